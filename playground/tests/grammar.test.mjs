// The grammar for editors, in the engine of Visual Studio Code.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { it } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const read = (/** @type {string} */ path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: () => Promise.resolve(textmate.parseRawGrammar(read("editors/ndca.tmLanguage.json"), "ndca.json")),
}).loadGrammar("source.ndca");

/** Each token that is not blank, with its innermost scope. It fails if a string or a comment is left open. @param {string} text */
function tokens(text) {
  assert(grammar);
  let stack = textmate.INITIAL;
  const all = text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    return tokens.map(({ startIndex, endIndex, scopes }) => [
      line.slice(startIndex, endIndex).trim(),
      scopes.at(-1) ?? "",
    ]);
  });
  assert.equal(stack.depth, 1);
  return all.filter(([text]) => text);
}

void it("knows every token of the bundled rules", () => {
  const names = readdirSync(new URL("../../rules", import.meta.url), { recursive: true, encoding: "utf8" });
  const rules = names.filter((name) => name.endsWith(".ndca"));
  assert(rules.length > 40);
  for (const name of rules) {
    const strays = tokens(read(`rules/${name}`)).filter(([, scope]) => /^(source|invalid)/.test(scope));
    assert.deepEqual(strays, [], name);
  }
});

void it("tells apart the tokens that look alike", () => {
  for (const [text, token, scope] of [
    ["@func step(x)", "step", "entity.name.function"],
    ["@phase block repeat 3", "@phase block repeat", "storage.type.directive"],
    ["@transtion", "@transtion", "invalid"],
    ["this is #wall", "#wall", "constant.other.cell"],
    ["0..9", "0", "constant.numeric"],
    ["0.5..1.5e-3", "1.5e-3", "constant.numeric"],
    ["1..pos.x", "pos", "variable.language"],
    ["this.with(u = 1)", "with", "entity.name.function.member"],
    ["with symmetry(", "symmetry", "keyword.other"],
    ["iffy", "iffy", "variable.other"],
    ["min(1, 2)", "min", "support.function"],
    ["min = 2", "min", "variable.other"],
    ['"a // b" if', "if", "keyword.control"],
    ['"a \\" b" if', "if", "keyword.control"],
    ['r#"a "\nb"# if', "if", "keyword.control"],
    ["/* a /* b */\nif */", "if", "comment"],
    ["// it's", "// it's", "comment"],
  ]) {
    const found = tokens(text).find(([text]) => text === token)?.[1];
    assert(found?.startsWith(scope), `${token} in ${text} is ${found}`);
  }
});
