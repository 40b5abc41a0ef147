// Why the selected station is awake, or where its traffic goes. The controller works that out when it is asked.

import { read } from "./api.js";
import { byId, nodesOf, redraw, setRows, stationLink } from "./dom.js";
import { percent } from "./format.js";

const FRESH_MS = 10000; // an answer is asked for again after this long, or as soon as the plan or the holds change
let asked = { about: null, at: 0 };

export const stationPath = (id) => `stations/${encodeURIComponent(id)}`;

export async function showWhy(station, { status, stations }) {
  const about = station && JSON.stringify([station.id, station.state, station.holds, status.plan_id]);
  if (about === asked.about && performance.now() - asked.at < FRESH_MS) return;
  if (station?.id !== asked.id || station?.state !== asked.state) draw({ reason: "Working out why …" });
  const question = (asked = { about, id: station?.id, state: station?.state, at: performance.now() });
  if (!station) return;
  const why = await read(`${stationPath(station.id)}/why`).catch(() => ({ reason: "The controller did not say why." }));
  const isStation = stations.some(({ id }) => id === why.neighbor); // else it is a sector
  if (asked === question) draw({ ...why, neighbor: isStation ? why.neighbor : null });
}

function draw({ reason, neighbor, destinations = [] }) {
  redraw(byId("why"), withLink(reason, neighbor), nodesOf);
  const rows = destinations.map(({ station, share, load }) => [stationLink(station), percent(share), percent(load)]);
  setRows(byId("destinations"), rows);
  byId("destinations").parentElement.hidden = !rows.length;
}

/** The sentence, with the neighbour's name as a link to it. */
function withLink(sentence, neighbor) {
  const start = neighbor ? sentence.indexOf(`'${neighbor}'`) : -1;
  if (start < 0) return sentence;
  return [sentence.slice(0, start), stationLink(neighbor), sentence.slice(start + neighbor.length + 2)];
}
