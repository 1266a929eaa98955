// The bodies of a catalogue: a ranking with its filters, and cost against launch date and against size.

const TARGET_PAGE = 100;
const TARGET_FIELDS = {
  rank: numeric("rank", "Rank", "", 0),
  name: textual("full_name", "Body"),
  objective: FIELD.objective,
  launch: FIELD.launch,
  duration: FIELD.duration,
  stay: numeric("stay_days", "Stay", "days", 1),
  c3: numeric("c3_km2_s2", "C3", "km²/s²", 2),
  vinf: numeric("target_vinf_in_km_s", "v∞ there", "km/s", 3),
  trips: numeric("grid_trips", "Trips", "on the grid", 0),
  magnitude: numeric("magnitude", "H", "mag", 1),
  size: { key: "diameter_m", name: "Diameter", unit: "m, about", show: (item) => roughly(item.diameter_m) },
  axis: numeric("semimajor_axis_au", "a", "au", 3),
  eccentricity: numeric("eccentricity", "e", "", 3),
  inclination: numeric("inclination_deg", "i", "°", 2),
  uncertain: { ...dated("uncertain_jd_tdb", "Uncertain"), unit: "since" },
};
const roughly = (value) => (value ? String(Number(value.toPrecision(2))) : "–");
const ranking = { trips: [], shown: [], bests: [], key: "rank", descending: false, length: TARGET_PAGE, body: null };

// Each body's best trip of each year, cheapest first, with all that is known of the body.
function readTargetTrips() {
  const bodies = readTable("targets");
  return readTable("target_years").map((trip) => {
    const body = bodies[trip.body];
    const [leaves, approach] = [trip.launch_jd_tdb + trip.outbound_days + trip.stay_days, body.uncertain_after_jd_tdb];
    const uncertain_jd_tdb = approach < leaves ? approach : null;
    return { ...body, ...trip, uncertain_jd_tdb, diameter_m: body.diameter_km && 1000 * body.diameter_km };
  });
}

function filterTargets() {
  const form = byId("target-filters").elements;
  const number = (name) => (form[name].value === "" ? null : Number(form[name].value));
  const words = form.text.value.toLowerCase().split(/\s+/);
  const tests = [...form].filter((field) => field.dataset.key && number(field.name) !== null).map(({ name, dataset }) => {
    const [sign, limit] = ["least" in dataset ? -1 : 1, number(name)];
    return (trip) => trip[dataset.key] != null && sign * trip[dataset.key] <= sign * limit;
  });
  const named = (trip) => words.every((word) => `${trip.name} ${trip.full_name}`.toLowerCase().includes(word));
  ranking.shown = ranking.trips.filter((trip) => tests.every((test) => test(trip)) && named(trip));
  ranking.bests = [...groupBy(ranking.shown, "body").values()].map((trips, k) => ({
    ...trips[0], rank: k + 1, grid_trips: trips.reduce((sum, trip) => sum + trip.grid_trips, 0),
  }));
  ranking.length = TARGET_PAGE;
  drawTargetTable();
  drawTargetCharts();
}

function chooseTarget(body) {
  ranking.body = body;
  const row = ROW_BY_ID.get(ranking.trips.find((trip) => trip.body === body).trajectory_id);
  if (row) update({ chosen: row });
  drawTargetTable();
  drawTargetCharts();
}

