// Builds the playground, and serves it: `node playground/serve.mjs [PORT]`
import { host } from "../extras/browser/host.mjs";
import { build } from "./tools/site.mjs";

await host(build);
