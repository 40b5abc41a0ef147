// The header and the main figures.

import { byId, nodesOf, redraw, setNotice, setText } from "./dom.js";
import { carried, stateWord } from "./facts.js";
import { change, count, duration, energy, percent, rate, saving, timeOfDay, watts } from "./format.js";
import { sectorLink } from "./price.js";

const NO_WATTS = 0.05;

export function showSummary({ status, stations }) {
  document.title = `${saving(status)} saved${status.radio ? `, speed ${speedChangeOf(status.radio)}` : ""} · greenran`;
  document.body.dataset.model = status.model;
  setText(byId("name"), status.name);
  setText(byId("clock"), replayText(status, stations));
  setNotice(byId("caveat"), status.caveats.join(" "));
  const period = status.counted_s === null ? "since the state folder was made" : `in ${duration(status.counted_s)}`;
  tile("saving", saving(status), savingNote(status, stations));
  tile("watts", watts(status.power_w), `${watts(status.baseline_w)} with all awake`);
  tile("awake", `${count(status.stations_on)} of ${count(status.stations_total)}`, notAwake(stations));
  tile("carried", rate(carried(status)), `of ${rate(status.offered_mbps)} offered`);
  tile("energy", energy(status.saved_kwh), `${period}${status.replay_time ? " of replayed time" : ""}; ${energy(status.energy_kwh)} used`);
  if (status.radio) showService(status.radio);
  showLink("live", status.replanning ? "Replanning" : "Live", "");
}

/** On the range model, a plan can save with every station awake. */
function savingNote(status, stations) {
  const lessW = status.baseline_w - status.power_w;
  const amount = `${watts(Math.abs(lessW))} ${lessW < -NO_WATTS ? "more" : "less"}`;
  const noneSleeps = !status.radio && stations.every(({ on }) => on) && Math.abs(lessW) > NO_WATTS;
  return noneSleeps ? `none sleeps: ${amount} by the choice of channels and moved load` : `${amount} than all awake`;
}

const speedChangeOf = (radio) => change(radio.baseline_speed_mbps, radio.speed_mbps);

function showService(radio) {
  const [worst] = radio.worst_sectors;
  const sector = worst ? ["; worst sector ", sectorLink(worst), ` ${change(worst.before_mbps, worst.after_mbps)}`] : [];
  tile("speed", `${rate(radio.speed_mbps)} (${speedChangeOf(radio)})`, [`${rate(radio.baseline_speed_mbps)} with all awake`, sector]);
  tile("coverage", percent(1 - radio.coverage_lost, 2), `${percent(radio.slow_share, 1)} of traffic is slow`);
}

function notAwake(stations) {
  const inState = Map.groupBy(stations.filter(({ on }) => !on), stateWord);
  return [...inState.keys()].sort().map((state) => `${count(inState.get(state).length)} ${state}`).join(", ");
}

function replayText({ replay_time, held_demand }, stations) {
  if (!replay_time) return "";
  const format = { weekday: "long", hour: "2-digit", minute: "2-digit", timeZone: "UTC" };
  const clock = new Date(`${replay_time}Z`).toLocaleString("en-GB", format);
  if (!held_demand) return `replaying ${clock}`;
  const everything = held_demand.cells === stations.length && held_demand.slices.length === Object.keys(stations[0].demand_mbps).length;
  return `${everything ? "load held" : "load partly held"}; the replay's clock is at ${clock}`;
}

/** `refusal` is the controller's own word, if it gave one. `lastSeen` is when the figures are from, if there are any. */
export function showOutage(refusal, lastSeen) {
  const cause = refusal ? `The controller says: ${refusal}.` : "The controller is unreachable.";
  const age = lastSeen ? ` What you see is from ${timeOfDay(lastSeen)}, and is stale.` : "";
  const label = refusal ? "Not ready" : "Unreachable";
  document.title = `${label} · greenran`;
  byId("trouble").hidden = true;
  showLink("lost", label, `${cause}${age} This page keeps trying.`);
}

function showLink(state, label, notice) {
  document.body.dataset.link = state;
  setText(byId("link"), label);
  setNotice(byId("outage"), notice);
}

function tile(id, value, note) {
  setText(byId(id), value);
  redraw(byId(`${id}-note`), note, nodesOf);
}
