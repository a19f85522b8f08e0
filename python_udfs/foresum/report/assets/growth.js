const SCALE = ["#e8896d", "#f4f6f9", "#4fb89b"];
const SMALLEST_TILE = 0.02; // of its parent; a smaller one has no room for its name

// The change at which the colours are at their fullest, so that one outlier does not pale the rest.
function reachOf(rates) {
  const sizes = rates.filter((rate) => rate != null).map(Math.abs).sort((a, b) => a - b);
  return Math.max(sizes[Math.floor(0.9 * sizes.length)] ?? 0, 1);
}

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function showMaps(job) {
  $("maps").hidden = !job.maps.length;
  const reach = Math.ceil(reachOf(job.maps.flatMap((map) => map.areas.map(growthOf))));
  const colour = (rate) => (rate == null ? "#c9ced6" : `color-mix(in srgb, ${SCALE[rate < 0 ? 0 : 2]} ${Math.min(100, (100 * Math.abs(rate)) / reach)}%, ${SCALE[1]})`);
  const panel = ({ dimension, areas, no_shape, no_series }) => {
    const told = el("p", { className: "told", ariaLive: "polite" }, "Point at an area, or step through them with Tab.");
    // A member's shapes are outlined together and then filled over, which hides the seams between them.
    const paths = [...new Map(areas.map((area) => [area.label, area])).values()].map((area) => {
      const text = `${area.label}: ${area.forecast == null ? "no forecast" : `${withUnit(job, area.forecast)} ${percent(growthOf(area))}`}`;
      const d = MAP.shapes.filter((_, i) => areas[i].label === area.label).join("");
      const [inside, fill] = [svg("path", { d }), colour(growthOf(area))];
      Object.assign(inside.style, { fill, stroke: fill });
      const member = svg("g", { tabindex: 0, "aria-label": text }, svg("path", { d, class: "edge" }), inside);
      member.onpointerenter = member.onfocus = () => (told.textContent = text);
      return member;
    });
    const missed = [["No shape for", no_shape], ["No forecast, in grey, for", no_series]].filter(([, names]) => names.length);
    const notes = missed.map(([lead, names]) => el("p", { className: "note" }, `${lead}: ${names.join(", ")}.`));
    return el("div", {}, el("h3", {}, `By ${dimension}`), svg("svg", { viewBox: `-2 -2 ${MAP.box[0] + 4} ${MAP.box[1] + 4}` }, ...paths), told, ...notes);
  };
  $("map-panels").replaceChildren(...job.maps.map(panel));
  const key = el("span", { className: "key", style: `background: linear-gradient(to right, ${SCALE})` });
  $("map-note").replaceChildren(`${titled(periodName(job, job.period, job.grain))} against a year earlier: ${percent(-reach)}`, key, percent(reach));
  $("map-credit").textContent = MAP.credit ?? "";
  offerDownload("save-maps", `${job.name} map`, () => [
    ["column", "label", "forecast", "year_before"],
    ...job.maps.flatMap(({ dimension, areas }) => [...new Map(areas.map((a) => [a.label, [dimension, a.label, a.forecast, a.before]])).values()]),
  ]);
}

function showTreemap(job) {
  // Crossed dimensions split the total more than one way; tiles can show only one of them.
  const levels = new Set(["total", ...job.dimensions.map((_, i) => job.dimensions.slice(0, i + 1).join("/"))]);
  const tiles = new Map();
  for (const series of job.series.filter((own) => levels.has(own.level) && own.forecast > 0)) {
    const parent = tiles.get(series.parent);
    if (series.parent != null && !parent) continue;
    if (parent) parent.own -= series.forecast;
    if (!parent || series.forecast >= SMALLEST_TILE * parent.forecast) {
      tiles.set(series.id, { ...series, name: nameOf(series), own: series.forecast });
      continue;
    }
    const rest = tiles.get(`${series.parent}\0`) ?? { parent: series.parent, forecast: 0, before: 0, count: 0 };
    rest.own = rest.forecast += series.forecast;
    rest.before += series.before;
    rest.name = ++rest.count > 1 ? `${rest.count} smaller` : nameOf(series);
    tiles.set(`${series.parent}\0`, rest);
  }
  const all = [...tiles.values()];
  const rates = all.map(growthOf);
  $("growth").hidden = all.length < 2 || rates.every((rate) => rate == null);
  if ($("growth").hidden) return;

  const reach = reachOf(rates);
  const numbers = new Map([...tiles.keys()].map((id, i) => [id, `n${i}`]));
  $("growth-note").textContent = `Area is the forecast for ${periodName(job, job.period, job.grain)}; colour is the change on a year earlier. Select a tile to look inside it.`;
  const trace = {
    type: "treemap",
    ids: [...numbers.values()],
    parents: all.map((tile) => numbers.get(tile.parent) ?? ""),
    labels: all.map((tile) => plain(tile.name)),
    values: all.map((tile) => Math.max(tile.own, 0)),
    text: rates.map(percent),
    customdata: all.map((tile) => plain(withUnit(job, tile.forecast))),
    textinfo: "label+text",
    hovertemplate: "%{label}<br>%{customdata} (%{text})<extra></extra>",
    maxdepth: 2,
    textfont: { color: COLOURS.ink, size: 14 },
    marker: {
      colors: rates.map((rate) => rate ?? 0),
      colorscale: SCALE.map((colour, i) => [i / 2, colour]),
      cmin: -reach,
      cmax: reach,
      line: { color: "#fff", width: 1.5 },
    },
  };
  plot("treemap", [trace], { margin: { l: 0, r: 0, t: 24, b: 0 } });
  offerDownload("save-growth", `${job.name} growth`, () => [
    ["series_id", "level", "forecast", "year_before"],
    ...job.series.map((series) => [series.id, series.level, series.forecast, series.before]),
  ]);
}
