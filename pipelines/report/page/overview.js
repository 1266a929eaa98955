// All results at once: the calendar, cost against duration, and the launch periods.

const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "star"];
const GLYPHS = [..."●■◆▲▼✚★"];

// A shape goes with each colour, so that neither alone has to be told apart.
function lookOf(row) {
  const place = SETTINGS.leading[state.colourBy].indexOf(row[state.colourBy]);
  if (place < 0) return { place, colour: SETTINGS.other_colour, symbol: SYMBOLS[0], glyph: GLYPHS[0] };
  return { place, colour: SETTINGS.colours[place], symbol: SYMBOLS[place], glyph: GLYPHS[place] };
}

function swatch({ colour, glyph }) {
  const node = element("span", { className: "swatch" }, glyph);
  node.style.color = colour;
  return node;
}

function hoverText(row) {
  const facts = [FIELD.objective, FIELD.launch, FIELD.duration, FIELD.stay, FIELD.c3, FIELD.onBoard, FIELD.vinf];
  return [
    `<b>${NOUN} ${row.id}</b> (${row.model})`,
    plotText(shortened(row.family, 80)),
    ...useful(facts, [row]).map(({ name, show, unit }) => `${name}: ${show(row)} ${unit}`),
  ].join("<br>");
}

// One trace for each colour, the grey one at the back.
function marks(xOf) {
  const groups = groupBy(state.shown.map((row) => ({ row, ...lookOf(row) })), "place");
  const back = (place) => (place < 0 ? Infinity : place);
  return [...groups.keys()].sort((a, b) => back(b) - back(a)).map((place) => {
    const [{ colour, symbol }] = groups.get(place);
    const rows = pluck(groups.get(place), "row").reverse();
    const size = rows.map((row) => (row.season_best ? 12 : place < 0 ? 5.5 : 7.5));
    return {
      x: rows.map(xOf), y: pluck(rows, "objective"), customdata: pluck(rows, "id"), mode: "markers",
      hovertext: rows.map(hoverText), hoverinfo: "text",
      marker: { color: colour, symbol, size, opacity: 0.92, line: { color: "#fff", width: 0.7 } },
    };
  });
}

const guide = (x, y, line) => ({ x, y, mode: "lines", line, hoverinfo: "skip" });
const ring = (x, y) => ({
  x: [x], y: [y], mode: "markers", hoverinfo: "skip", marker: { symbol: "circle-open", size: 22, color: INK, line: { width: 1.5 } },
});
const star = (x, y, row) => ({
  x: [x], y: [y], name: "chosen", mode: "markers", hoverinfo: "text", hovertext: [hoverText(row)], cliponaxis: false,
  marker: { symbol: "star", size: 19, color: "#e69f00", line: { color: INK, width: 1.2 } },
});
const launchTime = (row) => isoTime(row.launch_jd_tdb);

function calendarGuide() {
  if (SETTINGS.are_windows) {
    const x = state.shown.flatMap((row) => [isoTime(row.opens_jd_tdb), isoTime(row.closes_jd_tdb), null]);
    return guide(x, state.shown.flatMap((row) => [row.objective, row.objective, null]), { color: "#b8c0c8", width: 2 });
  }
  const family = state.shown.filter((row) => row.family === state.chosen.family);
  const bests = [...groupBy(family, "season").values()].map((rows) => rows[0]);
  bests.sort((a, b) => a.launch_jd_tdb - b.launch_jd_tdb);
  return guide(bests.map(launchTime), pluck(bests, "objective"), { color: lookOf(state.chosen).colour, width: 1, dash: "dot" });
}

