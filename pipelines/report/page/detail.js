// The chosen trajectory: its path, encounters, refinement, launch period and controls.

const EVENT_KINDS = {
  launch: ["Launch", "triangle-up"], flyby: ["Flyby", "circle"], dsm: ["Manoeuvre", "diamond"],
  stay_start: ["Stay begins", "triangle-down"], stay_end: ["Stay ends", "triangle-up"], arrival: ["Arrival", "square"],
};
const STAY_COLOUR = "#e69f00";

function eventsOf(row) {
  return ENCOUNTERS.get(row.id).map((event, k, events) => {
    const [name, symbol] = EVENT_KINDS[event.kind];
    const speed = (way) => (event[`vinf_${way}_x_km_s`] === null || event.kind === "dsm" ? null : length(vectorOf(event, `vinf_${way}_*_km_s`)));
    return {
      ...event, name, symbol, number: k + 1, speed_in: speed("in"), speed_out: speed("out"),
      burn_km_s: event.burn_km_s || null,
      leg_days: k ? event.jd_tdb - events[k - 1].jd_tdb : null,
      au: vectorOf(event, "*_km").map((km) => km / SETTINGS.au_km),
      distance: length(vectorOf(event, "*_km")) / SETTINGS.au_km,
    };
  });
}

function eventMarks(events, x, y) {
  return {
    x, y, mode: "markers+text", text: pluck(events, "number"), textposition: "top center", showlegend: false,
    hovertext: events.map((e) => `<b>${e.number} ${plotText(shortened(e.body, 60))}</b><br>${e.name}, ${isoDate(e.jd_tdb)}`),
    hoverinfo: "text", cliponaxis: false,
    marker: { symbol: pluck(events, "symbol"), size: 9, color: "#fff", line: { color: INK, width: 1.4 } },
  };
}

// Half the width of the picture: the path and any orbit not much wider, or else the inner part of a long tour.
function reachOf(path, orbits, events) {
  const farthest = Math.max(...path.map(({ au }) => length(au)));
  const inner = events.filter((event) => event.distance < farthest / 3);
  byId("inner-label").hidden = inner.length < 2;
  if (inner.length > 1 && byId("inner").checked) return 1.7 * Math.max(...pluck(inner, "distance"));
  const widths = orbits.map(({ x, y }) => Math.max(...x.map(Math.abs), ...y.map(Math.abs)));
  return 1.1 * Math.max(farthest, ...widths.filter((width) => width < 1.5 * farthest));
}

// How a position falls on the picture: from the north, or edge-on with the path's farthest point to the right.
function viewOf(path) {
  if (!byId("edge-on").checked) return { project: ([x, y]) => [x, y], titles: ["x, ecliptic J2000 (au)", "y, ecliptic J2000 (au)"] };
  const far = pluck(path, "au").reduce((a, b) => (length(b.slice(0, 2)) > length(a.slice(0, 2)) ? b : a));
  const project = ([x, y, z]) => [(x * far[0] + y * far[1]) / Math.hypot(far[0], far[1]), z];
  return { project, titles: ["Towards the farthest point (au)", "z, ecliptic J2000 (au)"] };
}

