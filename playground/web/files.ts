// Files that come in, and files that go out.

import type { Client } from "./client.ts";
import { download } from "./dom.ts";
import type { Status } from "./engine.ts";
import type { Sheet } from "./sheets.ts";
import { LONGEST } from "./sheets.ts";
import { toCanvas } from "./stage.ts";

/** The most bytes of a pattern file, and the most pixels across a picture. */
const [PATTERN, SIDE] = [64 << 20, 4096];

/** The sheet for a file: a rule; or a pattern, under its own rule if it has one and otherwise under the `current`. */
export async function read(file: File, client: Client, current: Sheet): Promise<Sheet> {
  const isRule = /\.(ndca|rule)$/i.test(file.name);
  const limit = isRule ? LONGEST : PATTERN;
  if (file.size > limit) throw new Error(`it is larger than the limit of ${limit >> 20} MB`);
  const pattern = new Uint8Array(await file.arrayBuffer());
  if (isRule) return { text: decode(pattern), exhibit: null };
  const { value: text } = await client.ask("ruleOf", {}, pattern);
  return text === null ? { ...current, pattern } : { text, exhibit: null, pattern };
}

function decode(bytes: Uint8Array): string {
  const marked = new Map([
    ["255,254", "utf-16le"],
    ["254,255", "utf-16be"],
  ]).get(bytes.slice(0, 2).join());
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** The name of a file about a rule. */
export function fileName(rule: string, extension: string): string {
  return `${
    rule
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, "_")
      .slice(0, 60) || "rule"
  }.${extension}`;
}

/** Saves all the cells as a PNG, with a small grid enlarged. */
export async function savePicture(
  client: Client,
  name: string,
  { bounds }: Status,
  corner: number[],
  field: string | null,
): Promise<void> {
  const longest = Math.max(...bounds.size);
  const { value, bytes } = await client.ask("draw", {
    corner,
    size: bounds.size,
    scale: Math.ceil(longest / SIDE),
    field,
  });
  const zoom = Math.max(Math.floor(1024 / longest), 1);
  const canvas = new OffscreenCanvas(value.size[0] * zoom, value.size[1] * zoom);
  const context = canvas.getContext("2d");
  if (!context) throw new Error("the browser cannot make so large a picture");
  context.imageSmoothingEnabled = false;
  context.drawImage(toCanvas({ ...value, rgba: bytes }), 0, 0, canvas.width, canvas.height);
  download(fileName(name, "png"), await canvas.convertToBlob());
}
