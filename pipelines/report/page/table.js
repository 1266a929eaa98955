// The table of results. Its filters also apply to the charts above it.

const PAGE = 200;
const listing = { key: null, descending: false, length: PAGE };
const several = (key) => groupBy(ROWS, key).size > 1;

function tableColumns() {
  const { objective, launch, duration, stay, c3, dla, vinf, onBoard, inclination, perihelion, delivered, mass, opens, closes } = FIELD;
  const family = textual("family", SETTINGS.are_windows ? "Transfer" : "Family");
  family.show = (row) => element("span", { title: row.family }, swatch(lookOf(row)), row.family);
  const speeds = [vinf, ...(SETTINGS.enters ? [FIELD.entry] : []), ...(SETTINGS.are_windows ? [] : [onBoard])];
  const limits = textual("active_limits", "Sits on");
  limits.show = (row) => element("span", { title: row.active_limits ?? "" }, row.active_limits ?? "");
  const model = several("model") ? [textual("model", "Model")] : [];
  const figures = [objective, launch, duration, stay, c3, dla, ...speeds, inclination, perihelion, delivered, mass, opens, closes];
  return useful([numeric("id", "ID", "", 0), ...figures, ...model, family, limits], ROWS);
}

function sorted(rows) {
  const { key, descending } = listing;
  if (!key) return rows;
  const order = (a, b) => (descending ? -1 : 1) * (a < b ? -1 : a > b ? 1 : 0);
  return [...rows].sort((a, b) => (a[key] == null) - (b[key] == null) || order(a[key], b[key]));
}

function drawTable() {
  const [table, columns, rows] = [byId("table"), tableColumns(), sorted(state.shown).slice(0, listing.length)];
  fillTable(table, columns, rows);
  columns.forEach(({ key }, k) => {
    const heading = table.tHead.rows[0].cells[k];
    heading.dataset.key = key;
    if (key === listing.key) heading.ariaSort = listing.descending ? "descending" : "ascending";
    pressable(heading, () => {
      Object.assign(listing, { key, descending: key === listing.key && !listing.descending });
      drawTable();
      table.tHead.rows[0].cells[k].focus();
    });
  });
  rows.forEach((row, k) => {
    table.tBodies[0].rows[k].dataset.id = row.id;
    pressable(table.tBodies[0].rows[k], () => update({ chosen: row }));
  });
  markChosenLine();
  const listed = rows.length < state.shown.length ? `; the first ${rows.length} are listed` : "";
  byId("count").textContent =
    `${state.shown.length} of ${ROWS.length} match${listed}. Click a heading to sort, or a row to see it below.`;
  byId("more").hidden = !listed;
}

function markChosenLine() {
  for (const line of byId("table").tBodies[0].rows) line.ariaSelected = String(Number(line.dataset.id) === state.chosen.id);
}

function applyFilters() {
  const form = byId("filters").elements;
  const number = (name, otherwise) => (form[name].value === "" ? otherwise : Number(form[name].value));
  const words = form.text.value.toLowerCase().split(/\s+/);
  const [from, to] = [number("from", -Infinity), number("to", Infinity)];
  const limits = ["c3_km2_s2", "arrival_vinf_km_s", "on_board_km_s", "duration_days"].map((key) => [key, number(key, Infinity)]);
  const flags = ["season_best", "pareto"].filter((key) => form[key].checked);
  const shown = ROWS.filter((row) => {
    const text = `${row.sequence} ${row.family} ${row.season} ${row.model} ${row.active_limits ?? ""}`.toLowerCase();
    const year = new Date(unixMs(row.launch_jd_tdb)).getUTCFullYear();
    return words.every((word) => text.includes(word)) && from <= year && year <= to
      && limits.every(([key, most]) => row[key] <= most) && flags.every((key) => row[key])
      && (state.only === null || row[state.colourBy] === state.only);
  });
  listing.length = PAGE;
  update({ shown });
}

function startTable() {
  const form = byId("filters");
  let typing;
  form.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(applyFilters, 150);
  };
  form.onsubmit = (event) => event.preventDefault();
  form.onreset = () => setTimeout(() => update({ only: null })); // after the fields have been cleared
  byId("more").onclick = () => {
    listing.length += 5 * PAGE;
    drawTable();
  };
  watch(["only"], applyFilters);
  watch(["shown"], drawTable);
  watch(["chosen"], markChosenLine);
}
