// Two-body motion about the Sun, in km and km/s, so that the page needs only the encounters of a conic.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const length = (a) => Math.hypot(...a);
const sum = (a, b) => a.map((value, k) => value + b[k]);
const vectorOf = (item, pattern) => [..."xyz"].map((name) => item[pattern.replace("*", name)]);

function stumpff(z) {
  if (Math.abs(z) < 1e-4) return [1 / 2 - z / 24, 1 / 6 - z / 120];
  const w = Math.sqrt(Math.abs(z));
  const [cos, sin] = z > 0 ? [Math.cos(w), Math.sin(w)] : [Math.cosh(w), Math.sinh(w)];
  return [(1 - cos) / z, (w - sin) / (w * z)];
}

// Points { days, au } along a conic, evenly spaced in the universal anomaly χ, which crowds them at perihelion.
function conic(r, v, firstDay, lastDay) {
  const [radius, rootGm] = [length(r), Math.sqrt(SETTINGS.sun_gm)];
  const [sigma, alpha] = [dot(r, v) / rootGm, 2 / radius - dot(v, v) / SETTINGS.sun_gm];
  const at = (chi) => {
    const [c2, c3] = stumpff(alpha * chi * chi);
    const time = chi * (radius + chi * (sigma * c2 + (1 - alpha * radius) * chi * c3));
    const [f, g] = [1 - (chi * chi * c2) / radius, (time - chi ** 3 * c3) / rootGm];
    return { days: time / rootGm / 86400, au: r.map((x, k) => (f * x + g * v[k]) / SETTINGS.au_km) };
  };
  const anomaly = (days) => {
    let [near, far] = [0, 1000 * Math.sign(days)];
    while (Math.abs(at(far).days) < Math.abs(days)) far *= 2;
    for (let k = 0; k < 60; k++) {
      const middle = (near + far) / 2;
      if (Math.abs(at(middle).days) < Math.abs(days)) near = middle;
      else far = middle;
    }
    return far;
  };
  const [first, last] = [anomaly(firstDay), anomaly(lastDay)];
  const steps = 160 * Math.ceil(((last - first) * Math.sqrt(Math.abs(alpha)) + 1e-9) / Math.PI);
  return Array.from({ length: steps + 1 }, (_, k) => at(first + ((last - first) * k) / steps));
}

const bodyState = (event) => [vectorOf(event, "*_km"), vectorOf(event, "body_v*_km_s")];

function stateAfter(event) {
  const [r, v] = bodyState(event);
  return [r, event.kind === "stay_start" ? v : sum(v, vectorOf(event, "vinf_out_*_km_s"))];
}

// The spacecraft's path as points { jd, au }: a refinement's stored samples, or its conics flown here. During a
// stay it follows the body's conic.
function pathOf(row) {
  const [events, arcs] = [ENCOUNTERS.get(row.id), groupBy(SAMPLES.get(row.id) ?? [], "arc")];
  return events.slice(0, -1).flatMap((start, k) => {
    const staying = start.kind === "stay_start";
    if (arcs.has(k)) return arcs.get(k).map((s) => ({ jd: s.jd_tdb, au: vectorOf(s, "*_au"), burning: s.engine_on, staying }));
    const points = conic(...stateAfter(start), 0, events[k + 1].jd_tdb - start.jd_tdb);
    return points.map(({ days, au }) => ({ jd: start.jd_tdb + days, au, staying }));
  });
}

// A whole orbit or, if that is far longer than the mission, a stretch with the share `behind` before the state.
function orbitOf([r, v], missionDays, behind) {
  const alpha = 2 / length(r) - dot(v, v) / SETTINGS.sun_gm;
  const period = alpha > 0 ? (2 * Math.PI) / Math.sqrt(SETTINGS.sun_gm * alpha ** 3) / 86400 : Infinity;
  const days = Math.min(period, 30 * missionDays);
  return conic(r, v, -behind * days, (1 - behind) * days);
}
