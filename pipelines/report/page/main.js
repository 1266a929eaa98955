if (ROWS.length) {
  startBest();
  startOverview();
  startTable();
  startDetail();
}
if (PORKCHOPS.length) startPorkchops();
if (ROWS.length) {
  state.chosen = ROWS[0];
  drawTable();
  drawLegend();
  update({ chosen: ROWS[0] });
}
document.body.dataset.ready = "true";
