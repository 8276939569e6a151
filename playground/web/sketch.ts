// Drawing on the cells: for a brush, and for the start of a rule.

import type { Brush, Edges, Engine, Pair, Rule } from "./engine.ts";

/** The position of a place in the picture, in the slice that Z picks. */
export function positioned([x, y]: Pair, slice: number, ndim: number): number[] {
  return [x, y, slice, 0, 0, 0].slice(0, ndim);
}

/** Paints a line with a round brush, in the slice that the other coordinates pick. */
export function stroke(
  engine: Engine,
  from: Pair,
  to: Pair,
  radius: number,
  brush: Brush,
  ndim: number,
  slice = 0,
): void {
  const rows = new Map<number, Pair>();
  const dabs = Math.max(Math.abs(to[0] - from[0]), Math.abs(to[1] - from[1]), 1);
  for (let dab = 0; dab <= dabs; dab++) {
    const [x, y] = [0, 1].map((axis) => Math.round(from[axis] + ((to[axis] - from[axis]) * dab) / dabs));
    for (let down = -radius; down <= radius; down++) {
      const half = Math.floor(Math.sqrt(radius * (radius + 1) - down * down));
      const row = ndim > 1 ? y + down : 0;
      const [left, right] = rows.get(row) ?? [x, x];
      rows.set(row, [Math.min(left, x - half), Math.max(right, x + half)]);
    }
  }
  for (const [y, [left, right]] of rows) {
    const size = [right - left + 1, 1, 1, 1, 1, 1].slice(0, ndim);
    engine.ask("fill", { corner: positioned([left, y], slice, ndim), size, brush });
  }
}

/** A state's number or one of its tags, or a whole brush. */
export type Ink = number | string | Brush;

/** A new grid, and ways to fill it. Its draws are the same each time. */
export class Sketch {
  #seed = 1;

  constructor(
    readonly engine: Engine,
    readonly rule: Rule,
    readonly size: number[],
    /** The fields that come with each state, by its first tag. */
    readonly carried: Record<string, Record<string, number>> = {},
  ) {
    engine.ask("create", { size });
  }

  /** From 0 up to 1. */
  random(): number {
    this.#seed = (this.#seed * 48271) % 2147483647;
    return this.#seed / 2147483647;
  }

  #brush(ink: Ink): Brush {
    if (typeof ink === "object") return ink;
    const state = typeof ink === "number" ? ink : this.rule.states.findIndex(({ tags }) => tags.includes(ink));
    return { state, fields: this.carried[ink] ?? {} };
  }

  edges(kind: Edges, ink: Ink = 0): this {
    this.engine.ask("edges", { kind, state: this.#brush(ink).state ?? 0 });
    return this;
  }

  param(name: string, ...values: number[]): this {
    this.engine.ask("param", { name, values });
    return this;
  }

  soup(density: number): this {
    this.engine.ask("soup", { density, seed: 1 });
    return this;
  }

  box(ink: Ink, corner: number[], size: number[]): this {
    this.engine.ask("fill", { corner, size, brush: this.#brush(ink) });
    return this;
  }

  line(ink: Ink, from: Pair, to: Pair, radius = 1): this {
    stroke(this.engine, from, to, radius, this.#brush(ink), this.rule.ndim);
    return this;
  }

  disc(ink: Ink, centre: Pair, radius: number): this {
    return this.line(ink, centre, centre, radius);
  }

  /** Does something at so many places, chosen at random. */
  scatter(count: number, put: (place: Pair) => unknown): this {
    const along = (len = 1) => Math.floor(len * this.random());
    for (let done = 0; done < count; done++) put([along(this.size[0]), along(this.size[1])]);
    return this;
  }

  /** Gives a field, or else the states, a value for each place. */
  layer(field: string | null, value: (x: number, y: number) => number): this {
    const [width] = this.size;
    const length = this.size.reduce((all, len) => all * len);
    const values = Array.from({ length }, (_, at) => value(at % width, Math.floor(at / width)));
    this.engine.ask("layer", { field, values });
    return this;
  }
}

/** The start of a rule that the gallery does not have: its own pattern, or a soup, or noise in its fields. */
export function startAnyhow(engine: Engine, rule: Rule): void {
  if (rule.hasPattern) {
    engine.ask("place", {});
    return;
  }
  const side = [400, 192, 48, 16, 8, 6][rule.ndim - 1];
  const sketch = new Sketch(engine, rule, Array<number>(rule.ndim).fill(side)).soup(0.35);
  for (const { name, range, isFloat } of rule.states.length > 1 ? [] : rule.fields) {
    const [least, most] =
      range[1] - range[0] < 1e6
        ? range
        : [0, isFloat ? 1 : 255].map((it) => Math.min(Math.max(it, range[0]), range[1]));
    sketch.layer(name, () => Math.min(least + (most - least + (isFloat ? 0 : 1)) * sketch.random(), most));
  }
}
