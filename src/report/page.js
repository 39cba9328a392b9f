// Draws the chart that `chart.rs` describes. Only what is in view is drawn, and tokens narrower than a pixel or two are
// merged, so the cost does not grow with the plan.

/**
 * @typedef {[number, number]} Span
 * @typedef {{id: string, text: string, caption: string, class: string, label: string | null, start: Span, end: Span,
 *   duration: Span, lane: number, needs: [string, string][]}} Bar
 * @typedef {{least: number | null, greatest: number | null, scale: Span, steps: [number, number, number][],
 *   earliest: [number, number][]}} Band
 * @typedef {{name: string, note: string, lanes: number, bars: Bar[], band: Band | null}} Row
 * @typedef {{epoch: number, unit: number, steps: number[]}} Calendar
 * @typedef {{extent: Span, view: Span, makespan: number, calendar: Calendar | null, rows: Row[]}} Chart
 */

const [LEFT, LANE, STRIP, BAND, GAP, CHARACTER] = [190, 24, 8, 70, 12, 6.8];

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {Chart} */
const chart = JSON.parse(byId("data").textContent ?? "");
const [canvas, axis, details] = ["chart", "axis", "details"].map(byId);
const position = /** @type {HTMLInputElement} */ (byId("position"));

/** @type {Map<string, Bar>} */
const bars = new Map(chart.rows.flatMap((row) => row.bars.map((bar) => /** @type {const} */ ([bar.id, bar]))));
/** Which targets of which tokens' rules each token serves. @type {Map<string, [string, Bar][]>} */
const users = new Map();
for (const bar of bars.values()) {
  for (const [label, id] of bar.needs) {
    if (!users.has(id)) users.set(id, []);
    users.get(id)?.push([label, bar]);
  }
}

/** @type {Span} */
let view = chart.view;
let right = LEFT + 1;
/** @type {Bar | undefined} */
let chosen;
let isPinned = false;
/** The height of each drawn token's middle. @type {Map<string, number>} */
const middles = new Map();

/** @param {number} time @returns {number} */
const x = (time) => LEFT + (right - LEFT) * Math.min(1, Math.max(0, (time - view[0]) / (view[1] - view[0])));

/**
 * @param {Element} parent @param {string} name @param {Record<string, string | number>} attributes @param {string} [text]
 * @returns {Element}
 */
function add(parent, name, attributes, text) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  if (text !== undefined) element.textContent = text;
  return element;
}

/** @param {string} text @param {number} width @returns {string} */
function fit(text, width) {
  const [letters, room] = [[...text], Math.floor(width / CHARACTER)];
  if (letters.length <= room) return text;
  return room > 2 ? `${letters.slice(0, room - 1).join("")}…` : "";
}

/** A time for people: a date if there is a clock. @param {number} time @returns {string} */
function written(time) {
  if (!chart.calendar) return String(Math.round(time));
  const { epoch, unit } = chart.calendar;
  const date = new Date(epoch + Math.round(time) * unit);
  if (Number.isNaN(date.getTime())) return String(Math.round(time));
  const [length] = [[10, 86400000], [16, 60000], [19, 1000], [23, 1]].find(([, size]) => unit >= size && epoch % size === 0) ?? [23];
  return date.toISOString().slice(0, length).replace("T", " ");
}

/** Round times in view, as many as there is room for. @returns {number[]} */
function ticks() {
  const rough = Math.max(1, ((view[1] - view[0]) * (40 + CHARACTER * written(view[1]).length)) / (right - LEFT));
  const steps = chart.calendar?.steps ?? [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough)));
  const step = steps.find((size) => size >= rough) ?? rough;
  const shift = chart.calendar ? Math.floor(chart.calendar.epoch / chart.calendar.unit) : 0;
  const times = [];
  for (let time = Math.ceil((view[0] + shift) / step) * step - shift; time <= view[1]; time += step) times.push(time);
  return times;
}

/** @param {Row} row @param {number} top @returns {number} the row's bottom */
function drawRow(row, top) {
  const pitch = row.band ? LANE - 6 : LANE + STRIP;
  add(add(canvas, "text", { class: "name", x: 0, y: top + 14 }, fit(row.name, LEFT - 60)), "title", {}, row.name);
  add(canvas, "text", { class: "note", x: 0, y: top + 28 }, row.note);
  /** How far each lane is drawn, for the earliest schedule and for the latest. @type {number[][]} */
  const drawnTo = [[], []];
  for (const bar of row.bars) {
    /** @type {Element | undefined} */
    let group;
    for (const late of row.band ? [0] : [0, 1]) {
      const [from, to] = [bar.start[late], bar.end[late]];
      const [left, width] = [x(from), Math.max(1.5, x(to) - x(from))];
      if (from >= view[1] || to < view[0] || (width < 3 && left + width < (drawnTo[late][bar.lane] ?? 0) + 3)) continue;
      drawnTo[late][bar.lane] = left + width;
      group ??= add(canvas, "g", { "data-id": bar.id });
      const [y, height] = [top + pitch * bar.lane + late * LANE, (late ? STRIP : Math.min(LANE, pitch)) - 2];
      const place = { x: left, y, width, height };
      add(group, "rect", { class: `bar ${bar.class}${late || width < 6 ? " late" : ""}`, ...place });
      if (bar.class.includes("uncontrollable") && width > 3) add(group, "rect", { class: "hatch", ...place });
      const caption = late ? "" : fit(bar.caption, width - 5) || (bar.class.includes("goal") && width > 11 ? "★" : "");
      if (caption) add(group, "text", { class: "caption middle", x: left + width / 2, y: y + height / 2 + 4 }, caption);
      middles.set(bar.id, top + pitch * bar.lane + Math.min(LANE, pitch) - 1);
    }
  }
  if (row.band) return drawBand(row.band, top + pitch * row.lanes + 8);
  add(canvas, "text", { class: "note right", x: LEFT - 6, y: top + 15 }, "earliest");
  add(canvas, "text", { class: "note right", x: LEFT - 6, y: top + LANE + 6 }, "latest");
  return top + pitch * row.lanes;
}

