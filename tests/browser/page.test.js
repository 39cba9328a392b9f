// The report page in a real browser.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join, resolve } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "timeloom-"));
const timeloom = (line) => execFileSync(process.env.TIMELOOM, line.split(" "), { cwd: folder });
/** More models whose every goal must be visible. */
const others = (process.env.MODELS ?? "").split(delimiter).filter(Boolean).map((path) => resolve(path));
const missions = ["large", "night", "fleet", ...others.map((path) => basename(path, ".ddl"))];
let browser;

before(async () => {
  const satellite = "satellite --communication-windows 2 --recharge-windows 2";
  for (const [name, kind, goals] of [["small", satellite, 4], ["large", satellite, 1000], ["night", "observatory", 100], ["fleet", "callouts", 200], ["vats", "dyehouse", 24]]) {
    timeloom(`generate ${kind} --goals ${goals} -o ${name}.ddl`);
  }
  for (const path of others) copyFileSync(path, join(folder, basename(path)));
  for (const name of ["small", "vats", ...missions]) {
    timeloom(`solve ${name}.ddl ${name === "small" ? "--work-limit 100000" : "--first"} --time-limit 300 -o ${name}.json --report ${name}.html`);
  }
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args });
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

/** Opens a page with no network, runs the checks, and fails on any error or any request for more. */
async function open(name, settings, checks) {
  const context = await browser.newContext({ offline: true, viewport: { width: 1280, height: 860 }, ...settings });
  const [page, troubles, url] = [await context.newPage(), [], pathToFileURL(join(folder, `${name}.html`)).href];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("request", (request) => request.url() === url || troubles.push(request.url()));
  await page.goto(url);
  await checks(page);
  assert.deepEqual(troubles, []);
  await context.close();
}

const shoot = (page, name) => page.screenshot({ path: join(process.env.SCREENSHOTS ?? folder, `${name}.png`) });
const shown = async (page) => (await page.textContent("#shown")).match(/\d+/g).map(Number);
const bar = (page, id) => page.locator(`g[data-id="${id}"] rect`).first();
const plan = (name) => JSON.parse(readFileSync(join(folder, `${name}.json`)));

test("it opens where things happen, with every kind of token marked and the battery within its limits", () =>
  open("small", {}, async (page) => {
    const [[from, to], { makespan }] = [await shown(page), plan("small")];
    assert.ok(from === 0 && to >= makespan && to < 1.2 * makespan);
    assert.equal(await page.locator("#chart rect.goal:not(.latest)").count(), 4);
    assert.equal(await page.locator("#chart rect.uncontrollable:not(.latest)").count(), 4);
    assert.ok((await page.locator("#chart rect.external").count()) >= 4);
    const battery = await page.locator("#chart .band").last().evaluate((band) => [band.getBBox().y, band.getBBox().y + band.getBBox().height]);
    const limits = await page.locator("#chart .limit").evaluateAll((lines) => lines.slice(-2).map((line) => line.y1.baseVal.value));
    assert.deepEqual(battery, limits.reverse());
    await shoot(page, "light");
  }));

test("pointing at a token shows its times and highlights the rule and the goal that it serves", () =>
  open("small", {}, async (page) => {
    const goal = plan("small").timelines[0].tokens.find((token) => token.label === "g1");
    const downlink = plan("small").timelines[0].tokens.find((token) => token.id === goal.rule.targets.send);
    await bar(page, downlink.rule.targets.draw).hover();
    assert.match(await page.textContent("#details"), /CONSUMPTION\(3\).*starts \d+ to \d+.*Serves "draw" of _Downlink.*For the goal g1/);
    const related = await page.locator(".related").evaluateAll((groups) => groups.map((group) => group.dataset.id));
    assert.deepEqual(related.sort(), [goal.id, downlink.id].sort());
    await bar(page, downlink.id).hover();
    await shoot(page, "pointing");
    await page.mouse.move(5, 5);
    assert.ok(await page.isHidden("#details"));
  }));

test("it zooms and moves by buttons, keys, wheel and dragging", () =>
  open("small", {}, async (page) => {
    const width = async () => (await shown(page)).slice(0, 2).reduce((from, to) => to - from);
    const opening = await width();
    await page.click("#zoom-in");
    assert.ok(Math.abs((await width()) - opening / 2) <= 1);
    for (const move of [() => page.keyboard.press("ArrowRight"), () => page.dragAndDrop("#chart", "#chart", { sourcePosition: { x: 900, y: 20 }, targetPosition: { x: 400, y: 20 } })]) {
      const [from] = await shown(page);
      await move();
      assert.ok((await shown(page))[0] > from);
    }
    await page.dispatchEvent("#chart", "wheel", { deltaY: -100, ctrlKey: true, clientX: 600 });
    assert.ok((await width()) < opening / 2 - 1);
    await page.click("#show-all");
    assert.deepEqual(await shown(page), [0, 500]);
  }));

