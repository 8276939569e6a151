// Paints sand in a real browser, sees it fall, and undoes it: `node extras/browser/sandbox.test.mjs`
import assert from "node:assert/strict";
import { test } from "node:test";
import { openTab } from "./chromium.mjs";
import { serve } from "./host.mjs";
import { build } from "./site.mjs";

const [WIDTH, HEIGHT] = [640, 480];
/** Below the bar of materials. */
const TOP = 80;

/** Runs in the page. WebGL keeps a picture only until it is shown, so this looks right after the game has drawn. */
async function sandyPixels(box) {
  await new Promise(requestAnimationFrame);
  const context = new OffscreenCanvas(innerWidth, innerHeight).getContext("2d");
  context.drawImage(document.querySelector("canvas"), 0, 0);
  const { data } = context.getImageData(...box);
  return data.filter((red, at) => at % 4 === 0 && red > 150 && red > data[at + 2] + 50).length;
}

const POINTERS = {
  mouse: (isDown, at) => [
    "Input.dispatchMouseEvent",
    { type: isDown ? "mousePressed" : "mouseReleased", button: "left", clickCount: 1, ...at },
  ],
  finger: (isDown, at) => [
    "Input.dispatchTouchEvent",
    { type: isDown ? "touchStart" : "touchEnd", touchPoints: isDown ? [at] : [] },
  ],
};

const folder = build();

for (const [name, pointer] of Object.entries(POINTERS)) {
  test(`sand that a ${name} paints falls to the floor, and is undone`, { timeout: 180_000 }, async (context) => {
    const { server, address } = await serve(folder, 0);
    context.after(() => server.close());
    const { send, errors, close } = await openTab();
    context.after(close);

    async function waitFor(what, box, holds) {
      const [expression, start] = [`(${sandyPixels})([${box}])`, Date.now()];
      while (!holds((await send("Runtime.evaluate", { expression, awaitPromise: true })).result.value)) {
        assert.deepEqual(errors, []);
        assert.ok(Date.now() - start < 60_000, `expected ${what}`);
      }
    }
    const [some, none] = [(count) => count > 20, (count) => count === 0];

    await send("Emulation.setDeviceMetricsOverride", { width: WIDTH, height: HEIGHT, deviceScaleFactor: 1, mobile: false });
    await send("Emulation.setTouchEmulationEnabled", { enabled: name === "finger" });
    await send("Page.navigate", { url: address });
    const room = [0, TOP, WIDTH, HEIGHT - TOP];
    await waitFor("the first scene", room, some);
    for (const type of ["keyDown", "keyUp"]) await send("Input.dispatchKeyEvent", { type, code: "KeyC", key: "c" });
    await waitFor("C to clear the room", room, none);

    const at = { x: 400, y: 150 };
    await send(...pointer(true, at));
    await waitFor("sand below the brush", [at.x - 20, at.y - 20, 40, 150], some);
    await send(...pointer(false, at));
    await waitFor("a heap on the floor", [at.x - 40, HEIGHT - 20, 80, 20], some);
    await waitFor("no sand in the air", [0, TOP, WIDTH, HEIGHT - TOP - 120], none);

    for (const [what, holds] of [["undo to take the heap away", none], ["undo to bring the first scene back", some]]) {
      for (const isDown of [true, false]) await send(...pointer(isDown, { x: WIDTH - 20, y: 16 }));
      await waitFor(what, room, holds);
    }
    assert.deepEqual(errors, []);
  });
}
