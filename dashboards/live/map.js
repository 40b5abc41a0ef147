// The map: what is in view, at which scale, and the user's zoom.

import { chart, colour } from "./chart.js";
import { byId, setText } from "./dom.js";
import { isDown, isOverloaded } from "./facts.js";
import { count, distance } from "./format.js";
import { labelTrace } from "./map-labels.js";
import { bounds, fannedOut, place, spacing } from "./map-places.js";
import { coverageTraces, inSectors, sectorTraces, siteRadius } from "./map-sectors.js";
import { markRadius, stationTraces } from "./map-traces.js";
import { shownMarks } from "./marks.js";

const MOST_DRAWN = 3000;
const BORDER_PX = { x: 48, y: 38 };
const AWAKE_RADIUS_PX = { least: 3.5, most: 15 };
const GRID_PX = 80;
const CLOSE_UP_SPACING_PX = 45;
const TAP_REACH_PX = 24;

const node = byId("map");
let points = [];
let drawnPoints = []; // where their marks are
let status = null;
let selected = null;
let coverage = false; // only on the radio model
let userView = null; // {x, y, kmPerPx} once the user has moved the map
let onPick = null;

const draw = chart(node, figure, { scrollZoom: true, doubleClick: false }, {
  plotly_click: (event) => onPick(event.points[0].customdata),
  plotly_relayout: () => {
    const [[left, right], [bottom, top]] = [node.layout.xaxis.range, node.layout.yaxis.range];
    userView = { x: (left + right) / 2, y: (bottom + top) / 2, kmPerPx: (right - left) / node.layout.width };
  },
});

/** `pick` gets the id of a station that is clicked. */
export function startMap(pick) {
  onPick = pick;
  byId("zoom-in").onclick = () => lookAt({ ...view(), kmPerPx: view().kmPerPx / 2 });
  byId("zoom-out").onclick = () => lookAt({ ...view(), kmPerPx: view().kmPerPx * 2 });
  byId("zoom-fit").onclick = () => lookAt(null);
  for (const id of ["enlarge", "move-map"]) {
    byId(id).onclick = ({ target }) => (target.ariaPressed = String(target.ariaPressed !== "true"));
  }
  // On a small or touch screen the style sheet keeps gestures from Plotly, so that they scroll the page.
  node.addEventListener("click", (event) => event.target === node && pickNearest(event.offsetX, event.offsetY));
}

function pickNearest(leftPx, topPx) {
  const { x, y, kmPerPx } = view();
  const tapped = { x: x + (leftPx - node.clientWidth / 2) * kmPerPx, y: y - (topPx - node.clientHeight / 2) * kmPerPx };
  const awayPx = (point) => Math.hypot(point.x - tapped.x, point.y - tapped.y) / kmPerPx;
  const [nearest] = drawnPoints.filter((point) => awayPx(point) < TAP_REACH_PX).sort((a, b) => awayPx(a) - awayPx(b));
  if (nearest) onPick(nearest.station.id);
}

export function showMap(network, selectedId) {
  ({ status, coverage } = network);
  points = place(network.stations);
  selected = selectedId;
  draw();
}

/** Move to the station, if it is out of view or lost in a crowd. */
export function reveal(id) {
  const [now, point] = [view(), points.find(({ station }) => station.id === id)];
  if (!point) return;
  const around = points.filter(within({ ...now, x: point.x, y: point.y })).slice(0, MOST_DRAWN);
  const kmPerPx = Math.min(now.kmPerPx, spacing(around) / CLOSE_UP_SPACING_PX);
  if (kmPerPx < now.kmPerPx / 2 || !within(now)(point)) lookAt({ x: point.x, y: point.y, kmPerPx });
}

function lookAt(newView) {
  userView = newView;
  draw();
}

function view() {
  if (userView) return userView;
  const { left, right, bottom, top } = bounds(points);
  const aroundKm = coverage ? 0.8 * Math.min(spacing(points), 1) : 0;
  const across = (right - left + aroundKm) / (node.clientWidth - 2 * BORDER_PX.x);
  const up = (top - bottom + aroundKm) / (node.clientHeight - 2 * BORDER_PX.y);
  return { x: (left + right) / 2, y: (bottom + top) / 2, kmPerPx: Math.max(across, up) || 0.002 };
}

