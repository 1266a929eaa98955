// Trade curves: the least cost against duration, and the burns against C3, for each season's best families.

function drawTrade(name, x, y, layout) {
  const chosen = [state.chosen, parentOf(state.chosen)].find((row) => row && CURVES.has(row.id));
  const others = state.shown.filter((row) => CURVES.has(row.id) && row !== chosen).slice(0, 60).reverse();
  const traces = [...others, ...(chosen ? [chosen] : [])].flatMap((row) => {
    const points = CURVES.get(row.id).filter(({ curve }) => curve === name).sort((a, b) => a[x] - b[x]);
    if (!points.length) return [];
    const { colour, symbol } = lookOf(row);
    const text = (point) => [
      `<b>${NOUN} ${row.id}'s family</b>`, `Launch ${isoDate(point.launch_jd_tdb)}, ${fixed(point.duration_days, 0)} days`,
      `${MEASURE.name}: ${cost(point.objective)} ${MEASURE.unit}`, `C3: ${fixed(point.c3_km2_s2, 2)} km²/s²`,
      `${SETTINGS.burns_name}: ${fixed(point.burns_km_s, 3)} km/s`,
    ].join("<br>");
    return [
      {
        x: pluck(points, x), y: pluck(points, y), mode: "lines", customdata: points.map(() => row.id), hoverinfo: "text",
        hovertext: points.map(text), line: { color: colour, width: row === chosen ? 3.5 : 1.3 }, opacity: row === chosen ? 1 : 0.7,
      },
      {
        x: [row[x]], y: [row[y]], mode: "markers", customdata: [row.id], hoverinfo: "text", hovertext: [hoverText(row)],
        marker: { color: colour, symbol, size: row === chosen ? 12 : 8, line: { color: "#fff", width: 0.7 } },
      },
    ];
  });
  plot(byId(`trade-${name}`), traces, layout);
}

const TRADES = [
  ["duration", "duration_days", "objective", "Duration (days)", MEASURE.label],
  ["c3", "c3_km2_s2", "burns_km_s", "Launch C3 (km²/s²)", `${SETTINGS.burns_name} (km/s)`],
];

function drawTrades() {
  const solved = new Set(pluck([...CURVES.values()].flat(), "curve"));
  for (const [name] of TRADES) byId(`trade-${name}`).parentNode.hidden = !solved.has(name);
  for (const [name, x, y, xTitle, yTitle] of TRADES) {
    if (solved.has(name)) drawTrade(name, x, y, { xaxis: axis(xTitle), yaxis: axis(yTitle) });
  }
}
