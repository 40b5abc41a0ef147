// Power against the baseline, over time.

import { chart, colour } from "./chart.js";
import { byId } from "./dom.js";
import { chartTime, watts, words } from "./format.js";

const GAP_STEPS = 5; // the lines are broken where a step is so many times as long as nearly all others
let shown = null;
const draw = chart(byId("power"), () => shown && figure(shown), { doubleClick: "autosize" });

export function showPower(network) {
  shown = network;
  draw();
}

function figure({ history, plans }) {
  const covered = (seconds) => history[0]?.[0] <= seconds && seconds <= history.at(-1)[0];
  const axis = { gridcolor: colour("rule"), zerolinecolor: colour("rule"), automargin: true };
  return {
    data: [...runsOf(history).flatMap(lines), planTicks(plans.filter((plan) => covered(Date.parse(plan.installed_at) / 1000)))],
    layout: {
      uirevision: "keep the user's zoom",
      hovermode: "x unified",
      margin: { l: 48, r: 4, t: 6, b: 22 },
      xaxis: { ...axis, type: "date", showgrid: false, nticks: 5, tickformat: "%H:%M:%S", tickangle: 0 },
      yaxis: { ...axis, rangemode: "tozero", fixedrange: true, tickformat: ",~r", ticksuffix: " kW " },
    },
  };
}

/** The history cut wherever the controller was not running, so that no line is drawn across that time. The newest first. */
function runsOf(history) {
  const steps = history.slice(1).map(([seconds], index) => seconds - history[index][0]);
  const usual = Float64Array.from(steps).sort()[Math.floor(0.95 * (steps.length - 1))];
  const runs = [[]];
  history.forEach((row, index) => (steps[index - 1] > GAP_STEPS * usual ? runs.unshift([row]) : runs[0].push(row)));
  return runs;
}

function lines(rows) {
  const x = rows.map(([seconds]) => chartTime(new Date(seconds * 1000)));
  const series = (name, column, line) => {
    const y = rows.map((row) => row[column] / 1000);
    const text = rows.map((row) => watts(row[column]));
    return { name, x, y, line, mode: "lines", text, hovertemplate: `${name} %{text}<extra></extra>` };
  };
  return [
    series("all awake", 2, { color: colour("grey"), width: 1.5, dash: "5px,4px" }),
    { ...series("drawn", 1, { color: colour("green"), width: 2.2 }), fill: "tonexty", fillcolor: `${colour("green")}22` },
  ];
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
