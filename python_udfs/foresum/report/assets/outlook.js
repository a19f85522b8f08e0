// The headline's period, after `word` for a flow.
function whenOf(job, word) {
  const ofStock = job.grain !== finestGrain(job) && { last: "at the end of", mean: "on average in" }[job.across_time];
  return `${ofStock || word} ${periodName(job, job.period, job.grain)}`;
}

function showHeadline(job) {
  const total = job.byId.get("total");
  const rate = growthOf(total);
  const place = (value) => `${(100 * (value - job.lo_95)) / (job.hi_95 - job.lo_95 || 1)}%`;
  const before = `${job.before_is_forecast ? "the forecast for " : ""}${periodName(job, job.year_before, job.grain)}`;
  const [figure, unit] = unitParts(job, total.forecast);
  const { model_alone: alone } = job;
  $("headline").replaceChildren(
    el("h3", {}, `Forecast ${whenOf(job, "for")}`),
    el("div", { className: "figure" }, figure, unit && " ", unit && el("small", {}, unit)),
    rate == null
      ? el("p", { className: "change" }, total.before == null ? "There is no figure for a year earlier." : `A year earlier: ${amount(total.before)}`)
      : el("p", { className: "change" }, el("b", { className: direction(rate) }, percent(rate)), ` on ${before} (${amount(total.before)})`),
    el(
      "div",
      { className: "range" },
      el("span", { style: `left: ${place(job.lo_80)}; right: calc(100% - ${place(job.hi_80)})` }),
      el("i", { style: `left: ${place(total.forecast)}` }),
    ),
    el("div", {}, `Likely: ${amount(job.lo_80)} to ${amount(job.hi_80)}`),
    el("div", { className: "note" }, `Very likely: ${amount(job.lo_95)} to ${amount(job.hi_95)}`),
    el("div", { className: "note" }, alone ? `With overrides. Without them: ${amount(alone.forecast)}, likely ${range(alone.lo_80, alone.hi_80)}` : ""),
    el("div", { className: "note" }, job.actual_to_date && !isStock(job) ? `${amount(job.actual_to_date)} of it has already happened.` : ""),
  );
}

function showAnswer(job) {
  const total = job.byId.get("total");
  const rate = growthOf(total);
  const change = rate == null ? "" : Math.abs(rate) < 0.05 ? ", the same as a year earlier" : `, ${Math.abs(rate).toFixed(1)}% ${rate < 0 ? "less" : "more"} than a year earlier`;
  const finest = finestGrain(job);
  const record = job.track_record.findLast(({ span }) => span / IN_A_YEAR[finest] <= 1.02 / IN_A_YEAR[job.grain]);
  const sums = record?.span > 1 ? `the total ${job.across_time === "last" ? "after" : "over"} ${record.span} ${finest}s` : `a single ${finest}'s total`;
  const yardstick = record?.last_year == null ? "" : ` Repeating last year's figures was off by ${record.last_year.toFixed(1)}%.`;
  const chances = `${job.model_alone ? "If the overrides hold, there" : "There"} are about 8 chances in 10 that it lies between ${amount(job.lo_80)} and ${amount(job.hi_80)}, and 19 in 20 that it lies between ${amount(job.lo_95)} and ${amount(job.hi_95)}.`;
  const sentences = [
    `We expect ${withUnit(job, total.forecast)} ${whenOf(job, "in")}${change}.`,
    job.model_alone && job.lo_95 === job.hi_95 ? "That number is pinned, so it has no range." : chances,
    ...overridesOnTheTotal(job),
    ...ratioInWords(job),
    record
      ? `Tried on the past, such forecasts of ${sums} were off by ${record.error.toFixed(1)}% on average${job.hindsight ? ", with some hindsight" : ""}.${yardstick}`
      : "This forecast has not been tried on the past.",
  ];
  $("answer").replaceChildren(...sentences.map((text) => el("p", {}, text)));
}

function showMovers(job, open) {
  const moved = (sign) => job.movers.filter((series) => sign * (series.forecast - series.before) > 0);
  const lists = { risers: moved(1), fallers: moved(-1), revisions: job.changes };
  for (const [id, rows] of Object.entries(lists)) {
    const items = rows.map((series) => {
      const click = job.byId.has(series.id) ? () => open(series.id) : null;
      return el("li", {}, seriesRow(series, amount(series.forecast - series.before, true), 1, click));
    });
    $(id).replaceChildren(...items);
    $(id).parentNode.hidden = !rows.length;
  }
  if (job.changes.length) $("revisions").append(el("li", { className: "note" }, causesOf(job)));
  $("outlook").hidden = Object.values(lists).every((rows) => !rows.length);
}

// A reader of this page has no tables to look in.
const withoutTables = (message) => message.replace(/\s*\([^()]*\bforesum_[^()]*\)|[.;,]\s[^.;,]*\bforesum_[^;]*$/g, "");

function showProblems(job) {
  const cut = job.problem_count > job.problems.length;
  $("findings").hidden = !job.problem_count;
  offerDownload("save-problems", `${job.name} notes`, () => [["severity", "series_id", "message"], ...job.problems.map(({ severity, id, message }) => [severity, id, message])]);
  $("problem-note").textContent = `${job.problem_count.toLocaleString("en")} in all${cut ? `; the first ${job.problems.length} are here` : ""}.`;
  $("problems").replaceChildren(
    ...job.problems.map(({ severity, id, labels, message }) =>
      el("li", {}, el("span", { className: `tag ${severity}` }, severity), id && el("b", {}, `${labels ? fullName({ labels }) : id}: `), withoutTables(message)),
    ),
  );
}
