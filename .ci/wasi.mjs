// Runs a program for `wasm32-wasip1` under Node. It sees no files.
import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
// A panic aborts on this target, so a test's message would be lost with its captured output.
const wasi = new WASI({ version: "preview1", args, env: { RUST_TEST_NOCAPTURE: "1" }, returnOnExit: true });
const imports = { wasi_snapshot_preview1: wasi.wasiImport };
const { instance } = await WebAssembly.instantiate(readFileSync(args[0]), imports);
process.exitCode = wasi.start(instance);
