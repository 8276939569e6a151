//! `ndca check` and `ndca explain`.

use crate::Folder;
use serde_json::{Value, json};

#[test]
fn a_mistake_is_shown_at_its_token_and_as_json() {
    let here = Folder::new();
    assert!(here.ndca("check warm.ndca").contains("no mistakes in Warm"));
    assert_eq!(here.ndca("check --json warm.ndca"), "[]");
    here.write("bad.ndca", "// é\n@transition { become thsi }");
    let said = here.fails("check warm.ndca bad.ndca", "bad.ndca:2:22");
    assert!(said.contains(" ^^^^\n") && said.contains("help"), "{said}");
    here.fails("run bad.ndca --size 8x8", &said);

    let output = here.command("check --json bad.ndca").output().unwrap();
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    let place = ["file", "line", "column", "end_column"].map(|key| &found[0][key]);
    assert_eq!(
        (output.status.code(), json!(place)),
        (Some(1), json!(["bad.ndca", 2, 22, 26]))
    );
}

#[test]
fn a_rule_cannot_drive_the_terminal() {
    let here = Folder::new();
    here.write("bad.ndca", "@init { error \"\\u{1b}]0;a\" } // \x1b[2J");
    here.write("named.ndca", "@name \"\\u{1b}[2J\"");
    for words in ["check bad.ndca", "check named.ndca", "explain named.ndca"] {
        let output = here
            .command(words)
            .env_remove("NO_COLOR")
            .env("CLICOLOR_FORCE", "1")
            .output()
            .unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            !said.is_empty() && !said.contains("\x1b]") && !said.contains("\x1b[2J"),
            "{said:?}"
        );
    }
}

#[test]
fn an_explanation_has_the_kernel_the_bytes_the_lines_and_what_stays_awake() {
    let here = Folder::new();
    here.bundled("forest.ndca");
    let said = here.ndca("explain forest.ndca");
    for part in ["planes", "2 bits each", "forest.ndca:17 takes", "awake"] {
        assert!(said.contains(part), "{said}");
    }
}
