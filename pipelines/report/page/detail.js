// The chosen trajectory: its path, encounters, refinement, launch period and controls.

const EVENT_SYMBOLS = { Launch: "triangle-up", Flyby: "circle", Manoeuvre: "diamond", Arrival: "square" };

function eventsOf(row) {
  const events = ENCOUNTERS.get(row.id);
  return events.map((event, k) => {
    const kind = k === 0 ? "Launch" : k === events.length - 1 ? "Arrival" : event.is_manoeuvre ? "Manoeuvre" : "Flyby";
    const [incoming, outgoing] = ["in", "out"].map((way) => vectorOf(event, `vinf_${way}_*_km_s`));
    const speed = (vector) => (vector[0] === null || event.is_manoeuvre ? null : length(vector));
    const cosine = dot(incoming, outgoing) / (length(incoming) * length(outgoing));
    return {
      ...event, kind, number: k + 1, speed_in: speed(incoming), speed_out: speed(outgoing),
      turn: kind === "Flyby" ? (Math.acos(Math.min(1, Math.max(-1, cosine))) * 180) / Math.PI : null,
      leg_days: k ? event.jd_tdb - events[k - 1].jd_tdb : null,
      au: vectorOf(event, "*_km").map((km) => km / SETTINGS.au_km),
      distance: length(vectorOf(event, "*_km")) / SETTINGS.au_km,
    };
  });
}

function eventMarks(events, x, y) {
  return {
    x, y, mode: "markers+text", text: pluck(events, "number"), textposition: "top center", showlegend: false,
    hovertext: events.map((e) => `<b>${plotText(shortened(e.body, 60))}</b><br>${e.kind}, ${isoDate(e.jd_tdb)}`),
    hoverinfo: "text", cliponaxis: false,
    marker: { symbol: events.map((e) => EVENT_SYMBOLS[e.kind]), size: 9, color: "#fff", line: { color: INK, width: 1.4 } },
  };
}

// Half the width of the picture: the path and any orbit not much wider, or else the inner part of a long tour.
function reachOf(path, orbits, events) {
  const farthest = Math.max(...path.map(({ au }) => Math.hypot(au[0], au[1])));
  const inner = events.filter((event) => event.distance < farthest / 3);
  byId("inner-label").hidden = inner.length < 2;
  if (inner.length > 1 && byId("inner").checked) return 1.7 * Math.max(...pluck(inner, "distance"));
  const widths = orbits.map(({ x, y }) => Math.max(...x.map(Math.abs), ...y.map(Math.abs)));
  return 1.1 * Math.max(farthest, ...widths.filter((width) => width < 1.5 * farthest));
}

function drawPath(row, events, path) {
  const xy = (points) => ({ x: points.map((p) => p?.au[0] ?? null), y: points.map((p) => p?.au[1] ?? null) });
  const bodies = [...groupBy(events.filter((event) => !event.is_manoeuvre), "body").values()];
  const orbits = bodies.map(([event], k) => ({
    ...xy(orbitOf(event, row.duration_days)), mode: "lines", hoverinfo: "skip", name: plotText(shortened(event.body, 28)),
    line: { color: SETTINGS.colours[2 + (k % 5)], width: 1.1, dash: "dot" },
  }));
  const powered = row.model === "low-thrust";
  const hover = { hoverinfo: "text", hovertext: path.map((p) => `${isoDate(p.jd)}<br>${fixed(length(p.au), 3)} au from the Sun`) };
  const burning = { ...xy(path.map((p) => (p.burning ? p : null))), name: "Thrust", line: { color: ORANGE, width: 4 } };
  const marks = eventMarks(events, xy(events).x, xy(events).y);
  const reach = reachOf(path, orbits, events);
  const beside = (event) => events.filter(({ au }) => length(sum(au, event.au.map((x) => -x))) < 0.05 * reach);
  marks.text = events.map((event) => (beside(event)[0] === event ? pluck(beside(event), "number").join(", ") : ""));
  marks.textposition = events.map(({ au: [x, y] }) => `${y > 0 ? "top" : "bottom"} ${x > 0 ? "right" : "left"}`);
  const traces = [
    ...orbits,
    { ...xy(path), ...hover, mode: "lines", name: powered ? "Coast" : "Spacecraft", line: { color: BLUE, width: 2 } },
    ...(powered ? [{ ...burning, mode: "lines", hoverinfo: "skip" }] : []),
    { x: [0], y: [0], mode: "markers", hoverinfo: "skip", showlegend: false, marker: { color: "#f2b705", size: 11 } },
    marks,
  ];
  plot(byId("path"), traces, {
    xaxis: axis("x, ecliptic J2000 (au)", { range: [-reach, reach] }),
    yaxis: axis("y, ecliptic J2000 (au)", { range: [-reach, reach], scaleanchor: "x" }),
    showlegend: true, legend: { orientation: "h", y: -0.12 },
  });
}

