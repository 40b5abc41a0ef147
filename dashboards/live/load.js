// The Load card: scale the demand of every cell, or go back to the scenario's.

import { change, read } from "./api.js";
import { byId, setOptions, setText } from "./dom.js";
import { plural, rate, some } from "./format.js";
import { onSubmit } from "./forms.js";

const form = byId("load");

export function showLoad({ slices, status, o1 }) {
  form.hidden = Boolean(o1); // real traffic cannot be set
  setOptions(form.elements.slice, [["", "all slices"], ...slices.map(({ id }) => [id, id])]);
  const held = status.held_demand;
  byId("held").hidden = !held;
  if (!held) return;
  const whose = held.slices.length === slices.length ? "The load" : `The load of ${some(held.slices)}`;
  const source = status.replay_time ? "the replay" : "the scenario";
  setText(byId("held-text"), `${whose} is held at ${rate(held.mbps)} in ${plural(held.cells, "cell")}, and does not follow ${source}.`);
}

export function startLoad() {
  onSubmit(byId("held"), release);
  onSubmit(form, (button) => {
    if (button === "reset") return release();
    return scale(form.elements.slice.value, form.elements.percent.valueAsNumber / 100);
  });
}

async function release() {
  await change("DELETE", "demand");
  return { text: "The load follows the scenario or the replay again.", holds: ({ status }) => !status.held_demand };
}

async function scale(onlySlice, factor) {
  const cells = (await read("stations")).map((station) => {
    const loads = Object.entries(station.demand_mbps)
      .filter(([slice]) => !onlySlice || slice === onlySlice)
      .map(([slice, mbps]) => [slice, Number((mbps * factor).toPrecision(6))]);
    return [station.id, Object.fromEntries(loads)];
  });
  await change("PUT", "demand", Object.fromEntries(cells));
  return { text: "It is held until you release it.", holds: ({ status }) => status.held_demand };
}
