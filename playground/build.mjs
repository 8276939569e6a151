// Builds the playground into a folder that any static host can serve: `node playground/build.mjs`
import { build } from "./tools/site.mjs";

try {
  console.log(`The playground is in ${await build()}`);
} catch (error) {
  console.error(`build: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
}