/** @param {Band} band @param {number} top @returns {number} the band's bottom */
function drawBand(band, top) {
  /** @param {number} level @returns {number} */
  const y = (level) => top + (BAND * (band.scale[1] - level)) / (band.scale[1] - band.scale[0]);
  /** @type {{from: number, to: number, low: number, high: number}[]} */
  const blocks = [];
  band.steps.forEach(([time, low, high], at) => {
    const [from, to, last] = [x(time), x(band.steps[at + 1]?.[0] ?? Infinity), blocks.at(-1)];
    if (to === from) return;
    if (last && to - last.from < 2) Object.assign(last, { to, low: Math.min(low, last.low), high: Math.max(high, last.high) });
    else blocks.push({ from, to, low, high });
  });
  const upper = blocks.map((block) => `${block.from},${y(block.high)} ${block.to},${y(block.high)}`);
  const lower = blocks.map((block) => `${block.to},${y(block.low)} ${block.from},${y(block.low)}`).reverse();
  add(canvas, "polygon", { class: "band", points: [...upper, ...lower].join(" ") });
  const past = band.earliest.filter(([time]) => time <= view[0]).slice(-1);
  const jumps = [...past, ...band.earliest.filter(([time]) => view[0] < time && time < view[1])];
  const path = jumps.map(([time, level], at) => (at ? `H${x(time)}V${y(level)}` : `M${x(time)},${y(level)}`));
  if (path.length) add(canvas, "path", { class: "level", d: `${path.join("")}H${right}` });
  [band.least, band.greatest].forEach((limit, at) => {
    const level = y(limit ?? band.scale[at]);
    if (limit !== null) add(canvas, "line", { class: "limit", x1: LEFT, x2: right, y1: level, y2: level });
    add(canvas, "text", { class: "note right", x: LEFT - 6, y: level + 4 }, limit === null ? `${band.scale[at]}` : `limit ${limit}`);
  });
  return top + BAND + 6;
}

/** @returns {void} */
function draw() {
  right = Math.max(LEFT + 50, canvas.getBoundingClientRect().width - 16);
  [canvas, axis].forEach((svg) => svg.replaceChildren());
  middles.clear();
  const grid = add(canvas, "g", {});
  const bottom = chart.rows.reduce((top, row) => drawRow(row, top) + GAP, 4);
  canvas.setAttribute("height", String(bottom));
  for (const time of ticks()) {
    add(grid, "line", { class: "grid", x1: x(time), x2: x(time), y2: bottom });
    add(axis, "text", { class: "note middle", x: x(time), y: 30 }, written(time));
  }
  if (!chart.calendar) add(axis, "text", { class: "note right", x: LEFT - 24, y: 30 }, "time");
  if (view[0] <= chart.makespan && chart.makespan <= view[1]) {
    add(canvas, "line", { class: "makespan", x1: x(chart.makespan), x2: x(chart.makespan), y2: bottom });
    add(axis, "text", { class: "right", x: x(chart.makespan) + 6, y: 15 }, `makespan ${chart.makespan} ▾`);
  }
  const room = chart.extent[1] - chart.extent[0] - (view[1] - view[0]);
  position.value = String(room > 0 ? (10000 * (view[0] - chart.extent[0])) / room : 0);
  byId("shown").textContent = `${written(view[0])} to ${written(view[1])} of ${written(chart.extent[1])}`;
  highlight();
}

/** @param {number} from @param {number} length @returns {void} */
function show(from, length) {
  const width = Math.max(1, Math.min(Math.max(length, 4), chart.extent[1] - chart.extent[0]));
  const start = Math.max(chart.extent[0], Math.min(from, chart.extent[1] - width));
  view = [start, start + width];
  draw();
}

/** @param {number} factor @param {number} [share] where in the view the time stays put @returns {void} */
function zoom(factor, share = 0.5) {
  const width = view[1] - view[0];
  show(view[0] + share * width * (1 - factor), width * factor);
}

/** The tokens whose rules lead to this one, up to the goals. @param {Bar} bar @returns {Bar[]} */
function served(bar) {
  const found = new Set([bar]);
  for (const each of found) users.get(each.id)?.forEach(([, user]) => found.add(user));
  return [...found].slice(1);
}

