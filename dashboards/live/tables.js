// The slices and the carriers. Their traffic is in Mbit/s, which the headings say, so that the columns stay narrow.

import { byId, setRows, setText } from "./dom.js";
import { carried, carriersOf, loadShare } from "./facts.js";
import { count, figure, percent, watts } from "./format.js";

export function showSlices({ slices, status }) {
  setText(byId("slices-note"), `in Mbit/s; drops ${status.dropped_source === "model" ? "modelled" : "counted"}`);
  const rows = slices.map((slice) => [
    slice.id,
    figure(slice.offered_mbps),
    figure(carried(slice)),
    figure(slice.dropped_mbps),
    watts(slice.power_w),
  ]);
  setRows(byId("slices"), rows);
}

export function showCarriers({ stations, status }) {
  const rows = [...(status.radio ? carriersOf(stations) : [])].map(([carrier, members]) => {
    const total = (key) => members.reduce((sum, station) => sum + station[key], 0);
    const highest = members.reduce((most, station) => Math.max(most, loadShare(station)), 0);
    return [carrier, `${count(total("on"))} of ${count(members.length)}`, percent(highest), figure(total("load_mbps")), watts(total("power_w"))];
  });
  setRows(byId("carriers"), rows);
}
