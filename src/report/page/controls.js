// Turns the reader's clicks, keys and drags into changes of the state, and draws again.
import { canvas, drawChart, panes } from "./drawing.js";
import { byId, charts, extent, state, wholePlan, written } from "./plans.js";
import { highlight, point } from "./pointing.js";
import { matches } from "./rows.js";

const [position, search] = ["position", "search"].map((id) => /** @type {HTMLInputElement} */ (byId(id)));
const viewed = () => state.view[1] - state.view[0];
/** The bars that the search has found. @type {import("./plans.js").Bar[]} */
let finds = [];
let nextFind = 0;

/** @returns {void} */
function draw() {
  const lines = drawChart().filter((line) => line.kind !== "heading");
  highlight();
  const room = extent[1] - extent[0] - viewed();
  position.value = String(room > 0 ? (10000 * (state.view[0] - extent[0])) / room : 0);
  byId("shown").textContent = `${written(state.view[0])} to ${written(state.view[1])}`;
  finds = state.query ? lines.flatMap((line) => line.tracks.at(-1)?.bars.filter(matches) ?? []) : [];
  byId("found").textContent = state.query && `rows: ${lines.length}, tokens: ${finds.length}${finds.length ? " (Enter goes there)" : ""}`;
  Object.assign(byId("unhide"), { hidden: !state.hidden.size, textContent: `Show ${state.hidden.size} hidden` });
}

/** @param {number} from @param {number} length @returns {void} */
function show(from, length) {
  const width = Math.max(1, Math.min(Math.max(length, 4), extent[1] - extent[0]));
  const start = Math.max(extent[0], Math.min(from, extent[1] - width));
  state.view = [start, start + width];
  draw();
}

/** @param {number} factor @param {number} [share] where in the view the time stays put @returns {void} */
const zoom = (factor, share = 0.5) => show(state.view[0] + share * viewed() * (1 - factor), viewed() * factor);

/** Folds, unfolds or hides, if the event is on such a control. @param {Event} event @returns {boolean} */
function operate({ target }) {
  const control = target instanceof Element ? target.closest(".control") : null;
  if (!control) return false;
  const [folding, hiding] = ["data-fold", "data-hide"].map((key) => control.getAttribute(key));
  if (folding !== null && !state.folded.delete(folding)) state.folded.add(folding);
  if (hiding !== null) state.hidden.add(hiding);
  draw();
  if (folding !== null) /** @type {SVGElement | null} */ (canvas.querySelector(`[data-fold="${CSS.escape(folding)}"]`))?.focus({ preventScroll: true });
  return true;
}

/** Where a drag began, and the time at the left then. @type {{x: number, from: number, moved: boolean} | undefined} */
let drag;
let isPinned = false;
canvas.addEventListener("pointerdown", (event) => (drag = { x: event.clientX, from: state.view[0], moved: false }));
addEventListener("pointerup", (event) => {
  if (drag && !drag.moved && !operate(event)) isPinned = point(event);
  drag = undefined;
});
addEventListener("pointercancel", () => (drag = undefined));
addEventListener("pointermove", (event) => {
  if (drag && (drag.moved ||= Math.abs(event.clientX - drag.x) > 3)) {
    show(drag.from - ((event.clientX - drag.x) * viewed()) / (panes[0].right - panes[0].left), viewed());
  } else if (!isPinned) point(event);
});
canvas.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const at = event.clientX - canvas.getBoundingClientRect().left;
    const { left, right } = panes.find((pane) => at <= pane.right) ?? panes[0];
    zoom(event.deltaY > 0 ? 1.25 : 0.8, Math.min(1, Math.max(0, (at - left) / (right - left))));
  },
  { passive: false },
);
addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLInputElement) return;
  if ((event.key === "Enter" || event.key === " ") && operate(event)) event.preventDefault();
  if (event.key === "+" || event.key === "=") zoom(0.5);
  if (event.key === "-") zoom(2);
  if (event.key === "ArrowLeft") show(state.view[0] - viewed() / 4, viewed());
  if (event.key === "ArrowRight") show(state.view[0] + viewed() / 4, viewed());
});
search.oninput = () => {
  [state.query, nextFind] = [search.value.trim().toLowerCase(), 0];
  draw();
};
search.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  if (event.key !== "Enter" || !finds.length) return;
  const { start, end } = finds[nextFind++ % finds.length];
  const length = Math.max(1, end[0] - start[0]);
  show(start[0] - 4 * length, 9 * length);
};
position.oninput = () => show(extent[0] + (position.valueAsNumber / 10000) * (extent[1] - extent[0] - viewed()), viewed());

/** @type {Record<string, () => unknown>} */
const buttons = {
  "fold-all": () => charts.forEach((chart) => chart.groups.forEach((group) => state.folded.add(group.name))),
  "unfold-all": () => state.folded.clear(),
  unhide: () => state.hidden.clear(),
  "show-plan": () => (state.view = wholePlan),
  "show-all": () => (state.view = extent),
};
for (const [id, change] of Object.entries(buttons)) {
  byId(id).onclick = () => {
    change();
    draw();
  };
}
byId("zoom-in").onclick = () => zoom(0.5);
byId("zoom-out").onclick = () => zoom(2);
addEventListener("resize", draw);
draw();
