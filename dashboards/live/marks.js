// Which change of plan the map marks: a preview's, a past plan's or a proposal's. The one set last is shown.

const bySource = new Map();

/** `change` has the ids to `wake` and to `sleep`, and a `note` that says what they are. Null withdraws it. */
export function setMarks(source, change) {
  if (JSON.stringify(bySource.get(source) ?? null) === JSON.stringify(change)) return;
  bySource.delete(source);
  if (change) bySource.set(source, change);
  document.dispatchEvent(new Event("marks-changed"));
}

export const shownMarks = () => [...bySource.values()].at(-1) ?? null;
