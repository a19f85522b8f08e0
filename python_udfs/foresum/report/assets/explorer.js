const MOST_LISTED = 100;
const LEVEL = "level and trend";
const MOST_DAYS = 14; // ahead, past which a chart of days is a barcode, and a longer period is opened
const MOST_PERIODS = 60;
// The kinds of component, with their names on the page and their colours.
const PARTS = {
  "season: year": ["time of year", "#1f5fbf"],
  "season: month": ["time of month", "#2a9bb8"],
  "season: week": ["day of the week", "#aab4c2"],
  "trading days": ["working days", "#8c7a1c"],
  holiday: ["holidays", "#d9822b"],
  event: ["events", "#8a56c2"],
  driver: ["drivers", "#12795f"],
  "ratio and volume": ["ratio and volume", "#7a9a3a"],
  overrides: ["overrides", "#b8452a"],
  reconciliation: ["made to add up", "#5d6b7d"],
  other: ["other", "#d77fb0"],
};

class Explorer {
  constructor(job, id, grain) {
    this.job = job;
    this.grains = GRAINS.filter((grain) => job.axes[grain]);
    this.grain = this.grains.includes(grain) ? grain : this.readableGrain();
    $("search").value = "";
    $("search").oninput = () => this.showBranches();
    $("show-base").onchange = () => this.showChart();
    const [shown, all] = [job.series.length, job.series_count].map((count) => count.toLocaleString("en"));
    $("cap").textContent = shown === all ? "" : `This file holds the ${shown} highest and largest of ${all} series.`;
    this.open(job.byId.has(id) ? id : "total");
  }

  readableGrain() {
    const ahead = (grain) => this.job.byId.get("total").grains[grain]?.forecast.length ?? 0;
    const fits = (grain) => ahead(grain) >= 2 && ahead(grain) <= (grain === "day" ? MOST_DAYS : MOST_PERIODS);
    return this.grains.find(fits) ?? this.grains[0];
  }

  open(id) {
    const hadFocus = $("explorer").contains(document.activeElement);
    this.series = this.job.byId.get(id);
    const trail = [];
    for (let above = this.job.byId.get(this.series.parent); above; above = this.job.byId.get(above.parent)) {
      const target = above.id;
      trail.unshift(el("button", { onclick: () => this.open(target) }, nameOf(above)));
    }
    $("trail").replaceChildren(...trail, nameOf(this.series));
    this.showBranches();
    this.showChart();
    this.showParts();
    // The button that was pressed is gone, so the keyboard goes on from the new list.
    if (hadFocus) ($("branches").querySelector("[aria-current]") ?? $("branches").querySelector("button"))?.focus({ preventScroll: true });
  }

