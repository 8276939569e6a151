// The rules that can be opened: exhibits, links and the user's drafts. The fragment of the address says which is open.

import { exhibit } from "./gallery.ts";
import type { Start } from "./simulation.ts";

/** The text of each exhibit, which the build puts here. */
declare const RULES: Record<string, string>;

export interface Sheet extends Start {
  text: string;
  /** Its key in the storage, once it has been edited. */
  draft?: string;
}

export interface Draft {
  key: string;
  name: string;
  text: string;
  exhibit: string | null;
  time: number;
}

const [DRAFT, LAST, FIRST] = ["ndca-draft-", "ndca-last", "gray_scott"];
/** The most bytes of a rule, as in the compiler. */
export const LONGEST = 4 << 20;

/** A browser may refuse to store anything. */
function stored<T>(use: (storage: Storage) => T): T | null {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

function draft(key: string): Draft | null {
  const found = stored((storage) => JSON.parse(storage.getItem(DRAFT + key) ?? "") as Partial<Draft> | null);
  if (typeof found?.text !== "string") return null;
  return { key, text: found.text, name: String(found.name), exhibit: found.exhibit ?? null, time: Number(found.time) };
}

/** The latest first. */
export function drafts(): Draft[] {
  const keys = (stored(Object.keys) ?? []).filter((key) => key.startsWith(DRAFT));
  return keys.flatMap((key) => draft(key.slice(DRAFT.length)) ?? []).sort((a, b) => b.time - a.time);
}

export function discard(key: string): void {
  stored((storage) => {
    storage.removeItem(DRAFT + key);
  });
}

/** Stores a sheet as a draft, and tells whether it could. Otherwise the address holds it. */
export function keep(sheet: Sheet, name: string): boolean {
  const key = sheet.draft ?? Date.now().toString(36) + Math.random().toString(36).slice(2, 6);
  const isKept = stored((storage) => {
    storage.setItem(DRAFT + key, JSON.stringify({ name, text: sheet.text, exhibit: sheet.exhibit, time: Date.now() }));
    storage.setItem(LAST, key);
    return true;
  });
  if (!isKept) {
    void link(sheet).then(history.replaceState.bind(history, null, ""));
    return false;
  }
  if (location.hash !== `#draft=${key}`) history.pushState(null, "", `#draft=${key}`);
  sheet.draft = key;
  return true;
}

async function pipe(bytes: Uint8Array<ArrayBuffer>, through: GenericTransformStream): Promise<Uint8Array> {
  const reader = new Blob([bytes]).stream().pipeThrough<Uint8Array<ArrayBuffer>>(through).getReader();
  const parts = [];
  for (let len = 0, part = await reader.read(); !part.done; part = await reader.read()) {
    if ((len += part.value.length) > LONGEST) throw new Error("too long");
    parts.push(part.value);
  }
  return new Uint8Array(await new Blob(parts).arrayBuffer());
}

/** An address that holds the whole text: as UTF-8, in zlib's format, in base64url. */
export async function link({ text, exhibit }: Sheet): Promise<string> {
  const packed = await pipe(new TextEncoder().encode(text), new CompressionStream("deflate"));
  const rule = btoa(Array.from(packed, (byte) => String.fromCharCode(byte)).join(""))
    .replaceAll("+", "-")
    .replaceAll("/", "_");
  return new URL(`#${exhibit ? `start=${exhibit}&` : ""}rule=${rule.replaceAll("=", "")}`, location.href).href;
}

async function unpack(rule: string): Promise<string> {
  const packed = Uint8Array.from(atob(rule.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0));
  return new TextDecoder("utf-8", { fatal: true }).decode(await pipe(packed, new DecompressionStream("deflate")));
}

/** The sheet that the address names, or else the last draft or the first exhibit, with a complaint if it named another. */
export async function addressed(): Promise<[Sheet, string?]> {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [rule, key, start] = [asked.get("rule"), asked.get("draft"), exhibit(asked.get("start"))?.id ?? null];
  const ofDraft = (it: Draft | null) =>
    it && { text: it.text, exhibit: exhibit(it.exhibit)?.id ?? null, draft: it.key };
  const usual = ofDraft(draft(stored((storage) => storage.getItem(LAST)) ?? "")) ?? {
    text: RULES[FIRST],
    exhibit: FIRST,
  };
  if (rule !== null) {
    const text = await unpack(rule).catch(() => null);
    return text === null
      ? [usual, "The rule in this link is cut short, damaged, or longer than 4 MB."]
      : [{ text, exhibit: start }];
  }
  if (key !== null) {
    const found = ofDraft(draft(key));
    return found ? [found] : [usual, "That draft is not in this browser. “Share” makes a link that holds the rule."];
  }
  if (start) return [{ text: RULES[start], exhibit: start }];
  return asked.has("start") ? [usual, "The gallery has no such rule."] : [usual];
}
