// Draws what is in view. Every goal is drawn, and other tokens are merged where they are narrower than a few pixels.
import { byId, calendar, charts, state, written } from "./plans.js";
import { matches, shownLines } from "./rows.js";

/**
 * @typedef {import("./plans.js").Bar} Bar
 * @typedef {import("./plans.js").Band} Band
 * @typedef {import("./rows.js").Line} Line
 * @typedef {import("./rows.js").Track} Track
 * @typedef {{side: number, left: number, right: number}} Pane Where one plan is drawn.
 */

// In pixels, as in `svg.rs`.
const [LEFT, LANE, ALL_LANES, LEAST_LANE, STRIP, BAND, GAP, LEAST_WIDTH, CHARACTER] = [190, 20, 100, 4, 5, 44, 7, 3, 6.5];
const BETWEEN_PANES = 28;
/** What all lanes of a row get if it has goals, and what one lane gets at least if it is only observed. */
const [LANES_OF_GOALS, LEAST_OBSERVED_LANE] = [320, 2];

export const [canvas, axis] = ["chart", "axis"].map(byId);
/** @type {Pane[]} */
export const panes = charts.map((_, side) => ({ side, left: LEFT, right: LEFT + 1 }));
/** The height of each drawn token's lower edge. @type {Map<Bar, number>} */
export const edges = new Map();

/** @param {Pane} pane @param {number} time @returns {number} */
export function x({ left, right }, time) {
  const [from, to] = state.view;
  return left + (right - left) * Math.min(1, Math.max(0, (time - from) / (to - from)));
}

/**
 * @param {Element} parent @param {string} name @param {Record<string, string | number>} attributes @param {string} [text]
 * @returns {Element}
 */
export function add(parent, name, attributes, text) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  if (text !== undefined) element.textContent = text;
  return element;
}

/** Names mostly differ at their ends, so the middle goes. @param {string} text @param {number} room @returns {string} */
function shortened(text, room) {
  const [letters, half] = [[...text], Math.floor(room / 2)];
  return letters.length <= room ? text : `${letters.slice(0, half - 1).join("")}…${letters.slice(-half).join("")}`;
}

/** Round times in view, as many as there is room for. @returns {number[]} */
function ticks() {
  const [[from, to], { left, right }] = [state.view, panes[0]];
  const rough = Math.max(1, ((to - from) * (30 + CHARACTER * Math.min(12, written(to).length))) / (right - left));
  const steps = calendar?.steps ?? [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough)));
  const step = steps.find((size) => size >= rough) ?? rough;
  const shift = calendar ? Math.floor(calendar.epoch / calendar.unit) : 0;
  const times = [];
  for (let time = Math.ceil((from + shift) / step) * step - shift; time <= to; time += step) times.push(time);
  return times;
}

/** @param {Bar} bar @param {boolean} isRowFound @returns {string} */
function emphasis(bar, isRowFound) {
  if (!isRowFound) return matches(bar) ? "matched" : "unmatched";
  return charts.length > 1 && !bar.change ? "unchanged" : "";
}

/** @param {Element} group @param {Bar} bar @param {{x: number, y: number, width: number, height: number}} place @returns {void} */
function drawBar(group, bar, place) {
  const marks = [bar.uncontrollable && "uncontrollable", bar.overdue !== null && "overdue", place.width < 2 * LEAST_WIDTH && "narrow"];
  add(group, "rect", { class: ["bar", bar.role, bar.role !== "filler" && bar.change, ...marks].filter(Boolean).join(" "), ...place });
  if (bar.uncontrollable && place.width >= 2 * LEAST_WIDTH) add(group, "rect", { class: "hatch", ...place });
  // A filler leaves room for the count of the goals before it.
  const margin = bar.role === "filler" ? 8 * CHARACTER : 2;
  const caption = place.height >= 12 && bar.captions.find((text) => CHARACTER * text.length <= place.width - margin);
  const middle = { x: place.x + place.width / 2, y: place.y + place.height / 2 + 4 };
  if (caption) add(group, "text", { class: `${bar.role === "filler" ? "note" : "caption"} middle`, ...middle }, caption);
}

