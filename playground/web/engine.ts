// The WebAssembly module of `../src`, and the types of what it is asked and answers.

export type Pair = [number, number];
export type Edges = "wrap" | "fixed" | "clamp" | "mirror";

export interface Quantity {
  name: string;
  isFloat: boolean;
  isTable: boolean;
  initial: number;
  range: Pair;
}

export interface Rule {
  name: string;
  ndim: number;
  states: { tags: string[]; colour: [number, number, number, number] }[];
  fields: Quantity[];
  params: Quantity[];
  hasPattern: boolean;
  explanation: string;
}

export interface Box {
  corner: Pair;
  size: Pair;
}

export interface Status {
  generation: number;
  population: number;
  params: Record<string, number>;
  /** A universe has neither of these. */
  size: number[] | null;
  edges: Edges | null;
  bounds: Box;
}

export interface Cell {
  position: number[];
  state: number;
  fields: string[];
}

/** A mistake in a rule, or why anything else failed. A place is lines and characters, from 1. */
export interface Problem {
  message: string;
  notes: string[];
  helps: string[];
  place: { start: Pair; end: Pair } | null;
}

/** What to give a cell. It keeps whatever is not named. */
export interface Brush {
  state?: number;
  fields?: Record<string, number>;
}

export interface Window {
  corner: number[];
  size: Pair;
  scale: number;
  field: string | null;
}

type Nothing = Record<string, never>;

/** Each request, and its answer. `Request` in `session.rs` explains them. */
export interface Requests {
  read: [{ text: string }, null];
  describe: [Nothing, Rule];
  create: [{ size: number[] }, null];
  place: [Nothing, null];
  ruleOf: [Nothing, string | null];
  restore: [Nothing, null];
  adopt: [Nothing, string[]];
  save: [Nothing, null];
  run: [{ steps: number }, null];
  status: [Nothing, Status];
  draw: [Window, Box & { scale: number }];
  cell: [{ position: number[] }, Cell | null];
  fill: [{ corner: number[]; size: number[]; brush: Brush }, null];
  layer: [{ field: string | null; values: number[] }, null];
  soup: [{ density: number; seed: number }, null];
  param: [{ name: string; values: number[] }, null];
  edges: [{ kind: Edges; state: number }, null];
  resize: [{ size: number[] }, null];
  clear: [Nothing, null];
  pattern: [Nothing, null];
  embed: [{ text: string }, { program: string; file: string | null }];
}

/** A request was refused, and the module is still sound. */
export class Refusal extends Error {
  constructor(readonly problems: Problem[]) {
    super(problems[0]?.message);
  }
}

/** A problem that has only words. */
export function problem(message: string): Problem {
  return { message, notes: [], helps: [], place: null };
}

interface Exports {
  memory: WebAssembly.Memory;
  request(len: number): number;
  answer(jsonLen: number): number;
}

export class Engine {
  readonly #exports: Exports;
  /** The bytes that came with the last answer. */
  bytes = new Uint8Array();

  constructor(module: WebAssembly.Module) {
    this.#exports = new WebAssembly.Instance(module).exports as unknown as Exports;
  }

  ask<K extends keyof Requests>(
    name: K,
    request: Requests[K][0],
    given: Uint8Array = new Uint8Array(),
  ): Requests[K][1] {
    const exports = this.#exports;
    // Half of a surrogate pair would not be valid JSON.
    const whole = (_: string, value: unknown) => (typeof value === "string" ? value.toWellFormed() : value);
    const json = new TextEncoder().encode(JSON.stringify({ [name]: request }, whole));
    const start = exports.request(json.length + given.length) >>> 0;
    new Uint8Array(exports.memory.buffer).set(json, start);
    new Uint8Array(exports.memory.buffer).set(given, start + json.length);

    const at = exports.answer(json.length) >>> 0;
    const { buffer } = exports.memory;
    const [textLen, bytesLen] = [0, 4].map((offset) => new DataView(buffer).getUint32(at + offset, true)) as Pair;
    const text = new TextDecoder().decode(new Uint8Array(buffer, at + 8, textLen));
    const answer = JSON.parse(text) as { value: Requests[K][1] } | { problems: Problem[] };
    if ("problems" in answer) throw new Refusal(answer.problems);
    this.bytes = new Uint8Array(buffer, at + 8 + textLen, bytesLen).slice();
    return answer.value;
  }
}
