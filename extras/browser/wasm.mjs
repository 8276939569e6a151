// Builds Rust for browsers.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const TARGET = "wasm32-unknown-unknown";
const root = fileURLToPath(new URL("../..", import.meta.url));

/** @type {(command: string[], env?: Record<string, string>) => string} */
function output([program = "", ...words], env = {}) {
  return execFileSync(program, words, {
    cwd: root,
    env: { ...process.env, ...env },
    stdio: ["inherit", "pipe", "inherit"],
    encoding: "utf8",
    maxBuffer: Infinity,
  }).trim();
}

/** A Cargo that can build for the target. */
function cargo() {
  if (existsSync(output(["rustc", "--print", "target-libdir", "--target", TARGET]))) return ["cargo"];
  if (existsSync("/usr/lib/rustlib/src/rust")) return [join(root, ".ci/cross"), TARGET];
  throw new Error(`Rust lacks the target; run \`rustup target add ${TARGET}\`, or on Debian 12 install rust-web-src`);
}

/**
 * Runs `cargo build` with some arguments. It gives a function that tells the file and the manifest of each crate that was built.
 * @param {string} words
 */
export function buildWasm(words) {
  const RUSTFLAGS = `-C target-feature=+simd128 ${process.env["RUSTFLAGS"] ?? ""}`;
  const command = `build --target ${TARGET} --message-format=json-render-diagnostics ${words}`.split(" ");
  /** @type {{ target?: { name: string }, filenames: string[], manifest_path: string }[]} */
  const messages = JSON.parse(`[${output([...cargo(), ...command], { RUSTFLAGS }).replaceAll("\n", ",")}]`);
  return (/** @type {string} */ name) => {
    const built = messages.findLast((it) => it.target?.name === name);
    if (!built?.filenames[0]) throw new Error(`Cargo did not build ${name}`);
    return { file: built.filenames[0], manifest: built.manifest_path };
  };
}