/** Says how many goals a mark stands for, where they run together. @param {Bar[]} bars @param {Pane} pane @param {number} y @returns {void} */
function drawCounts(bars, pane, y) {
  /** @type {{left: number, right: number, goals: number}[]} */
  const marks = [];
  const work = bars.filter((bar) => (bar.role === "goal" || bar.role === "target") && bar.start[0] <= state.view[1] && bar.end[0] >= state.view[0]);
  for (const bar of work.sort((a, b) => a.start[0] - b.start[0])) {
    const [left, end, last] = [x(pane, bar.start[0]), x(pane, bar.end[0]), marks.at(-1)];
    const [right, goals] = [Math.max(end, left + LEAST_WIDTH), Number(bar.role === "goal" && end - left < LEAST_WIDTH)];
    if (last && left < last.right + 4 * CHARACTER) Object.assign(last, { right: Math.max(right, last.right), goals: last.goals + goals });
    else marks.push({ left, right, goals });
  }
  for (const { right, goals } of marks) if (goals > 1) add(canvas, "text", { class: "count", x: right + 2, y }, `×${goals}`);
}

/** @param {Line} line @param {Track} track @param {Pane} pane @param {number} top @returns {number} the bottom */
function drawTrack(line, { bars, layout, lanes, band }, pane, top) {
  const room = bars.some((bar) => bar.role === "goal") ? LANES_OF_GOALS : ALL_LANES;
  const pitch = Math.min(LANE, Math.max(bars[0]?.role === "external" ? LEAST_OBSERVED_LANE : LEAST_LANE, room / lanes));
  const hasStrip = lanes === 1 && !band && line.kind !== "folded";
  const isRowFound = line.name.toLowerCase().includes(state.query);
  /** The spots that narrow bars have taken. @type {Set<string>} */
  const taken = new Set();
  for (const bar of bars) {
    const y = top + pitch * bar.lanes[layout];
    const isWork = bar.role === "goal" || bar.role === "target";
    const isKept = bar.role === "goal" || (!isRowFound && matches(bar));
    /** @type {Element | undefined} */
    let group;
    for (const late of hasStrip && isWork ? [0, 1] : [0]) {
      const [from, to] = [bar.start[late], bar.end[late]];
      const [left, width] = [x(pane, from), x(pane, to) - x(pane, from)];
      if (from > state.view[1] || to < state.view[0] || (width < 1 && bar.role === "filler" && !isKept)) continue;
      const spot = `${bar.role} ${late} ${y} ${Math.floor(left / LEAST_WIDTH)}`;
      if (width < LEAST_WIDTH && taken.has(spot) && (late || !isKept)) continue;
      if (width < LEAST_WIDTH) taken.add(spot);
      group ??= add(canvas, "g", { "data-id": bar.id, "data-side": pane.side, class: emphasis(bar, isRowFound) });
      const place = { x: left, y, width: Math.max(LEAST_WIDTH, width), height: pitch - 1 };
      if (late) add(group, "rect", { class: `bar latest ${bar.role}`, ...place, y: y + pitch, height: STRIP - 1 });
      else drawBar(group, bar, place);
      edges.set(bar, y + pitch - 1);
    }
    if (group && bar.overdue !== null) add(group, "path", { class: "due", d: `M${x(pane, bar.overdue)},${y + pitch - 6}v5H${x(pane, bar.end[0])}` });
  }
  if (lanes === 1) drawCounts(bars, pane, top + 13);
  const bottom = top + Math.max(LANE, pitch * lanes) + (hasStrip ? STRIP : 0);
  return band ? drawBand(band, pane, bottom + 6) : bottom;
}

/** @param {Band} band @param {Pane} pane @param {number} top @returns {number} the bottom */
function drawBand(band, pane, top) {
  const { view } = state;
  /** @param {number} level @returns {number} */
  const y = (level) => top + (BAND * (band.scale[1] - level)) / (band.scale[1] - band.scale[0]);
  /** @type {{from: number, to: number, low: number, high: number}[]} */
  const blocks = [];
  band.steps.forEach(([time, low, high], at) => {
    const [from, to, last] = [x(pane, time), x(pane, band.steps[at + 1]?.[0] ?? Infinity), blocks.at(-1)];
    if (to === from) return;
    if (last && to - last.from < 2) Object.assign(last, { to, low: Math.min(low, last.low), high: Math.max(high, last.high) });
    else blocks.push({ from, to, low, high });
  });
  const upper = blocks.map((block) => `${block.from},${y(block.high)} ${block.to},${y(block.high)}`);
  const lower = blocks.map((block) => `${block.to},${y(block.low)} ${block.from},${y(block.low)}`).reverse();
  add(canvas, "polygon", { class: "band", points: [...upper, ...lower].join(" ") });
  const past = band.earliest.filter(([time]) => time <= view[0]).slice(-1);
  const jumps = [...past, ...band.earliest.filter(([time]) => view[0] < time && time < view[1])];
  const path = jumps.map(([time, level], at) => (at ? `H${x(pane, time)}V${y(level)}` : `M${x(pane, time)},${y(level)}`));
  if (path.length) add(canvas, "path", { class: "level", d: `${path.join("")}H${pane.right}` });
  [band.least, band.greatest].forEach((limit, at) => {
    const level = y(limit ?? band.scale[at]);
    if (limit !== null) add(canvas, "line", { class: "limit", x1: pane.left, x2: pane.right, y1: level, y2: level });
    const text = limit === null ? `${band.scale[at]}` : `limit ${limit}`;
    if (pane === panes.at(-1)) add(canvas, "text", { class: "note right", x: LEFT - 6, y: level + 4 }, text);
  });
  return top + BAND + 2;
}

