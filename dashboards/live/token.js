// The bearer token. It is kept only as long as the page is open.

import { byId, setText } from "./dom.js";

const dialog = byId("token");
let token = "";
let asking = null;

export const knownToken = () => token;

/** Resolves to whether the user gave one. Requests that need it at the same time share one question. */
export function askForToken(lastWasWrong) {
  asking ??= ask(lastWasWrong).finally(() => (asking = null));
  return asking;
}

async function ask(lastWasWrong) {
  const field = dialog.querySelector("input");
  const hint = "It is the GREENRAN_TOKEN that the controller was started with.";
  setText(byId("token-note"), lastWasWrong ? `That token was refused. ${hint}` : hint);
  dialog.returnValue = field.value = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  token = dialog.returnValue ? field.value : "";
  return Boolean(token);
}
