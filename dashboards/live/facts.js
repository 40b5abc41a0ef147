// Facts about a station or a load, for the map, its tooltip and the cards.

import { moment, percent, rate, some, watts, words } from "./format.js";

const PASSING = ["minimum_time", "greenran"]; // holds that the next plans may lift by themselves
const FULL = 0.99; // of a station's capacity, on the range model

export const loadShare = (station) => station.radio?.load ?? (station.capacity_mbps ? station.load_mbps / station.capacity_mbps : 0);
export const isDown = (station) => station.state === "failed" || station.out_of_service;
export const isOverloaded = (station, status) => station.state === "awake" && loadShare(station) > (status.radio?.max_load ?? FULL);
export const demandOf = (station) => Object.values(station.demand_mbps).reduce((sum, mbps) => sum + mbps, 0);

/** Waiting for consent is left out: where sleeps need it, it is true of every awake cell. */
export const holdsOf = (station) => station.holds.filter((hold) => hold.by !== "consent");
export const isPinned = (hold) => ["operator", "scenario", "policy"].includes(hold.by);
export const holdText = ({ reason, until }) => reason + (until ? `, until ${moment(until)}` : "");
export const staysOn = (station) => station.on && !isDown(station) && holdsOf(station).some((hold) => !PASSING.includes(hold.by));

export const stateWord = (station) => station.wording ?? words(station.state);

export function stateOf(station) {
  const holds = isDown(station) || station.wording ? [] : holdsOf(station);
  const parts = [
    stateWord(station) + (station.channel && !station.radio ? ` on ${station.channel}` : ""),
    station.out_of_service && station.on && "leaving service",
    holds.some(isPinned) && "pinned",
    !holds.every(isPinned) && "held",
  ];
  return parts.filter(Boolean).join(", ");
}

/** The stations of a radio scenario by carrier, the lowest frequency first. */
export function carriersOf(stations) {
  return Map.groupBy(stations.toSorted((a, b) => a.radio.center_mhz - b.radio.center_mhz), ({ radio }) => radio.carrier);
}

function sectorOf({ x_m, radio: { site, azimuth_deg, carrier, center_mhz } }) {
  if (x_m === null) return [site, carrier].filter(Boolean).join(", "); // made from counters, which know no antennas
  return [site, azimuth_deg === null ? "all round" : `${Math.round(azimuth_deg)}°`, `${center_mhz} MHz`].filter(Boolean).join(", ");
}

function loadOf(station) {
  const share = percent(loadShare(station));
  return station.radio ? `${share}, with ${rate(station.load_mbps)}` : `${share} of ${rate(station.capacity_mbps)}`;
}

/** Pairs of a name and a value. */
export function factsOf(station) {
  const carriers = Object.entries(station.carried_by)
    .sort((a, b) => b[1] - a[1])
    .map(([id, share]) => (id === station.id ? "itself" : id) + (share < 0.995 ? ` ${percent(share)}` : ""));
  return [
    ["State", stateOf(station)],
    ...(station.radio ? [["Sector", sectorOf(station)]] : []),
    ["Power", watts(station.power_w)],
    ["Load", station.on ? loadOf(station) : "none"],
    ["Cell's demand", rate(demandOf(station))],
    ["Carried by", some(carriers, 3) || "nobody"],
  ];
}

// The two rates come from different meters, so noise can lift the carried one a little over the offered one.
export const carried = (load) => Math.min(load.carried_mbps, load.offered_mbps);
