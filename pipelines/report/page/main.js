for (const part of document.querySelectorAll("[data-if]")) if (!SETTINGS.has[part.dataset.if]) part.remove();
if (SETTINGS.are_windows && SETTINGS.has.porkchops && ROWS.length) {
  (byId("all") ?? byId("detail")).before(byId("porkchops")); // they are what a porkchop run was made for
  document.querySelector('[href="#all"]')?.before(document.querySelector('[href="#porkchops"]'));
}
if (ROWS.length > 1) {
  startTable();
  startOverview();
}
if (PORKCHOPS.length) startPorkchops();
if (SETTINGS.has.trips) startTrips();
if (SETTINGS.has.targets) startTargets();
if (CURVES.size) watch(["chosen", "shown"], drawTrades);
if (ROWS.length) {
  startBest();
  startDetail();
  update({ chosen: ROWS[0], shown: ROWS });
}
document.body.dataset.ready = "true";
