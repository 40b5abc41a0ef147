// What a change of plan costs users, for a preview and a proposal alike.

import { action } from "./dom.js";
import { percent, speedChange } from "./format.js";

const MOST_SECTORS = 3;

/** Rows of a name and a value. `sectors` are the worst first, and the speeds may be null. */
export function priceRows({ highestLoad, coverageLost, beforeMbps, afterMbps, sectors }) {
  const slower = sectors.filter((sector) => sector.after_mbps < sector.before_mbps).slice(0, MOST_SECTORS);
  return [
    ...(beforeMbps ? [["Mean speed, Mbit/s", speedChange(beforeMbps, afterMbps)]] : []),
    ...slower.map((sector, rank) => [[rank ? "then " : "Worst sector ", sectorLink(sector)], speedChange(sector.before_mbps, sector.after_mbps)]),
    ["Highest load", percent(highestLoad)],
    ["Coverage kept", document.body.dataset.model === "radio" ? percent(1 - coverageLost, 2) : "not modelled"],
  ];
}

export const sectorLink = ({ sector, stations }) => action(sector, "find-station", stations[0]);