test("text stands out from its bar in light and in dark", async () => {
  for (const colorScheme of ["light", "dark"]) {
    await open("small", { colorScheme }, async (page) => {
      const contrasts = await page.locator("#chart g[data-id]:has(text) rect.bar:first-child:not(.use)").evaluateAll((bars) => {
        const linear = (part) => (part / 255 <= 0.04045 ? part / 255 / 12.92 : ((part / 255 + 0.055) / 1.055) ** 2.4);
        const light = (shape) => getComputedStyle(shape).fill.match(/\d+/g).reduce((sum, part, at) => sum + linear(part) * [0.2126, 0.7152, 0.0722][at], 0.05);
        return bars.map((shape) => light(shape) / light(shape.parentNode.querySelector("text"))).map((ratio) => Math.max(ratio, 1 / ratio));
      });
      assert.ok(contrasts.length > 10 && Math.min(...contrasts) >= 4.5);
      await shoot(page, colorScheme);
      await page.evaluate(() => (document.documentElement.style.filter = "grayscale(1)"));
      await shoot(page, `${colorScheme}-without-colour`);
    });
  }
});

const goalsOf = (name) => plan(name).timelines.flatMap((line) => line.tokens).filter((token) => token.label && !token.fact);

for (const name of missions) {
  test(`every goal of ${name} is visible in the opening view`, () =>
    open(name, {}, async (page) => {
      const visible = await page.locator("#chart rect.goal:not(.latest)").evaluateAll((bars) => {
        const isVisible = (shape) => {
          const { left, top, width, height } = shape.getBoundingClientRect();
          // Where goals are closer together than they are wide, one may cover another. Nothing else may.
          const uppermost = document.elementFromPoint(left + width / 2, top + height / 2);
          return width >= 2.99 && height >= 2.99 && uppermost?.closest("g[data-id]")?.querySelector(".goal");
        };
        return bars.filter(isVisible).map((shape) => shape.parentNode.dataset.id);
      });
      await shoot(page, name);
      assert.ok(visible.length > 20);
      assert.deepEqual(visible.sort(), goalsOf(name).map((token) => token.id).sort());
      assert.ok((await page.locator("#chart *").count()) < 12000);
    }));
}

test("rows fold, hide and are found, and a search goes to its token", () =>
  open("fleet", {}, async (page) => {
    const height = async () => Number(await page.getAttribute("#chart", "height"));
    await page.click("#unfold-all");
    const unfolded = await height();
    await page.click("#fold-all");
    const folded = await height();
    assert.ok(folded < unfolded);
    await page.locator("[data-hide]").first().click();
    assert.ok((await height()) < folded);
    await page.click("#unhide");
    assert.equal(await height(), folded);
    const goal = goalsOf("fleet").findLast((token) => token.label.length === 4);
    await page.fill("#search", goal.label);
    await page.press("#search", "Enter");
    assert.deepEqual(await page.locator(".matched").evaluateAll((groups) => groups.map((group) => group.dataset.id)), [goal.id]);
    assert.ok((await bar(page, goal.id).boundingBox()).width > 100);
    await shoot(page, "search");
  }));

test("objectives, dropped goals and dates are shown, and late goals are marked", async () => {
  await open("fleet", {}, async (page) => {
    const [text, { objectives, dropped }] = [await page.textContent(".summaries"), plan("fleet")];
    assert.ok(dropped.length > 0 && [...objectives.map((each) => each.text), ...dropped].every((word) => text.includes(word)));
    assert.match(await page.textContent("#axis"), /\d{4}-\d\d-\d\d.*\d\d:\d\d|\d\d:\d\d.*\d{4}-\d\d-\d\d/);
  });
  const dues = new Map([...readFileSync(join(folder, "vats.ddl"), "utf8").matchAll(/(\w+) <goal>.* DUE (\d+)/g)].map(([, label, due]) => [label, Number(due)]));
  const late = goalsOf("vats").filter((token) => token.end[0] > dues.get(token.label));
  await open("vats", {}, async (page) => {
    assert.ok(late.length > 0);
    assert.equal(await page.locator("#chart rect.overdue").count(), late.length);
    await shoot(page, "late");
  });
});

test("beside an older plan, what has changed stands out", async () => {
  writeFileSync(join(folder, "fewer.ddl"), readFileSync(join(folder, "small.ddl"), "utf8").replace(/^.*\bg4\b.*$/gm, ""));
  timeloom("solve fewer.ddl -o fewer.json");
  timeloom("report small.ddl small.json --beside fewer.json -o beside.html");
  await open("beside", {}, async (page) => {
    const goals = (side, marks = "") => page.locator(`g[data-side="${side}"] rect.goal${marks}:not(.latest)`).count();
    await shoot(page, "beside");
    assert.deepEqual([await goals(0), await goals(1), await goals(1, ".added")], [3, 4, 1]);
  });
});

test("names stay text", async () => {
  const hostile = "</script><img src=x onerror=console.log(1)>";
  writeFileSync(join(folder, "names.json"), JSON.stringify(plan("small")).replaceAll('"label":"g1"', `"label":"${hostile}"`));
  execFileSync(process.env.TIMELOOM, "report small.ddl names.json -o names.html".split(" "), { cwd: folder, stdio: "ignore" });
  await open("names", {}, async (page) => {
    await page.locator("#chart rect.goal").first().hover();
    assert.ok((await page.textContent("#details")).includes(hostile));
    assert.equal(await page.locator("img").count(), 0);
  });
});
