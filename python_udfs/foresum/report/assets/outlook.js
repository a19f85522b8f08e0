function showHeadline(job) {
  const total = job.byId.get("total");
  const rate = growthOf(total);
  const place = (value) => `${(100 * (value - job.lo_95)) / (job.hi_95 - job.lo_95 || 1)}%`;
  const before = `${job.before_is_forecast ? "the forecast for " : ""}${periodName(job, job.year_before, job.grain)}`;
  $("headline").replaceChildren(
    el("h3", {}, `Forecast for ${periodName(job, job.period, job.grain)}`),
    el("div", { className: "figure" }, amount(total.forecast)),
    rate == null
      ? el("p", { className: "change" }, "There is no figure for a year earlier.")
      : el("p", { className: "change" }, el("b", { className: direction(rate) }, percent(rate)), ` on ${before} (${amount(total.before)})`),
    el(
      "div",
      { className: "range" },
      el("span", { style: `left: ${place(job.lo_80)}; right: calc(100% - ${place(job.hi_80)})` }),
      el("i", { style: `left: ${place(total.forecast)}` }),
    ),
    el("div", {}, `80% range: ${amount(job.lo_80)} to ${amount(job.hi_80)}`),
    el("div", { className: "note" }, `95% range: ${amount(job.lo_95)} to ${amount(job.hi_95)}`),
    el("div", { className: "note" }, job.actual_to_date ? `${amount(job.actual_to_date)} of it has already happened.` : ""),
  );
}

function showMovers(job, open) {
  for (const [id, sign] of [["risers", 1], ["fallers", -1]]) {
    const rows = job.movers
      .filter((series) => sign * (series.forecast - series.before) > 0)
      .map((series) => {
        const click = job.byId.has(series.id) ? () => open(series.id) : null;
        return el("li", {}, seriesRow(series, amount(series.forecast - series.before, true), 1, click));
      });
    $(id).replaceChildren(...(rows.length ? rows : [el("li", { className: "note" }, "None.")]));
  }
}

function showTreemap(job) {
  // Crossed dimensions split the total more than one way; a map can show only one of them.
  const levels = new Set(["total", ...job.dimensions.map((_, i) => job.dimensions.slice(0, i + 1).join("/"))]);
  const tiles = new Map();
  for (const series of job.series) {
    const placed = series.parent == null || tiles.has(series.parent);
    if (placed && levels.has(series.level) && series.forecast > 0) tiles.set(series.id, { series, own: series.forecast });
  }
  for (const { series } of tiles.values()) if (series.parent) tiles.get(series.parent).own -= series.forecast;
  const all = [...tiles.values()];
  const rates = all.map(({ series }) => growthOf(series));
  const sizes = rates.filter((rate) => rate != null).map(Math.abs).sort((a, b) => a - b);
  $("growth").hidden = all.length < 2 || !sizes.length;
  if ($("growth").hidden) return;

  const reach = Math.max(sizes[Math.floor(0.9 * sizes.length)], 1);
  const numbers = new Map(all.map(({ series }, i) => [series.id, `n${i}`]));
  $("growth-note").textContent = `Area is the forecast for ${periodName(job, job.period, job.grain)}; colour is the change on a year earlier. Select a tile to look inside it.`;
  const trace = {
    type: "treemap",
    ids: [...numbers.values()],
    parents: all.map(({ series }) => numbers.get(series.parent) ?? ""),
    labels: all.map(({ series }) => plain(nameOf(series))),
    values: all.map(({ own }) => Math.max(own, 0)),
    text: rates.map(percent),
    customdata: all.map(({ series }) => amount(series.forecast)),
    textinfo: "label+text",
    hovertemplate: "%{label}<br>%{customdata} (%{text})<extra></extra>",
    maxdepth: innerWidth < 860 ? 2 : 3,
    textfont: { color: COLOURS.ink, size: 12 },
    marker: {
      colors: rates.map((rate) => rate ?? 0),
      colorscale: [[0, "#e8896d"], [0.5, "#f4f6f9"], [1, "#4fb89b"]],
      cmin: -reach,
      cmax: reach,
      line: { color: "#fff", width: 1.5 },
      colorbar: { orientation: "h", thickness: 8, len: 0.5, y: 0, yanchor: "top", outlinewidth: 0, ticksuffix: "%", nticks: 5 },
    },
  };
  plot("treemap", [trace], { uniformtext: { minsize: 11, mode: "hide" }, margin: { l: 0, r: 0, t: 24, b: 0 } });
}

function showProblems(job) {
  const cut = job.problem_count > job.problems.length;
  $("problem-note").textContent = !job.problem_count
    ? "None."
    : `${job.problem_count.toLocaleString("en")} in all${cut ? `; the first ${job.problems.length} are here, and the rest in foresum_problems` : ""}.`;
  $("problems").replaceChildren(
    ...job.problems.map(({ severity, id, message }) =>
      el("li", {}, el("span", { className: `tag ${severity}` }, severity), id && el("b", {}, `${id}: `), message),
    ),
  );
}
