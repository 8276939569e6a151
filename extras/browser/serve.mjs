// The sandbox in a browser: `node extras/browser/serve.mjs [PORT]`
import { build, serve } from "./site.mjs";

try {
  const port = process.argv[2] ?? "8000";
  if (!/^\d+$/.test(port) || port > 65535) throw new Error(`a port is a number up to 65535, not "${port}"`);
  const folder = build();
  const { address } = await serve(folder, Number(port));
  console.log(`Open ${address}, or copy ${folder} to any web server.`);
} catch (error) {
  console.error(`serve: ${error.message}`);
  process.exit(1);
}
