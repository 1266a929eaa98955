// One season's porkchop. Its cells lie on departures by flight times; the chart has arrival dates upward.

const PORKCHOPS = readData("porkchops");
for (const { windows, type_names } of PORKCHOPS) for (const w of windows) w.type = type_names[w.transfer_type];
const SHADES = ["#2166ac", "#1d91c0", "#41b6c4", "#7fcdbb", "#c7e9b4", "#edf8b1", "#fcfed3"];
const SPEED_COLOUR = "#b5400a";

function unpack({ counts, step, least }) {
  const bytes = new DataView(Uint8Array.from(atob(counts), (letter) => letter.charCodeAt(0)).buffer);
  return Array.from({ length: bytes.byteLength / 2 }, (_, k) => {
    const count = bytes.getUint16(2 * k, true);
    return count === 65535 ? NaN : least + step * count;
  });
}

// For each arrival date and departure: values interpolated along the flight times, to be contoured, and the
// text of the nearest solved cell, so that what the reader sees on hover is never interpolated.
function shear(chart) {
  const [launch, arrival, dla, type] = [chart.launch_vinf, chart.arrival_vinf, chart.dla, chart.type].map(unpack);
  const [flights, [first, last]] = [chart.flight_days, chart.arrive_jd];
  const arrivals = Array.from({ length: 221 }, (_, k) => first + ((last - first) * k) / 220);
  const texts = new Map();
  const textOf = (i, j) => {
    const [cell, departs] = [i * flights.length + j, chart.depart_jd[i]];
    if (!texts.has(cell)) texts.set(cell, Number.isNaN(launch[cell]) ? "No transfer" : [
      `<b>C3 ${fixed(launch[cell] ** 2, 2)} km²/s²</b>`, `Arrival v∞ ${fixed(arrival[cell], 2)} km/s`,
      `DLA ${fixed(dla[cell], 1)}°`, `Depart ${isoDate(departs)}`, `Arrive ${isoDate(departs + flights[j])}`,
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
    return { c3: between(launch) ** 2, speed: ridge ? null : between(arrival), text };
  }));
  return { arrivals, cells };
}

function contourTraces(chart) {
  const { arrivals, cells } = shear(chart);
  const grid = { type: "contour", x: chart.depart_jd.map(isoTime), y: arrivals.map(isoTime), autocontour: false };
  const capped = (key, most) => cells.map((line) => line.map((cell) => (cell[key] < most ? cell[key] : most)));
  const steps = (levels) => ({ start: levels[1], end: levels.at(-1), size: levels[1] - levels[0] });
  const lines = { ...grid, showscale: false, hoverinfo: "skip" };
  const [levels, limit] = [chart.c3_levels, chart.c3_limit];
  const c3 = capped("c3", 2 * levels.at(-1));
  const coloured = 1 - 1 / (levels.length - 1); // the last band, above the highest level, is white
  const limited = limit !== null && levels[0] < limit && limit <= levels.at(-1);
  byId("limit-hint").hidden = !limited;
  return [
    {
      ...grid, z: c3, contours: steps(levels), line: { color: "#fff", width: 0.4 },
      hovertext: cells.map((line) => pluck(line, "text")), hoverinfo: "text",
      colorscale: [...SHADES.map((shade, k) => [(coloured * k) / (SHADES.length - 1), shade]), [1, "#fff"]],
      colorbar: { title: { text: "Departure C3 (km²/s²)", side: "right" }, thickness: 14, outlinewidth: 0 },
    },
    {
      ...lines, z: capped("speed", 2 * chart.vinf_levels.at(-1)), line: { color: SPEED_COLOUR, width: 1 },
      contours: { ...steps(chart.vinf_levels), coloring: "none", showlabels: true, labelfont: { size: 11, color: SPEED_COLOUR } },
    },
    ...(limited ? [{ ...lines, z: c3, line: { color: INK, width: 1.3 }, contours: { start: limit, end: limit, size: 1, coloring: "none" } }] : []),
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
    numeric("objective", SETTINGS.window_cost, "km/s", 4), FIELD.c3, FIELD.dla, FIELD.vinf, FIELD.opens, FIELD.closes,
    { key: "period_objective", name: "Best launch period", show: period },
    numeric("period_objective", "Its worst day", "km/s", 4),
  ];
  fillTable(byId("windows"), useful(columns, windows), windows);
}

function drawPorkchop() {
  const place = byId("season").selectedIndex;
  const chart = PORKCHOPS[place];
  const [{ traces, labels }, marks] = [flightLines(chart), windowMarks(chart)];
  const names = chart.windows.map((w, k) => {
    const side = w.transfer_type % 2 ? 1 : -1; // away from the ridge between two types
    const place = { x: marks.x[k], y: marks.y[k], xanchor: side > 0 ? "left" : "right", xshift: 6 * side, yshift: -10 * side };
    return { ...place, text: `<b>${w.type}</b>`, showarrow: false };
  });
  const dates = (title, ends) => axis(title, { type: "date", range: ends.map(isoTime), tickformat: "%Y-%m-%d", ticks: "outside", mirror: true });
  plot(byId("porkchop"), [...contourTraces(chart), ...traces, marks], {
    xaxis: dates("Departure date (TDB)", [chart.depart_jd[0], chart.depart_jd.at(-1)]),
    yaxis: dates("Arrival date (TDB)", chart.arrive_jd), annotations: [...labels, ...names],
  });
  drawWindows(chart);
  byId("earlier").disabled = place === 0;
  byId("later").disabled = place === PORKCHOPS.length - 1;
}

// Turn to the season in which the chosen result launches.
function followChoice() {
  const { leg = 0, launch_jd_tdb: launch, id } = state.chosen;
  const holds = (chart) => chart.leg === leg && chart.depart_jd[0] <= launch && launch <= chart.depart_jd.at(-1);
  const lists = (chart) => chart.windows.some((w) => w.id === id);
  const place = PORKCHOPS.findIndex(SETTINGS.are_windows ? lists : holds);
  if (byId("porkchop").data && (place < 0 || place === byId("season").selectedIndex)) return;
  byId("season").selectedIndex = Math.max(0, place);
  drawPorkchop();
}

function startPorkchops() {
  const select = byId("season");
  select.append(...PORKCHOPS.map((chart) => element("option", {}, `${shortened(chart.title, 60)}, season of ${chart.season}`)));
  select.onchange = drawPorkchop;
  for (const [id, step] of [["earlier", -1], ["later", 1]]) {
    byId(id).onclick = () => {
      select.selectedIndex += step;
      drawPorkchop();
    };
  }
  if (ROWS.length) watch(["chosen"], followChoice);
  else drawPorkchop();
}
