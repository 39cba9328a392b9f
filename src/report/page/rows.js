// Which rows are shown, after folding, hiding and searching. Rows of two plans that have one name are one row.
import { charts, state } from "./plans.js";

/**
 * @typedef {import("./plans.js").Bar} Bar
 * @typedef {import("./plans.js").Row} Row
 * @typedef {{bars: Bar[], layout: number, lanes: number, band: Row["band"]}} Track What one plan has in a row.
 * @typedef {{name: string, note: string, kind: "alone" | "folded" | "heading" | "member", tracks: (Track | undefined)[]}} Line
 */

/** @param {string} text @returns {boolean} */
const isFound = (text) => text.toLowerCase().includes(state.query);

/** @param {Bar} bar @returns {boolean} */
export const matches = (bar) => isFound(bar.text) || isFound(bar.label ?? "");

/** @param {Row} row @returns {boolean} */
const isShown = (row) => !state.hidden.has(row.name) && (isFound(row.name) || row.bars.some(matches));

/** The names in some lists, those of the last list first. @param {{name: string}[][]} lists @returns {string[]} */
const namesIn = (lists) => [...new Set([...lists].reverse().flat().map((each) => each.name))];

/** @template {{name: string}} T @param {T[]} list @returns {Map<string, T>} */
const byName = (list) => new Map(list.map((each) => [each.name, each]));

/** @param {string} name @param {(import("./plans.js").Group | undefined)[]} groups @returns {Line[]} */
function linesOf(name, groups) {
  const members = groups.map((group) => group?.rows ?? []);
  const names = namesIn(members.map((rows) => rows.filter(isShown)));
  if (!names.length || state.hidden.has(name)) return [];
  const isGroup = members.some((rows) => rows.length > 1);
  const note = `×${names.length}`;
  // A search shows the very rows that it has found.
  if (isGroup && state.folded.has(name) && !state.query) {
    const work = members.map((rows) => rows.filter(isShown).flatMap((row) => row.bars).filter((bar) => bar.role !== "filler"));
    const tracks = groups.map((group, side) => group && { bars: work[side], layout: 1, lanes: group.lanes, band: null });
    return [{ name, note, kind: "folded", tracks }];
  }
  const indices = members.map(byName);
  /** @type {Line[]} */
  const lines = names.map((member) => {
    const rows = indices.map((index) => index.get(member));
    const tracks = rows.map((row) => row && { bars: row.bars, layout: 0, lanes: row.lanes, band: row.band });
    return { name: member, note: rows.at(-1)?.note ?? "", kind: isGroup ? "member" : "alone", tracks };
  });
  return isGroup ? [{ name, note, kind: "heading", tracks: [] }, ...lines] : lines;
}

/** @returns {Line[]} */
export function shownLines() {
  const indices = charts.map((chart) => byName(chart.groups));
  return namesIn(charts.map((chart) => chart.groups)).flatMap((name) => linesOf(name, indices.map((index) => index.get(name))));
}
