// Quantities and lists as text.

const DURATIONS = [["days", 86400], ["h", 3600], ["min", 60], ["s", 1]];
let timeZone; // the browser's, unless it is set

function number(value, decimals) {
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** About three digits, in the largest unit that fits. Each unit is a thousand of the one before. */
function scaled(value, units) {
  const size = Math.abs(value);
  const step = Math.max(units.findLastIndex((_, index) => size >= 999.5 * 1000 ** (index - 1)), 0);
  const shown = size / 1000 ** step;
  const decimals = shown >= 99.95 || shown < 0.05 ? 0 : shown >= 9.995 || step === 0 ? 1 : 2;
  return `${number(value / 1000 ** step, decimals)}\u00a0${units[step]}`;
}

export const figure = (value) => number(value, value >= 99.95 || value < 0.05 ? 0 : 1);
export const count = (value) => number(value, 0);
export const watts = (value) => scaled(value, ["W", "kW", "MW", "GW"]);
export const rate = (mbps) => scaled(mbps, ["Mbit/s", "Gbit/s", "Tbit/s"]);
export const energy = (kwh) => scaled(kwh * 1000, ["Wh", "kWh", "MWh", "GWh"]);
export const distance = (km) => (km < 1 ? `${Number((km * 1000).toPrecision(3))}\u00a0m` : `${count(km)}\u00a0km`);
export const percent = (share, decimals = 0) => `${number(Math.round(share * 1e4) / 100 || 0, decimals)}\u00a0%`;
export const saving = ({ power_w, baseline_w }) => percent(baseline_w ? 1 - power_w / baseline_w : 0, 1);
export const plural = (amount, noun) => `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const words = (identifier) => identifier.replaceAll("_", " ");

/** The share by which a figure has moved, with its sign. */
export function change(before, after) {
  const points = before ? Math.round(100 * (after / before - 1)) : 0;
  return `${points < 0 ? "−" : points > 0 ? "+" : ""}${count(Math.abs(points))}\u00a0%`;
}

export const speedChange = (before, after) => `${figure(before)} → ${figure(after)}\u00a0(${change(before, after)})`;

export function duration(seconds) {
  const [unit, length] = DURATIONS.find(([, length]) => seconds >= 2 * length) ?? DURATIONS.at(-1);
  return `${count(seconds / length)}\u00a0${unit}`;
}

/** From now on, show times in UTC, or else in the browser's zone. */
export function useUtc(utc) {
  timeZone = utc ? "UTC" : undefined;
}

const zoned = (text) => (timeZone ? `${text}\u00a0${timeZone}` : text);
export const timeOfDay = (date) => zoned(date.toLocaleTimeString("en-GB", { timeZone }));

/** The day and the time of an ISO stamp. */
export function moment(stamp) {
  const date = new Date(stamp);
  return `${date.toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone })} ${timeOfDay(date)}`;
}

/** A date that the browser's clock shows as the page's zone does. Plotly knows only the browser's. */
export const chartTime = (date) => new Date(date.getTime() + (timeZone ? 60000 * date.getTimezoneOffset() : 0));

/** With a capital and a full stop, unless it is a whole sentence already. */
export const sentence = (text) => (/[.?!]$/.test(text) ? text : `${text.charAt(0).toUpperCase()}${text.slice(1)}.`);

/** The first few, and how many more there are. */
export function some(names, most = 4) {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${count(rest)} more` : "");
}

export function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}
