const FIGURES = ["actual", "forecast", "lo_80", "hi_80", "lo_95", "hi_95"];

// A share reads best in percent.
const ratioText = (job, value) => (value != null && job.ratio?.hi_80 <= 1 ? `${amount(100 * value)}%` : amount(value));
const ratioName = (job) => `the ratio of ${job.value_column} to ${job.per}`.replaceAll("_", " ");

function ratioInWords(job) {
  if (!job.ratio) return [];
  const [forecast, low, high] = [job.ratio.forecast, job.ratio.lo_80, job.ratio.hi_80].map((value) => ratioText(job, value));
  return [`${titled(ratioName(job))} comes to ${forecast}, and likely ${low} to ${high}.`];
}

// The open series' ratio at the grain on show, or its hours.
function showDerived(job, series, grain) {
  const lines = series.hours?.hour ?? series.ratios?.[grain];
  $("derived").hidden = !lines;
  if (!lines) return;
  const [title, text] = series.hours ? ["By hour", amount] : [titled(ratioName(job)), (value) => ratioText(job, value)];
  const { error, last_year, coverage } = job.derived_record;
  $("derived-title").textContent = title;
  $("derived-note").textContent = [
    error != null && `Tried on the past, over all series, these were off by ${error.toFixed(1)}%.`,
    last_year != null && `Last year's were off by ${last_year.toFixed(1)}%.`,
    coverage != null && `The likely range held ${coverage.toFixed(0)} in 100.`,
  ].filter(Boolean).join(" ");
  const first = lines.forecast.findIndex((value) => value != null);
  const from = (name, start) => ({ x: lines.times.slice(start), y: lines[name].slice(start), mode: lines.times.length - start > 1 ? "lines" : "markers" });
  const line = (name, start, color) => ({ ...from(name, start), name: titled(name), text: lines[name].slice(start).map((value) => text(value)), hovertemplate: "%{text}", line: { color, width: 1.5 } });
  const bands = Object.entries(BANDS).reverse().flatMap(([level, { fillcolor }]) => {
    const edge = { line: { width: 0 }, marker: { color: fillcolor }, hoverinfo: "skip", showlegend: false };
    return [{ ...from(`lo_${level}`, first), ...edge }, { ...from(`hi_${level}`, first), ...edge, fill: "tonexty", fillcolor }];
  });
  const ahead = first < 0 ? [] : [...bands, line("forecast", first, COLOURS.blue)];
  const yaxis = !series.hours && job.ratio?.hi_80 <= 1 ? { tickformat: "~%" } : {};
  plot("derived-chart", [line("actual", 0, COLOURS.ink), ...ahead], { hovermode: "x unified", showlegend: false, xaxis: { type: "date" }, yaxis });
  offerDownload("save-derived", `${job.name} ${nameOf(series)} ${title}`, () => [
    [series.hours ? "starts_at" : "period", ...FIGURES],
    ...lines.times.map((time, i) => [time, ...FIGURES.map((name) => lines[name][i])]),
  ]);
}