function within({ x, y, kmPerPx }) {
  const markPx = coverage ? siteRadius(Infinity) : AWAKE_RADIUS_PX.most;
  const [halfX, halfY] = [node.clientWidth, node.clientHeight].map((px) => (px / 2 + markPx) * kmPerPx);
  return (point) => Math.abs(point.x - x) <= halfX && Math.abs(point.y - y) <= halfY;
}

/** All of them, or an even sample that keeps the selected station and those that are down. */
function thinned(crowd) {
  const stride = Math.ceil(crowd.length / MOST_DRAWN);
  return crowd.filter(({ station }, index) => index % stride === 0 || station.id === selected || isDown(station));
}

/** Pairs of a cell and its carrier, with an end in view. Only the selected station's, or a sleeping range cell's. */
function links(visible, outside) {
  const ends = new Map([...outside, ...visible].map((point) => [point.station.id, point]));
  const shown = new Set(visible);
  return [...ends.values()]
    .flatMap((from) => Object.keys(from.station.carried_by).map((id) => [from, ends.get(id)]))
    .filter(([from, to]) => to && to !== from && (shown.has(from) || shown.has(to)))
    .filter(([from, to]) => (!coverage && from.station.state !== "awake") || [from.station.id, to.station.id].includes(selected));
}

function figure(width, height) {
  if (!points.length) return null;
  const { x, y, kmPerPx } = view();
  const inView = within({ x, y, kmPerPx });
  const crowd = points.filter(inView);
  const drawn = thinned(crowd);
  const shapes = (coverage ? sectorMarks : stationMarks)(drawn, spacing(drawn) / kmPerPx, kmPerPx);
  const outside = points.filter((point) => !inView(point));
  const overloaded = (station) => isOverloaded(station, status);
  const scene = { ...shapes, links: links(shapes.visible, outside), kmPerPx, selected, overloaded, marks: shownMarks() };
  drawnPoints = shapes.visible;
  const unplaced = points.filter(({ station }) => station.x_m === null);
  const gridKm = unplaced.length < points.length ? roundLength(GRID_PX * kmPerPx) : null;
  setText(byId("map-note"), note(drawn.length, crowd.length, gridKm));
  return {
    data: coverage ? [...coverageTraces(coverage), ...sectorTraces(scene)] : [...stationTraces(scene), labelTrace(scene)],
    layout: {
      dragmode: "pan",
      hovermode: "closest",
      margin: { l: 0, r: 0, t: 0, b: 0 },
      plot_bgcolor: colour("ground"),
      xaxis: axis(x, width * kmPerPx, gridKm),
      yaxis: axis(y, height * kmPerPx, gridKm),
      ...(gridKm && unplaced.length && divider(bounds(unplaced).top + 24 * kmPerPx)),
    },
  };
}

function stationMarks(drawn, spacingPx, kmPerPx) {
  const awakePx = Math.min(Math.max(0.4 * spacingPx, AWAKE_RADIUS_PX.least), AWAKE_RADIUS_PX.most);
  return { visible: fannedOut(drawn, 2.1 * awakePx * kmPerPx), radiusOf: (station) => markRadius(station, awakePx) };
}

function sectorMarks(drawn, spacingPx, kmPerPx) {
  const [radiusPx, all] = [siteRadius(spacingPx), points.map(({ station }) => station)];
  return { visible: inSectors(drawn, all, radiusPx * kmPerPx), radiusPx, radiusOf: () => radiusPx / 14 };
}

/** The nearest 1, 2 or 5 times a power of ten. */
function roundLength(km) {
  const thirds = Math.round(3 * Math.log10(km));
  const decade = Math.floor(thirds / 3);
  return [1, 2, 5][thirds - 3 * decade] * 10 ** decade;
}

function axis(middle, span, gridKm) {
  const grid = { showgrid: Boolean(gridKm), dtick: gridKm, gridcolor: `${colour("rule")}a0` };
  return { range: [middle - span / 2, middle + span / 2], zeroline: false, showticklabels: false, ...grid };
}

/** The line below which the stations with no position stand. */
function divider(y) {
  const line = { color: colour("grey"), width: 1, dash: "dot" };
  return {
    shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line }],
    annotations: [{ text: "no position", xref: "paper", x: 1, y, yanchor: "top", showarrow: false }],
  };
}

function note(drawn, inView, gridKm) {
  if (shownMarks()) return shownMarks().note;
  if (drawn < inView) return `${count(drawn)} of the ${count(inView)} in view are drawn: zoom in for all`;
  return gridKm ? `Grid of ${distance(gridKm)}` : "A diagram: the scenario gives no positions";
}
