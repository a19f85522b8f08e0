const JOBS = JSON.parse($("data").textContent);

function showJob(job) {
  job.byId = new Map(job.series.map((series) => [series.id, series]));
  document.title = $("title").textContent = titled(job.name);
  const finest = GRAINS.find((grain) => job.axes[grain]);
  $("subtitle").textContent = `${job.series_count.toLocaleString("en")} series that add up, from data to ${periodName(job, job.origin, finest)}`;
  $("footer").textContent = `Made by foresum with the model ${job.model} and the method ${job.method}${job.metric ? `, which had ${job.reason}` : ""}.`;
  const explorer = new Explorer(job);
  showHeadline(job);
  showMovers(job, (id) => {
    explorer.open(id);
    $("explorer").scrollIntoView({ behavior: "smooth" });
  });
  showTreemap(job);
  showAccuracy(job);
  showProblems(job);
}

$("job").hidden = JOBS.length < 2;
$("job").replaceChildren(...JOBS.map((job, value) => el("option", { value }, job.name)));
$("job").onchange = () => showJob(JOBS[$("job").value]);
showJob(JOBS[0]);
