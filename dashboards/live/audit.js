// The audit trail of a run over O1: filtered by the controller, and read a page at a time.

import { read, Refusal } from "./api.js";
import { byId, setNotice, setRows, stationLinks } from "./dom.js";
import { moment } from "./format.js";

const PAGE = 30;
const VERBS = {
  asleep: "put to sleep", awake: "woke", failed: "could not switch", released: "found awake",
  unconfirmed: "switched off, unconfirmed:", advise: "advised", propose: "made", approve: "approved",
  reject: "rejected", expire: "ended", renamed: "renamed", apply: "applied", start: "started", pause: "paused", resume: "resumed",
};
const filters = byId("audit-filters");
let pageStarts = []; // for each page that has been left behind, the id of its last entry
let entries = [];
let asked = null;

export function startAudit() {
  filters.onsubmit = (event) => event.preventDefault();
  filters.oninput = () => turnTo([]);
  byId("audit-older").onclick = () => entries.length > PAGE && turnTo([...pageStarts, entries[PAGE - 1].id]);
  byId("audit-newer").onclick = () => turnTo(pageStarts.slice(0, -1));
}

/** Only the first page can change. */
export function showAudit({ o1 }) {
  byId("audit-card").hidden = !o1;
  if (o1 && !pageStarts.length) load();
}

function turnTo(starts) {
  pageStarts = starts;
  byId("o1-audit").closest(".scroll").scrollTop = 0;
  load();
}

function query() {
  const { kind, station, who, day } = filters.elements;
  const pairs = [
    ["grouped", "true"],
    ["limit", PAGE + 1], // one more shows whether there is an older page
    ["before", pageStarts.at(-1)],
    ...kind.value.split(" ").map((name) => ["action", name]),
    ["station", station.value.trim()],
    ["who", who.value.trim()],
    ["since", day.value && `${day.value}T00:00:00Z`],
    ["until", day.value && `${day.value}T23:59:59Z`],
  ];
  return new URLSearchParams(pairs.filter(([, value]) => value)).toString();
}

async function load() {
  const question = (asked = query());
  const answer = await read(`o1/audit?${question}`).catch((error) => error);
  if (question !== asked) return;
  if (answer instanceof Error) return setNotice(byId("audit-note"), answer instanceof Refusal ? answer.message : "");
  entries = answer;
  setRows(byId("o1-audit"), entries.slice(0, PAGE).map(row), (_, index) => entries[index].id);
  setNotice(byId("audit-note"), entries.length ? "" : "No entry matches.");
  byId("audit-older").ariaDisabled = String(entries.length <= PAGE);
  byId("audit-newer").ariaDisabled = String(!pageStarts.length);
}

function row({ at, who, action, why, station, stations, detail }) {
  const cells = stations?.length ? stations : [station].filter(Boolean);
  const object = cells.length ? stationLinks(cells, 3) : detail;
  return [moment(at), who, [`${VERBS[action] ?? action} `, object], action === "failed" ? detail : why];
}
