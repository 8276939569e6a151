// Play, pause and speed: asks for frames, and shows them.

import type { Client } from "./client.ts";
import { Interruption } from "./client.ts";
import type { Controls } from "./controls.ts";
import { byId, part } from "./dom.ts";
import { Refusal } from "./engine.ts";
import type { Pair, Problem, Rule, Status } from "./engine.ts";
import { positioned } from "./sketch.ts";
import type { Stage } from "./stage.ts";

/** Steps a second. */
const SPEEDS = [1, 3, 10, 20, 30, 60, 120, 300, 1000, 3000, Infinity];

export class Player {
  readonly #speed = byId("speed", HTMLInputElement);
  rule: Rule | null = null;
  status: Status | null = null;
  #isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  /** The rule has failed, so no step is taken until it changes or the user asks again. */
  #isHeld = false;
  #isStale = false;
  #isWaiting = false;
  /** The steps that are due, and when that was last worked out. */
  #due = 0;
  #clock = 0;
  /** Counts the rules, so that a frame of an earlier one is dropped. */
  #epoch = 0;
  #rate = { since: 0, steps: 0 };

  constructor(
    readonly client: Client,
    readonly stage: Stage,
    readonly controls: Controls,
    readonly onFailure: (problems: Problem[]) => void,
  ) {
    this.#speed.max = String(SPEEDS.length - 1);
    this.#speed.oninput = this.#showState;
    part("play").onclick = () => {
      this.#play(!this.#isRunning);
    };
    part("step").onclick = () => {
      this.#play(false);
      this.#due++;
    };
    this.#showState();
    requestAnimationFrame(this.#tick);
  }

  get #isRunning(): boolean {
    return this.#isPlaying && !this.#isHeld;
  }

  /** Goes on under a rule that has just been loaded. */
  follow(rule: Rule, status: Status, speed?: number): void {
    [this.rule, this.status, this.#isHeld, this.#due] = [rule, status, false, 0];
    this.#epoch++;
    if (speed) this.#speed.valueAsNumber = SPEEDS.indexOf(speed);
    this.#showState();
    this.refresh();
  }

  /** Asks for a new picture, even if no step is due. */
  refresh(): void {
    this.#isStale = true;
  }

  #play(isPlaying: boolean): void {
    if (this.#isRunning && !isPlaying) {
      this.client.hurry("frame");
      this.#due = 0;
    }
    [this.#isPlaying, this.#isHeld] = [isPlaying, false];
    this.#showState();
  }

  readonly #showState = () => {
    const [button, speed] = [part("play"), SPEEDS[this.#speed.valueAsNumber]];
    button.ariaLabel = button.title = this.#isRunning ? "Pause" : "Play";
    button.classList.toggle("running", this.#isRunning);
    part("speed-label").textContent = this.#speed.ariaValueText = Number.isFinite(speed) ? `${speed}/s` : "max";
  };

  readonly #tick = () => {
    requestAnimationFrame(this.#tick);
    const seconds = Math.floor(this.client.busy / 1000);
    part("slow").hidden = seconds < 1;
    if (seconds >= 1) part("slow").textContent = `This rule is slow: ${seconds} s so far`;
    void this.#advance();
  };

  async #advance(): Promise<void> {
    const [now, speed, epoch] = [performance.now(), Math.min(SPEEDS[this.#speed.valueAsNumber], 1e9), this.#epoch];
    // Steps that the rule was too slow for are not made up later.
    if (this.#isRunning)
      this.#due = Math.min(this.#due + (speed * (now - this.#clock)) / 1000, Math.max(speed / 20, 1.5));
    this.#clock = now;
    const { rule, status, controls, stage } = this;
    if (this.#isWaiting || !rule || !status || (this.#due < 1 && !this.#isStale)) return;

    const lift = (place: Pair) => positioned(place, controls.slice, rule.ndim);
    const seen = stage.window(status.size && status.bounds);
    const window = { ...seen, corner: lift(seen.corner), field: controls.field };
    const wanted = this.#isHeld ? 0 : Math.floor(this.#due);
    [this.#isWaiting, this.#isStale] = [true, false];
    let problems: Problem[] = [];
    try {
      const frame = await this.client.call("frame", wanted, window, stage.pointer && lift(stage.pointer));
      if (epoch !== this.#epoch) return;
      [this.status, problems] = [frame.status, frame.problems];
      this.#due = Math.max(this.#due - frame.steps, 0);
      if (frame.picture) stage.show(frame.picture);
      controls.inspect(frame.cell);
      this.#count(rule, frame.status, frame.steps);
      // A rule that is behind need not wait for the screen.
      if (frame.steps < wanted && problems.length === 0) setTimeout(() => void this.#advance());
    } catch (error) {
      if (error instanceof Refusal) problems = error.problems;
      else if (!(error instanceof Interruption)) throw error;
    } finally {
      this.#isWaiting = false;
    }
    if (problems.length > 0 && !this.#isHeld) {
      [this.#isHeld, this.#due] = [true, 0];
      this.#showState();
      this.onFailure(problems);
    }
  }

  #count({ states }: Rule, { generation, population }: Status, steps: number): void {
    const [now, rate] = [performance.now(), this.#rate];
    part("generation").textContent = generation.toLocaleString("en");
    part("population").textContent = population.toLocaleString("en");
    part("population-item").hidden = states.length < 2;
    rate.steps += steps;
    if (now - rate.since < 1000) return;
    part("rate").textContent = Math.round((1000 * rate.steps) / (now - rate.since)).toLocaleString("en");
    this.#rate = { since: now, steps: 0 };
  }
}
