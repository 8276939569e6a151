// The controls that depend on the rule: brushes, parameters, and what is shown.

import { byId, make, part } from "./dom.ts";
import type { Brush, Cell, Quantity, Rule, Status } from "./engine.ts";

/** A float as an `f32` would print. */
const brief = (value: number) => String(Number(value.toPrecision(6)));

export function stateName({ states }: Rule, state: number): string {
  return states.at(state)?.tags.join(" ") || `#${state}`;
}

/** A slider and a box for one number. A quantity without a useful range slides from 0. */
function slider(quantity: Quantity, value: number, set: (value: number) => void): HTMLElement {
  const {
    name,
    isFloat,
    initial,
    range: [least, most],
  } = quantity;
  const clamp = (value: number) => Math.min(Math.max(isFloat ? value : Math.round(value), least), most);
  const [min, max] =
    most - least <= 1e6 ? [least, most] : [0, Math.max(2 * Math.abs(initial), isFloat ? 1 : 255)].map(clamp);
  const step = isFloat ? 10 ** Math.floor(Math.log10((max - min) / 500 || 1)) : 1;
  const bar = make("input", { type: "range", min: brief(min), max: brief(max), step: String(step), ariaLabel: name });
  const box = make("input", { type: "number", step: "any", ariaLabel: `The value of ${name}` });
  const show = (value: number) => (bar.value = box.value = isFloat ? brief(value) : String(value));
  const take = ({ valueAsNumber }: HTMLInputElement) => {
    if (Number.isFinite(valueAsNumber)) set((value = clamp(valueAsNumber)));
    show(value);
  };
  bar.oninput = take.bind(null, bar);
  box.onchange = take.bind(null, box);
  show(value);
  return make("div", { className: "row" }, make("span", { title: name }, name), bar, box);
}

export class Controls {
  #rule: Rule | null = null;
  #carried: Record<string, Record<string, number>> = {};
  /** A state's number, or a field's name. */
  #chosen: number | string = 1;
  readonly #values = new Map<string, number>();
  readonly #shown = byId("shown", HTMLSelectElement);
  readonly #slice = byId("slice", HTMLInputElement);

  constructor(readonly setParam: (name: string, value: number) => void) {}

  get brush(): Brush {
    const [chosen, rule] = [this.#chosen, this.#rule];
    if (typeof chosen === "string") return { fields: { [chosen]: this.#value(chosen) } };
    // Where an exhibit's states carry fields, each brings its own or the initial ones.
    const carried = new Map(Object.entries(this.#carried)).get(rule?.states[chosen].tags[0] ?? "") ?? {};
    const named = new Set(Object.values(this.#carried).flatMap(Object.keys));
    const fields = (rule?.fields ?? []).filter(({ name }) => named.has(name));
    return {
      state: chosen,
      fields: Object.fromEntries(fields.map(({ name, initial }) => [name, carried[name] ?? initial])),
    };
  }

  get radius(): number {
    return byId("radius", HTMLInputElement).valueAsNumber;
  }

  /** The field that is drawn in place of the rule's colours. */
  get field(): string | null {
    return this.#shown.value || null;
  }

  get slice(): number {
    return this.#slice.valueAsNumber;
  }

  #value(name: string): number {
    const {
      range: [least, most],
      isFloat,
    } = this.#rule?.fields.find((it) => it.name === name) ?? { range: [0, 1] };
    const value = this.#values.get(name) ?? (most - least <= 1e6 ? most : isFloat ? 1 : 255);
    return Math.min(Math.max(value, least), most);
  }

  /** Follows a rule. The choices that still make sense are kept, unless its cells are new. */
  update(rule: Rule, status: Status, isFresh: boolean, carried: Record<string, Record<string, number>> = {}): void {
    [this.#rule, this.#carried] = [rule, carried];
    const choices = [...(rule.states.length > 1 ? rule.states.keys() : []), ...rule.fields.map(({ name }) => name)];
    if (isFresh || !choices.includes(this.#chosen)) {
      this.#chosen = rule.states.length > 1 ? 1 : (choices.at(-1) ?? 0);
      this.#values.clear();
    }
    this.#brushes(rule, choices);

    const params = rule.params.filter(({ isTable }) => !isTable);
    part("params").replaceChildren(
      ...params.map((it) => slider(it, status.params[it.name], this.setParam.bind(null, it.name))),
    );
    part("params-section").hidden = params.length === 0;

    const fields = rule.ndim > 1 ? rule.fields.map(({ name }) => name) : [];
    const shown = isFresh || !fields.includes(this.#shown.value) ? "" : this.#shown.value;
    this.#shown.replaceChildren(new Option("the rule's colours", ""), ...fields.map((name) => new Option(name)));
    [this.#shown.value, part("shown-row").hidden] = [shown, fields.length === 0];
    part("explanation").textContent = rule.explanation;
    this.follow(status);
  }

  /** Follows the size and the edges of the cells. */
  follow({ size, edges, bounds }: Status): void {
    const [sizes, ndim] = [byId("size", HTMLSelectElement), this.#rule?.ndim ?? 2];
    const sides =
      [
        [128, 512, 1024, 4096],
        [64, 128, 256, 512, 1024],
        [16, 32, 64, 128],
      ].at(ndim - 1) ?? [];
    const offered = size
      ? [size, ...sides.map((side) => size.map(() => side))].map((it) => it.join(" × "))
      : ["unbounded"];
    sizes.replaceChildren(...[...new Set(offered)].map((it) => new Option(it)));
    byId("edges", HTMLSelectElement).value = edges ?? "";
    for (const id of ["size", "edges", "soup"]) part(id).toggleAttribute("disabled", !size);
    this.#slice.max = String((size?.at(2) ?? bounds.size[0]) - 1);
    part("slice-row").hidden = ndim < 3;
  }

  #brushes(rule: Rule, choices: (number | string)[]): void {
    const setting = () => {
      const field = rule.fields.find(({ name }) => name === this.#chosen);
      const rows = field
        ? [slider(field, this.#value(field.name), (value) => this.#values.set(field.name, value))]
        : [];
      part("brush-value").replaceChildren(...rows);
    };
    const chip = (choice: number | string) => {
      const onchange = () => {
        this.#chosen = choice;
        byId("paint", HTMLInputElement).checked = true;
        setting();
      };
      const swatch = make("i", { className: typeof choice === "string" ? "field" : "" });
      if (typeof choice === "number")
        swatch.style.background = `rgb(${rule.states[choice].colour.slice(0, 3).join(" ")})`;
      const input = make("input", { type: "radio", name: "brush", checked: choice === this.#chosen, onchange });
      return make(
        "label",
        { className: "chip" },
        input,
        swatch,
        typeof choice === "string" ? choice : stateName(rule, choice),
      );
    };
    part("brushes").replaceChildren(...choices.map(chip));
    setting();
  }

  /** Shows the values of the cell under the pointer. */
  inspect(cell: Cell | null): void {
    const [rule, panel] = [this.#rule, part("cell")];
    panel.hidden = !cell || !rule;
    if (!cell || !rule) return;
    const state = rule.states.length > 1 ? [make("b", {}, stateName(rule, cell.state))] : [];
    const fields = rule.fields.map(({ name }, at) =>
      make("span", {}, `${name} `, make("b", {}, cell.fields.at(at) ?? "")),
    );
    panel.replaceChildren(make("span", {}, `[${cell.position.join(", ")}]`), ...state, ...fields);
  }
}
