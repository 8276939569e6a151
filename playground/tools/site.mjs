// Builds the playground into `site`.
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildWasm } from "../../extras/browser/wasm.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
export const folder = join(root, "site");

/**
 * The text of a bundled rule, with the files that it includes in their places.
 * @param {string} path
 * @returns {string}
 */
function inlined(path) {
  const text = readFileSync(path, "utf8");
  return text.replace(/^@include "(.*)"$/gm, (_, name) => inlined(join(dirname(path), String(name))));
}

/**
 * The licence of each package that has code in the page.
 * @param {string[]} inputs
 */
function licences(inputs) {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const text = (/** @type {string} */ path) => {
    const files = readdirSync(join(root, path)).filter((name) => /^licen[cs]e/i.test(name));
    return [
      path.replace(/.*node_modules\//, ""),
      ...files.map((name) => readFileSync(join(root, path, name), "utf8")),
    ].join("\n\n");
  };
  return [...packages].sort().map(text).join("\n\n\n");
}

/** Gives the folder that holds the finished page. */
export async function build() {
  if (!existsSync(join(root, "node_modules"))) execFileSync("npm ci", { cwd: root, stdio: "inherit", shell: true });
  const esbuild = await import("esbuild");
  const { file } = buildWasm("--profile web --package ndca-playground")("ndca_playground");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  copyFileSync(file, join(folder, "ndca.wasm"));
  for (const name of ["index.html", "icon.svg"]) copyFileSync(join(root, "web", name), join(folder, name));

  const shared = /** @type {const} */ ({ absWorkingDir: root, bundle: true, format: "esm", target: "es2022" });
  const outfile = join(root, "node_modules/.cache/exhibits.mjs");
  await esbuild.build({ ...shared, entryPoints: ["tools/exhibits.ts"], outfile, packages: "external" });
  /** @type {typeof import("./exhibits.ts")} */
  const { prepare } = await import(pathToFileURL(outfile).href);
  const rules = prepare(folder, (id) => inlined(join(root, `../rules/${id}.ndca`)));

  const entryPoints = ["web/main.ts", "web/worker.ts", "web/style.css"];
  const define = { RULES: JSON.stringify(rules) };
  const { metafile } = await esbuild.build({
    ...shared,
    entryPoints,
    define,
    outdir: folder,
    minify: true,
    metafile: true,
  });
  writeFileSync(join(folder, "licences.txt"), licences(Object.keys(metafile.inputs)));
  return folder;
}
