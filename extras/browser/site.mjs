// Builds the sandbox for browsers, and serves it.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const TARGET = "wasm32-unknown-unknown";
const TYPES = new Map([
  ["index.html", "text/html"],
  ["gl.js", "text/javascript"],
  ["sandbox.wasm", "application/wasm"],
]);
const here = dirname(fileURLToPath(import.meta.url));

function output([program, ...words], env = {}) {
  const stdio = ["inherit", "pipe", "inherit"];
  const options = { cwd: dirname(here), env: { ...process.env, ...env }, stdio, encoding: "utf8", maxBuffer: Infinity };
  return execFileSync(program, words, options).trim();
}

/** A Cargo that can build for the target. */
function cargo() {
  if (existsSync(output(["rustc", "--print", "target-libdir", "--target", TARGET]))) return ["cargo"];
  if (existsSync("/usr/lib/rustlib/src/rust")) return [join(here, "../../.ci/cross"), TARGET];
  throw new Error(`Rust lacks the target; run \`rustup target add ${TARGET}\`, or on Debian 12 install rust-web-src`);
}

/** Gives the folder that holds the finished page. */
export function build() {
  const words = `build --release --target ${TARGET} --no-default-features --features fixed_sandbox --bin sandbox`.split(" ");
  const RUSTFLAGS = `-C target-feature=+simd128 ${process.env.RUSTFLAGS ?? ""}`;
  const lines = output([...cargo(), ...words, "--message-format=json-render-diagnostics"], { RUSTFLAGS });
  const built = (name) => lines.split("\n").map((line) => JSON.parse(line)).findLast((it) => it.target?.name === name);

  const folder = join(dirname(built("sandbox").executable), "site");
  mkdirSync(folder, { recursive: true });
  copyFileSync(built("sandbox").executable, join(folder, "sandbox.wasm"));
  copyFileSync(join(here, "index.html"), join(folder, "index.html"));
  // The loader must be of the same release as the crate.
  copyFileSync(join(dirname(built("miniquad").manifest_path), "js/gl.js"), join(folder, "gl.js"));
  return folder;
}

/** Serves the page to this machine alone, on any free port if `port` is 0, and gives its address. */
export async function serve(folder, port) {
  const server = createServer((request, response) => {
    const name = request.url.split("?")[0].slice(1) || "index.html";
    if (!TYPES.has(name)) return response.writeHead(404).end();
    response.writeHead(200, { "content-type": TYPES.get(name) }).end(readFileSync(join(folder, name)));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { server, address: `http://127.0.0.1:${server.address().port}/` };
}
