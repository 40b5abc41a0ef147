// Writing to the page. Text is never parsed as HTML, and what has not changed is not touched,
// so that polling disturbs no focus, selection or open list.

import { count } from "./format.js";

const drawn = new WeakMap(); // what each node shows, as JSON
const keys = new WeakMap(); // of table rows

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Show the text, or hide the node if there is none. */
export function setNotice(node, text) {
  setText(node, text);
  node.hidden = !text;
}

/** Give the node the children that `build` makes of `data`, unless it shows that data already. */
export function redraw(node, data, build) {
  const json = JSON.stringify(data);
  if (drawn.get(node) === json) return;
  drawn.set(node, json);
  node.replaceChildren(...build(data));
}

/** A part of some content: a link-like button. Pressing it sends the document an event with `value` as its detail. */
export const action = (text, event, value, pressed) => ({ text, event, value, pressed });
export const stationLink = (id) => action(id, "find-station", id);

/** Links to the first few stations, and how many more there are. */
export function stationLinks(ids, most = 4, total = ids.length) {
  const shown = ids.slice(0, most);
  const links = shown.flatMap((id, index) => (index ? [", ", stationLink(id)] : [stationLink(id)]));
  return total > shown.length ? [...links, ` and ${count(total - shown.length)} more`] : links;
}

/** The nodes of some content, which is text, an `action`, or nested lists of them. */
export function nodesOf(content) {
  return [content].flat(Infinity).map((part) => {
    if (typeof part === "string") return part;
    const onclick = () => document.dispatchEvent(new CustomEvent(part.event, { detail: part.value }));
    return element("button", { type: "button", className: "link", ariaPressed: part.pressed, onclick }, part.text);
  });
}

/**
 * Make a table's body show these rows of content. A row keeps its node, and so the focus, while its key stays.
 * Each cell gets its column's heading, which a narrow screen shows beside it.
 */
export function setRows(body, rows, keyOf = (cells) => JSON.stringify(cells[0])) {
  const headings = [...(body.parentElement.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent);
  const existing = new Map([...body.rows].map((row) => [keys.get(row), row]));
  const focused = document.activeElement;
  const wanted = rows.map((cells, index) => {
    const key = keyOf(cells, index);
    const row = existing.get(key) ?? element("tr");
    existing.delete(key);
    keys.set(row, key);
    cells.forEach((content, column) => {
      const cell = row.cells[column] ?? row.insertCell();
      if (headings[column]) cell.dataset.heading = headings[column];
      redraw(cell, content, nodesOf);
    });
    return row;
  });
  for (const row of [...body.rows]) if (!wanted.includes(row)) row.remove();
  wanted.forEach((row, index) => body.rows[index] === row || body.insertBefore(row, body.rows[index] ?? null));
  if (document.activeElement !== focused && body.contains(focused)) focused.focus({ preventScroll: true });
}

/** Make a select offer these `[value, text]` pairs. The choice stays if it is still there. */
export function setOptions(select, pairs) {
  const chosen = select.value;
  redraw(select, pairs, () => pairs.map(([value, text]) => new Option(text, value, false, value === chosen)));
}
