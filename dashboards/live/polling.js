// Reads the controller over and over, and notices within a second or so when it has gone.

import { read, Refusal } from "./api.js";

const POLL_MS = 2000;
const LONGEST_REST_MS = 30000;
const REST_PER_WORK = 3; // a large network is polled less often, so that neither side is kept busy
const HEARTBEAT_MS = 500;
const HEARTBEAT_PATIENCE_MS = 4000;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `known` is the last reading of the same controller, if there is one. What cannot have changed is taken from it. */
async function readNetwork(known) {
  const askedAt = performance.now();
  const [status, stations, slices, history] = await Promise.all(["status", "stations", "slices", "history"].map((path) => read(path)));
  const plans = known?.plans[0]?.plan_id === status.plan_id ? known.plans : await read("plans");
  const serving = stations.map(({ state }) => Number(state === "awake")).join("");
  const coverage = status.model === "radio" && (known?.serving === serving ? known.coverage : await read("coverage"));
  const o1 = status.radio && (await read("o1"));
  if (o1) noteContact(stations, o1);
  return { status, stations, slices, history, plans, serving, coverage, o1, askedAt, seenAt: new Date() };
}

/** A cell whose node cannot be reached need not have failed. Its `wording` says what is known of it. */
function noteContact(stations, { stranded, unreachable_cells }) {
  const wordings = new Map([...stranded.map((id) => [id, "stranded asleep"]), ...unreachable_cells.map((id) => [id, "out of reach"])]);
  for (const station of stations) station.wording = wordings.get(station.id);
}

/** `onNetwork` gets each reading. `onOutage` gets the controller's own word for why there is none, if it gave one. */
export async function poll(onNetwork, onOutage) {
  let known = null;
  let everRead = false;
  let outages = 0;
  let wanted = false;
  let wake = null;

  function hurry() {
    wanted = true;
    wake?.();
  }

  function lose(error) {
    known = null; // the controller that comes back may be another
    outages += 1;
    onOutage(error instanceof Refusal && error.message);
  }

  async function refresh() {
    const before = outages;
    const network = await readNetwork(known).catch(lose);
    if (!network || outages !== before) return;
    known = network;
    everRead = true;
    onNetwork(network);
  }

  // A reading may rightly take long, and so may the rest after it. This cheap question does not wait for either.
  async function heartbeat() {
    for (;;) {
      await sleep(HEARTBEAT_MS);
      if (!known || document.hidden) continue;
      await read("/healthz", HEARTBEAT_PATIENCE_MS).catch((error) => {
        lose(error);
        hurry();
      });
    }
  }

  for (const name of ["steered", "visibilitychange"]) document.addEventListener(name, hurry);
  heartbeat();
  for (;;) {
    const started = performance.now();
    wanted = false;
    if (!document.hidden || !everRead) await refresh().catch(reportError);
    const workMs = known ? performance.now() - started : 0;
    const restMs = Math.min(Math.max(POLL_MS, REST_PER_WORK * workMs), LONGEST_REST_MS);
    if (!wanted) await new Promise((resolve) => setTimeout((wake = resolve), restMs));
  }
}
