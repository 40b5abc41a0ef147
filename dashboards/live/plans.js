// The past plans: why each was made and what it changed. One can be marked on the map.

import { action, byId, setRows, stationLinks } from "./dom.js";
import { change, count, moment, saving, watts, words } from "./format.js";
import { setMarks } from "./marks.js";

const MOST_NAMED = 3;
let plans = [];
let marked = null; // a plan's id

export function startPlans() {
  document.addEventListener("mark-plan", ({ detail: id }) => {
    marked = marked === id ? null : id;
    draw();
    document.querySelector(`#plans [aria-pressed="true"]`)?.focus({ preventScroll: true });
    if (marked) byId("map-card").scrollIntoView({ block: "nearest" });
    else byId("plans").closest(".scroll").focus({ preventScroll: true });
  });
}

export function showPlans(network) {
  plans = network.plans;
  draw();
}

function draw() {
  const rows = plans.map((plan) => [
    action(`Plan ${plan.plan_id}`, "mark-plan", plan.plan_id, String(plan.plan_id === marked)),
    moment(plan.installed_at),
    `${words(plan.reason)}: ${plan.detail}`,
    changes(plan),
    `${plan.algorithm}${plan.amendments.length ? ", amended" : ""}, ${plan.status}`,
    count(plan.stations_on),
    watts(plan.power_w),
    saving(plan),
    plan.baseline_speed_mbps ? change(plan.baseline_speed_mbps, plan.speed_mbps) : "–",
  ]);
  setRows(byId("plans"), rows, (_, index) => plans[index].plan_id);
  const plan = plans.find(({ plan_id }) => plan_id === marked);
  const note = `Plan ${marked}: + woke, − put to sleep`;
  setMarks("history", plan ? { wake: plan.woken_stations, sleep: plan.slept_stations, note } : null);
}

/** The marked plan names all its stations. A plan stored by greenran 0.2 has only their number. */
function changes(plan) {
  const most = plan.plan_id === marked ? Infinity : MOST_NAMED;
  const named = (ids, total) => (ids.length ? stationLinks(ids, most, total) : count(total));
  const lost = plan.lost_stations.length;
  const slept = plan.slept - lost;
  const sentences = [
    plan.woken && ["Woke ", named(plan.woken_stations, plan.woken), ". "],
    slept && ["Put to sleep ", named(plan.slept_stations, slept), ". "],
    lost && ["Did without ", named(plan.lost_stations, lost), ". "],
    plan.retuned && `Retuned ${count(plan.retuned)}.`,
  ].filter(Boolean);
  if (sentences.length) return sentences;
  return plan.reason === "start" ? "–" : "same stations";
}
