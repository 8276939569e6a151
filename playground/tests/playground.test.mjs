// The playground as a visitor uses it, with a mouse and with a phone.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { after, describe, it } from "node:test";
import { PNG } from "pngjs";
import { DEVICES, linked, start } from "./page.mjs";

const site = await start();
after(() => site.stop());

const BLINKER = '@pattern "x = 3, y = 1\\n3o!"';
const LIFE = `@rule "B3/S23" ${BLINKER}`;
const GLIDER = "x = 3, y = 3, rule = B3/S23\nbo$2bo$3o!\n";

for (const [name, device] of Object.entries(DEVICES)) {
  /** @type {(title: string, fragment: string, act: (user: import("./page.mjs").Visitor) => Promise<void>, plays?: boolean) => void} */
  const story = (title, fragment, act, plays) => {
    void it(title, { timeout: 180_000 }, async () => {
      const user = await site.visit(device, fragment, plays);
      await act(user).finally(() => user.leave());
    });
  };

  void describe(`on a ${name}`, () => {
    story(
      "the first visit plays, and every control is within reach",
      "",
      async (user) => {
        await user.reads("#generation", /^[1-9]\d/);
        for (const tab of /** @type {const} */ (["rule", "controls"])) {
          await user.tab(tab);
          const controls = await user.page.locator("button, select, summary, input").filter({ visible: true }).all();
          assert(controls.length > 12);
          for (const control of controls) await control.click({ trial: true });
          assert(await user.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
        }
      },
      true,
    );

    story("it steps, plays, pauses and resets", linked(LIFE), async (user) => {
      await user.reads("#population", "3");
      await user.press("#step");
      await user.reads("#generation", "1");
      await user.page.fill("#speed", "10");
      await user.press("#play");
      await user.reads("#generation", /,/);
      await user.press("#play");
      await user.press("#reset");
      await user.reads("#generation", "0");
    });

    story("an edit takes effect on the cells that are there", linked(LIFE), async (user) => {
      await user.press("#step");
      await user.reads("#generation", "1");
      await user.write('@name "Spread" @transition { become #(nbhd.any()) }');
      await user.reads("#name", "Spread");
      await user.press("#step");
      await user.reads("#generation", "2");
      assert.equal(await user.text("#population"), "15");
    });

    story("a mistake is marked at its token, and the last good rule runs on", linked(LIFE), async (user) => {
      await user.write("// é😀\n@transition { /* 😀 */ become thsi }");
      await user.reads("#verdict", "The last good rule is still running");
      assert.match(await user.text("#problems"), /^2:30.*thsi.*help: .*this/);
      assert.equal(await user.text(".cm-lintRange-error"), "thsi");
      assert.equal(await user.text(".token-keyword"), "become");
      await user.press("#step");
      await user.reads("#generation", "1");
      assert.equal(await user.text("#population"), "3");
    });

    story("a step that fails says where, and an edit lets it go on", linked(LIFE), async (user) => {
      await user.write('@name "Ratio"\n@transition { become #(2 / (nbhd.count(#live) - 3) > 0) }');
      await user.reads("#name", "Ratio");
      await user.press("#play");
      await user.reads("#problems", /^2:\d+division by zero/);
      await user.write(LIFE);
      await user.reads("#generation", /^[1-9]/);
    });

    story("a slow rule holds up neither the page nor the next edit", "#start=life", async (user) => {
      const slow =
        "x = pos.x for _ in 1..9 { n = 0 while n < 99_999 { n += 1 x = (x * 7 + n) % 1009 } } become #(x % 2)";
      await user.write(`@name "Slow" @transition { ${slow} }`);
      await user.reads("#name", "Slow");
      await user.press("#play");
      await user.reads("#slow", /slow: \d s/);
      await user.write('@name "Full" @transition { become #1 }');
      await user.reads("#population", (192 * 144).toLocaleString("en"));
    });

    story("a brush paints states and fields, and the pointer reads them", "#start=gray_scott", async (user) => {
      await user.write(
        "@states 3 @field heat = 0 in 0..200 @param gain = 0 in 0..9 @paint { return [this.heat, 100 * this.id, 0] }\n" +
          '@name "Warm" @transition { become this.with(heat = min(this.heat + gain, 200)) }',
      );
      await user.reads("#name", "Warm");
      await user.tab("controls");
      await user.press("#clear");
      await user.press(".chip:has-text('#2')");
      await user.drag([-30, 0]);
      await user.reads("#cell", /^\[9[56], 7[12]\]#2heat 0$/);
      await user.press(".chip:has-text('heat')");
      await user.page.fill("#brush-value [type=range]", "50");
      await user.drag([-30, 0]);
      await user.reads("#cell", /#2heat 50$/);
      await user.page.fill("#params [type=range]", "7");
      await user.press("#step");
      await user.reads("#generation", "1");
      assert.deepEqual(
        [await user.colour(-15), await user.colour(40)],
        [
          [57, 200, 0],
          [7, 0, 0],
        ],
      );
    });

    story("it pans and zooms without painting", "#start=life", async (user) => {
      await user.reads("#population", /,/);
      const population = await user.text("#population");
      const column = async (/** @type {number} */ right) => {
        await user.drag([right, right]);
        await user.page.waitForTimeout(300);
        return parseInt((await user.text("#cell")).slice(1));
      };
      await user.press("#pan");
      const [middle, right] = [await column(0), await column(60)];
      await user.drag([60, 0]);
      assert.equal(await column(0), right);
      if (user.touches) await user.drag([-20, -40], [20, 40]);
      else await user.page.mouse.wheel(0, -400);
      assert(Math.abs(2 * ((await column(60)) - (await column(0))) - (right - middle)) <= 3);
      await user.press("#fit");
      assert.deepEqual([await column(0), await user.text("#population")], [middle, population]);
    });

    story("a pattern comes in, and goes out as a pattern and as a picture", "#start=brain", async (user) => {
      await user.drop("glider.rle", GLIDER);
      await user.reads("#population", "5");
      for (const generation of "1234") {
        await user.press("#step");
        await user.reads("#generation", generation);
      }
      assert.match(String((await user.save("pattern")).bytes), /Gen=4\nx = 3, y = 3, rule = B3\/S23\nbo\$2bo\$3o!/);
      const { width, data } = PNG.sync.read((await user.save("picture")).bytes);
      const third = Math.floor(width / 3);
      assert.deepEqual([data[0], data[4 * third], data[8 * third]], [0, 255, 0]);
      await user.drop("broken.rle", "x = 3, y = 3\nb?o!");
      await user.reads("#notice", /Cannot open broken.rle: .*line 2/);
      assert.equal(await user.text("#population"), "5");
    });

    story("the text survives a reload, goes into a link, and comes as Rust", "#start=life", async (user) => {
      const text = '@name "Zoë" @transition { become nbhd[1, 0] }';
      await user.write(text);
      await user.page.waitForURL(/#draft=/);
      await user.page.reload();
      await user.reads("#name", "Zoë");
      await user.press("#rust");
      await user.reads("#text-body", /^ndca::ndca! \{[^]*@name "Zoë"[^]*new\(\[192, 144\]\)/);
      await user.press("#text .close");
      assert.equal(String((await user.save("rule")).bytes), text);
      await user.press("#share");
      await user.reads("#text-body", /^http/);
      const friend = await site.visit(device, new URL(await user.text("#text-body")).hash);
      assert.equal(await friend.text(".cm-content"), text);
      await friend.leave();

      await user.press("#text .close");
      await user.press("#browse");
      await user.press(".cards a:has-text('Wireworld')");
      await user.reads("#name", /Wire/);
      await user.press("#browse");
      await user.press(".drafts a");
      await user.reads(".cm-content", text);
    });

    story("a link that is cut short says so", linked(LIFE).slice(0, -5), async (user) => {
      await user.reads("#notice", /cut short/);
      await user.reads("#verdict", "No mistakes");
    });

    const markup = "<img src=x id=intruder>";
    story("text stays text", linked(`@name "${markup}" // ${markup}`), async (user) => {
      await user.reads("#name", markup);
      await user.drop(`${markup}.rle`, markup);
      await user.reads("#notice", /^Cannot open <img/);
      await user.write(`@name "${markup}" @init { error "${markup}" }`);
      await user.reads("#problems", /<img src=x/);
      await user.press("#rust");
      await user.reads("#text-body", /<img src=x/);
      await user.press("#text .close");
      await user.press("#browse");
      await user.reads(".drafts b", markup);
      assert.equal(await user.page.locator("#intruder").count(), 0);
    });
  });
}

void it("the gallery has each bundled rule, and each runs", { timeout: 300_000 }, async () => {
  const user = await site.visit(DEVICES.desktop);
  await user.press("#step");
  await user.reads("#generation", "1");
  await user.press("#browse");
  const links = await user.page.locator(".cards a").evaluateAll((all) => all.map((it) => it.getAttribute("href")));
  const files = readdirSync(new URL("../../rules", import.meta.url), { recursive: true, encoding: "utf8" });
  // That one is only included by others.
  const bundled = files.filter((name) => /^(models\/)?\w+\.ndca$/.test(name) && !name.includes("boltzmann"));
  assert.deepEqual(links.toSorted(), bundled.map((name) => `#start=${name.slice(0, -5)}`).sort());
  for (const link of links) {
    await user.press(`.cards a[href="${link}"]`);
    await user.reads("#generation", "0");
    await user.press("#step");
    await user.reads("#generation", "1");
    assert.equal(await user.text("#verdict"), "No mistakes", link ?? "");
    await user.press("#browse");
  }
  await user.leave();
});

void it("a rule that nests deeply is read or refused, within the browser's stack", { timeout: 180_000 }, async () => {
  const user = await site.visit(DEVICES.desktop, linked(LIFE));
  const nested = (/** @type {number} */ depth, /** @type {string[]} */ [open, middle, close]) =>
    open.repeat(depth) + middle + close.repeat(depth);
  const rules = [
    ...[30, 5000].flatMap((depth) => [
      `@transition { become #(${nested(depth, ["(1 - ", "this.id", ")"])}) }`,
      `@transition { ${nested(depth, ["if chance(1, 2) { ", "become #1", " }"])} }`,
      `@func f(n) { if n == 0 { return #1 } return f(n - 1) } @transition { become f(${depth}) }`,
    ]),
    `@transition { become #((${nested(5000, ["", "0", " + this.id"])}) % 2) }`,
  ];
  for (const [number, rule] of rules.entries()) {
    await user.page.goto(new URL(linked(`@name "Deep${number}" ${rule}`), user.page.url()).href);
    await user.page.reload();
    await user.reads("#report", number < 3 ? /No mistakes/ : /No mistakes|limit/);
  }
  await user.leave();
});
