// Power against the baseline, over time.

import { chart, colour } from "./chart.js";
import { byId } from "./dom.js";
import { chartTime, watts, words } from "./format.js";

const GAP_STEPS = 5; // a line is broken where a step is so many times as long as nearly all others
let shown = null;
const draw = chart(byId("power"), () => shown && figure(shown), { doubleClick: "autosize" });

export function showPower(network) {
  shown = network;
  draw();
}

function figure({ history, plans }) {
  history = withGaps(history);
  const x = history.map(([seconds]) => chartTime(new Date(seconds * 1000)));
  const series = (name, column, line) => {
    const y = history.map((row) => (row[column] === null ? null : row[column] / 1000));
    const text = history.map((row) => watts(row[column] ?? 0));
    return { name, x, y, line, mode: "lines", text, hovertemplate: `${name} %{text}<extra></extra>` };
  };
  const covered = (date) => x[0] <= date && date <= x.at(-1);
  const axis = { gridcolor: colour("rule"), zerolinecolor: colour("rule"), automargin: true };
  return {
    data: [
      series("all awake", 2, { color: colour("grey"), width: 1.5, dash: "5px,4px" }),
      { ...series("drawn", 1, { color: colour("green"), width: 2.2 }), fill: "tonexty", fillcolor: `${colour("green")}22` },
      planTicks(plans.filter((plan) => covered(chartTime(new Date(plan.installed_at))))),
    ],
    layout: {
      uirevision: "keep the user's zoom",
      hovermode: "x unified",
      margin: { l: 48, r: 4, t: 6, b: 22 },
      xaxis: { ...axis, type: "date", showgrid: false, nticks: 5, tickformat: "%H:%M:%S", tickangle: 0 },
      yaxis: { ...axis, rangemode: "tozero", fixedrange: true, tickformat: ",~r", ticksuffix: " kW " },
    },
  };
}

/** With an empty row wherever the controller was not running, so that no line is drawn across that time. */
function withGaps(history) {
  const steps = history.slice(1).map(([seconds], index) => seconds - history[index][0]);
  const usual = Float64Array.from(steps).sort()[Math.floor(0.95 * (steps.length - 1))];
  return history.flatMap((row, index) => (steps[index - 1] > GAP_STEPS * usual ? [[row[0], null, null], row] : [row]));
}

function planTicks(plans) {
  return {
    x: plans.map((plan) => chartTime(new Date(plan.installed_at))),
    y: plans.map(() => 0),
    text: plans.map((plan) => `plan ${plan.plan_id}: ${words(plan.reason)}`),
    hovertemplate: "%{text}<extra></extra>",
    mode: "markers",
    marker: { symbol: "line-ns", size: 7, line: { color: colour("blue"), width: 1.5 } },
  };
}
