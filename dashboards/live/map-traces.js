// The stations and arrows of the map, as Plotly traces. Every state has a shape of its own, besides its colour.

import { colour, literal } from "./chart.js";
import { factsOf, loadShare, staysOn } from "./facts.js";
import { shortened } from "./format.js";

const LOOKS = {
  asleep: { symbol: "diamond", fill: "grey", edge: "ground", size: 0.38 },
  awake: { symbol: "circle", fill: "green-wash", edge: "green", size: 1 },
  waking: { symbol: "triangle-up", fill: "orange", edge: "ground", size: 0.85 },
  out_of_service: { symbol: "x", fill: "red", edge: "ground", size: 0.7 },
  failed: { symbol: "x", fill: "red", edge: "ground", size: 0.7 },
};

/** The radius of a station's mark, in pixels, where an awake one has `awakePx`. */
export function markRadius(station, awakePx) {
  const least = station.state === "asleep" || station.state === "awake" ? 2 : 6;
  return Math.max(LOOKS[station.state].size * awakePx, least);
}

export const at = (points) => ({ x: points.map(({ x }) => x), y: points.map(({ y }) => y) });
export const path = (runs) => at(runs.flatMap((run) => [...run, { x: null, y: null }]));

/**
 * `scene` has the `visible` points, the `links` that get an arrow, `kmPerPx`, `radiusOf(station)` in pixels,
 * the test `overloaded(station)`, the `selected` id and the `marks` of a change, either of which may be null.
 */
export function stationTraces(scene) {
  const { visible, selected, overloaded } = scene;
  const those = (test) => visible.filter(({ station }) => test(station));
  const marks = (state) => markTrace(scene, state, those((station) => station.state === state));
  return [
    ...arrowTraces(scene),
    marks("asleep"),
    marks("awake"),
    loadTrace(scene, "load", those((station) => station.state === "awake" && !overloaded(station)), "green"),
    loadTrace(scene, "overload", those(overloaded), "red"),
    ...["waking", "out_of_service", "failed"].map(marks),
    outlineTrace(scene, "pinned", those(staysOn), "square-open", "ink"),
    outlineTrace(scene, "selected", those((station) => station.id === selected), "circle-open", "blue"),
    ...signTraces(scene),
  ];
}

/** Signs on the stations that the marked change wakes or puts to sleep. */
export function signTraces(scene) {
  const among = (ids = []) => {
    const chosen = new Set(ids);
    return scene.visible.filter(({ station }) => chosen.has(station.id));
  };
  return [signTrace(scene, "wakes", among(scene.marks?.wake), "+"), signTrace(scene, "sleeps", among(scene.marks?.sleep), "−")];
}

function markTrace({ radiusOf }, state, points) {
  const { symbol, fill, edge } = LOOKS[state];
  const size = points.map(({ station }) => 2 * radiusOf(station));
  return {
    name: state,
    ...at(points),
    mode: "markers",
    marker: { symbol, size, opacity: 1, color: colour(fill), line: { color: colour(edge), width: size[0] > 16 ? 1.5 : 0.8 } },
    customdata: points.map(({ station }) => station.id),
    hoverinfo: "text",
    hovertext: points.map(({ station }) => hoverText(station)),
  };
}

export function hoverText(station) {
  const lines = factsOf(station).map(([name, value]) => `${name}: ${literal(shortened(value, 60))}`);
  return [`<b>${literal(shortened(station.id, 60))}</b>`, ...lines].join("<br>");
}

/** A wedge on each awake station, clockwise from the top. A whole disc is a full station. */
function loadTrace({ radiusOf, kmPerPx }, name, points, tint) {
  const wedges = points.map(({ station, x, y }) => {
    const [radius, sweep] = [radiusOf(station) * kmPerPx, 2 * Math.PI * Math.min(loadShare(station), 1)];
    const steps = Math.ceil(radiusOf(station) * 1.5);
    const rim = Array.from({ length: steps + 1 }, (_, step) => (sweep * step) / steps);
    return [{ x, y }, ...rim.map((angle) => ({ x: x + radius * Math.sin(angle), y: y + radius * Math.cos(angle) }))];
  });
  const line = { width: 0, simplify: false };
  return { name, ...path(wedges), mode: "lines", line, fill: "toself", fillcolor: colour(tint), hoverinfo: "skip" };
}

function outlineTrace({ radiusOf }, name, points, symbol, tint) {
  const size = points.map(({ station }) => 2 * radiusOf(station) + 7);
  const marker = { symbol, size, opacity: 1, color: colour(tint), line: { width: 1.6 } };
  return { name, ...at(points), mode: "markers", marker, hoverinfo: "skip" };
}

function signTrace({ radiusOf }, name, points, text) {
  const size = points.map(({ station }) => Math.min(Math.max(2.6 * radiusOf(station), 8), 15));
  const marker = { size, opacity: 1, color: colour("blue"), line: { width: 1, color: colour("ground") } };
  const textfont = { size, color: colour("card"), weight: 700 };
  return { name, ...at(points), mode: "markers+text", text, marker, textfont, hoverinfo: "skip" };
}

export function arrowTraces(scene) {
  const chosen = (ends) => ends.some(({ station }) => station.id === scene.selected);
  const arrows = (test) => scene.links.filter(test).map(([from, to]) => arrow(scene, from, to));
  return [
    arrowTrace("arrows", arrows((ends) => !chosen(ends)), `${colour("grey")}d0`, 1),
    arrowTrace("selected arrows", arrows(chosen), colour("blue"), 1.5),
  ];
}

function arrowTrace(name, arrows, color, width) {
  return { name, ...path(arrows.flat()), mode: "lines", line: { color, width }, fill: "toself", fillcolor: color, hoverinfo: "skip" };
}

/** A shaft and a head, from the edge of one mark to the edge of the other; nothing if the marks touch. */
function arrow({ radiusOf, kmPerPx }, from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const lengthPx = Math.hypot(dx, dy) / kmPerPx;
  const head = Math.min(2 + radiusOf(to.station) / 3, 7);
  const [start, tip] = [radiusOf(from.station) * 1.4, lengthPx - radiusOf(to.station) * 1.2];
  if (tip - start < head) return [];
  const point = (along, aside = 0) => ({
    x: from.x + (dx * along - dy * aside) / lengthPx,
    y: from.y + (dy * along + dx * aside) / lengthPx,
  });
  return [[point(start), point(tip - head)], [point(tip), point(tip - head, head / 2.6), point(tip - head, -head / 2.6), point(tip)]];
}