/** @param {Line} line @param {number} top @returns {number} where the next begins */
function drawLine(line, top) {
  const { name, note, kind } = line;
  if (kind !== "member") add(canvas, "line", { class: "rule", x2: "100%", y1: top - GAP / 2, y2: top - GAP / 2 });
  const mark = { alone: "", member: "", folded: "▸ ", heading: "▾ " }[kind];
  const button = { role: "button", tabindex: 0, y: top + 14 };
  add(canvas, "text", { ...button, class: "note control", "data-hide": name, "aria-label": `Hide ${name}` }, "×");
  const folding = { ...button, class: "name control", "data-fold": name, "aria-expanded": String(kind === "heading") };
  const look = mark ? folding : { class: kind === "alone" ? "name" : "", y: top + 14 };
  const title = add(canvas, "text", { ...look, x: kind === "member" ? 26 : 14 }, mark + shortened(name, 22 - note.length));
  add(title, "tspan", { class: "note", dx: 5 }, note);
  add(title, "title", {}, name);
  const bottoms = line.tracks.map((track, side) => (track ? drawTrack(line, track, panes[side], top) : top));
  return Math.max(top + LANE - 6, ...bottoms) + (kind === "member" ? GAP / 2 : GAP);
}

/** @param {Pane} pane @param {Element} grid @param {number} bottom @returns {void} */
function drawAxis(pane, grid, bottom) {
  let lastDay = "";
  const times = ticks();
  const isByMinutes = times.every((time) => /:\d\d:00$/.test(written(time)));
  for (const time of times) {
    add(grid, "line", { class: "grid", x1: x(pane, time), x2: x(pane, time), y2: bottom });
    const [day, hour] = written(time).split(" ");
    add(axis, "text", { class: "note middle", x: x(pane, time), y: 30 }, hour ? hour.slice(0, isByMinutes ? 5 : undefined) : day);
    if (hour && day !== lastDay) add(axis, "text", { class: "caption middle", x: x(pane, time), y: 16 }, day);
    lastDay = day;
  }
  if (pane.side) add(grid, "line", { class: "divider", x1: pane.left - BETWEEN_PANES / 2, x2: pane.left - BETWEEN_PANES / 2, y2: bottom });
  const { makespan } = charts[pane.side];
  if (state.view[0] <= makespan && makespan <= state.view[1]) {
    add(grid, "line", { class: "makespan", x1: x(pane, makespan), x2: x(pane, makespan), y2: bottom - 10 });
    add(canvas, "text", { class: "note right", x: x(pane, makespan) + 4, y: bottom }, `makespan ${makespan}`);
  }
}

/** @returns {Line[]} what it has drawn */
export function drawChart() {
  const width = Math.max(50, (canvas.getBoundingClientRect().width - 36 - LEFT + BETWEEN_PANES) / panes.length - BETWEEN_PANES);
  for (const pane of panes) {
    pane.left = LEFT + pane.side * (width + BETWEEN_PANES);
    pane.right = pane.left + width;
  }
  [canvas, axis].forEach((svg) => svg.replaceChildren());
  edges.clear();
  const [grid, lines] = [add(canvas, "g", {}), shownLines()];
  const bottom = lines.reduce((top, line) => drawLine(line, top), GAP) + 10;
  canvas.setAttribute("height", String(bottom + 4));
  panes.forEach((pane) => drawAxis(pane, grid, bottom));
  return lines;
}
