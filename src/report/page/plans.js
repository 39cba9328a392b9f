// The charts that `chart.rs` describes: one, or an older one and a newer. And what the reader has chosen to see.

/**
 * @typedef {[number, number]} Span
 * @typedef {{id: string, text: string, captions: string[], role: string, uncontrollable: boolean, label: string | null,
 *   start: Span, end: Span, duration: Span, overdue: number | null, change: string | null, lanes: [number, number],
 *   needs: [string, string][]}} Bar
 * @typedef {{least: number | null, greatest: number | null, scale: Span, steps: [number, number, number][],
 *   earliest: [number, number][]}} Band
 * @typedef {{name: string, note: string, lanes: number, bars: Bar[], band: Band | null}} Row
 * @typedef {{name: string, folded: boolean, lanes: number, rows: Row[]}} Group
 * @typedef {{epoch: number, unit: number, steps: number[]}} Calendar
 * @typedef {{extent: Span, view: Span, makespan: number, calendar: Calendar | null, groups: Group[]}} Chart
 */

/** @param {string} id @returns {HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Chart[]} */
export const charts = JSON.parse(byId("data").textContent ?? "");
export const { calendar } = charts[charts.length - 1];

/** @param {Span[]} spans @returns {Span} */
const hull = (spans) => [Math.min(...spans.map((span) => span[0])), Math.max(...spans.map((span) => span[1]))];
export const extent = hull(charts.map((chart) => chart.extent));
export const wholePlan = hull(charts.map((chart) => chart.view));

export const state = {
  view: wholePlan,
  /** The names of groups. */
  folded: new Set(charts.flatMap((chart) => chart.groups.filter((group) => group.folded).map((group) => group.name))),
  /** The names of groups and rows. @type {Set<string>} */
  hidden: new Set(),
  /** In lower case. */
  query: "",
};

/** A time for people: a date if there is a clock. @param {number} time @returns {string} */
export function written(time) {
  if (!calendar) return String(Math.round(time));
  const { epoch, unit } = calendar;
  const date = new Date(epoch + Math.round(time) * unit);
  if (Number.isNaN(date.getTime())) return String(Math.round(time));
  const [length] = [[10, 86400000], [16, 60000], [19, 1000], [23, 1]].find(([, size]) => unit >= size && epoch % size === 0) ?? [23];
  return date.toISOString().slice(0, length).replace("T", " ");
}

/** A length for people. @param {number} length @returns {string} */
export function lasting(length) {
  const milliseconds = length * (calendar?.unit ?? 0);
  if (!milliseconds) return String(length);
  const parts = [[Math.floor(milliseconds / 3600000), "h"], [Math.floor(milliseconds / 60000) % 60, "min"], [(milliseconds % 60000) / 1000, "s"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}
