// A round trip's cost against launch date and total duration: a season's map if it has one, and its solved trips.

const TRIP_MAPS = new Map(readData("trips").map((map) => [map.name, map]));
const TRIP_NAMES = [...new Set(SETTINGS.are_windows ? TRIP_MAPS.keys() : pluck(ROWS, "trip"))].sort();

function mapTrace(map) {
  const [costs, outbound, stay] = [map.objective, map.outbound_days, map.stay_days].map(unpack);
  const cells = (value) => map.duration_days.map((days, j) => map.launch_jd.map((jd, i) => value(i * map.duration_days.length + j, jd, days)));
  const text = (cell, jd, days) => (Number.isNaN(costs[cell]) ? "No trip within the limits" : [
    `<b>${SETTINGS.trip_measure} ${fixed(costs[cell], 3)} km/s</b>`, `Launch ${isoDate(jd)}, ${fixed(days, 0)} days in all`,
    `Out ${fixed(outbound[cell], 0)}, stay ${fixed(stay[cell], 0)}, back ${fixed(days - outbound[cell] - stay[cell], 0)} days`,
  ].join("<br>"));
  return {
    ...shading(map.levels, `${SETTINGS.trip_measure} (km/s)`), x: map.launch_jd.map(isoTime), y: map.duration_days, connectgaps: false,
    z: cells((cell) => (Number.isNaN(costs[cell]) ? null : costs[cell])), hovertext: cells(text),
  };
}

function solvedTraces(rows, mapped) {
  const kin = mapped ? [] : rows.flatMap(({ id }) => [...(PERIODS.get(id) ?? []), ...(CURVES.get(id) ?? [])]);
  const costs = pluck([...rows, ...kin], "objective").sort((a, b) => a - b);
  const scale = {
    cmin: costs[0], cmax: Math.max(costs.at(-1), costs[0] + 0.1), reversescale: MEASURE.maximised,
    colorscale: SHADES.map((shade, k) => [k / (SHADES.length - 1), shade]),
  };
  const points = (items, marker) => ({
    x: items.map(launchTime), y: pluck(items, "duration_days"), mode: "markers", hoverinfo: "text",
    marker: { ...(mapped ? { color: "#fff" } : { ...scale, color: pluck(items, "objective") }), ...marker },
  });
  const text = (p) => `<b>${cost(p.objective)} ${MEASURE.unit}</b>, beside ${p.trajectory_id}<br>${isoDate(p.launch_jd_tdb)}, ${fixed(p.duration_days, 0)} days`;
  const bar = mapped ? {} : { showscale: true, colorbar: colourBar(MEASURE.label) };
  return [
    { ...points(kin, { size: 8, line: { color: MUTED, width: 0.4 } }), hovertext: kin.map(text), customdata: pluck(kin, "trajectory_id") },
    {
      ...points(rows, { symbol: "diamond", size: mapped ? 10 : 14, line: { color: INK, width: 1.4 }, ...bar }),
      hovertext: rows.map(hoverText), customdata: pluck(rows, "id"),
    },
  ];
}

function drawTrips(place) {
  const [name, row] = [TRIP_NAMES[place], state.chosen];
  const [map, rows] = [TRIP_MAPS.get(name), SETTINGS.are_windows ? [] : ROWS.filter((other) => other.trip === name)];
  byId("map-hint").hidden = !map;
  byId("points-hint").hidden = Boolean(map);
  const chosen = rows.includes(row) ? [ring(launchTime(row), row.duration_days)] : [];
  const traces = [...(map ? [mapTrace(map)] : []), ...solvedTraces(rows, Boolean(map)), ...chosen];
  const times = traces.flatMap(({ x }) => x).map((time) => Date.parse(`${time}Z`) / 86400e3 + 2440587.5);
  const padded = (values) => {
    const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    return [low - 3 - 0.03 * (high - low), high + 3 + 0.03 * (high - low)];
  };
  plot(byId("trip-map"), traces, {
    xaxis: axis("Launch date (TDB)", { type: "date", range: padded(times).map(isoTime), tickformat: "%Y-%m-%d" }),
    yaxis: axis("Total duration (days)", { range: padded(traces.flatMap(({ y }) => y)) }),
  });
}

function startTrips() {
  const turnTo = startSelector(["earlier-trip", "trip-season", "later-trip"], TRIP_NAMES.map((name) => (SETTINGS.has.targets ? shortened(name, 60) : `Season of ${name}`)), drawTrips);
  watch(["chosen"], () => {
    const place = TRIP_NAMES.indexOf(state.chosen.trip);
    turnTo(place < 0 ? byId("trip-season").selectedIndex : place);
  });
}
