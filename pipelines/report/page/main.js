if (ROWS.length > 1) {
  startTable();
  startOverview();
}
if (PORKCHOPS.length) startPorkchops();
if (byId("trips")) startTrips();
if (CURVES.size) watch(["chosen", "shown"], drawTrades);
if (ROWS.length) {
  startBest();
  startDetail();
  update({ chosen: ROWS[0], shown: ROWS });
}
document.body.dataset.ready = "true";