function drawTargetTable() {
  const { key, descending, bests } = ranking;
  const order = (a, b) => (descending ? -1 : 1) * (key === "full_name" ? a.localeCompare(b, "en", { numeric: true }) : (a > b) - (a < b));
  const rows = [...bests].sort((a, b) => (a[key] == null) - (b[key] == null) || order(a[key], b[key])).slice(0, ranking.length);
  const [table, columns] = [byId("target-table"), [TARGET_FIELDS.rank, ...useful(Object.values(TARGET_FIELDS), ranking.trips)]];
  fillTable(table, columns, rows);
  columns.forEach((column, k) => {
    const heading = table.tHead.rows[0].cells[k];
    heading.dataset.key = column.key;
    if (column.key === key) heading.ariaSort = descending ? "descending" : "ascending";
    pressable(heading, () => {
      Object.assign(ranking, { key: column.key, descending: column.key === key && !descending });
      drawTargetTable();
      table.tHead.rows[0].cells[k].focus();
    });
  });
  rows.forEach((row, k) => {
    table.tBodies[0].rows[k].ariaSelected = String(row.body === ranking.body);
    pressable(table.tBodies[0].rows[k], () => chooseTarget(row.body));
  });
  const listed = rows.length < bests.length ? `; the first ${rows.length} are listed` : "";
  const held = `${bests.length.toLocaleString("en")} of this page's ${ranking.bodies.toLocaleString("en")} bodies match`;
  byId("target-count").textContent = `${held}${listed}. Each is shown with its best trip ` +
    "that passes the filters. Click a heading to sort, or a row to follow that body. " +
    "An orbit is uncertain once it has passed close to a planet.";
  byId("target-more").hidden = !listed;
}

// Marks drawn as SVG slow the page beyond some thousands, so the charts keep to the cheapest.
const MOST_TARGET_MARKS = 6000;

function drawTargetChart(node, trips, xOf, xaxis, joined) {
  const { objective, launch, duration, size } = TARGET_FIELDS;
  const hover = (trip) => [
    `<b>${plotText(shortened(trip.full_name, 60))}</b>`,
    ...[objective, launch, duration, size].map(({ name, show, unit }) => `${name}: ${show(trip)} ${unit}`),
  ].join("<br>");
  const trace = (some, marker, more) => ({
    x: some.map(xOf), y: pluck(some, "objective"), customdata: some.map(({ body }) => ({ body })), mode: "markers",
    hovertext: some.map(hover), hoverinfo: "text", marker, ...more,
  });
  const followed = trips.filter((trip) => trip.body === ranking.body).sort((a, b) => a.launch_jd_tdb - b.launch_jd_tdb);
  const few = trips.length < 300;
  const fresh = !node.data;
  plot(node, [
    trace(trips.slice(0, MOST_TARGET_MARKS), { color: BLUE, size: few ? 7 : 4, opacity: few ? 0.8 : 0.45 }),
    trace(followed, { color: ORANGE, size: 11, symbol: "diamond", line: { color: "#fff", width: 1 } },
      joined ? { mode: "lines+markers", line: { color: ORANGE, width: 1, dash: "dot" } } : {}),
  ], { xaxis, yaxis: axis(MEASURE.label), uirevision: "kept" });
  if (fresh) node.on("plotly_click", ({ points }) => chooseTarget(points[0].customdata.body));
  const hint = node.parentElement.querySelector(".thinned");
  hint.textContent = trips.length > MOST_TARGET_MARKS ? `The cheapest ${MOST_TARGET_MARKS} of ${trips.length} are drawn.` : "";
}

function drawTargetCharts() {
  const dates = axis("Launch date (TDB)", { type: "date" });
  drawTargetChart(byId("target-calendar"), ranking.shown, (trip) => isoTime(trip.launch_jd_tdb), dates, true);
  if (byId("target-size-card").hidden) return;
  const sizes = axis("Diameter from H (m)", { type: "log", dtick: 1 });
  drawTargetChart(byId("target-size"), ranking.bests.filter((trip) => trip.diameter_m), (trip) => trip.diameter_m, sizes);
}

function startTargets() {
  const trips = readTargetTrips();
  Object.assign(ranking, { trips, bodies: groupBy(trips, "body").size, body: 0 });
  byId("target-size-card").hidden = !ranking.trips.some((trip) => trip.diameter_m);
  const form = byId("target-filters");
  let typing;
  form.oninput = form.onreset = () => {
    clearTimeout(typing);
    typing = setTimeout(filterTargets, 150);
  };
  form.onsubmit = (event) => event.preventDefault();
  byId("target-more").onclick = () => {
    ranking.length += 5 * TARGET_PAGE;
    drawTargetTable();
  };
  filterTargets();
}
