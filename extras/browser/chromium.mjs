// Drives headless Chromium by its DevTools protocol. `CHROMIUM` names the program, if that is not `chromium`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const FLAGS = [
  "--headless",
  "--remote-debugging-pipe",
  // WebGL without a graphics card.
  "--use-angle=swiftshader",
  "--enable-unsafe-swiftshader",
  // Nothing but the page under test.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--no-proxy-server",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-quic",
  "--disable-sync",
  // It refuses to start as root otherwise.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

/** Opens a blank tab. `send` gives it a command, and `errors` collects what its pages throw or log as errors. */
export async function openTab() {
  const profile = await mkdtemp(join(tmpdir(), "ndca-chromium-"));
  const stdio = ["ignore", "ignore", "pipe", "pipe", "pipe"];
  const browser = spawn(process.env.CHROMIUM ?? "chromium", [...FLAGS, `--user-data-dir=${profile}`], { stdio });
  await once(browser, "spawn");
  const ended = once(browser, "exit");
  // Its helpers outlive it, and write to the profile as they end. They share its `stderr`, which closes after the last.
  const allEnded = once(browser.stderr.resume(), "close");
  const [answers, errors] = [[], []];

  let unread = "";
  browser.stdio[4].setEncoding("utf8").on("data", (text) => {
    const messages = (unread + text).split("\0");
    unread = messages.pop();
    for (const { id, method, params, ...answer } of messages.map((message) => JSON.parse(message))) {
      answers[id]?.(answer);
      if (method === "Runtime.exceptionThrown" || params?.type === "error") errors.push(JSON.stringify(params));
    }
  });

  async function call(method, params, sessionId) {
    browser.stdio[3].write(`${JSON.stringify({ id: answers.length, method, params, sessionId })}\0`);
    const answer = new Promise((resolve) => answers.push(resolve));
    const { result, error } = await Promise.race([answer, ended.then(() => ({ error: { message: "Chromium ended" } }))]);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  async function close() {
    browser.kill();
    await Promise.all([ended, allEnded]);
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
  }

  const { targetId } = await call("Target.createTarget", { url: "about:blank" });
  const { sessionId } = await call("Target.attachToTarget", { targetId, flatten: true });
  await call("Runtime.enable", {}, sessionId);
  return { send: (method, params) => call(method, params, sessionId), errors, close };
}
