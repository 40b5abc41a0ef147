// The controller's HTTP API.

import { askForToken, knownToken } from "./token.js";

const READ_TIMEOUT_MS = 8000;

/** The controller answered, and said no. */
export class Refusal extends Error {}

async function answerOf(response) {
  if (response.ok) return response.status === 204 ? null : response.json();
  if (!response.headers.get("Content-Type")?.includes("problem+json")) throw new Error(`HTTP ${response.status}`);
  throw new Refusal((await response.json()).detail);
}

/** GET a path, which is under /api/v1 unless it starts with a slash. Only the wait for the headers is limited. */
export async function read(path, patienceMs = READ_TIMEOUT_MS) {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), patienceMs);
  const url = path.startsWith("/") ? path : `/api/v1/${path}`;
  return answerOf(await fetch(url, { signal: patience.signal }).finally(() => clearTimeout(timer)));
}

/** Send a change, asking for the token if the controller wants one. */
export async function change(method, path, body) {
  for (;;) {
    const token = knownToken();
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(`/api/v1/${path}`, { method, headers, body: JSON.stringify(body) });
    if (response.status !== 401 || !(await askForToken(Boolean(token)))) return answerOf(response);
  }
}
