const { jobs: JOBS, grains, ...MAP } = JSON.parse($("data").textContent);
const IN_A_YEAR = Object.fromEntries(grains);
const GRAINS = Object.keys(IN_A_YEAR);

function showJob(job, id, grain) {
  job.byId = new Map(job.series.map((series) => [series.id, series]));
  $("job").value = JOBS.indexOf(job);
  document.title = $("title").textContent = titled(job.name);
  $("subtitle").textContent = `From data to ${periodName(job, job.origin, finestGrain(job))}${job.unit ? `, in ${job.unit}` : ""}`;
  $("footer").textContent = `Made by foresum: ${job.series_count.toLocaleString("en")} series that add up.`;
  const explorer = new Explorer(job, id, grain);
  showHeadline(job);
  showAnswer(job);
  showMovers(job, (target) => {
    explorer.open(target);
    $("explorer").scrollIntoView({ behavior: "smooth" });
  });
  showPlanning(job);
  showMaps(job);
  showTreemap(job);
  showAccuracy(job);
  showProblems(job);
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  showJob(JOBS.find((job) => job.name === asked.get("job")) ?? JOBS[0], asked.get("series"), asked.get("grain"));
}

$("job").hidden = JOBS.length < 2;
$("job").replaceChildren(...JOBS.map((job, value) => el("option", { value }, job.name)));
$("job").onchange = () => showJob(JOBS[$("job").value]);
addEventListener("hashchange", followAddress);
followAddress();