function drawPath(row, events, path) {
  const { project, titles } = viewOf(path);
  const xy = (points) => ({ x: points.map((p) => p && project(p.au)[0]), y: points.map((p) => p && project(p.au)[1]) });
  const line = (name, points, style) => ({ ...xy(points), name, mode: "lines", hoverinfo: "skip", line: style });
  const bodies = [...groupBy(events.filter((event) => event.kind !== "dsm"), "body").values()];
  const orbits = bodies.map(([event], k) => line(
    plotText(shortened(event.body, 28)), orbitOf(bodyState(event), row.duration_days, 0.5),
    { color: SETTINGS.colours[2 + (k % 5)], width: 1.1, dash: "dot" },
  ));
  if (events.at(-1).speed_out !== null) {
    orbits.push(line("Final orbit", orbitOf(stateAfter(events.at(-1)), row.duration_days, 0), { color: ORANGE, width: 1.5 }));
  }
  const hover = { hoverinfo: "text", hovertext: path.map((p) => `${isoDate(p.jd)}<br>${fixed(length(p.au), 3)} au from the Sun`) };
  const stretches = [["Thrust", "burning", ORANGE], ["Stay", "staying", STAY_COLOUR]]
    .filter(([, key]) => path.some((p) => p[key]))
    .map(([name, key, color]) => line(name, path.map((p) => (p[key] ? p : null)), { color, width: 4 }));
  const marks = eventMarks(events, xy(events).x, xy(events).y);
  const reach = reachOf(path, orbits, events);
  const leaders = [];
  for (const event of events) {
    const [x, y] = project(event.au);
    const leader = leaders.find((other) => Math.hypot(other.x - x, other.y - y) < 0.08 * reach);
    if (leader) leader.numbers.push(event.number);
    else leaders.push({ x, y, event, numbers: [event.number] });
  }
  marks.text = events.map((event) => leaders.find((leader) => leader.event === event)?.numbers.join(", ") ?? "");
  marks.textposition = events.map(({ au }) => project(au)).map(([x, y]) => `${y > 0 ? "top" : "bottom"} ${x > 0 ? "right" : "left"}`);
  marks.cliponaxis = true;
  const traces = [
    ...orbits,
    { ...line(hasEngine(row) ? "Coast" : "Spacecraft", path, { color: BLUE, width: events.length < 10 ? 2 : 1.2 }), ...hover },
    ...stretches,
    { x: [0], y: [0], mode: "markers", hoverinfo: "skip", showlegend: false, marker: { color: "#f2b705", size: 11 } },
    marks,
  ];
  plot(byId("path"), traces, {
    xaxis: axis(titles[0], { range: [-reach, reach] }),
    yaxis: axis(titles[1], { range: [-reach, reach], scaleanchor: "x" }),
    showlegend: true, legend: { orientation: "h", y: -0.12 },
  });
}

const dateAxis = (title = "Date (TDB)") => axis(title, { type: "date" });

function drawDistance(events, path) {
  const line = { x: path.map((p) => isoTime(p.jd)), y: path.map((p) => length(p.au)), mode: "lines", line: { color: BLUE } };
  const marks = eventMarks(events, events.map((event) => isoTime(event.jd_tdb)), pluck(events, "distance"));
  const shade = { type: "rect", fillcolor: STAY_COLOUR, opacity: 0.15, line: { width: 0 } };
  const shapes = events.flatMap((e, k) => (e.kind === "stay_start" ? [band(e.jd_tdb, events[k + 1].jd_tdb, shade)] : []));
  plot(byId("distance"), [{ ...line, hoverinfo: "x+y" }, marks], { xaxis: dateAxis(), yaxis: axis("From the Sun (au)"), shapes });
}

function drawEncounters(events) {
  const columns = [
    numeric("number", "", "", 0), textual("name", "Event"), textual("body", "Body"),
    { key: "jd_tdb", name: "Date", unit: "TDB", show: (event) => isoTime(event.jd_tdb).slice(0, -7).replace("T", " ") },
    numeric("leg_days", "Since the last", "days", 2), numeric("distance", "From the Sun", "au", 3),
    numeric("speed_in", "v∞ in", "km/s", 4), numeric("speed_out", "v∞ out", "km/s", 4),
    numeric("altitude_km", "Altitude", "km", 0), numeric("turn_deg", "Turn", "°", 2),
    numeric("b_dot_t_km", "B·T", "km", 0), numeric("b_dot_r_km", "B·R", "km", 0), numeric("burn_km_s", "Burn", "km/s", 4),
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
  byId("controls-card").hidden = !hasEngine(row);
  if (!hasEngine(row)) return;
  const samples = SAMPLES.get(row.id);
  const burnsOn = (sample, next) => next?.engine_on && Math.abs(next.arc - sample.arc) < 2; // a stay parts two arcs
  const starts = samples.filter((sample, k) => sample.engine_on && !burnsOn(sample, samples[k - 1]));
  const ends = samples.filter((sample, k) => sample.engine_on && !burnsOn(sample, samples[k + 1]));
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
  byId("limits").hidden = !row.active_limits;
  byId("limits").replaceChildren(element("b", {}, "Sits on: "), row.active_limits ?? "");
  const command = (name) => element("code", {}, `survey ${name} DIR ${row.id}`);
  byId("commands").replaceChildren("More: ", command("show"), " · ", command("export"), " · ", command("plot"));
  drawPath(row, events, path);
  drawDistance(events, path);
  drawEncounters(events);
  drawFlybys(row, events);
  drawPeriod(row);
  drawControls(row);
}

function startDetail() {
  byId("inner").onchange = byId("edge-on").onchange = drawDetail;
  watch(["chosen"], drawDetail);
}
