// One season's porkchop. Its cells lie on departures by flight times; the chart has arrival dates upward.

const PORKCHOPS = readData("porkchops");
for (const { windows, type_names } of PORKCHOPS) for (const w of windows) w.type = type_names[w.transfer_type];

// For each arrival date and departure: values interpolated along the flight times, to be contoured, and the
// text of the nearest solved cell, so that what the reader sees on hover is never interpolated.
function shear(chart, name) {
  const [launch, type] = [chart.launch_vinf, chart.type].map(unpack);
  const lines = Object.fromEntries(Object.entries(chart.lines).map(([key, packed]) => [key, unpack(packed)]));
  const [flights, [first, last]] = [chart.flight_days, chart.arrive_jd];
  const arrivals = Array.from({ length: 221 }, (_, k) => first + ((last - first) * k) / 220);
  const texts = new Map();
  const fact = (key, cell) => {
    const { name, unit } = SETTINGS.lines[key];
    return unit === "°" ? `${name} ${fixed(lines[key][cell], 1)}°` : `${name} ${fixed(lines[key][cell], 2)} ${unit}`;
  };
  const textOf = (i, j) => {
    const [cell, departs] = [i * flights.length + j, chart.depart_jd[i]];
    if (!texts.has(cell)) texts.set(cell, Number.isNaN(launch[cell]) ? "No transfer" : [
      `<b>C3 ${fixed(launch[cell] ** 2, 2)} km²/s²</b>`, ...Object.keys(lines).map((key) => fact(key, cell)),
      `Depart ${isoDate(departs)}`, `Arrive ${isoDate(departs + flights[j])}`,
      `${fixed(flights[j], 1)} days, ${chart.type_names[type[cell]]}`,
    ].join("<br>"));
    return texts.get(cell);
  };
  const cells = arrivals.map((arrives) => chart.depart_jd.map((departs, i) => {
    const days = arrives - departs;
    const after = flights.findIndex((flight) => flight > days);
    const j = after < 0 ? flights.length - 2 : Math.max(0, after - 1);
    const part = (days - flights[j]) / (flights[j + 1] - flights[j]);
    const within = Math.min(1, Math.max(0, part));
    const cell = i * flights.length + j;
    const between = (values) => (1 - within) * values[cell] + within * values[cell + 1];
    // Between two types lies a ridge narrower than a cell, along which contours would break into beads.
    const ridge = type[j ? cell - 1 : cell] !== type[j + 2 < flights.length ? cell + 2 : cell + 1];
    const text = part === within ? textOf(i, j + Math.round(part)) : "";
    return { c3: between(launch) ** 2, line: ridge ? NaN : between(lines[name]), type: type[cell], text };
  }));
  return { arrivals, cells };
}

// Contour lines, from `start` to `end` in steps of `size`.
const contourLines = (levels, color, width = 1) => ({
  type: "contour", autocontour: false, connectgaps: false, showscale: false, hoverinfo: "skip", line: { color, width },
  contours: { ...levels, coloring: "none" },
});

// A label for each level in each type's lobe, midway along it. Plotly would put its own where the lines are cut away.
function lineLabels({ x, y }, z, cells, levels, color) {
  const crossings = z.flatMap((row, k) => row.flatMap((value, i) => {
    const beside = [row[i + 1], z[k + 1]?.[i]].filter((other) => other != null);
    const level = value === null || !cells[k][i].text ? undefined : levels.find((at) => beside.some((other) => value < at !== other < at));
    return level === undefined ? [] : [{ x: x[i], y: y[k], level, lobe: `${level} ${cells[k][i].type}` }];
  }));
  const spots = [...groupBy(crossings, "lobe").values()].filter((points) => points.length > 20).map((points) => points[points.length >> 1]);
  return { x: pluck(spots, "x"), y: pluck(spots, "y"), text: pluck(spots, "level").map(String), mode: "text", hoverinfo: "skip", textfont: { size: 11, color } };
}

