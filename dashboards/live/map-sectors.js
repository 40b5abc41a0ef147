// The map of a radio scenario. A site is a set of rings, one for each carrier, cut into its sectors.

import { colour, literal } from "./chart.js";
import { carriersOf, loadShare, staysOn } from "./facts.js";
import { shortened } from "./format.js";
import { arrowTraces, at, hoverText, path, signTraces } from "./map-traces.js";

const RADIUS_PX = { least: 4, most: 72 };
const HUB = 0.2; // of the site's radius
const WIDEST_HALF_DEG = 52;
const LEAST_NAMED_PX = 16;
const LOOKS = {
  asleep: { fill: "ground", edge: "grey", dash: "1px,2px" },
  awake: { fill: "green-wash", edge: "green" },
  waking: { fill: "orange", edge: "orange" },
  out_of_service: { fill: "red-wash", edge: "red", mark: "x" },
  failed: { fill: "red-wash", edge: "red", mark: "x" },
};

/** The radius of a site, where the nearest two are this many pixels apart. */
export const siteRadius = (spacingPx) => Math.min(Math.max(0.41 * spacingPx, RADIUS_PX.least), RADIUS_PX.most);

/** Gives each point its `arc`, and moves it from its mast to the middle of that. `all` is every station. */
export function inSectors(points, all, radiusKm) {
  const rings = [...carriersOf(all).keys()];
  const width = ((1 - HUB) * radiusKm) / rings.length;
  const groups = Map.groupBy(points, ({ x, y }) => `${x} ${y}`);
  return [...groups.values()].flatMap((mast) => {
    const halfDeg = halfWidth(mast.map(({ station }) => station.radio.azimuth_deg));
    return mast.map(({ station, x, y }) => {
      const { azimuth_deg, carrier } = station.radio;
      const [middle, half] = azimuth_deg === null ? [0, 180] : [azimuth_deg, halfDeg];
      const inner = HUB * radiusKm + rings.indexOf(carrier) * width;
      const arc = { x, y, inner, outer: inner + 0.86 * width, from: middle - half, sweep: 2 * half };
      return { station, arc, ...towards(arc, middle, inner + 0.43 * width) };
    });
  });
}

/** Sectors are drawn narrower than their beams, so that those of one mast stay apart. */
function halfWidth(azimuths) {
  const sorted = [...new Set(azimuths.filter((degrees) => degrees !== null).map((degrees) => (degrees + 360) % 360))];
  sorted.sort((a, b) => a - b);
  const gaps = sorted.map((degrees, index) => (sorted[index + 1] ?? sorted[0] + 360) - degrees);
  return Math.max(Math.min(WIDEST_HALF_DEG, 0.46 * Math.min(...gaps)), 15);
}

function towards({ x, y }, degrees, km) {
  return { x: x + km * Math.sin((degrees * Math.PI) / 180), y: y + km * Math.cos((degrees * Math.PI) / 180) };
}

/** The outline of an arc, or of its first `share`, clockwise. */
function outline(arc, kmPerPx, share = 1) {
  const steps = Math.ceil(Math.min((share * arc.sweep) / 10, arc.outer / kmPerPx / 2)) || 1;
  const angles = Array.from({ length: steps + 1 }, (_, step) => arc.from + (share * arc.sweep * step) / steps);
  const rim = angles.map((degrees) => towards(arc, degrees, arc.outer));
  return [...rim, ...angles.toReversed().map((degrees) => towards(arc, degrees, arc.inner)), rim[0]];
}

/** `scene` is as for `stationTraces`, with points from `inSectors` and the sites' `radiusPx`. */
export function sectorTraces(scene) {
  const { visible, selected, kmPerPx, overloaded } = scene;
  const those = (test) => visible.filter(({ station }) => test(station));
  const shapes = (name, points, line, fill, share = () => 1) => ({
    name,
    ...path(points.map(({ arc, station }) => outline(arc, kmPerPx, share(station)))),
    mode: "lines",
    line: { ...line, simplify: false },
    ...(fill && { fill: "toself", fillcolor: colour(fill) }),
    hoverinfo: "skip",
  });
  const thin = scene.radiusPx > LEAST_NAMED_PX ? 1 : 0.4;
  const byState = Object.entries(LOOKS).map(([state, look]) => [state, look, those((station) => station.state === state)]);
  const filled = (station) => Math.min(loadShare(station), 1);
  return [
    ...byState.map(([state, { fill, edge, dash }, points]) => shapes(`${state} arcs`, points, { color: colour(edge), width: thin, dash }, fill)),
    shapes("load", those((station) => station.state === "awake" && !overloaded(station)), { width: 0 }, "green", filled),
    shapes("overload", those(overloaded), { color: colour("red"), width: thin }, "red", filled),
    shapes("pinned", those(staysOn), { color: colour("ink"), width: thin }),
    shapes("selected", those((station) => station.id === selected), { color: colour("blue"), width: 2.5 }),
    ...arrowTraces(scene),
    ...byState.map(([state, { mark }, points]) => targetTrace(state, points, mark)),
    ...signTraces(scene),
    siteNames(scene),
  ];
}

/** What the pointer finds in the middle of each arc. Only the cross of a station that is down can be seen. */
function targetTrace(state, points, symbol) {
  return {
    name: state,
    ...at(points),
    mode: "markers",
    marker: { symbol, size: 9, color: colour("red"), opacity: symbol ? 1 : 0 },
    customdata: points.map(({ station }) => station.id),
    hoverinfo: "text",
    hovertext: points.map(({ station }) => hoverText(station)),
  };
}

function siteNames({ visible, radiusPx, kmPerPx }) {
  const masts = new Map(visible.map(({ station, arc }) => [`${arc.x} ${arc.y}`, { ...arc, name: station.radio.site }]));
  const named = [...masts.values()].filter(({ name }) => name && radiusPx > LEAST_NAMED_PX);
  return {
    name: "labels",
    ...at(named.map(({ x, y }) => ({ x, y: y - (radiusPx + 7) * kmPerPx }))),
    mode: "text",
    text: named.map(({ name }) => literal(shortened(name, 18))),
    textfont: { color: colour("ink") },
    hoverinfo: "skip",
  };
}

/** Under the sites: the rate that the awake carriers offer at each place, and in red the places that have lost all. */
export function coverageTraces({ x_m, y_m, grid_m, mbps, most_mbps }) {
  const grid = { type: "heatmap", x0: x_m / 1000, y0: y_m / 1000, dx: grid_m / 1000, dy: grid_m / 1000 };
  const layer = (name, keep, zmax, from, to) => {
    const z = mbps.map((row) => row.map((value) => (value !== null && keep(value) ? value : null)));
    const colorscale = [[0, from], [1, to]];
    return { name, ...grid, z, zmin: 0, zmax, colorscale, showscale: false, hoverinfo: "skip" };
  };
  return [
    layer("coverage", (value) => value > 0, most_mbps, colour("signal-weak"), colour("signal")),
    layer("coverage lost", (value) => value === 0, 1, colour("red"), colour("red")),
  ];
}