const dateAxis = (title = "Date (TDB)") => axis(title, { type: "date" });

function drawDistance(events, path) {
  const line = { x: path.map((p) => isoTime(p.jd)), y: path.map((p) => length(p.au)), mode: "lines", line: { color: BLUE } };
  const marks = eventMarks(events, events.map((event) => isoTime(event.jd_tdb)), pluck(events, "distance"));
  plot(byId("distance"), [{ ...line, hoverinfo: "x+y" }, marks], { xaxis: dateAxis(), yaxis: axis("From the Sun (au)") });
}

function drawEncounters(events) {
  const columns = [
    numeric("number", "", "", 0), textual("kind", "Event"), textual("body", "Body"),
    { key: "jd_tdb", name: "Date", unit: "TDB", show: (event) => isoTime(event.jd_tdb).slice(0, -7).replace("T", " ") },
    numeric("leg_days", "Since the last", "days", 2), numeric("distance", "From the Sun", "au", 3),
    numeric("speed_in", "v∞ in", "km/s", 4), numeric("speed_out", "v∞ out", "km/s", 4),
    numeric("altitude_km", "Altitude", "km", 0), numeric("turn", "Turn", "°", 2), numeric("burn_km_s", "Burn", "km/s", 4),
    textual("resonance", "Resonance"),
  ];
  fillTable(byId("encounters"), useful(columns, events), events);
}

function refinementOf(row) {
  const link = (other) => element("button", { onclick: () => update({ chosen: other }) }, `See ${other.id}`);
  const miss = (r) => `${small(r.miss_km)} km` + (r.miss_km_s == null ? "" : ` and ${small(1e6 * r.miss_km_s)} mm/s`);
  const change = (from, to) => `${MEASURE.name} changes by ${fixed(1e3 * (to.objective - from.objective), 3)} m/s.`;
  if (row.model !== "conic") {
    const parent = parentOf(row);
    const flown = `Refined by collocation (${row.model}). Flown again, its worst leg misses by ${miss(row)}.`;
    return parent ? [`${flown} From conic ${parent.id}, ${change(parent, row)}`, link(parent)] : [flown];
  }
  const child = ROWS.find((other) => parentOf(other) === row);
  if (child) return [`Patched conic, refined as ${child.id}, which misses by ${miss(child)}. ${change(row, child)}`, link(child)];
  const own = row.miss_km == null ? "" : ` Flown again under the Sun alone, its worst leg misses by ${miss(row)}.`;
  const resonant = ENCOUNTERS.get(row.id).some((event) => event.resonance);
  const why = resonant ? " A resonant leg is an exactly periodic orbit, which the perturbed body's is not." : "";
  return [`Patched conic, not refined.${own}${why}`];
}

