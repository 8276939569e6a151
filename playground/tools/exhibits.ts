// Runs each exhibit once, for its picture in the gallery.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { Engine } from "../web/engine.ts";
import { GALLERY, thumbnail } from "../web/gallery.ts";
import { positioned, Sketch, startAnyhow } from "../web/sketch.ts";

/** Writes the pictures into the folder that has the module, and gives the text of each rule. It throws if a start does not suit its rule. */
export function prepare(folder: string, read: (id: string) => string): Record<string, string> {
  const engine = new Engine(new WebAssembly.Module(readFileSync(join(folder, "ndca.wasm"))));
  const rules: Record<string, string> = {};
  for (const exhibit of Object.values(GALLERY).flat()) {
    const { id, look, size, start, carried, preview } = exhibit;
    rules[id] = read(id) + (look ? `\n${look}\n` : "");
    try {
      engine.ask("read", { text: rules[id] });
      const rule = engine.ask("describe", {});
      if (size && start) start(new Sketch(engine, rule, size, carried));
      else startAnyhow(engine, rule);
      engine.ask("run", { steps: preview });

      const { bounds } = engine.ask("status", {});
      const margin = size ? [0, 0] : [2, 8];
      const corner = positioned([bounds.corner[0] - margin[0], bounds.corner[1] - margin[1]], 0, rule.ndim);
      const drawn = engine.ask("draw", {
        corner,
        size: [bounds.size[0] + 2 * margin[0], bounds.size[1] + 2 * margin[1]],
        scale: 1,
        field: null,
      });
      writeFileSync(join(folder, thumbnail(exhibit)), enlarged(engine.bytes, drawn.size[0], drawn.size[1]));
    } catch (cause) {
      throw new Error(`the exhibit ${id} does not run: ${String(cause)}`, { cause });
    }
  }
  return rules;
}

/** A PNG that is at least 128 pixels wide, so that a browser does not blur its cells. */
function enlarged(rgba: Uint8Array, width: number, height: number): Buffer {
  const zoom = Math.ceil(128 / width);
  const png = new PNG({ width: width * zoom, height: height * zoom });
  for (let at = 0; at < png.width * png.height; at++) {
    const from = 4 * (Math.floor(at / png.width / zoom) * width + Math.floor((at % png.width) / zoom));
    png.data.set(rgba.subarray(from, from + 4), 4 * at);
  }
  return PNG.sync.write(png, { colorType: 2, deflateStrategy: 0 });
}
