// A rule and its cells. It lives in a worker, so that nothing here can hold up the page.

import { Engine, Refusal } from "./engine.ts";
import type { Box, Brush, Cell, Pair, Problem, Requests, Rule, Status, Window } from "./engine.ts";
import { exhibit } from "./gallery.ts";
import { Sketch, startAnyhow, stroke } from "./sketch.ts";

/** Where the cells of a rule come from: a pattern file, or else an exhibit. */
export interface Start {
  exhibit: string | null;
  pattern?: Uint8Array;
}

/** Enough to go on in a new worker. */
export interface Checkpoint {
  text: string;
  save: Uint8Array;
}

export interface Picture extends Box {
  scale: number;
  rgba: Uint8Array<ArrayBuffer>;
}

export interface Frame {
  steps: number;
  status: Status;
  picture: Picture | null;
  cell: Cell | null;
  /** Why a step or the picture failed. */
  problems: Problem[];
}

export type Loaded = { rule: Rule; status: Status; notes: string[]; isFresh: boolean } | { misfit: Problem[] };

/** The milliseconds of steps in a frame. */
const BUDGET = 12;

export class Simulation {
  readonly #engine: Engine;
  /** That of the rule which the cells follow. */
  #text: string | null = null;
  /** The steps that took about a quarter of the budget. */
  #stride = 1;

  constructor(module: WebAssembly.Module) {
    this.#engine = new Engine(module);
  }

  /** Gives the cells a rule; or, if `restarts` or there are none, makes new ones for it. */
  load(text: string, start: Start, restarts: boolean): Loaded {
    const [engine, isFresh] = [this.#engine, restarts || this.#text === null];
    engine.ask("read", { text });
    const rule = engine.ask("describe", {});
    let notes: string[] = [];
    if (isFresh) {
      this.#start(rule, start);
    } else {
      const misfit = refused(() => (notes = engine.ask("adopt", {})));
      if (misfit.length > 0) return { misfit };
    }
    [this.#text, this.#stride] = [text, 1];
    return { rule, status: engine.ask("status", {}), notes, isFresh };
  }

  #start(rule: Rule, { pattern, exhibit: id }: Start): void {
    const [engine, shown] = [this.#engine, exhibit(id)];
    if (pattern) {
      engine.ask("place", {}, pattern);
      return;
    }
    // The rule may have been edited until the exhibit's start does not suit it.
    const { size, start, carried } = shown ?? {};
    if (!size || !start || refused(() => start(new Sketch(engine, rule, size, carried))).length > 0)
      startAnyhow(engine, rule);
  }

  /** Takes as many of some steps as the budget allows, and then looks at the cells. */
  frame(wanted: number, window: Window, pointer: number[] | null): Frame {
    const [engine, began] = [this.#engine, performance.now()];
    let [steps, picture]: [number, Picture | null] = [0, null];
    const problems = refused(() => {
      for (let now = began; steps < wanted && now - began < BUDGET; now = performance.now()) {
        const stride = Math.min(this.#stride, wanted - steps);
        engine.ask("run", { steps: stride });
        steps += stride;
        const fitting = Math.floor((stride * BUDGET) / 4 / Math.max(performance.now() - now, 0.1));
        this.#stride = Math.max(Math.min(fitting, 2 * stride, 4096), 1);
      }
    });
    const status = engine.ask("status", {});
    const ndim = status.size?.length;
    const cut = (position: number[]) => position.slice(0, ndim ?? window.corner.length);
    problems.push(
      ...refused(
        () => (picture = { ...engine.ask("draw", { ...window, corner: cut(window.corner) }), rgba: engine.bytes }),
      ),
    );
    return { steps, status, picture, problems, cell: pointer && engine.ask("cell", { position: cut(pointer) }) };
  }

  stroke(from: Pair, to: Pair, radius: number, brush: Brush, ndim: number, slice: number): void {
    stroke(this.#engine, from, to, radius, brush, ndim, slice);
  }

  /** Any other request, with the bytes of its answer. */
  ask<K extends keyof Requests>(name: K, request: Requests[K][0], given?: Uint8Array) {
    return { value: this.#engine.ask(name, request, given), bytes: this.#engine.bytes };
  }

  checkpoint(): Checkpoint | null {
    const text = this.#text;
    return text === null || refused(() => this.#engine.ask("save", {})).length > 0
      ? null
      : { text, save: this.#engine.bytes };
  }

  restore({ text, save }: Checkpoint): void {
    this.#engine.ask("read", { text });
    this.#engine.ask("restore", {}, save);
    this.#text = text;
  }
}

/** Why some work was refused, if it was. */
function refused(work: () => unknown): Problem[] {
  try {
    work();
    return [];
  } catch (error) {
    if (error instanceof Refusal) return error.problems;
    throw error;
  }
}