// Small charts side by side, one for each { key, label } that the items have values for.
function drawPanels(holder, panels, items, timeKey, xTitle, shapes) {
  for (const old of holder.children) Plotly.purge(old);
  const shown = useful(panels, items);
  holder.replaceChildren(...shown.map(() => element("div", { className: "plot short" })));
  shown.forEach(({ key, label }, k) => {
    const points = items.flatMap((item, j) => {
      const wraps = key === "yaw_deg" && j && Math.abs(item[key] - items[j - 1][key]) > 180;
      return wraps ? [{ ...item, [key]: null }, item] : [item];
    });
    const trace = { x: points.map((p) => isoTime(p[timeKey])), y: pluck(points, key), line: { color: BLUE }, hoverinfo: "x+y" };
    const layout = { xaxis: dateAxis(xTitle), yaxis: axis(label), shapes: structuredClone(shapes), hovermode: "x" };
    plot(holder.children[k], [{ ...trace, mode: items.length > 12 ? "lines" : "lines+markers" }], layout);
  });
}

const band = (from, to, style) => ({ x0: isoTime(from), x1: isoTime(to), yref: "paper", y0: 0, y1: 1, layer: "below", ...style });

function drawPeriod(row) {
  const owner = periodOwner(row);
  byId("period-card").hidden = !owner;
  if (!owner) return;
  const days = PERIODS.get(owner.id);
  const span = `${isoDate(days[0].launch_jd_tdb)} to ${isoDate(days.at(-1).launch_jd_tdb)}`;
  byId("period-hint").textContent = `The best of conic ${owner.id}'s family on each launch day, ${span}.`;
  const panels = [{ key: "objective", label: MEASURE.label }, { key: "c3_km2_s2", label: "C3 (km²/s²)" }];
  const best = band(row.launch_jd_tdb, row.launch_jd_tdb, { type: "line", line: { color: MUTED, width: 1, dash: "dot" } });
  drawPanels(byId("period"), panels, days, "launch_jd_tdb", "Launch date (TDB)", [best]);
}

function drawControls(row) {
  byId("controls-card").hidden = row.model !== "low-thrust";
  if (row.model !== "low-thrust") return;
  const samples = SAMPLES.get(row.id);
  const starts = samples.filter((sample, k) => sample.engine_on && !samples[k - 1]?.engine_on);
  const ends = samples.filter((sample, k) => sample.engine_on && !samples[k + 1]?.engine_on);
  const shade = { type: "rect", fillcolor: ORANGE, opacity: 0.1, line: { width: 0 } };
  const panels = Object.entries({
    throttle: "Throttle (0 to 1)", thrust_n: "Thrust (N)", pitch_deg: "Pitch (°)", yaw_deg: "Yaw (°)",
    mass_kg: "Mass (kg)", delta_v_km_s: "Accumulated Δv (km/s)", power_kw: "Power (kW)",
  }).map(([key, label]) => ({ key, label }));
  const shapes = starts.map((start, k) => band(start.jd_tdb, ends[k].jd_tdb, shade));
  drawPanels(byId("controls"), panels, samples, "jd_tdb", "Date (TDB)", shapes);
}

function drawDetail() {
  const row = state.chosen;
  const [events, path] = [eventsOf(row), pathOf(row)];
  byId("detail-title").textContent = `${NOUN} ${row.id}: ${row.sequence}`;
  byId("chosen").textContent = `${NOUN} ${row.id} · ${isoDate(row.launch_jd_tdb)} · ${cost(row.objective)} ${MEASURE.unit}`;
  byId("facts").replaceChildren(...factList(Object.values(FIELD), row));
  byId("refinement").replaceChildren(...refinementOf(row));
  const command = (name) => element("code", {}, `survey ${name} DIR ${row.id}`);
  byId("commands").replaceChildren("More: ", command("show"), " · ", command("export"), " · ", command("plot"));
  drawPath(row, events, path);
  drawDistance(events, path);
  drawEncounters(events);
  drawPeriod(row);
  drawControls(row);
}

function startDetail() {
  byId("inner").onchange = drawDetail;
  watch(["chosen"], drawDetail);
}
