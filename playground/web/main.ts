// Starts the page, and gives each button its work.

import { App, attempt } from "./app.ts";
import { Client } from "./client.ts";
import { showGallery, showText } from "./dialogs.ts";
import { byId, download, notify, part } from "./dom.ts";
import type { Edges } from "./engine.ts";
import { fileName, read, savePicture } from "./files.ts";
import { addressed, keep, link } from "./sheets.ts";
import { positioned } from "./sketch.ts";

async function follow(app: App): Promise<void> {
  const [sheet, complaint] = await addressed();
  if (complaint) notify(complaint);
  await app.open(sheet);
}

function openFile(app: App, file: File | undefined): void {
  if (!file) return;
  attempt(`open ${file.name}`, async () => {
    const [before, name] = [app.sheet, app.name];
    app.client.hurry("frame", "load");
    const sheet = await read(file, app.client, before);
    const { pattern, text } = sheet;
    if (pattern && text !== before.text) {
      notify(`${file.name} runs under its own rule.`, [`Use ${name}`, () => void app.open({ ...before, pattern })]);
    }
    if (text !== before.text) keep(sheet, file.name);
    await app.open(sheet);
  });
}

function buttons(app: App): Record<string, () => unknown> {
  const { client, player, controls, stage } = app;
  return {
    browse: showGallery,
    open: () => part("file").click(),
    reset: () => app.load(true),
    fit: () => app.fit(),
    nearer: () => stage.zoomBy(2),
    further: () => stage.zoomBy(0.5),
    clear: () => app.change("clear", "clear", {}),
    soup() {
      const density = byId("density", HTMLInputElement).valueAsNumber;
      app.change("make a soup", "soup", { density, seed: Math.floor(Math.random() * 2 ** 32) });
    },
    async share() {
      showText("A link to this rule", "The rule is in the link itself, and no server sees it.", await link(app.sheet));
    },
    async rust() {
      const { program, file } = (await client.ask("embed", { text: app.running })).value;
      const beside = file ? ` Save the rule as ${file}, beside Cargo.toml.` : "";
      const which = app.running === app.sheet.text ? "the rule" : "the last good rule";
      showText("In Rust", `This src/main.rs compiles ${which} to SIMD. Its crate needs only ndca.${beside}`, program);
    },
    async "save-picture"() {
      const { status, rule } = player;
      if (!status || !rule) return;
      const corner = positioned(status.bounds.corner, controls.slice, rule.ndim);
      await savePicture(client, app.name, status, corner, controls.field);
    },
    async "save-pattern"() {
      download(fileName(app.name, "rle"), new Blob([(await client.ask("pattern", {})).bytes]));
      if (player.rule?.fields.length) notify("A pattern file holds the states, but not the fields.");
    },
    "save-rule"() {
      const { text } = app.sheet;
      download(fileName(app.name, text.trimStart().startsWith("@RULE") ? "rule" : "ndca"), new Blob([text]));
    },
  };
}

function listen(app: App): void {
  for (const [id, act] of Object.entries(buttons(app))) {
    part(id).onclick = () => {
      part("saving").hidePopover();
      attempt("do that", () => Promise.resolve(act()));
    };
  }
  const [file, size, edges] = [
    byId("file", HTMLInputElement),
    byId("size", HTMLSelectElement),
    byId("edges", HTMLSelectElement),
  ];
  file.onchange = () => {
    openFile(app, file.files?.[0]);
    file.value = "";
  };
  size.onchange = () => app.change("resize", "resize", { size: size.value.split("×").map(Number) });
  edges.onchange = () => app.change("set the edges", "edges", { kind: edges.value as Edges, state: 0 });
  part("shown").oninput = part("slice").oninput = () => app.player.refresh();
  part("cells").onkeydown = ({ key }) => {
    const id = new Map([
      [" ", "play"],
      [".", "step"],
      ["+", "nearer"],
      ["=", "nearer"],
      ["-", "further"],
      ["0", "fit"],
    ]).get(key);
    if (id) part(id).click();
    return !id;
  };
  addEventListener("dragover", (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
  addEventListener("drop", (event) => {
    if (event.dataTransfer?.files.length) event.preventDefault();
    openFile(app, event.dataTransfer?.files[0]);
  });
  addEventListener("hashchange", () => void follow(app));
}

try {
  const response = await fetch(new URL("ndca.wasm", import.meta.url));
  if (!response.ok) throw new Error(`ndca.wasm: ${response.status} ${response.statusText}`);
  const app = new App(new Client(await WebAssembly.compile(await response.arrayBuffer())));
  listen(app);
  await follow(app);
} catch (error) {
  document.body.classList.add("faulty");
  part("verdict").textContent =
    `The playground cannot start. It needs a web server, and WebAssembly with SIMD. ${String(error)}`;
}
