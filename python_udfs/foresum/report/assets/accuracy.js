const METRICS = { wape: "Error, % of all actuals (WAPE)", mase: "Error beside last season's (MASE)", mape: "Error, % of each actual (MAPE)", rmse: "Typical error (RMSE)" };

// Each whole week's mean, at its last day.
const byWeeks = (days) => days.flatMap(({ step }, i) => (i % 7 < 6 ? [] : [{ step, value: days.slice(i - 6, i + 1).reduce((sum, day) => sum + day.value, 0) / 7 }]));

function showAccuracy(job) {
  const rows = job.accuracy.map(([model, method, level, step, metric, value]) => ({ model, method, level, step, metric, value }));
  for (const id of ["trust-panels", "metric", "level", "save-accuracy"]) $(id).hidden = !rows.length;
  const told = job.hindsight ? `, but ${job.hindsight}, so real errors will be larger` : ", with only what was known then";
  $("trust-note").textContent = rows.length
    ? `Tried from ${job.origin_count} past date${job.origin_count > 1 ? "s" : ""}${told}. Lower errors are better; ★ marks what is published${job.metric ? `, which had ${job.reason}` : ""}.`
    : "This job has no backtest.";
  if (!rows.length) return;
  offerDownload("save-accuracy", `${job.name} accuracy`, () => [["model", "method", "level", "step", "metric", "value"], ...job.accuracy]);

  const severalModels = new Set(rows.map((row) => row.model)).size > 1 + rows.some((row) => row.method === "last_year");
  const severalMethods = new Set(rows.map((row) => row.method).filter((method) => !["base", "last_year"].includes(method))).size > 1;
  const isPublished = (row) => row.model === job.model && row.method === job.method;
  const label = (row) => row.method === "last_year" ? "same as last year" : `${isPublished(row) ? "★ " : ""}${severalModels ? `${row.model}, ` : ""}${row.method === "base" ? "each on its own" : severalMethods ? row.method : "made to add up"}`;
  const names = [...new Set([...rows.filter(isPublished), ...rows].map(label))];
  const levels = [...new Set(rows.map((row) => row.level))];
  const overall = (keep) => rows.find((row) => row.step == null && keep(row))?.value;

  const draw = () => {
    const own = rows.filter((row) => row.metric === $("metric").value);
    const level = levels[$("level").value];
    const traces = names.map((name, i) => {
      const steps = own.filter((row) => label(row) === name && row.level === level && row.step != null);
      const points = finestGrain(job) === "day" && steps.length > 2 * MOST_DAYS ? byWeeks(steps) : steps;
      const line = name.startsWith("★") ? { color: COLOURS.blue, width: 3 } : { color: PALETTE[(i + 5) % PALETTE.length], width: 1.5 };
      return { name: plain(name), x: points.map((p) => p.step), y: points.map((p) => p.value), line, mode: points.length > 1 ? "lines" : "markers" };
    });
    const dtick = Math.ceil(traces[0].x.at(-1) / 8) || 1;
    plot("by-step", traces, { hovermode: "x unified", showlegend: names.length <= 6, xaxis: { dtick }, yaxis: { rangemode: "tozero", hoverformat: ".3~r" } });
    const table = levels.map((at) => {
      const values = names.map((name) => overall((row) => row.metric === $("metric").value && label(row) === name && row.level === at));
      const best = Math.min(...values.filter((value) => value != null));
      return [levelName(at), ...values.map((value) => el(value === best ? "b" : "span", {}, amount(value)))];
    });
    fillTable("by-level", ["Level", ...names.map((name) => name.replace("★ ", "★\u00a0").replaceAll("+", "+\u200b"))], table);
  };
  $("metric").replaceChildren(...Object.entries(METRICS).map(([value, text]) => el("option", { value }, text)));
  $("level").replaceChildren(...levels.map((level, value) => el("option", { value, selected: level == null }, levelName(level))));
  $("metric").onchange = $("level").onchange = draw;
  draw();

  const held = (level, metric) => overall((row) => isPublished(row) && row.level === level && row.metric === metric);
  const shares = (level) => ["coverage_80", "coverage_95"].map((metric) => held(level, metric)?.toFixed(0).concat("%") ?? "–");
  fillTable("coverage", ["Level", "80% range", "95% range"], levels.map((level) => [levelName(level), ...shares(level)]));
  showRanks(job.ranks, label, isPublished);
}

function showRanks(ranks, label, isPublished) {
  $("ranks").parentNode.hidden = !ranks.length;
  if (!ranks.length) return;
  const difference = ranks[0].critical_difference;
  $("rank-note").textContent = `Ranked within each of ${ranks[0].n.toLocaleString("en")} series; 1 is best. Bars that do not overlap differ by more than chance.`;
  $("ranks").style.height = `${70 + 36 * ranks.length}px`;
  const trace = {
    x: ranks.map((row) => row.mean_rank),
    y: ranks.map((_, i) => i),
    text: ranks.map((row) => plain(label(row))),
    mode: "markers+text",
    textposition: "top center",
    cliponaxis: false,
    marker: { size: 10, color: ranks.map((row) => (isPublished(row) ? COLOURS.blue : COLOURS.soft)) },
    error_x: { type: "constant", value: difference / 2, color: "#aab4c2", thickness: 3, width: 0 },
    hovertemplate: "%{x:.2f}<extra></extra>",
  };
  const margin = Math.max(difference, 0.5 * (trace.x.at(-1) - trace.x[0]), 0.3);
  plot("ranks", [trace], {
    xaxis: { showgrid: true, range: [trace.x[0] - margin, trace.x.at(-1) + margin] },
    yaxis: { visible: false, range: [ranks.length - 0.5, -0.9] },
  });
}
