// The card of a run over O1: the mode, what is wrong, the proposal and its price, the restore button, and the score.

import { change } from "./api.js";
import { byId, nodesOf, redraw, setRows, setText, stationLinks } from "./dom.js";
import { count, energy, moment, percent, plural, sentence, some, watts } from "./format.js";
import { onSubmit } from "./forms.js";
import { setMarks } from "./marks.js";
import { drawNotices } from "./notices.js";
import { priceRows } from "./price.js";

const MODES = {
  advise: "Advise: no cell is put to sleep",
  approve: "Approve: cells sleep only with your yes",
  auto: "Auto: cells sleep without asking",
};
let shownProposal = null; // its id

export function showO1({ o1 }) {
  byId("o1").hidden = !o1;
  if (!o1) return setMarks("proposal", null);
  byId("o1-simulator").hidden = !o1.simulator;
  setText(byId("o1-mode"), o1.paused_by ? `Paused by ${o1.paused_by}` : MODES[o1.mode]);
  setText(byId("o1-time"), o1.counters_until ? `counters up to ${moment(o1.counters_until)}` : "no counters yet");
  byId("o1-resume").hidden = !o1.paused_by;
  drawNotices(byId("o1-trouble"), o1.notices);
  showProposal(o1);
  setRows(byId("o1-facts"), facts(o1).filter(Boolean));
}

export function startO1() {
  onSubmit(byId("o1-proposal"), answer);
  onSubmit(byId("o1-restore"), (button) => (button === "resume" ? resume() : wakeAll()));
}

const signed = (why) => ({ by: byId("o1-by").value.trim() || null, why });

async function answer(button) {
  const reason = byId("o1-reason");
  const { id, state } = await change("POST", `o1/proposals/${shownProposal}/${button}`, signed(reason.value.trim() || "on the page"));
  reason.value = "";
  return { text: `Proposal ${id} is ${state}.`, holds: ({ o1 }) => o1?.proposal?.id === id && !o1.paused_by };
}

async function wakeAll() {
  const { woken, failed } = await change("POST", "o1/restore", signed("restore on the page"));
  const late = Object.keys(failed);
  const done = { text: `Woke ${plural(woken, "cell")}.`, holds: ({ o1 }) => o1?.paused_by };
  if (!late.length) return done;
  const stillOff = ({ o1 }) => late.every((id) => id in o1.will_not_wake || o1.asleep.includes(id));
  return {
    text: `${done.text} Not on the air yet: ${some(late)}.`,
    holds: (network) => done.holds(network) && stillOff(network),
    afterwards: done,
  };
}

async function resume() {
  await change("POST", "o1/resume", signed("resume on the page"));
  const planId = {};
  // It is news only until the next plan, or the next pause.
  return { text: "Resumed.", holds: ({ o1, status }) => !o1?.paused_by && (planId.first ??= status.plan_id) === status.plan_id };
}

function showProposal({ mode, proposal, paused_by }) {
  const standing = !paused_by && ["advice", "open"].includes(proposal?.state) ? proposal : null;
  shownProposal = proposal?.id;
  byId("o1-proposal").hidden = mode === "auto";
  byId("o1-answers").hidden = standing?.state !== "open";
  byId("o1-cells").hidden = !standing;
  setText(byId("o1-question"), paused_by ? "No proposal while paused." : question(proposal));
  redraw(byId("o1-cell-list"), stationLinks(standing?.sleep ?? [], Infinity), nodesOf);
  setRows(byId("o1-price"), standing?.figures ? priceRows(priceOf(standing.figures)) : []);
  setMarks("proposal", standing && { wake: [], sleep: standing.sleep, note: "Proposal: − would sleep" });
}

function question(proposal) {
  if (!proposal) return "No proposal.";
  const share = proposal.figures ? ` (${percent(proposal.figures.saved_share, 1)})` : "";
  const what = `${plural(proposal.sleep.length, "cell")} to sleep, to save ${watts(proposal.saving_w)}${share}`;
  if (proposal.state === "advice") return `Advice: put ${what}.`;
  if (proposal.state === "open") return `Put ${what}? This expires ${moment(proposal.expires_at)}.`;
  if (proposal.state === "expired") return "The last proposal has expired.";
  const verb = proposal.state === "approved" ? "Approved" : "Rejected";
  const answered = `${verb} by ${proposal.decided_by}, ${moment(proposal.decided_at)}: ${proposal.reason}`;
  return [answered, proposal.outcome].filter(Boolean).map(sentence).join(" ");
}

function priceOf(figures) {
  return {
    highestLoad: figures.highest_load,
    coverageLost: figures.coverage_lost,
    beforeMbps: figures.speed_before_mbps,
    afterMbps: figures.speed_mbps,
    sectors: figures.worst_sectors,
  };
}

function facts({ nodes, asleep, unconfirmed, locked_by_others, kept_awake, score, metered }) {
  const held = Object.keys(kept_awake);
  return [
    ["Put to sleep", plural(asleep.length, "cell")],
    unconfirmed.length && ["Of those, not yet seen off the air", count(unconfirmed.length)],
    ["Kept awake for safety", held.length ? stationLinks(held, 2) : "none"],
    locked_by_others.length && ["Locked by others", stationLinks(locked_by_others, 2)],
    metered.nodes && [`Metered saving, ${count(metered.nodes)} of ${count(nodes)} nodes`, watts(metered.metered_saving_w)],
    metered.nodes && ["Modelled saving, same nodes", watts(metered.modelled_saving_w)],
    score.periods && ["Advice would have saved", `${energy(score.saved_kwh)}, ${percent(score.saved_kwh / score.baseline_kwh, 1)}`],
    score.periods && ["Advice would have lost", `${percent(score.lost_gb / (score.offered_gb || 1), 2)} of traffic`],
  ];
}
