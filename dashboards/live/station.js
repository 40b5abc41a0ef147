// The Station card: find a station, read why it is as it is, pin it, fail it, or set its cell's demand.

import { change, Refusal } from "./api.js";
import { byId, element, redraw, setNotice, setRows, setText } from "./dom.js";
import { factsOf, holdsOf, holdText, staysOn } from "./facts.js";
import { count, words } from "./format.js";
import { onSubmit, refusal, tell } from "./forms.js";
import { showWhy, stationPath } from "./why.js";

const MOST_SUGGESTED = 50;
// Null removes the operator's override, so that the scenario's own value applies again.
const PATCHES = {
  pin: { must_stay_on: true },
  unpin: { must_stay_on: null },
  fail: { out_of_service: true },
  restore: { out_of_service: null },
};
const search = byId("find").elements.station;
const fields = byId("demand-fields");
let stations = [];
let station = null;

/** `onFind` gets the id that stands in the search box, or null when that is no station's. */
export function startStation(onFind) {
  search.onfocus = suggest;
  search.oninput = () => {
    suggest();
    onFind(named()?.id ?? null);
  };
  byId("find").onsubmit = (event) => {
    event.preventDefault();
    const found = named() ?? matches()[0];
    if (found) onFind((search.value = found.id));
  };
  onSubmit(byId("override"), override, () => search.value);
  onSubmit(byId("demand"), setDemand, () => search.value);
}

/** Put this id in the search box, as if it had been typed. */
export function selectStation(id) {
  search.value = id;
}

export function focusStation() {
  byId("station").focus({ preventScroll: true });
  byId("station-card").scrollIntoView({ block: "nearest" });
}

export function showStation(network, selectedId) {
  const before = station;
  stations = network.stations;
  station = stations.find(({ id }) => id === selectedId) ?? null;
  byId("station").hidden = !search.value;
  byId("busiest").hidden = Boolean(search.value);
  for (const part of byId("station").querySelectorAll(".if-found")) part.hidden = !station;
  if (network.o1) byId("set-demand").hidden = true; // real traffic cannot be set
  setNotice(byId("not-found"), search.value && !station ? notFound() : "");
  if (station?.id !== before?.id) {
    for (const input of fields.querySelectorAll("input")) input.value = "";
    for (const form of ["override", "demand"]) tell(byId(form));
  }
  showWhy(station, network);
  if (!station) return;
  setRows(byId("facts"), factsOf(station).filter(([name]) => name !== "Carried by"));
  showButtons();
  showDemand(Object.entries(station.demand_mbps));
}

function showButtons() {
  const pinned = station.pin || holdsOf(station).some((hold) => hold.by === "scenario");
  // The first button changes its word and does not go, so that it keeps the keyboard's focus.
  setButton("pin", pinned ? "unpin" : "pin", pinned ? "Unpin" : "Pin awake");
  setButton("unpin", "unpin", station.pin === false ? "Remove override" : "Unpin");
  byId("unpin").hidden = pinned || !(staysOn(station) || station.pin === false);
  setButton("fail", station.out_of_service ? "restore" : "fail", station.out_of_service ? "Restore" : "Fail");
}

function setButton(id, value, text) {
  byId(id).value = value;
  setText(byId(id), text);
}

function named() {
  return stations.find(({ id }) => id === search.value) ?? stations.find(({ id }) => id === search.value.trim());
}

function matches() {
  const typed = search.value.trim().toLowerCase();
  return stations.filter(({ id }) => id.toLowerCase().includes(typed));
}

function notFound() {
  const near = matches().length;
  return near ? `${count(near)} matching: pick one, or press Enter for the first.` : `There is no such cell as “${search.value}”.`;
}

function suggest() {
  byId("matches").replaceChildren(...matches().slice(0, MOST_SUGGESTED).map(({ id }) => element("option", { value: id })));
}

/** The present demand is only a placeholder, so polling never overwrites what is being typed. */
function showDemand(loads) {
  redraw(fields, loads.map(([slice]) => slice), (slices) => slices.map(demandField));
  fields.querySelectorAll("input").forEach((input, index) => (input.placeholder = loads[index][1].toFixed(1)));
}

function demandField(slice) {
  const input = element("input", { type: "number", min: 0, step: "any" });
  input.dataset.slice = slice;
  return element("label", {}, element("span", { title: slice }, slice), input);
}

async function override(button) {
  if (!station) return refusal("Nothing was changed: no such cell.");
  const { id, pin } = station;
  if (id === "." || id === "..") throw new Refusal("a browser cannot put this name in a URL; use curl --path-as-is");
  const after = await change("PATCH", stationPath(id), PATCHES[button]);
  const now = ({ stations }) => stations.find((other) => other.id === id);
  const standing = (view) => JSON.stringify([view?.state, view?.pin, view?.out_of_service, view && holdsOf(view).map(holdText)]);
  const text = button === "unpin" ? unpinned(after, pin) : `${id} is ${words(after.state)}${after.pin ? ", pinned" : ""}.`;
  return { text, holds: (network) => standing(now(network)) === standing(after) };
}

function unpinned(after, pinBefore) {
  const done = pinBefore === null ? `${after.id} had no pin of an operator's.` : `The override on ${after.id} is removed.`;
  const reasons = holdsOf(after).map(holdText).join("; ");
  return `${done} ${after.on && reasons ? `It stays awake: ${reasons}` : `It is ${words(after.state)}`}.`;
}

async function setDemand() {
  const typed = [...fields.querySelectorAll("input")].filter((input) => input.value);
  if (!typed.length) return refusal("Type the Mbit/s for at least one slice.");
  const loads = Object.fromEntries(typed.map((input) => [input.dataset.slice, input.valueAsNumber]));
  await change("PUT", "demand", { [station.id]: loads });
  for (const input of typed) input.value = "";
  return { text: "It is held until you release it.", holds: ({ status }) => status.held_demand };
}