function contourTraces(chart, name) {
  const { arrivals, cells } = shear(chart, name);
  const grid = { x: chart.depart_jd.map(isoTime), y: arrivals.map(isoTime) };
  const [shades, levels, { colour }] = [chart.levels.c3_km2_s2, chart.levels[name], SETTINGS.lines[name]];
  const c3 = cells.map((row) => row.map((cell) => (cell.c3 < 2 * shades.at(-1) ? cell.c3 : 2 * shades.at(-1))));
  const z = cells.map((row) => row.map((cell) => (cell.c3 <= 1.1 * shades.at(-1) && !Number.isNaN(cell.line) ? cell.line : null)));
  const limitLines = (key, values, color, width) => (chart.limits[key] ?? [])
    .filter((limit) => chart.levels[key][0] < limit && limit <= chart.levels[key].at(-1))
    .map((limit) => ({ ...grid, z: values, ...contourLines({ start: limit, end: limit, size: 1 }, color, width) }));
  const limits = [...limitLines("c3_km2_s2", c3, INK, 1.6), ...limitLines(name, z, colour, 2.6)];
  byId("limit-hint").hidden = !limits.length;
  return [
    { ...grid, z: c3, ...shading(shades, "Departure C3 (km²/s²)"), hovertext: cells.map((row) => pluck(row, "text")) },
    { ...grid, z, ...contourLines(steps(levels), colour) },
    ...limits,
    lineLabels(grid, z, cells, levels.slice(1), colour),
  ];
}

// Flight-time lines with their labels, and white over the corners where no flight time was solved.
function flightLines(chart) {
  const [left, right, bottom, top] = [chart.depart_jd[0], chart.depart_jd.at(-1), ...chart.arrive_jd];
  const corner = (days, edge) => ({
    x: [left, right, right, left].map(isoTime), y: [left + days, right + days, edge, edge].map(isoTime),
    mode: "none", fill: "toself", fillcolor: "#fff", hoverinfo: "skip",
  });
  const [shortest, longest] = [chart.flight_days[0], chart.flight_days.at(-1)];
  const corners = [corner(shortest, Math.min(bottom, left + shortest)), corner(longest, Math.max(top, right + longest))];
  const spans = chart.flight_levels
    .map((days) => ({ days, from: Math.max(left, bottom - days), to: Math.min(right, top - days) }))
    .filter(({ from, to }) => to - from > 0.15 * (right - left));
  const lines = spans.map(({ days, from, to }) =>
    guide([from, to].map(isoTime), [from + days, to + days].map(isoTime), { color: MUTED, width: 0.7, dash: "dash" }));
  const labels = spans.map(({ days, from }) => {
    const at = from + 0.035 * (right - left);
    return { x: isoTime(at), y: isoTime(at + days), text: `${days} d`, showarrow: false, font: { size: 11, color: MUTED } };
  });
  return { traces: [...corners, ...lines], labels };
}

function windowMarks({ windows }) {
  return {
    x: windows.map((w) => isoTime(w.depart_jd_tdb)), y: windows.map((w) => isoTime(w.depart_jd_tdb + w.flight_days)),
    mode: "markers", marker: { color: "#fff", size: 9, line: { color: INK, width: 1.5 } }, hoverinfo: "text",
    hovertext: windows.map((w) => `<b>Best ${w.type}</b><br>${SETTINGS.window_cost}: ${fixed(w.objective, 4)} km/s`),
    customdata: windows.map((w) => (SETTINGS.are_windows ? w.id : null)),
  };
}

function drawWindows({ windows }) {
  const period = (w) => (w.period_objective == null ? "–" : `${w.period_days} days from ${isoDate(w.period_start_jd_tdb)}`);
  const columns = [
    textual("type", "Window"), dated("depart_jd_tdb", "Best departure"), numeric("flight_days", "Flight", "days", 0),
    numeric("objective", SETTINGS.window_cost, "km/s", 4), FIELD.c3, FIELD.dla, FIELD.vinf, FIELD.declination,
    FIELD.opens, FIELD.closes,
    { key: "period_objective", name: "Best launch period", show: period },
    numeric("period_objective", "Its worst day", "km/s", 4),
  ];
  fillTable(byId("windows"), useful(columns, windows), windows);
}

// Where a result lies on a leg's porkchop. One that adds a flyby to the sequence lies on none.
function transferOf(row, leg) {
  if (!row) return null;
  const events = ENCOUNTERS.get(row.id).filter(({ kind }) => kind !== "dsm");
  const legs = events.slice(0, -1).flatMap((start, k) => (start.kind === "stay_start" ? [] : [[start, events[k + 1]]]));
  const ends = SETTINGS.are_windows ? row.leg === leg && legs[0] : legs.length === SETTINGS.legs && legs[leg];
  return ends && { departs: ends[0].jd_tdb, arrives: ends[1].jd_tdb, c3: length(vectorOf(ends[0], "vinf_out_*_km_s")) ** 2 };
}

