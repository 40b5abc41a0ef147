// Hands what the controller says to each part of the page.

import { showAudit, startAudit } from "./audit.js";
import { showBusiest } from "./busiest.js";
import { showCells, startCells } from "./cells.js";
import { useUtc } from "./format.js";
import { reviewOutcomes } from "./forms.js";
import { showLoad, startLoad } from "./load.js";
import { reveal, showMap, startMap } from "./map.js";
import { showNotices } from "./notices.js";
import { showO1, startO1 } from "./o1.js";
import { showPlans, startPlans } from "./plans.js";
import { poll } from "./polling.js";
import { showPower } from "./power.js";
import { showReplan, startReplan } from "./replan.js";
import { focusStation, selectStation, showStation, startStation } from "./station.js";
import { showOutage, showSummary } from "./summary.js";
import { showCarriers, showSlices } from "./tables.js";

const PARTS = [
  reviewOutcomes, showSummary, showNotices, showO1, showAudit, showSlices, showCarriers, showCells, showPlans,
  showLoad, showReplan, showPower, showBusiest,
];
let network = null;
let selected = null;

function show(newest) {
  network = newest;
  useUtc(Boolean(network.o1)); // as the audit trail and the nodes' counters do
  for (const part of PARTS) part(network);
  showSelection();
}

function showSelection() {
  if (!network) return;
  showStation(network, selected);
  showMap(network, selected);
}

function select(id) {
  selected = id;
  showSelection();
}

function pick(id) {
  selectStation(id);
  select(id);
}

document.addEventListener("find-station", ({ detail: id }) => {
  pick(id);
  reveal(id);
  focusStation();
});
document.addEventListener("marks-changed", showSelection);
startMap(pick);
startStation((id) => {
  select(id);
  if (id) reveal(id);
});
for (const start of [startReplan, startLoad, startCells, startPlans, startO1, startAudit]) start();
poll(show, (refusal) => showOutage(refusal, network?.seenAt));
