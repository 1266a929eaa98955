// The data, and what every part of the page shares. Names go into the page only as text nodes, and into
// plotly only through `plotText`.

const byId = (id) => document.getElementById(id);
const readData = (name) => JSON.parse(byId(`data-${name}`).textContent);

function readTable(name) {
  const { columns, data } = readData(name);
  return data.map((values) => Object.fromEntries(columns.map((column, k) => [column, values[k]])));
}

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(item[key])) groups.set(item[key], []);
    groups.get(item[key]).push(item);
  }
  return groups;
}

const SETTINGS = readData("settings");
const MEASURE = SETTINGS.measure;
const ROWS = readTable("rows"); // best first
const ROW_BY_ID = new Map(ROWS.map((row) => [row.id, row]));
const ENCOUNTERS = groupBy(readTable("encounters"), "trajectory_id");
const SAMPLES = groupBy(readTable("samples"), "trajectory_id");
const PERIODS = groupBy(readTable("periods"), "trajectory_id");
const CURVES = groupBy(readTable("curves"), "trajectory_id");
const NOUN = SETTINGS.are_windows ? "Window" : "Trajectory";
const [INK, MUTED, GRID] = ["#1c2733", "#5b6875", "#e8ecf0"];
const [BLUE, ORANGE] = SETTINGS.colours;

// What the reader has chosen. Each part of the page watches the keys that it depends on.
const state = { chosen: null, shown: ROWS, colourBy: "family", only: null };
const watchers = [];
const watch = (keys, draw) => watchers.push({ keys, draw });

function update(changes) {
  Object.assign(state, changes);
  for (const { keys, draw } of watchers) if (keys.some((key) => key in changes)) draw();
}

const hasEngine = (row) => SAMPLES.get(row.id)?.[0].throttle != null;
const pluck = (items, key) => items.map((item) => item[key]);
const unixMs = (jd) => (jd - 2440587.5) * 86400e3;
const isoTime = (jd) => new Date(Math.round(unixMs(jd))).toISOString().slice(0, -1);
const isoDate = (jd) => (jd == null ? "–" : isoTime(jd).split("T")[0]);
const fixed = (value, digits) => (Number.isFinite(value) ? value.toFixed(digits).replace(/^-(?=[0.]*$)/, "") : "–");
const cost = (value) => fixed(value, MEASURE.digits === 6 ? 4 : 2);
const small = (value) => (value < 0.01 ? "under 0.01" : fixed(value, 2));
const plotText = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Make a row or a heading work by mouse and by keyboard.
function pressable(node, action) {
  node.tabIndex = 0;
  node.onclick = action;
  node.onkeydown = (event) => event.key === "Enter" && action();
}

// A column is { key, name, unit, show(item), text }. Those with nothing to show in any item are dropped.
const useful = (columns, items) => columns.filter(({ key }) => items.some((item) => item[key] || item[key] === 0));
const numeric = (key, name, unit, digits) => ({ key, name, unit, show: (item) => fixed(item[key], digits) });
const dated = (key, name) => ({ key, name, unit: "TDB", show: (item) => isoDate(item[key]) });
const textual = (key, name) => ({ key, name, text: true, show: (item) => item[key] });

function fillTable(table, columns, items) {
  const cell = (tag, column, ...children) => element(tag, { className: column.text ? "text" : "" }, ...children);
  const heading = (c) => cell("th", c, element("span", {}, c.name), element("small", {}, c.unit ?? ""));
  const line = (item) => element("tr", {}, ...columns.map((column) => cell("td", column, column.show(item))));
  table.replaceChildren(
    element("thead", {}, element("tr", {}, ...columns.map(heading))),
    element("tbody", {}, ...items.map(line)),
  );
}

function factList(columns, item) {
  return useful(columns, [item]).map(({ name, unit, show }) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, show(item), " ", element("small", {}, unit ?? ""))),
  );
}