// 2 if a chart has the chosen result within its shades, 1 if only within its frame, and otherwise 0.
function holdOf(chart) {
  const at = transferOf(state.chosen, chart.leg);
  const within = (value, low, high) => low - 1e-3 <= value && value <= high + 1e-3;
  if (!at || !within(at.departs, chart.depart_jd[0], chart.depart_jd.at(-1)) || !within(at.arrives, ...chart.arrive_jd)) return 0;
  return at.c3 <= chart.levels.c3_km2_s2.at(-1) ? 2 : 1;
}

function chosenMark(chart) {
  const [row, held] = [state.chosen, holdOf(chart)];
  const nowhere = row && !SETTINGS.are_windows && !transferOf(row, 0);
  const place = held ? "is the star" : nowhere ? "adds a flyby, so no porkchop has it" : "is not on this one";
  byId("chosen-hint").textContent = row ? `${NOUN} ${row.id} ${place}.` : "";
  if (!held) return [];
  const { departs, arrives } = transferOf(row, chart.leg);
  return [star(isoTime(departs), isoTime(arrives), row)];
}

function drawPorkchop(place) {
  const [chart, choice] = [PORKCHOPS[place], byId("lines")];
  for (const option of choice.options) option.disabled = !(option.value in chart.lines);
  if (!(choice.value in chart.lines)) choice.selectedIndex = 0;
  const [{ traces, labels }, marks] = [flightLines(chart), windowMarks(chart)];
  const names = chart.windows.map((w, k) => {
    const side = w.transfer_type % 2 ? 1 : -1; // away from the ridge between two types
    const place = { x: marks.x[k], y: marks.y[k], xanchor: side > 0 ? "left" : "right", xshift: 6 * side, yshift: -10 * side };
    return { ...place, text: `<b>${w.type}</b>`, showarrow: false };
  });
  const dates = (title, ends) => axis(title, { type: "date", range: ends.map(isoTime), tickformat: "%Y-%m-%d", ticks: "outside", mirror: true });
  plot(byId("porkchop"), [...contourTraces(chart, choice.value), ...traces, marks, ...chosenMark(chart)], {
    xaxis: dates("Departure date (TDB)", [chart.depart_jd[0], chart.depart_jd.at(-1)]),
    yaxis: dates("Arrival date (TDB)", chart.arrive_jd), annotations: [...labels, ...names],
  });
  drawWindows(chart);
}

// The chart that best holds the chosen result, on the leg that is in view if it can; or else the nearest in date.
function placeOfChoice() {
  const leg = SETTINGS.are_windows ? state.chosen.leg : PORKCHOPS[byId("season").selectedIndex].leg;
  const lists = (chart) => SETTINGS.are_windows && chart.windows.some((w) => w.id === state.chosen.id);
  const departs = transferOf(state.chosen, leg)?.departs ?? state.chosen.launch_jd_tdb;
  const off = (chart) => Math.abs((chart.depart_jd[0] + chart.depart_jd.at(-1)) / 2 - departs);
  const ranks = PORKCHOPS.map((chart) => [lists(chart), holdOf(chart) > 0, chart.leg === leg, holdOf(chart), chart.windows.length > 0, -off(chart)]);
  const better = (a, b) => a.map((value, k) => value - b[k]).find((difference) => difference) > 0;
  return ranks.indexOf(ranks.reduce((best, rank) => (better(rank, best) ? rank : best)));
}

function startPorkchops() {
  const names = PORKCHOPS.map(({ title, subtitle }) => `${shortened(title, 60)}, ${subtitle[0].toLowerCase()}${subtitle.slice(1).split(";")[0]}`);
  const turnTo = startSelector(["earlier", "season", "later"], names, drawPorkchop);
  const options = Object.entries(SETTINGS.lines).map(([value, { name, unit }]) => element("option", { value }, `${name} (${unit})`));
  byId("lines").append(...options);
  byId("lines").onchange = () => turnTo(byId("season").selectedIndex);
  if (ROWS.length) watch(["chosen"], () => turnTo(placeOfChoice()));
  else turnTo(0);
}
