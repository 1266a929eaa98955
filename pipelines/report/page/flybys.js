// Each flyby close up. There may be a dozen, so they are plain SVG: 200 units wide, with periapsis straight up.

const PERIAPSIS_UNITS = 31;

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Half of the hyperbola, from periapsis to beyond the picture's edge. `side` is -1 on the way in.
function halfHyperbola(e, side) {
  const farthest = Math.acos(((1 + e) / 6 - 1) / e);
  return Array.from({ length: 61 }, (_, k) => {
    const anomaly = (side * farthest * k) / 60;
    const r = (PERIAPSIS_UNITS * (1 + e)) / (1 + e * Math.cos(anomaly));
    return [r * Math.sin(anomaly), -r * Math.cos(anomaly)];
  });
}

function arrowhead([x, y], [dx, dy], fill) {
  return svg("path", { d: "M2 0L-5 3V-3Z", fill, transform: `translate(${x} ${y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})` });
}

function direction(name, x, y, colour) {
  const tip = [22 * x, 66 - 22 * y];
  const label = { x: tip[0] + 5 * Math.sign(x), y: tip[1] + (y > 0 ? -1 : 7), fill: colour, "text-anchor": x > 0 ? "start" : "end" };
  return [svg("path", { d: `M0 66L${tip}`, stroke: colour }), arrowhead(tip, [x, -y], colour), svg("text", label, name)];
}

function closeUp(event) {
  const radius = (PERIAPSIS_UNITS * event.radius_km) / event.periapsis_km;
  const points = [...halfHyperbola(event.eccentricity_in, -1).reverse(), ...halfHyperbola(event.eccentricity_out, 1)];
  const far = points.map((point) => length(point) > 70);
  const heads = [far.indexOf(false), far.lastIndexOf(false)].map((k) =>
    arrowhead(points[k], points[k + 1].map((value, j) => value - points[k - 1][j]), BLUE));
  const sun = (-Math.atan2(event.sun_y, event.sun_x) * 180) / Math.PI;
  const barKm = 10 ** Math.floor(Math.log10(2.5 * event.periapsis_km));
  const picture = svg(
    "svg", { viewBox: "-100 -70 200 170", role: "img", "aria-label": `The hyperbola at ${event.body}` },
    svg("circle", { r: radius, fill: "#dde3e9", stroke: "#7c8894", "stroke-width": 0.5 }),
    svg("path", { d: `M0 ${-radius}A${radius} ${radius} 0 0 0 0 ${radius}Z`, fill: "#7c8894", transform: `rotate(${sun})` }),
    svg("polyline", { points: points.join(" "), fill: "none", stroke: BLUE, "stroke-width": 1.5 }),
    ...heads,
    svg("circle", { cy: -PERIAPSIS_UNITS, r: 2.2, fill: "#fff", stroke: INK }),
    ...direction("Sun", event.sun_x, event.sun_y, "#b07d00"),
    ...direction("Motion", event.motion_x, event.motion_y, INK),
    svg("path", { d: `M-92 -54h${(PERIAPSIS_UNITS * barKm) / event.periapsis_km}`, stroke: MUTED }),
    svg("text", { x: -92, y: -58, fill: MUTED }, `${barKm.toLocaleString("en")} km`),
  );
  const burn = event.burn_km_s >= 5e-4 ? `, burn ${fixed(event.burn_km_s, 3)} km/s` : "";
  return element(
    "figure", {}, element("b", {}, `${event.number} ${shortened(event.body, 24)}, ${isoDate(event.jd_tdb)}`), picture,
    element("p", { className: "hint" }, `Altitude ${Math.round(event.altitude_km).toLocaleString("en")} km, turn ${fixed(event.turn_deg, 1)}°`),
    element("p", { className: "hint" }, `v∞ ${fixed(event.speed_in, 3)} km/s${burn}`),
  );
}

function drawFlybys(row, events) {
  const flybys = events.filter((event) => event.eccentricity_in != null);
  byId("flybys-card").hidden = !flybys.length;
  byId("osculating").hidden = row.model !== "full-gravity";
  byId("flybys").replaceChildren(...flybys.map(closeUp));
}
