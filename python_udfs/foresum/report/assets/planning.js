const CAUSES = { actuals: "what has happened", overrides: "overrides", model: "a new view of the rest" };
const SURE = 0.01; // a chance nearer than this to 0 or 1 is not given as a number

const fullName = (series) => series.labels.filter((label) => label != null).join(" › ") || "Total";
const periodOf = (job, row) => titled(periodName(job, row.period, row.grain));
const range = (low, high) => `${amount(low)} to ${amount(high)}`;
const signed = (change) => el("span", { className: direction(change) }, amount(change, true));

// A card with one table, which is hidden without rows. `cells` gives a row's, under their headings.
function showTable(job, id, rows, note, cells) {
  $(id).hidden = !rows.length;
  if (!rows.length) return;
  const cut = rows[0].count > rows.length ? ` These are the first ${rows.length} of ${rows[0].count.toLocaleString("en")}.` : "";
  $(`${id}-note`).textContent = note + cut;
  fillTable(`${id}-table`, Object.keys(cells(rows[0])), rows.map((row) => Object.values(cells(row))));
  const columns = Object.keys(rows[0]).filter((name) => !["labels", "count"].includes(name));
  offerDownload(`save-${id}`, `${job.name} ${id}`, () => [columns, ...rows.map((row) => columns.map((name) => row[name]))]);
}

function chanceCell(job, target) {
  if (target.chance == null) return "not forecast";
  if (target.is_over) return el("b", { className: target.chance ? "up" : "down" }, target.chance ? "met" : "missed");
  const text = target.chance < SURE ? "under 1%" : target.chance > 1 - SURE ? "over 99%" : `${(100 * target.chance).toFixed(0)}%`;
  return el("span", {}, el("meter", { value: target.chance, ariaHidden: "true" }), text);
}

function showTargets(job) {
  const note = "The forecast counts what has already happened. A negative gap is a shortfall.";
  showTable(job, "targets", job.targets, note, (row) => ({
    Series: fullName(row),
    Period: periodOf(job, row),
    Name: row.name,
    "Chance of reaching it": chanceCell(job, row),
    Target: amount(row.target),
    Forecast: amount(row.forecast),
    Gap: signed(row.gap),
  }));
}

function showOverrides(job) {
  const note = "A pinned number is published as it is. Any other is weighed against the forecasts above and below it.";
  showTable(job, "overrides", job.overrides, note, (row) => ({
    Series: fullName(row),
    Period: periodOf(job, row),
    Override: `${amount(row.override)}${row.is_pinned ? ", pinned" : ""}`,
    "The model alone": amount(row.model_forecast),
    "Its likely range": range(row.model_lo_80, row.model_hi_80),
    Published: amount(row.forecast),
    Difference: signed(row.forecast - row.model_forecast),
  }));
  $("knock-on").hidden = !job.knock_on.length;
  if (!job.knock_on.length) return;
  $("knock-on-title").textContent = `What they moved elsewhere, in ${periodName(job, job.knock_on[0].period, job.knock_on[0].grain)}`;
  const cells = (row) => [fullName(row), amount(row.before), amount(row.forecast), signed(row.forecast - row.before), percent(growthOf(row))];
  fillTable("knock-on-table", ["Series", "The model alone", "Published", "Difference", "Change"], job.knock_on.map(cells));
}

function showValueAdded(job) {
  const note = "The error, as a share of the actuals, of the forecasts that overrides moved. Lower is better.";
  const error = (wape) => (wape == null ? "–" : `${wape.toFixed(1)}%`);
  showTable(job, "value-added", job.value_added, note, (row) => ({
    Level: levelName(row.level),
    Periods: `${titled(row.grain)}s`,
    "Did they help?": el("b", { className: direction(row.model - row.published) }, row.published < row.model ? "yes" : "no"),
    Forecasts: row.n.toLocaleString("en"),
    "Same as last year": error(row.last_year),
    "The model alone": error(row.model),
    "With overrides": error(row.published),
  }));
}

function showSurprises(job) {
  const note = "New figures outside the range that we last gave as very likely, by rarity and size. One in 20 will be, by chance.";
  const rarity = (times) => (times == null ? "–" : times > 1000 ? "under 1 in 1,000" : `1 in ${times.toLocaleString("en", { maximumSignificantDigits: 1 })}`);
  showTable(job, "surprises", job.surprises, note, (row) => ({
    Series: fullName(row),
    Period: periodOf(job, row),
    Actual: amount(row.actual),
    Forecast: amount(row.forecast),
    Difference: signed(row.actual - row.forecast),
    "Very likely range": range(row.lo_95, row.hi_95),
    "How rare": rarity(row.one_in),
  }));
}

function showSums(job) {
  $("sums").hidden = !job.paths.length;
  if (!job.paths.length) return;
  const [{ periods, paths: [{ length: count }] }] = job.paths;
  const boxes = job.paths.map((_, i) => el("input", { type: "checkbox", checked: !i }));
  $("sum-series").replaceChildren(...job.paths.map((leaf, i) => el("label", {}, boxes[i], ` ${fullName(leaf)}`)));
  for (const [id, first] of [["sum-from", 0], ["sum-to", periods.length - 1]]) {
    $(id).replaceChildren(...periods.map((day, value) => el("option", { value, selected: value === first }, periodName(job, day, finestGrain(job)))));
  }
  $("sums").onchange = () => {
    const [from, to] = [$("sum-from").value, $("sum-to").value].map(Number).sort((a, b) => a - b);
    const cells = job.paths.filter((_, i) => boxes[i].checked).map((leaf) => leaf.paths.slice(from, to + 1));
    const sums = Float64Array.from({ length: count }, (_, path) => cells.reduce((sum, own) => sum + acrossTime(job, own.map((period) => period[path])), 0)).sort();
    const at = (share) => sums[Math.floor(share * count)];
    $("sum-range").textContent = cells.length ? `Likely: ${range(at(0.1), at(0.9))}. Very likely: ${range(at(0.025), at(0.975))}. From ${count} simulated futures.` : "Choose a series.";
  };
  $("sums").onchange();
}

// Why the total moved, in words.
function causesOf(job) {
  const [total] = job.changes;
  const parts = Object.entries(CAUSES).filter(([cause]) => total[cause]);
  const why = parts.map(([cause, words]) => `${amount(total[cause], true)} from ${words}`).join(", ");
  return `For ${periodName(job, total.period, total.grain)}. ${why ? `The total: ${why}.` : "The total has not changed."}`;
}

// What overrides have done to the headline, in sentences.
function overridesOnTheTotal(job) {
  const own = job.model_alone;
  if (!own) return [];
  const pins = job.overrides.some((row) => row.is_pinned);
  const change = job.byId.get("total").forecast - own.forecast;
  const effect = Math.abs(change) > 1e-6 * Math.abs(own.forecast) ? `Overrides ${change < 0 ? "take off" : "add"} ${amount(Math.abs(change))}.` : "Overrides leave the total as it was.";
  const caution = pins ? " The range here takes the pinned numbers as certain." : "";
  return [`${effect}${caution} The model alone expects ${amount(own.forecast)}, and likely ${range(own.lo_80, own.hi_80)}.`];
}

function showPlanning(job) {
  for (const show of [showTargets, showOverrides, showValueAdded, showSurprises, showSums]) show(job);
}
