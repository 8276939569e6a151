// Answers the calls of `client.ts`, and now and then sends it a checkpoint.

import type { Call, Reply } from "./client.ts";
import { Refusal } from "./engine.ts";
import { Simulation } from "./simulation.ts";

/** Checkpoints of a run are at least so many milliseconds apart, and take at most this share of the time. */
const [PERIOD, SHARE] = [2000, 0.02];

let simulation: Simulation;
let due = 0;

function reply(message: Reply): void {
  postMessage(message);
}

function keep(): void {
  const began = performance.now();
  const checkpoint = simulation.checkpoint();
  if (checkpoint) reply({ checkpoint });
  due = performance.now() + Math.max(PERIOD, (performance.now() - began) / SHARE);
}

onmessage = ({ data }: MessageEvent<Call | WebAssembly.Module>) => {
  try {
    if (data instanceof WebAssembly.Module) {
      simulation = new Simulation(data);
      return;
    }
    const { name, parameters } = data;
    // Whatever may be slow comes after a checkpoint that has the user's edits.
    if (name === "frame" && performance.now() >= due) keep();
    const value = (simulation as unknown as Record<Call["name"], (...parameters: unknown[]) => unknown>)[name](
      ...parameters,
    );
    if (name === "load") keep();
    else if (name !== "frame") due = Math.min(due, performance.now() + 200);
    reply({ value });
  } catch (error) {
    reply(error instanceof Refusal ? { problems: error.problems } : { crash: String(error) });
  }
};
