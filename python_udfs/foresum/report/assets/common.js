const COLOURS = { ink: "#17263a", soft: "#5d6b7d", line: "#e2e7ee", blue: "#1f5fbf" };
const PALETTE = ["#d9822b", "#12795f", "#8a56c2", "#b8452a", "#2a9bb8", "#8c7a1c"];
const BANDS = { 80: { name: "Likely (8 in 10)", fillcolor: "#b3ccf1" }, 95: { name: "Very likely (19 in 20)", fillcolor: "#dde8f8" } };
const $ = (id) => document.getElementById(id);

// Strings become text nodes, so no label is ever read as markup.
function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child != null));
  return node;
}

// Plotly reads a few tags in the text that it is given.
const plain = (text) => text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

function amount(value, signed = false) {
  if (value == null) return "–";
  const size = Math.abs(value);
  const notation = size >= 1e7 ? "compact" : size && size < 1e-3 ? "scientific" : "standard";
  const digits = size >= 100 && size < 1e7 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: size < 100 ? 3 : 4 };
  const signDisplay = signed ? "exceptZero" : "auto";
  return value.toLocaleString("en", { notation, signDisplay, ...digits }).replace("-", "−");
}

const growthOf = ({ forecast, before }) => (before && before * forecast >= 0 ? (100 * (forecast - before)) / Math.abs(before) : null);
const percent = (rate) => (rate == null ? "" : `${rate <= -0.05 ? "−" : rate >= 0.05 ? "+" : ""}${Math.abs(rate).toFixed(1)}%`);
const direction = (change) => (change < 0 ? "down" : "up");
const nameOf = (series) => series.labels.at(-1) ?? "Total";
const titled = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
const levelName = (level) => (level == null ? "All series" : titled(level.replaceAll("/", " › ")));

function periodName(job, day, grain) {
  const [year, month] = day.split("-").map(Number);
  const start = job.year_start ?? 1;
  const first = month < start ? year - 1 : year;
  const yearName = start === 1 ? `${year}` : `${first}–${String(first + 1).slice(2)}`;
  if (grain === "year") return yearName;
  if (grain === "quarter") return `Q${Math.floor(((month - start + 12) % 12) / 3) + 1} ${yearName}`;
  const parts = { day: grain === "month" ? undefined : "numeric", month: "short", year: "numeric" };
  const text = new Date(day).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" });
  return ["week", "fortnight"].includes(grain) ? `the ${grain} of ${text}` : text;
}

function fillTable(id, header, rows) {
  const line = (tag) => (cells) => el("tr", {}, ...cells.map((cell) => el(tag, {}, cell)));
  $(id).replaceChildren(el("thead", {}, line("th")(header)), el("tbody", {}, ...rows.map(line("td"))));
}

// `context` is how many of the labels above the series' own to show beside it.
function seriesRow(series, figure, context, open) {
  const rate = growthOf(series);
  const above = context ? el("small", {}, series.labels.slice(0, -1).slice(0, context).join(" › ")) : null;
  return el(
    "button",
    { className: "row", title: series.labels.join(" › "), disabled: !open, onclick: open },
    el("span", { className: "name" }, nameOf(series), above && " ", above),
    el("small", {}, figure),
    el("span", { className: `rate ${direction(rate)}` }, percent(rate)),
  );
}

function plot(id, traces, layout) {
  const axis = { gridcolor: COLOURS.line, zeroline: false, automargin: true, fixedrange: true };
  const whole = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.soft },
    margin: { l: 8, r: 8, t: 8, b: 8 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
    ...layout,
    xaxis: { ...axis, showgrid: false, ...layout.xaxis },
    yaxis: { ...axis, ticklabelstandoff: 6, ...layout.yaxis },
  };
  Plotly.react($(id), traces, whole, { displayModeBar: false, responsive: true });
}

// A currency goes before the number, and its scale after: the unit "$m" gives $12m, and "nights" 12 nights.
function unitParts(job, value) {
  const [, sign, scale] = job.unit?.match(/^([A-Z]{0,3}\p{Sc})\s*(k|m|mn|b|bn|thousand|million|billion|)s?$/iu) ?? [];
  if (!sign) return [amount(value), job.unit];
  const digits = scale && Math.abs(value) >= 100 ? Math.abs(value).toLocaleString("en", { maximumFractionDigits: 0 }) : amount(Math.abs(value));
  const number = `${value < 0 ? "−" : ""}${sign}${digits}`;
  return scale.length > 2 ? [number, scale] : [number + scale, null];
}

const withUnit = (job, value) => unitParts(job, value).filter(Boolean).join(" ");
const isStock = (job) => ["last", "mean"].includes(job.across_time);
// A run of periods as one figure.
const acrossTime = (job, values) => (job.across_time === "last" ? (values.at(-1) ?? 0) : values.reduce((sum, value) => sum + value, 0) / (isStock(job) ? values.length || 1 : 1));
const finestGrain = (job) => GRAINS.find((grain) => job.axes[grain]);

// Text that a spreadsheet would run as a formula gets an apostrophe in front.
function offerDownload(id, name, rows) {
  const cell = (value) => (typeof value === "string" ? `"${value.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"` : (value ?? ""));
  $(id).onclick = () => {
    const text = rows().map((row) => row.map(cell).join(",")).join("\r\n");
    const href = URL.createObjectURL(new Blob(["\ufeff", text, "\r\n"], { type: "text/csv" }));
    el("a", { href, download: `${name}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 1000);
  };
}
