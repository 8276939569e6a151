// The gallery, and the dialog that shows a text to copy.

import { byId, make, notify, part } from "./dom.ts";
import { GALLERY, thumbnail } from "./gallery.ts";
import { discard, drafts } from "./sheets.ts";

for (const dialog of document.querySelectorAll("dialog")) {
  dialog.onclick = ({ target }) => {
    if (target === dialog || (target instanceof Element && target.closest("a, .close"))) dialog.close();
  };
}

function section(title: string, className: string, items: HTMLElement[]): HTMLElement[] {
  return items.length > 0 ? [make("h3", {}, title), make("div", { className }, ...items)] : [];
}

export function showGallery(): void {
  const own = drafts().map(({ key, name, time }) => {
    const when = new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
    const link = make("a", { href: `#draft=${encodeURIComponent(key)}` }, make("b", {}, name), make("span", {}, when));
    const onclick = () => {
      if (!confirm(`Delete the draft “${name}”?`)) return;
      discard(key);
      row.remove();
    };
    const row: HTMLElement = make("div", {}, link, make("button", { onclick, ariaLabel: `Delete ${name}` }, "Delete"));
    return row;
  });
  const exhibits = Object.entries(GALLERY).flatMap(([title, all]) => {
    const cards = all.map((it) => {
      const picture = make("img", { loading: "lazy", src: thumbnail(it), alt: "" });
      return make("a", { href: `#start=${it.id}` }, picture, make("b", {}, it.title), make("span", {}, it.about));
    });
    return section(title, "cards", cards);
  });
  part("exhibits").replaceChildren(...section("Your drafts", "drafts", own), ...exhibits);
  byId("gallery", HTMLDialogElement).showModal();
}

export function showText(title: string, about: string, text: string): void {
  const dialog = byId("text", HTMLDialogElement);
  part("text-title").textContent = title;
  part("text-about").textContent = about;
  part("text-body").textContent = text;
  part("text-body").classList.toggle("code", text.includes("\n"));
  const copy = async () => {
    await navigator.clipboard.writeText(text);
    dialog.close();
    notify("Copied.");
  };
  // Only a secure page has a clipboard, and the user may refuse it.
  part("copy").onclick = () => copy().catch(() => getSelection()?.selectAllChildren(part("text-body")));
  dialog.showModal();
}