/** @returns {void} */
function highlight() {
  const related = new Set(chosen ? [...served(chosen).map((bar) => bar.id), ...chosen.needs.map((need) => need[1])] : []);
  canvas.classList.toggle("focused", chosen !== undefined);
  for (const group of canvas.querySelectorAll("g[data-id]")) {
    const id = group.getAttribute("data-id") ?? "";
    group.classList.toggle("chosen", id === chosen?.id);
    group.classList.toggle("related", related.has(id));
  }
  canvas.querySelector(".reach")?.remove();
  const y = middles.get(chosen?.id ?? "");
  if (chosen && y) add(canvas, "path", { class: "reach", d: `M${x(chosen.start[0])},${y - 5}v10m0,-5H${x(chosen.end[1])}m0,-5v10` });
}

/** @param {Bar} bar @returns {string[]} */
function describe(bar) {
  /** @param {Span} span @param {(time: number) => string} write @returns {string} */
  const range = ([low, high], write) => (low === high ? write(low) : `${write(low)} to ${write(high)}`);
  /** @param {string} heading @param {string[]} items @returns {string} */
  const some = (heading, items) =>
    items.length ? `${heading} ${items.slice(0, 5).join(", ")}${items.length > 5 ? ` and ${items.length - 5} more` : ""}` : "";
  const kind = bar.class.split(" ")[0];
  const goals = served(bar).filter((user) => user.class.startsWith("goal"));
  return [
    bar.text,
    `${bar.id}${bar.label === null ? "" : `, the ${kind === "external" ? "observation" : kind === "use" ? "fact or goal" : kind} ${bar.label}`}`,
    `starts ${range(bar.start, written)}; ends ${range(bar.end, written)}; lasts ${range(bar.duration, String)}`,
    bar.class.includes("uncontrollable") ? "The world picks its duration." : "",
    kind === "filler" ? "It only fills a gap." : "",
    some("Serves", (users.get(bar.id) ?? []).map(([label, user]) => `"${label}" of ${user.text} (${user.id})`)),
    some("For the goal", goals.map((goal) => goal.label ?? goal.id)),
    some("Its rule needs", bar.needs.map(([label, id]) => `${label}: ${bars.get(id)?.text ?? id}`)),
  ].filter(Boolean);
}

/** @param {MouseEvent} event @returns {void} */
function point(event) {
  const group = event.target instanceof Element ? event.target.closest("g[data-id]") : null;
  const bar = bars.get(group?.getAttribute("data-id") ?? "");
  if (bar !== chosen) {
    chosen = bar;
    details.replaceChildren(...(bar ? describe(bar) : []).map((line) => Object.assign(document.createElement("div"), { textContent: line })));
    highlight();
  }
  details.hidden = !bar;
  const isLow = event.clientY + 24 + details.offsetHeight > innerHeight;
  details.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 410))}px`;
  details.style.top = `${isLow ? event.clientY - 16 - details.offsetHeight : event.clientY + 24}px`;
}

/** Where a drag began, and the view then. @type {{x: number, view: Span, moved: boolean} | undefined} */
let drag;
canvas.addEventListener("pointerdown", (event) => (drag = { x: event.clientX, view, moved: false }));
addEventListener("pointerup", (event) => {
  if (drag && !drag.moved) {
    point(event);
    isPinned = chosen !== undefined;
  }
  drag = undefined;
});
addEventListener("pointercancel", () => (drag = undefined));
addEventListener("pointermove", (event) => {
  if (drag && (drag.moved ||= Math.abs(event.clientX - drag.x) > 3)) {
    const width = drag.view[1] - drag.view[0];
    show(drag.view[0] - ((event.clientX - drag.x) * width) / (right - LEFT), width);
  } else if (!isPinned) point(event);
});
canvas.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, Math.max(0, (event.clientX - canvas.getBoundingClientRect().left - LEFT) / (right - LEFT)));
  },
  { passive: false },
);
addEventListener("keydown", (event) => {
  const width = view[1] - view[0];
  if (event.ctrlKey || event.metaKey || event.altKey || event.target === position) return;
  if (event.key === "+" || event.key === "=") zoom(0.5);
  if (event.key === "-") zoom(2);
  if (event.key === "ArrowLeft") show(view[0] - width / 4, width);
  if (event.key === "ArrowRight") show(view[0] + width / 4, width);
});
byId("zoom-in").onclick = () => zoom(0.5);
byId("zoom-out").onclick = () => zoom(2);
byId("show-start").onclick = () => show(chart.view[0], chart.view[1] - chart.view[0]);
byId("show-plan").onclick = () => show(chart.extent[0], (chart.makespan - chart.extent[0]) * 1.05);
byId("show-all").onclick = () => show(chart.extent[0], Infinity);
position.oninput = () => {
  const width = view[1] - view[0];
  show(chart.extent[0] + (position.valueAsNumber / 10000) * (chart.extent[1] - chart.extent[0] - width), width);
};
addEventListener("resize", draw);
draw();
