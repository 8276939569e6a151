// The rule's text, and its problems.

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { bracketMatching, indentOnInput, indentUnit } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import {
  Decoration,
  drawSelection,
  EditorView,
  highlightActiveLine,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from "@codemirror/view";
import { make, part } from "./dom.ts";
import type { Pair, Problem } from "./engine.ts";
import { highlighting } from "./highlight.ts";

/** Indents the rest of a wrapped line past its start. */
const hanging = EditorView.decorations.of(({ viewport, state }) => {
  const lines = [];
  for (let at = viewport.from; at <= viewport.to; at = state.doc.lineAt(at).to + 1) {
    const { from, text } = state.doc.lineAt(at);
    const columns = Math.min(text.search(/[^ ]|$/), 12) + 2;
    const style = `padding-left: calc(${columns}ch + 6px); text-indent: -${columns}ch`;
    lines.push(Decoration.line({ attributes: { style } }).range(from));
  }
  return Decoration.set(lines);
});

export class Editor {
  readonly #view = new EditorView({ parent: part("editor") });

  constructor(readonly onEdit: () => void) {}

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** Shows another rule, with no history. */
  open(doc: string): void {
    const extensions = [
      [lineNumbers(), highlightActiveLine(), highlightSpecialChars(), highlightSelectionMatches(), drawSelection()],
      [history(), bracketMatching(), closeBrackets(), indentOnInput(), indentUnit.of("    "), highlighting],
      keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap, ...searchKeymap, indentWithTab]),
      [
        EditorView.lineWrapping,
        hanging,
        EditorView.theme({}, { dark: true }),
        EditorView.contentAttributes.of({ "aria-label": "The rule" }),
      ],
      // The page opens a file that is dropped, wherever that is.
      EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
      EditorView.updateListener.of(({ docChanged }) => {
        if (docChanged) this.onEdit();
      }),
    ];
    this.#view.setState(EditorState.create({ doc, extensions }));
  }

  #offset([line, column]: Pair): number {
    const { doc } = this.#view.state;
    const { from, text } = doc.line(Math.min(Math.max(line, 1), doc.lines));
    return (
      from +
      Array.from(text)
        .slice(0, column - 1)
        .join("").length
    );
  }

  /** Where a problem is. One that has only a start gets the word there. */
  #range({ start, end }: { start: Pair; end: Pair }): { from: number; to: number } {
    const [from, to] = [this.#offset(start), this.#offset(end)];
    return { from, to: to > from ? to : (this.#view.state.wordAt(from)?.to ?? from) };
  }

  /** Marks problems at their tokens, and lists them under a heading, with a button if one would help. */
  report(heading: string, problems: Problem[], action?: [label: string, act: () => void]): void {
    const view = this.#view;
    const marks = problems.flatMap(({ place, message }) =>
      place ? [{ ...this.#range(place), message, severity: "error" as const }] : [],
    );
    view.dispatch(setDiagnostics(view.state, marks));

    const item = ({ message, notes, helps, place }: Problem) => {
      const go = () => {
        if (place) view.dispatch({ selection: { anchor: this.#offset(place.start) }, scrollIntoView: true });
        view.focus();
      };
      const more = [...notes.map((note) => `note: ${note}`), ...helps.map((help) => `help: ${help}`)];
      const where = place ? [make("button", { className: "place", onclick: go }, place.start.join(":"))] : [];
      return make("li", {}, ...where, make("b", {}, message), ...more.map((line) => make("p", {}, line)));
    };
    const button = action ? [make("button", { className: "primary", onclick: action[1] }, action[0])] : [];
    part("verdict").replaceChildren(make("span", {}, heading), ...button);
    part("problems").replaceChildren(...problems.map(item));
    document.body.classList.toggle("faulty", problems.length > 0);
  }
}
