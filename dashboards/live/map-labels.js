// The stations' names on the map. A name is left out where it would cover a station or another name.

import { colour, literal } from "./chart.js";
import { isDown, staysOn } from "./facts.js";
import { shortened } from "./format.js";

const MOST_NAMED = 120;
const CHARACTER_PX = 6.2;
const HEIGHT_PX = 13;
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0]];

const overlap = (a, b) => Math.abs(a.x - b.x) < a.halfX + b.halfX && Math.abs(a.y - b.y) < a.halfY + b.halfY;

/** `scene` is as for `stationTraces`. In a crowd, only stations that are chosen, pinned or down are named. */
export function labelTrace({ visible, links, selected, kmPerPx, radiusOf }) {
  const urgency = ({ station }) => 4 * (station.id === selected) + 2 * isDown(station) + staysOn(station);
  const wanted = visible.filter((point) => visible.length <= MOST_NAMED || urgency(point));
  const marks = visible.map(({ station, x, y }) => {
    return { x: x / kmPerPx, y: y / kmPerPx, halfX: radiusOf(station), halfY: radiusOf(station) };
  });
  const labels = [];
  for (const point of wanted.sort((a, b) => urgency(b) - urgency(a) || b.station.on - a.station.on).slice(0, MOST_NAMED)) {
    const name = shortened(point.station.id, 18);
    const bearings = links
      .filter((ends) => ends.includes(point))
      .map(([from, to]) => (from === point ? to : from))
      .map((other) => Math.atan2(other.y - point.y, other.x - point.x));
    const boxes = sides(bearings).map((side) => beside(point.x / kmPerPx, point.y / kmPerPx, radiusOf(point.station), side, name));
    const free = (others) => (box) => !others.some((other) => overlap(box, other));
    const box = boxes.filter(free(labels)).find(free(marks)) ?? (urgency(point) ? boxes.find(free(labels)) : null);
    if (box) labels.push({ ...box, name, station: point.station });
  }
  return {
    name: "labels",
    mode: "text",
    hoverinfo: "skip",
    x: labels.map(({ x }) => x * kmPerPx),
    y: labels.map(({ y }) => y * kmPerPx),
    text: labels.map(({ name, station }) => (station.on || isDown(station) ? `<b>${literal(name)}</b>` : literal(name))),
    textfont: {
      color: labels.map(({ station }) => colour(isDown(station) ? "red" : station.on ? "ink" : "muted")),
      shadow: Array(4).fill(`0 0 2px ${colour("ground")}`).join(),
    },
  };
}

/** The sides of a mark in order of preference: first those that no arrow leaves from. */
function sides(bearings) {
  const crossed = ([dx, dy]) => bearings.some((bearing) => dx * Math.cos(bearing) + dy * Math.sin(bearing) > (dy ? 0.4 : 0.85));
  return SIDES.toSorted((a, b) => crossed(a) - crossed(b));
}

/** The box of a name on that side of a mark, in pixels. */
function beside(x, y, radius, [dx, dy], name) {
  const [halfX, halfY] = [(name.length * CHARACTER_PX) / 2 + 1, HEIGHT_PX / 2];
  return { x: x + dx * (radius + halfX + 5), y: y + dy * (radius + halfY + 4), halfX, halfY };
}