function drawCalendar() {
  const traces = [calendarGuide(), ...marks(launchTime), ring(launchTime(state.chosen), state.chosen.objective)];
  const [first, last] = [Math.min, Math.max].map((pick) => pick(...SETTINGS.launch_jd, ...pluck(ROWS, "launch_jd_tdb")));
  const margin = 2 + 0.02 * (last - first);
  const xaxis = axis("Launch date (TDB)", { type: "date", range: [first - margin, last + margin].map(isoTime) });
  plot(byId("calendar"), traces, { xaxis, yaxis: costAxis(), uirevision: "kept" });
}

// Results that differ by only a refinement would otherwise be spread over the whole axis.
function costAxis() {
  const [low, high] = [Math.min, Math.max].map((pick) => pick(...pluck(ROWS, "objective")));
  const least = MEASURE.unit === "km/s" ? 0.1 : 1;
  return axis(MEASURE.label, high - low < least ? { range: [low - least, high + least] } : {});
}

function drawPareto() {
  const model = ROWS[ROWS.length - 1].model; // the conics, if there are any, which span the whole trade
  const front = ROWS.filter((row) => row.pareto && row.model === model).sort((a, b) => a.duration_days - b.duration_days);
  byId("pareto-hint").hidden = front.length < 2;
  const traces = [
    guide(pluck(front, "duration_days"), pluck(front, "objective"), { color: INK, width: 1.2, shape: "hv" }),
    ...marks((row) => row.duration_days),
    ring(state.chosen.duration_days, state.chosen.objective),
  ];
  plot(byId("pareto"), traces, { xaxis: axis("Duration (days)"), yaxis: costAxis(), uirevision: "kept" });
}

// The row whose launch period stands for this one: itself, or the conic that it was refined from.
const periodOwner = (row) => [row, parentOf(row)].find((candidate) => candidate && PERIODS.has(candidate.id));
const parentOf = (row) => (ROW_BY_ID.get(row.parent_id)?.model === "conic" && !hasEngine(row) ? ROW_BY_ID.get(row.parent_id) : undefined);

function drawPeriods() {
  const chosen = periodOwner(state.chosen);
  const others = state.shown.filter((row) => PERIODS.has(row.id) && row !== chosen).slice(0, 60);
  const traces = [...others, ...(chosen ? [chosen] : [])].map((row) => {
    const days = PERIODS.get(row.id);
    return {
      x: days.map((day) => day.launch_jd_tdb - row.launch_jd_tdb), y: pluck(days, "objective"),
      mode: days.length > 1 ? "lines" : "markers", customdata: days.map(() => row.id), hoverinfo: "text",
      hovertext: days.map((day) => `<b>${NOUN} ${row.id}</b><br>${isoDate(day.launch_jd_tdb)}: ${cost(day.objective)} ${MEASURE.unit}`),
      line: { color: lookOf(row).colour, width: row === chosen ? 3.5 : 1.3 }, opacity: row === chosen ? 1 : 0.7,
    };
  });
  plot(byId("periods"), traces, { xaxis: axis("Launch, from the best day (days)"), yaxis: axis(MEASURE.label) });
}

function drawLegend() {
  const names = SETTINGS.leading[state.colourBy];
  const entries = names.map((name) => {
    const onclick = () => update({ only: state.only === name ? null : name });
    const properties = { onclick, title: "Show only these", ariaPressed: String(state.only === name) };
    return element("button", properties, swatch(lookOf({ [state.colourBy]: name })), shortened(name, 110));
  });
  const others = groupBy(ROWS, state.colourBy).size - names.length;
  if (others) entries.push(element("span", {}, swatch(lookOf({})), `${others} more`));
  byId("legend").replaceChildren(...entries);
}

function startOverview() {
  const select = byId("colour-by");
  byId("colour-label").hidden = SETTINGS.leading.sequence.length < 2;
  select.onchange = () => update({ colourBy: select.value, only: null });
  byId("periods-card").hidden = !PERIODS.size;
  for (const draw of [drawCalendar, drawPareto, ...(PERIODS.size ? [drawPeriods] : [])]) watch(["chosen", "shown"], draw);
  watch(["shown"], drawLegend);
}
