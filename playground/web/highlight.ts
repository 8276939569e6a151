// Highlights by the TextMate grammar that editors use.

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";
import { createJavaScriptRegexEngine } from "@shikijs/engine-javascript";
import { INITIAL, Registry } from "@shikijs/vscode-textmate";
import type { IToken } from "@shikijs/vscode-textmate";
import source from "../../editors/ndca.tmLanguage.json";

/** The start of a scope, its tag, and its class. The first that fits counts. */
const STYLES = [
  ["comment", "comment", "comment"],
  ["string", "string", "string"],
  ["constant.character", "escape", "number"],
  ["constant.other", "atom", "cell"],
  ["constant", "number", "number"],
  ["storage", "meta", "directive"],
  ["keyword.operator.ndca", "operator", "operator"],
  ["keyword", "keyword", "keyword"],
  ["variable.language", "self", "builtin"],
  ["support.type", "typeName", "builtin"],
  ["support", "macroName", "function"],
  ["entity", "labelName", "function"],
] as const;

const regexes = createJavaScriptRegexEngine();
const grammar = new Registry({
  onigLib: {
    createOnigScanner: (patterns) => regexes.createScanner(patterns),
    createOnigString: (text) => regexes.createString(text),
  },
  loadGrammar: () => source,
}).loadGrammar(source.scopeName);

const language = StreamLanguage.define({
  name: "ndca",
  languageData: { commentTokens: { line: "//" }, indentOnInput: /^\s*[}\])]$/ },
  startState: () => ({ stack: INITIAL, tokens: [] as IToken[], at: 0, depth: 0 }),
  copyState: (state) => ({ ...state }),
  token(stream, state) {
    if (stream.sol() && grammar) {
      const { tokens, ruleStack } = grammar.tokenizeLine(stream.string.slice(0, 10_000), state.stack);
      Object.assign(state, { stack: ruleStack, tokens, at: 0 });
    }
    const token = state.tokens.at(state.at++);
    stream.pos = Math.min(token?.endIndex ?? Infinity, stream.string.length);
    const scope = token?.scopes.at(-1) ?? "";
    for (const mark of scope.startsWith("punctuation") ? stream.current() : "") {
      state.depth = Math.max(state.depth + Number("([{".includes(mark)) - Number(")]}".includes(mark)), 0);
    }
    return STYLES.find(([start]) => scope.startsWith(start))?.[1] ?? null;
  },
  indent: ({ depth }, after, { unit }) => unit * Math.max(depth - Number(/^[}\])]/.test(after)), 0),
});

export const highlighting = [
  language,
  syntaxHighlighting(
    HighlightStyle.define(STYLES.map(([, tag, name]) => ({ tag: tags[tag], class: `token-${name}` }))),
  ),
];
