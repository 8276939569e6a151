// Calls a `Simulation` in a worker. A worker that keeps the user waiting, or that crashes, is replaced from its last checkpoint.

import { problem, Refusal } from "./engine.ts";
import type { Problem, Requests } from "./engine.ts";
import type { Checkpoint, Simulation } from "./simulation.ts";

type Name = "load" | "frame" | "stroke" | "ask" | "restore";

export interface Call {
  name: Name;
  parameters: unknown[];
}

export type Reply = { value: unknown } | { problems: Problem[] } | { crash: string } | { checkpoint: Checkpoint };

/** A call was given up, for one that the user made later. */
export class Interruption extends Error {}

interface Waiting extends Call {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** The milliseconds for which a call may hold up a new rule, or a pause. */
const PATIENCE = 1000;

export class Client {
  #worker: Worker;
  #checkpoint: Checkpoint | null = null;
  /** The first is under way. */
  #queue: Waiting[] = [];
  #began = 0;

  constructor(readonly module: WebAssembly.Module) {
    this.#worker = this.#spawn();
  }

  call<K extends Name>(name: K, ...parameters: Parameters<Simulation[K]>): Promise<ReturnType<Simulation[K]>> {
    return new Promise((resolve, reject) => {
      if (this.#queue.push({ name, parameters, resolve, reject }) === 1) this.#send();
    });
  }

  ask<K extends keyof Requests>(name: K, request: Requests[K][0], given?: Uint8Array) {
    return this.call("ask", name, request, given) as Promise<{ value: Requests[K][1]; bytes: Uint8Array<ArrayBuffer> }>;
  }

  /** The milliseconds that the current call has taken. */
  get busy(): number {
    return this.#queue.length > 0 ? performance.now() - this.#began : 0;
  }

  /** Gives up each call of these kinds that has been made so far, if it is slow. */
  hurry(...names: Name[]): void {
    const earlier = this.#queue.filter(({ name }) => names.includes(name));
    const timer = setInterval(() => {
      if (!earlier.some((call) => this.#queue.includes(call))) clearInterval(timer);
      else if (earlier.includes(this.#queue[0]) && this.busy > PATIENCE) this.#replace(new Interruption());
    }, 50);
  }

  #spawn(): Worker {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker === this.#worker) this.#receive(data);
    };
    worker.onerror = () => {
      for (const call of this.#queue.splice(0))
        call.reject(new Refusal([problem("the page could not start its worker")]));
    };
    worker.postMessage(this.module);
    return worker;
  }

  #send(): void {
    const next = this.#queue.at(0);
    this.#began = performance.now();
    if (next) this.#worker.postMessage({ name: next.name, parameters: next.parameters } satisfies Call);
  }

  #receive(reply: Reply): void {
    if ("checkpoint" in reply) {
      this.#checkpoint = reply.checkpoint;
    } else if ("crash" in reply) {
      const cause = problem("this needs more memory or stack than the browser gives");
      this.#replace(new Refusal([{ ...cause, notes: [reply.crash] }]));
    } else {
      const call = this.#queue.shift();
      this.#send();
      if ("value" in reply) call?.resolve(reply.value);
      else call?.reject(new Refusal(reply.problems));
    }
  }

  /** Fails the current call, and goes on with the rest in a new worker. */
  #replace(error: Error): void {
    const failed = this.#queue.shift();
    this.#worker.terminate();
    this.#worker = this.#spawn();
    if (failed?.name === "restore") this.#checkpoint = null;
    const ignore = () => undefined;
    if (this.#checkpoint)
      this.#queue.unshift({ name: "restore", parameters: [this.#checkpoint], resolve: ignore, reject: ignore });
    this.#send();
    failed?.reject(error);
  }
}
