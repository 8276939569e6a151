// Keeps the editor, the cells and the controls in step.

import { Interruption } from "./client.ts";
import type { Client } from "./client.ts";
import { Controls } from "./controls.ts";
import { byId, notify, part } from "./dom.ts";
import { Editor } from "./editor.ts";
import { Refusal } from "./engine.ts";
import type { Box, Pair, Requests, Status } from "./engine.ts";
import { exhibit } from "./gallery.ts";
import { Player } from "./player.ts";
import { keep } from "./sheets.ts";
import type { Sheet } from "./sheets.ts";
import { Stage } from "./stage.ts";

/** The milliseconds after a key at which an edit takes effect. */
const PAUSE = 200;

/** Does some work, and tells the user if it fails. */
export function attempt(what: string, work: () => Promise<unknown>): void {
  work().catch((error: unknown) => {
    if (!(error instanceof Interruption))
      notify(`Cannot ${what}: ${error instanceof Error ? error.message : String(error)}.`);
  });
}

export class App {
  sheet: Sheet = { text: "", exhibit: null };
  /** The text of the rule that the cells follow. */
  running = "";
  readonly editor = new Editor(this.#edited.bind(this));
  readonly controls = new Controls((name, value) => {
    this.change("set it", "param", { name, values: [value] });
  });
  readonly stage = new Stage({
    paints: () => byId("paint", HTMLInputElement).checked,
    stroke: this.#stroke.bind(this),
    moved: () => {
      this.player.refresh();
    },
  });
  readonly player: Player;
  /** Whether the cells are still those of another sheet. */
  #isNew = true;
  #timer = 0;
  #hasWarned = false;

  constructor(readonly client: Client) {
    this.player = new Player(client, this.stage, this.controls, (problems) => {
      if (this.running === this.sheet.text) this.editor.report("The rule failed, and has stopped", problems);
      else notify(`The last good rule failed: ${problems[0].message}.`);
    });
  }

  get name(): string {
    const { name = "Rule" } = this.player.rule ?? {};
    return name === "Rule" ? (exhibit(this.sheet.exhibit)?.title ?? "Untitled") : name;
  }

  async open(sheet: Sheet): Promise<void> {
    this.editor.open(sheet.text);
    [this.sheet, this.#isNew] = [{ ...sheet, text: this.editor.text }, true];
    await this.load(true);
  }

  /** Runs the editor's text, on the cells that are there unless it `restarts`. */
  async load(restarts: boolean): Promise<void> {
    const [sheet, { text }] = [this.sheet, this.sheet];
    clearTimeout(this.#timer);
    this.client.hurry("frame", "load");
    const isCurrent = () => sheet === this.sheet && text === sheet.text;
    const loaded = await this.client.call("load", text, sheet, restarts || this.#isNew).catch((error: unknown) => {
      if (error instanceof Interruption) return null;
      if (!(error instanceof Refusal)) throw error;
      const heading =
        this.player.rule && !this.#isNew ? "The last good rule is still running" : "This rule cannot start";
      if (isCurrent()) this.editor.report(heading, error.problems);
      // A pattern that does not suit the rule would stand in the way of every later start.
      if (sheet.pattern && error.problems.every(({ place }) => !place)) {
        delete sheet.pattern;
        notify(`Cannot use the pattern: ${error.message}.`);
        void this.load(true);
      }
      return null;
    });
    if (!loaded) return;
    if ("misfit" in loaded) {
      if (isCurrent())
        this.editor.report("The cells do not suit this rule", loaded.misfit, ["Restart", () => void this.load(true)]);
      return;
    }
    const [{ rule, status, notes, isFresh }, shown] = [loaded, exhibit(sheet.exhibit)];
    const isOpened = this.#isNew && sheet === this.sheet;
    [this.running, this.#isNew] = [text, this.#isNew && !isOpened];
    this.player.follow(rule, status, isOpened ? (shown?.speed ?? 30) : undefined);
    this.controls.update(rule, status, isOpened, shown?.carried);
    if (isFresh) this.fit(status);
    part("name").textContent = this.name;
    document.title = `${this.name} · NDCA playground`;
    if (!isCurrent()) return;
    this.editor.report(["No mistakes", ...notes].join("; "), []);
    if (sheet.draft && !isOpened) this.#keep();
  }

  /** Brings all the cells into view, with room for those of a universe to move. */
  fit(status: Status | null = this.player.status): void {
    if (!status) return;
    const [{ corner, size }, margin] = [status.bounds, status.size ? 0 : Math.max(...status.bounds.size) / 4 + 8];
    const box: Box = {
      corner: [corner[0] - margin, corner[1] - margin],
      size: [size[0] + 2 * margin, size[1] + 2 * margin],
    };
    this.stage.fit(box);
  }

  /** Makes a request that changes the cells or their settings. */
  change<K extends keyof Requests>(what: string, name: K, request: Requests[K][0]): void {
    attempt(what, async () => {
      await this.client.ask(name, request);
      if (name === "resize") {
        const { value: status } = await this.client.ask("status", {});
        this.player.status = status;
        this.controls.follow(status);
        this.fit();
      }
      this.player.refresh();
    });
  }

  #edited(): void {
    this.sheet.text = this.editor.text;
    this.#keep();
    clearTimeout(this.#timer);
    this.#timer = window.setTimeout(() => void this.load(false), PAUSE);
  }

  #keep(): void {
    if (keep(this.sheet, this.name) || this.#hasWarned) return;
    this.#hasWarned = true;
    notify("This browser will not store your edits, so they are kept only in the address.");
  }

  #stroke(from: Pair, to: Pair, scale: number): void {
    const { controls, player } = this;
    const ndim = player.rule?.ndim;
    if (scale > 16) notify("Zoom in to paint.");
    if (!ndim || scale > 16) return;
    attempt("paint", () => this.client.call("stroke", from, to, controls.radius, controls.brush, ndim, controls.slice));
    player.refresh();
  }
}
