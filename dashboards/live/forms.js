// What every form that changes the network does: it sends each request once, and tells the outcome while that is true.

import { Refusal } from "./api.js";

const REFUSAL_SHOWN_MS = 60000;
const SILENT = "The controller did not answer, so this may not have been done.";
const told = new Map(); // by form: the outcome that it shows

/**
 * An outcome has a `text`. Once `holds(network)` is false for a later reading, its `afterwards` takes its place,
 * or nothing, and `onEnd` is called.
 */
export function tell(form, outcome = { text: "" }) {
  const output = form.querySelector("output");
  output.textContent = outcome.text;
  output.classList.toggle("refused", Boolean(outcome.refused));
  told.set(form, { ...outcome, at: performance.now() });
}

/** Withdraw the outcomes that this reading of the network shows to be no longer true. */
export function reviewOutcomes(network) {
  for (const [form, outcome] of told) {
    if (!outcome.holds || outcome.at > network.askedAt || outcome.holds(network)) continue;
    tell(form, outcome.afterwards);
    outcome.onEnd?.();
  }
}

export function refusal(text) {
  const until = performance.now() + REFUSAL_SHOWN_MS;
  return { text, refused: true, holds: () => performance.now() < until };
}

/**
 * `send` gets the pressed button's value, and resolves to an outcome. A "steered" event follows.
 * A press is ignored only while the same button's request about the same `subject()` is on its way.
 */
export function onSubmit(form, send, subject = () => "") {
  const pending = new Set();
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const button = event.submitter?.value;
    const about = subject();
    const request = `${button} ${about}`;
    if (pending.has(request)) return;
    pending.add(request);
    form.ariaBusy = "true"; // disabling the buttons would drop the keyboard's focus
    tell(form, { text: "Working …" });
    const outcome = await send(button).catch(failure);
    pending.delete(request);
    form.ariaBusy = String(pending.size > 0);
    if (outcome.refused || about === subject()) tell(form, outcome);
    document.dispatchEvent(new Event("steered"));
  });
}

function failure(error) {
  return refusal(error instanceof Refusal ? `Refused: ${error.message}` : SILENT);
}
