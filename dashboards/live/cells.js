// The list of cells that sleep, are pinned, are held or are down: filtered by kind, and sorted by any column.

import { byId, setRows, setText, stationLink } from "./dom.js";
import { demandOf, holdsOf, isDown, isPinned, stateOf } from "./facts.js";
import { count, moment, rate, some } from "./format.js";

const PAGE = 100;
const KINDS = {
  down: isDown,
  held: (station) => !isDown(station) && holdsOf(station).some((hold) => !isPinned(hold)),
  pinned: (station) => !isDown(station) && holdsOf(station).some(isPinned),
  asleep: (station) => station.state === "asleep",
};
const SORT_KEYS = {
  cell: (station) => station.id,
  state: (station) => Object.values(KINDS).findIndex((test) => test(station)),
  why: (station) => reasonOf(station),
  since: (station) => station.since ?? "",
  until: (station) => endOf(station) ?? "~", // after every date
  demand: demandOf,
};
const byName = new Intl.Collator("en", { numeric: true }).compare;
const card = byId("cells-card");
let stations = [];
let order = { column: "state", sign: 1 };
let most = PAGE;

export function startCells() {
  for (const box of card.querySelectorAll("input")) box.oninput = draw;
  for (const button of card.querySelectorAll("th button")) {
    button.onclick = () => {
      order = { column: button.value, sign: order.column === button.value ? -order.sign : 1 };
      draw();
    };
  }
  byId("more-cells").onclick = () => {
    most += PAGE;
    draw();
  };
}

export function showCells(network) {
  stations = network.stations;
  draw();
}

function draw() {
  const boxes = [...card.querySelectorAll("input[type=checkbox]")];
  for (const box of boxes) setText(box.parentElement.querySelector("b"), count(stations.filter(KINDS[box.value]).length));
  const tests = boxes.filter((box) => box.checked).map((box) => KINDS[box.value]);
  const typed = byId("cell-filter").value.trim().toLowerCase();
  const listed = stations.filter((station) => tests.some((test) => test(station)) && station.id.toLowerCase().includes(typed));
  setRows(byId("cells"), sorted(listed).slice(0, most).map(row));
  for (const button of card.querySelectorAll("th button")) {
    const direction = order.sign > 0 ? "ascending" : "descending";
    button.parentElement.ariaSort = button.value === order.column ? direction : null;
  }
  byId("no-cells").hidden = listed.length > 0;
  byId("more-cells").hidden = listed.length <= most;
  setText(byId("more-cells"), `Show more of the ${count(listed.length)}`);
}

function sorted(listed) {
  const keyed = listed.map((station) => ({ station, key: SORT_KEYS[order.column](station) }));
  const compare = order.column === "cell" ? byName : (a, b) => (a > b) - (a < b);
  keyed.sort((a, b) => order.sign * compare(a.key, b.key) || byName(a.station.id, b.station.id));
  return keyed.map(({ station }) => station);
}

function row(station) {
  const end = endOf(station);
  return [
    stationLink(station.id),
    stateOf(station),
    reasonOf(station),
    station.since ? moment(station.since) : "",
    end ? moment(end) : "",
    rate(demandOf(station)),
  ];
}

function reasonOf(station) {
  const reasons = holdsOf(station).map((hold) => hold.reason);
  const takers = Object.entries(station.carried_by).sort((a, b) => b[1] - a[1]).map(([id]) => id);
  return reasons.join("; ") || `carried by ${some(takers, 2) || "nobody"}`;
}

/** When the last hold ends; null if there is none, or one has no end. */
function endOf(station) {
  const ends = holdsOf(station).map((hold) => hold.until);
  return ends.length && ends.every(Boolean) ? ends.sort().at(-1) : null;
}