for (const row of ROWS) {
  row.arrival_jd_tdb = row.launch_jd_tdb + row.duration_days;
  row.stay_days ||= null;
  if (SETTINGS.are_windows) row.on_board_km_s ||= null;
  if (row.arrival_earth_range_au < 1e-4) row.arrival_earth_range_au = null; // it is the Earth
  if (row.final_perihelion_au != null) row.entry_speed_km_s = null; // it flies by
  if (row.entry_speed_km_s === row.arrival_vinf_km_s) row.entry_speed_km_s = null; // a massless target
  if (MEASURE.maximised) row.final_mass_kg = null; // it is shown as the objective
}
const FIELD = {
  objective: { key: "objective", name: MEASURE.name, unit: MEASURE.unit, show: (row) => cost(row.objective) },
  launch: dated("launch_jd_tdb", "Launch"),
  arrival: dated("arrival_jd_tdb", "Arrival"),
  duration: numeric("duration_days", "Duration", "days", 1),
  stay: numeric("stay_days", "Stay", "days", 1),
  onBoard: numeric("on_board_km_s", "On-board Δv", "km/s", 3),
  injection: numeric("injection_km_s", "Injection", "km/s", 3),
  c3: numeric("c3_km2_s2", "C3", "km²/s²", 3),
  rla: numeric("rla_deg", "RLA", "°", 2),
  dla: numeric("dla_deg", "DLA", "°", 2),
  vinf: numeric("arrival_vinf_km_s", "Arrival v∞", "km/s", 3),
  entry: numeric("entry_speed_km_s", "Entry speed", "km/s", 3),
  declination: numeric("arrival_declination_deg", "Arrival declination", "°", 2),
  phase: numeric("arrival_phase_deg", "Solar phase", "°", 1),
  range: numeric("arrival_earth_range_au", "Earth's range", "au", 3),
  inclination: numeric("final_inclination_deg", "Final inclination", "°", 2),
  perihelion: numeric("final_perihelion_au", "Final perihelion", "au", 3),
  aphelion: numeric("final_aphelion_au", "Final aphelion", "au", 3),
  delivered: numeric("delivered_mass_kg", "Delivered mass", "kg", 1),
  mass: numeric("final_mass_kg", "Final mass", "kg", 2),
  opens: dated("opens_jd_tdb", "Opens"),
  closes: dated("closes_jd_tdb", "Closes"),
};

// What the contour charts share.
const SHADES = ["#2166ac", "#1d91c0", "#41b6c4", "#7fcdbb", "#c7e9b4", "#edf8b1", "#fcfed3"];

function unpack({ counts, step, least }) {
  const bytes = new DataView(Uint8Array.from(atob(counts), (letter) => letter.charCodeAt(0)).buffer);
  return Array.from({ length: bytes.byteLength / 2 }, (_, k) => {
    const count = bytes.getUint16(2 * k, true);
    return count === 65535 ? NaN : least + step * count;
  });
}

const steps = (levels) => ({ start: levels[1], end: levels.at(-1), size: levels[1] - levels[0] });
const colourBar = (text) => ({ title: { text, side: "right" }, thickness: 14, outlinewidth: 0 });

// Filled contours of a cost. The last band, above the highest level, is white.
function shading(levels, title) {
  const coloured = 1 - 1 / (levels.length - 1);
  return {
    type: "contour", autocontour: false, contours: steps(levels), line: { color: "#fff", width: 0.4 }, hoverinfo: "text",
    colorscale: [...SHADES.map((shade, k) => [(coloured * k) / (SHADES.length - 1), shade]), [1, "#fff"]],
    colorbar: colourBar(title),
  };
}

// A list of charts, with a button on either side of it to step through them.
function startSelector([earlier, list, later], names, draw) {
  const select = byId(list);
  select.append(...names.map((name) => element("option", {}, name)));
  const turnTo = (place) => {
    select.selectedIndex = place;
    byId(earlier).disabled = place === 0;
    byId(later).disabled = place === names.length - 1;
    draw(place);
  };
  select.onchange = () => turnTo(select.selectedIndex);
  byId(earlier).onclick = () => turnTo(select.selectedIndex - 1);
  byId(later).onclick = () => turnTo(select.selectedIndex + 1);
  return turnTo;
}

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 10 }, gridcolor: GRID, zeroline: false, linecolor: "#b8c0c8", automargin: true,
    tickfont: { color: MUTED }, exponentformat: "none", ...more,
  };
}

// Draw or redraw a chart. A click on a mark whose `customdata` is an ID chooses that trajectory.
function plot(node, traces, layout) {
  const fresh = !node.data;
  const style = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    margin: { l: 60, r: 14, t: 22, b: 44 }, showlegend: false, hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#b8c0c8", font: { color: INK }, align: "left" },
  };
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  Plotly.react(node, traces, { ...style, ...layout }, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  if (!fresh) return;
  node.on("plotly_click", ({ points }) => {
    if (ROW_BY_ID.has(points[0].customdata)) update({ chosen: ROW_BY_ID.get(points[0].customdata) });
  });
}
