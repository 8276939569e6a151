// Serves a folder to this machine alone.
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const TYPES = new Map([
  [".html", "text/html"],
  [".css", "text/css"],
  [".js", "text/javascript"],
  [".png", "image/png"],
  [".svg", "image/svg+xml"],
  [".txt", "text/plain"],
  [".wasm", "application/wasm"],
]);

/**
 * Serves the files of a folder, on any free port if `port` is 0, and gives its address.
 * @param {string} folder
 * @param {number} port
 */
export async function serve(folder, port) {
  const server = createServer((request, response) => {
    const name = request.url?.split("?")[0]?.slice(1) || "index.html";
    const type = TYPES.get(extname(name));
    if (type && readdirSync(folder).includes(name)) {
      response.writeHead(200, { "content-type": type }).end(readFileSync(join(folder, name)));
    } else {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const bound = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { server, address: `http://127.0.0.1:${bound.port}/` };
}

/**
 * The whole of a command that builds a folder, and serves it on the port that is its argument.
 * @param {() => string | Promise<string>} build
 */
export async function host(build) {
  try {
    const port = process.argv[2] ?? "8000";
    if (!/^\d+$/.test(port) || Number(port) > 65535) throw new Error(`a port is a number up to 65535, not "${port}"`);
    const folder = await build();
    const { address } = await serve(folder, Number(port));
    console.log(`Open ${address}, or copy ${folder} to any web server.`);
  } catch (error) {
    console.error(`serve: ${error instanceof Error ? error.message : String(error)}`);
    process.exit(1);
  }
}
