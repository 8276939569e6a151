// The sandbox in a browser: `node extras/browser/serve.mjs [PORT]`
import { host } from "./host.mjs";
import { build } from "./site.mjs";

await host(build);
