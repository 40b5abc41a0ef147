// The Replan card: choose an algorithm, then preview its plan or install it.

import { change } from "./api.js";
import { byId, element, nodesOf, redraw, setOptions, setRows, stationLinks } from "./dom.js";
import { count, rate, saving, watts, words } from "./format.js";
import { onSubmit, tell } from "./forms.js";
import { setMarks } from "./marks.js";
import { priceRows } from "./price.js";

// The other kinds of step are the parts of a handover.
const STEPS = { wake: "Wake", handover: "Hand over load at", retune: "Retune", sleep: "Put to sleep" };
const LOAD_DRIFT = 0.15; // a preview is out of date once the load has moved by this share
const form = byId("replan");
let latest = null;

export function showReplan(network) {
  latest = network;
  byId("planner-off").hidden = network.status.planner_on;
  setOptions(form.elements.algorithm, network.status.algorithms.map((name) => [name, name]));
  const [{ plan_id, algorithm, amendments }] = network.plans;
  const told = amendments.map((amendment) => [`In plan ${plan_id} of ${algorithm}, `, amended(amendment)]);
  redraw(byId("amendments"), told, () => told.map((content) => element("li", { className: "warning" }, ...nodesOf(content))));
}

/** What greenran changed in the plan of a user's algorithm, and why. */
function amended({ action, stations, reason }) {
  return [`greenran ${words(action)} `, stationLinks(stations), `: ${reason}.`];
}

export function startReplan() {
  onSubmit(byId("planner-off"), async () => {
    await change("PUT", "planner", { on: true });
    return { text: "" };
  });
  byId("close-preview").onclick = () => {
    closePreview();
    tell(form);
    form.querySelector("button").focus();
  };
  onSubmit(form, (button) => {
    const { algorithm, limit } = form.elements;
    const request = { algorithm: algorithm.value || null, time_limit_s: limit.valueAsNumber || null };
    closePreview();
    return button === "install" ? install(request) : preview(request);
  });
}

async function install(request) {
  const plan = await change("POST", "replan", request);
  const text = `Plan ${plan.plan_id} is installed: ${awakeAndPower(plan)}.`;
  return { text, holds: ({ status }) => status.plan_id === plan.plan_id };
}

async function preview(request) {
  const { plan, radio, after_plan_id } = await change("POST", "preview", request);
  const offeredMbps = latest.status.offered_mbps;
  openPreview(plan, radio);
  return {
    text: `Preview of ${plan.algorithm}, not installed: ${awakeAndPower(plan)}.`,
    holds: ({ status }) => status.plan_id === after_plan_id && Math.abs(status.offered_mbps - offeredMbps) <= LOAD_DRIFT * offeredMbps,
    afterwards: { text: "The plan or the load has changed since your preview, so it is closed." },
    onEnd: closePreview,
  };
}

function openPreview(plan, radio) {
  const steps = plan.steps.filter((step) => step.kind in STEPS);
  const items = steps.map((step) => element("li", {}, ...nodesOf([`${STEPS[step.kind]} `, stationLinks(step.stations)])));
  byId("steps").replaceChildren(...(items.length ? items : [element("li", {}, "Nothing would change")]));
  setRows(byId("preview-price"), [["Power saved", saving(plan)], ...(radio ? priceRows(priceOf(radio)) : [])]);
  byId("preview").hidden = false;
  const switchedTo = (on) => latest.stations.filter((now) => now.on !== on && plan.stations[now.id].on === on).map(({ id }) => id);
  setMarks("preview", { wake: switchedTo(true), sleep: switchedTo(false), note: "Preview: + would wake, − would sleep" });
}

function closePreview() {
  byId("preview").hidden = true;
  setMarks("preview", null);
}

function priceOf(radio) {
  return {
    highestLoad: radio.highest_load,
    coverageLost: radio.coverage_lost,
    beforeMbps: radio.baseline_speed_mbps,
    afterMbps: radio.speed_mbps,
    sectors: radio.worst_sectors,
  };
}

function awakeAndPower(plan) {
  const awake = Object.values(plan.stations).filter((station) => station.on).length;
  const unserved = plan.unserved.reduce((sum, item) => sum + item.mbps, 0);
  return `${count(awake)} awake, ${watts(plan.power_w)}${unserved ? `, ${rate(unserved)} unserved` : ""}`;
}
