// The answer: the best result, and the best of the next seasons.

function choose(row) {
  update({ chosen: row });
  byId("detail").scrollIntoView({ behavior: "smooth" });
}

// Each other season's best and then, where seasons are few, each other sequence's and family's.
function runnersUp(best) {
  const rivals = ROWS.filter((row) => row.leg === best.leg);
  const leaders = (key) => [...groupBy(rivals, key).values()].map((rows) => rows[0]);
  const picked = [...new Set([...leaders("season"), ...leaders("sequence"), ...leaders("family")])].slice(1, 6);
  return picked.sort((a, b) => (MEASURE.maximised ? -1 : 1) * (a.objective - b.objective));
}

function runnerUpCard(row) {
  const route = SETTINGS.leading.sequence.length > 1 ? row.sequence : row.family;
  return element(
    "button",
    { onclick: () => choose(row), title: row.family },
    element("span", { className: "eyebrow" }, isoDate(row.launch_jd_tdb)),
    element("b", {}, `${cost(row.objective)} ${MEASURE.unit}`),
    element("span", {}, route),
    element("span", { className: "hint" }, `${fixed(row.duration_days, 0)} days · C3 ${fixed(row.c3_km2_s2, 1)} km²/s²`),
  );
}

function startBest() {
  const best = ROWS[0];
  const { objective, launch, duration, stay, c3, onBoard, inclination, delivered, mass } = FIELD;
  const speed = SETTINGS.enters ? FIELD.entry : FIELD.vinf;
  const kind = best.model === "conic" ? "patched conic" : `refined, ${best.model}`;
  byId("winner").prepend(
    element("p", { className: "eyebrow" }, `Best ${NOUN} · ${kind}`),
    element(
      "div",
      { className: "bar" },
      element("h2", {}, best.sequence),
      element("p", { className: "hint" }, best.family.replace(`${best.sequence} · `, "")),
      element("button", { onclick: () => choose(best) }, `See ${NOUN.toLowerCase()} ${best.id}`),
    ),
    element("dl", {}, ...factList([objective, launch, duration, stay, c3, onBoard, speed, inclination, delivered, mass], best)),
  );
  byId("runners-up").append(...runnersUp(best).map(runnerUpCard));
}
