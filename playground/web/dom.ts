// Finding and making elements. Every string becomes text, and never markup.

export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page lacks #${id}`);
  return found;
}

export const part = (id: string) => byId(id, HTMLElement);

export function make<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<Omit<HTMLElementTagNameMap[K], "innerHTML" | "outerHTML">> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function download(name: string, content: Blob): void {
  const link = make("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => {
    URL.revokeObjectURL(link.href);
  }, 60_000);
}

let fading = 0;

/** Says something over the picture for a while, with a button if there is something to do about it. */
export function notify(text: string, action?: [label: string, act: () => void]): void {
  const notice = part("notice");
  const hide = () => (notice.hidden = true);
  notice.replaceChildren(make("span", {}, text));
  if (action) notice.append(make("button", { onclick: action[1] }, action[0]));
  [notice.hidden, notice.onclick] = [false, hide];
  clearTimeout(fading);
  fading = window.setTimeout(hide, action ? 12_000 : 4000 + 30 * text.length);
}
