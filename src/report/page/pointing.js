// The details of the token that the reader points at, and the tokens that it is tied to.
import { add, canvas, edges, panes, x } from "./drawing.js";
import { byId, charts, lasting, written } from "./plans.js";

/** @typedef {import("./plans.js").Bar} Bar */

const details = byId("details");
/** Each plan's bars by their ids. */
const barsById = charts.map((chart) => new Map(chart.groups.flatMap((group) => group.rows.flatMap((row) => row.bars.map((bar) => [bar.id, bar])))));
/** Which targets of which tokens' rules each token serves. @type {Map<Bar | undefined, [string, Bar][]>} */
const users = new Map();
for (const bars of barsById) {
  for (const bar of bars.values()) {
    for (const [label, id] of bar.needs) {
      if (!users.has(bars.get(id))) users.set(bars.get(id), []);
      users.get(bars.get(id))?.push([label, bar]);
    }
  }
}

/** @type {{bar: Bar, side: number} | undefined} */
let chosen;

/** @param {Element} group @returns {{bar: Bar, side: number} | undefined} */
function shownBy(group) {
  const side = Number(group.getAttribute("data-side"));
  const bar = barsById[side].get(group.getAttribute("data-id") ?? "");
  return bar && { bar, side };
}

/** The tokens whose rules lead to this one, up to the goals. @param {Bar} bar @returns {Bar[]} */
function served(bar) {
  const found = new Set([bar]);
  for (const each of found) users.get(each)?.forEach(([, user]) => found.add(user));
  return [...found].slice(1);
}

/** @returns {void} */
export function highlight() {
  const { bar, side = 0 } = chosen ?? {};
  const related = new Set(bar ? [...served(bar), ...bar.needs.map((need) => barsById[side].get(need[1]))] : []);
  canvas.classList.toggle("focused", bar !== undefined);
  for (const group of canvas.querySelectorAll("g[data-id]")) {
    const own = shownBy(group)?.bar;
    // In the other plan, the same goal is shown too.
    const isTwin = Boolean(bar?.label) && own !== bar && own?.label === bar?.label;
    group.classList.toggle("chosen", own === bar);
    group.classList.toggle("related", related.has(own) || isTwin);
  }
  canvas.querySelector(".reach")?.remove();
  const y = bar && edges.get(bar);
  if (bar && y) add(canvas, "path", { class: "reach", d: `M${x(panes[side], bar.start[0])},${y - 5}v10m0,-5H${x(panes[side], bar.end[1])}m0,-5v10` });
}

/** @param {{bar: Bar, side: number}} token @returns {string[]} */
function describe({ bar, side }) {
  /** @param {[number, number]} span @param {(time: number) => string} write @returns {string} */
  const range = ([low, high], write) => (low === high ? write(low) : `${write(low)} to ${write(high)}`);
  /** @param {string} heading @param {string[]} items @returns {string} */
  const some = (heading, items) =>
    items.length ? `${heading} ${items.slice(0, 5).join(", ")}${items.length > 5 ? ` and ${items.length - 5} more` : ""}` : "";
  const kind = { external: "observation", use: "fact" }[bar.role] ?? bar.role;
  return [
    bar.text,
    `${bar.id}${bar.label === null ? "" : `, the ${kind} ${bar.label}`}${bar.change ? `; ${bar.change}` : ""}`,
    `starts ${range(bar.start, written)}; ends ${range(bar.end, written)}; lasts ${range(bar.duration, lasting)}`,
    bar.overdue === null ? "" : `It is due at ${written(bar.overdue)}, and ${lasting(bar.end[0] - bar.overdue)} late.`,
    bar.uncontrollable ? "The world picks its duration." : "",
    bar.role === "filler" ? "It only fills a gap." : "",
    some("Serves", (users.get(bar) ?? []).map(([label, user]) => `"${label}" of ${user.text} (${user.id})`)),
    some("For the goal", served(bar).filter((user) => user.role === "goal").map((goal) => goal.label ?? goal.id)),
    some("Its rule needs", bar.needs.map(([label, id]) => `${label}: ${barsById[side].get(id)?.text ?? id}`)),
  ].filter(Boolean);
}

/** @param {MouseEvent} event @returns {boolean} whether it is on a token */
export function point(event) {
  const group = event.target instanceof Element ? event.target.closest("g[data-id]") : null;
  const token = group ? shownBy(group) : undefined;
  if (token?.bar !== chosen?.bar) {
    chosen = token;
    details.replaceChildren(...(token ? describe(token) : []).map((line) => Object.assign(document.createElement("div"), { textContent: line })));
    highlight();
  }
  details.hidden = !token;
  const isLow = event.clientY + 24 + details.offsetHeight > innerHeight;
  details.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 410))}px`;
  details.style.top = `${isLow ? event.clientY - 16 - details.offsetHeight : event.clientY + 24}px`;
  return token !== undefined;
}