  // Matches while there is a search; otherwise the series' children, or its siblings if it has none.
  showBranches() {
    const words = $("search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const under = (id) => this.job.series.filter((series) => series.parent != null && series.parent === id);
    const matches = ({ labels }) => words.every((word) => labels.join(" ").toLowerCase().includes(word));
    const children = under(this.series.id);
    const listed = words.length ? this.job.series.filter(matches) : children.length ? children : under(this.series.parent);
    const nodes = [...new Set(listed.map((series) => series.level))].flatMap((level) => {
      const own = listed.filter((series) => series.level === level);
      const rows = own.slice(0, MOST_LISTED).map((series) => {
        const row = seriesRow(series, amount(series.forecast), words.length && Infinity, () => this.open(series.id));
        if (series === this.series) row.setAttribute("aria-current", "true");
        return row;
      });
      const more = own.length > MOST_LISTED ? `Search to reach ${own.length - MOST_LISTED} more.` : "";
      return [el("h3", {}, levelName(level)), ...rows, el("p", { className: "note" }, more)];
    });
    $("branches").replaceChildren(...nodes, el("p", { className: "note" }, words.length && !listed.length ? "No series matches." : ""));
  }

  switchTo(grain) {
    this.grain = grain;
    this.showChart();
    this.showParts();
    $("grains").querySelector('[aria-pressed="true"]').focus();
  }

  showChart() {
    const { job, grain } = this;
    history.replaceState(null, "", `#${new URLSearchParams({ job: job.name, series: this.series.id, grain })}`);
    $("grains").replaceChildren(
      ...this.grains.map((name) =>
        el("button", { ariaPressed: String(name === grain), onclick: () => this.switchTo(name) }, name),
      ),
    );
    const lines = this.series.grains[grain] ?? { actual: [], forecast: [], starts: [0, 0] };
    const [past, future] = [lines.actual, lines.forecast].map((values, i) => job.axes[grain].slice(lines.starts[i]).slice(0, values.length));
    // The forecast starts from the last actual, so that even one period of it draws a line and a band.
    const ahead = (values = []) => ({ x: [...past.slice(-1), ...future], y: [...lines.actual.slice(-1), ...values], mode: "lines" });
    const band = (level) => {
      const edge = { line: { width: 0 }, hoverinfo: "skip", legendgroup: level };
      return [
        { ...ahead(lines[`lo_${level}`]), ...edge, showlegend: false },
        { ...ahead(lines[`hi_${level}`]), ...edge, fill: "tonexty", ...BANDS[level], legendrank: 1000 + level },
      ];
    };
    const line = (name, values, style) => {
      const trace = { ...ahead(values), name: plain(name), line: { width: 2, ...style } };
      return { ...trace, text: trace.y.map((value) => amount(value)), hovertemplate: "%{text}" };
    };
    const adjusted = grain === this.grains[0] ? (this.series.adjusted ?? []).filter(([day]) => day >= past[0]) : [];
    const marks = {
      name: "Set aside as unusual",
      mode: "markers",
      x: adjusted.map(([day]) => day),
      y: adjusted.map(([, observed]) => observed),
      text: adjusted.map(([, , used, reason]) => plain(`${reason}${used == null ? "" : `; ${amount(used)} was used`}`)),
      hovertemplate: "%{text}",
      marker: { symbol: "circle-open", size: 10, color: PALETTE[0], line: { width: 2 } },
    };
    const notes = [$("show-base").checked && "“On its own” is this series' forecast before all were made to add up.", lines.model && "The forecast and its ranges take the overrides as given."];
    $("chart-note").textContent = notes.filter(Boolean).join(" ");
    const traces = [
      ...band(95),
      ...band(80),
      { x: past, y: lines.actual, text: lines.actual.map((value) => amount(value)), hovertemplate: "%{text}", name: "Actual", mode: "lines", line: { color: COLOURS.ink, width: 1.5 } },
      ...(adjusted.length ? [marks] : []),
      line("Forecast", lines.forecast, { color: COLOURS.blue, width: 2.5 }),
      ...(lines.model ? [line("The model alone", lines.forecast.map((value, i) => lines.model[i] ?? value), { color: PARTS.overrides[1], dash: "dash" })] : []),
      ...($("show-base").checked ? [line("On its own", lines.base, { color: COLOURS.ink, dash: "dot" })] : []),
      ...(lines.scenarios ?? []).map(([name, values], i) => line(name, values, { color: PALETTE[i % PALETTE.length], dash: "dash" })),
    ];
    // On a narrow screen years of history would leave the forecast a sliver.
    const start = past.at(-Math.max(4 * future.length, 24) / (innerWidth < 860 ? 2 : 1));
    const hoverformat = { year: "%Y", quarter: "from %b %Y", month: "%b %Y" }[grain] ?? "%e %b %Y";
    const range = [start ?? past[0] ?? future[0], future.at(-1) ?? past.at(-1)];
    plot("chart", traces, { hovermode: "x unified", dragmode: "pan", xaxis: { type: "date", hoverformat, range, fixedrange: innerWidth < 860 }, yaxis: { title: { text: plain(job.unit ?? "") } } });

    const columns = ["forecast", "lo_80", "hi_80", "lo_95", "hi_95", "base"];
    const rows = future.map((day, i) => [periodName(job, day, grain), ...columns.map((column) => amount(lines[column]?.[i]))]);
    fillTable("numbers", ["Period", "Forecast", "Likely from", "to", "Very likely from", "to", "On its own"], rows);
    offerDownload("save-series", `${job.name} ${nameOf(this.series)} by ${grain}`, () => [
      ["series", "period", "actual", ...columns],
      ...past.map((day, i) => [nameOf(this.series), day, lines.actual[i], ...columns.map(() => null)]),
      ...future.map((day, i) => [nameOf(this.series), day, null, ...columns.map((column) => lines[column]?.[i])]),
    ]);
    showDerived(job, this.series, grain);
    this.showScenarios();
  }

  // Days are summed to the periods on show. Any other job's parts stay at its own grain.
  periodsOfParts(ahead) {
    const lines = this.series.grains[this.grain];
    if (this.grains[0] !== "day" || this.grain === "day" || !lines?.forecast.length) return { days: ahead, summed: (values) => values };
    const days = this.job.axes[this.grain].slice(lines.starts[1]).slice(0, lines.forecast.length);
    const end = new Date(days.at(-1));
    if (this.grain === "week") end.setUTCDate(end.getUTCDate() + 7);
    else end.setUTCMonth(end.getUTCMonth() + 12 / IN_A_YEAR[this.grain]);
    const places = ahead.map((day) => (new Date(day) < end ? days.findLastIndex((first) => first <= day) : -1));
    return { days, summed: (values) => days.map((_, place) => acrossTime(this.job, values.filter((_, i) => places[i] === place))) };
  }

  // A component's amounts are keyed by their place on the finest axis.
  showParts() {
    const { job, series } = this;
    const components = series.components ?? [];
    const places = Object.keys(components.find(([name]) => name === LEVEL)?.[1] ?? {});
    const x = places.map((place) => job.axes[this.grains[0]][place]);
    const { forecast, model = [] } = series.grains[this.grains[0]];
    const byOverrides = places.map((_, i) => forecast[i] - (model[i] ?? forecast[i]));
    // The tables count overrides within reconciliation.
    const finest = [
      ...components.filter(([name]) => name !== LEVEL).map(([name, amounts]) => [name, places.map((place, i) => (amounts[place] ?? 0) - (name === "reconciliation" ? byOverrides[i] : 0))]),
      ["overrides", byOverrides],
    ];
    const { days, summed } = this.periodsOfParts(x);
    const isSummed = days !== x; // and then every period has the same weekdays
    const parts = finest.filter(([name]) => !(isSummed && name === "season: week")).map(([name, values]) => [name, summed(values)]);
    const kindOf = (name) => [name, name.split(":")[0], "other"].find((kind) => Object.hasOwn(PARTS, kind));
    const bars = Object.entries(PARTS).flatMap(([kind, [label, color]]) => {
      const own = parts.filter(([name, values]) => kindOf(name) === kind && values.some(Boolean));
      const y = days.map((_, i) => own.reduce((sum, [, values]) => sum + values[i], 0));
      const told = ([name, values], i) => `${name === kind ? label : name.replace(/^holiday: /, "")}: ${amount(values[i], true)}`;
      const hovertext = days.map((_, i) => own.filter(([, values]) => values[i]).map((part) => plain(told(part, i))).join("<br>"));
      return own.length ? [{ type: "bar", name: label, x: days, y: y.map((value, i) => (hovertext[i] ? value : null)), hovertext, hovertemplate: "%{hovertext}<extra></extra>", marker: { color } }] : [];
    });
    $("why").hidden = !bars.length;
    if (!bars.length) return;
    plot("parts", bars, { barmode: "relative", hovermode: "x unified", showlegend: true, xaxis: { type: "date" } });
    offerDownload("save-parts", `${job.name} ${nameOf(series)} components`, () => [
      ["period", ...components.map(([name]) => name)],
      ...places.map((place, i) => [x[i], ...components.map(([, amounts]) => amounts[place] ?? 0)]),
    ]);
  }

  showScenarios() {
    const { job, series } = this;
    const lines = series.grains[job.grain];
    $("scenarios").hidden = !lines.scenarios;
    if (!lines.scenarios) return;
    const at = job.axes[job.grain].indexOf(job.period) - lines.starts[1];
    const before = lines.forecast[at];
    const rows = lines.scenarios.map(([name, { [at]: forecast }]) => [name, amount(forecast), amount(forecast - before, true), percent(growthOf({ forecast, before }))]);
    $("scenario-note").textContent = `${nameOf(series)}, ${periodName(job, job.period, job.grain)}.`;
    fillTable("scenario-table", ["Scenario", "Forecast", "Difference", "Change"], [["Baseline", amount(before), "", ""], ...rows]);
    offerDownload("save-scenarios", `${job.name} scenarios`, () => [["scenario", "forecast"], ["Baseline", before], ...lines.scenarios.map(([name, values]) => [name, values[at]])]);
  }
}
