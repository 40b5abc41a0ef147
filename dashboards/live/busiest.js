// The most loaded stations, which the Station card lists while none is selected.

import { byId, element } from "./dom.js";
import { isOverloaded, loadShare } from "./facts.js";
import { percent } from "./format.js";

const MOST_LISTED = 8;
const list = byId("busiest").querySelector("ul");

/** The list stands still while the user is in it. */
export function showBusiest({ stations, status }) {
  if (list.matches(":hover, :focus-within")) return;
  const awake = stations.filter((station) => station.on).sort((a, b) => loadShare(b) - loadShare(a));
  list.replaceChildren(...awake.slice(0, MOST_LISTED).map((station) => entry(station, status)));
}

function entry(station, status) {
  const bar = element("i", { className: isOverloaded(station, status) ? "over" : "" });
  bar.style.setProperty("--load", `${100 * loadShare(station)}%`);
  const parts = [element("span", {}, station.id), bar, element("span", {}, percent(loadShare(station)))];
  const onclick = () => document.dispatchEvent(new CustomEvent("find-station", { detail: station.id }));
  return element("li", {}, element("button", { type: "button", onclick }, ...parts));
}
