//! Checks that each limit refuses, and that what lies just within it builds.

use super::files::Folder;
use super::{build, step};

#[track_caller]
fn refuses(source: &str, words: &str) {
    let errors = build(source).err().expect("an error");
    assert!(
        errors.len() == 1 && errors[0].contains("limit") && errors[0].contains(words),
        "{errors:?}"
    );
}

#[track_caller]
fn runs(source: &str) {
    assert_eq!(
        build(source).map(|automaton| step(&automaton).map(drop)),
        Ok(Ok(()))
    );
}

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn nesting() {
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("{", "}"),
        ("abs(", ")"),
        ("- ", ""),
        ("not ", ""),
    ] {
        runs(&format!("@init {{ x = {} }}", nest(open, "1", close, 127)));
        refuses(
            &format!("@init {{ x = {} }}", nest(open, "1", close, 128)),
            "128",
        );
    }
    runs(&format!(
        "@transition {}",
        nest("{ if not this ", "{ }", "}", 127)
    ));
    refuses(
        &format!("@transition {}", nest("{ if not this ", "{ }", "}", 128)),
        "128",
    );
    refuses(&format!("@init {{ x = {}1 }}", "~".repeat(100_000)), "128");
    let error = Folder::new("nesting").error(format!("@init {}", nest("{", "", "}", 100_000)));
    assert!(error.contains("limit of 128"));
}

#[test]
fn long_chains_do_not_nest() {
    let chains = [" + 0", " ** 1", " and 1", " <= 1", " is 1"]
        .map(|link| format!("x = 1{}", link.repeat(20_000)));
    runs(&format!("@transition {{ {} }}", chains.join(" ")));
    runs(&format!("@init {{ x = {{}}{} }}", ".outer".repeat(20_000)));
    runs(&format!(
        "@transition {{ {} {{ }} }}",
        "if this { error } else ".repeat(5000)
    ));
    runs(&format!(
        "@transition {{ x = this{} }}",
        " | nbhd[1, 0] ^ #1".repeat(5000)
    ));
}

#[test]
#[ignore = "slow"]
fn calls() {
    let down = |body: &str| format!("@func f(n) {{ if n == 1 {{ return 0 }} return {body} }}");
    for stage in ["@init", "@transition"] {
        runs(&format!("{} {stage} {{ x = f(256) }}", down("f(n - 1)")));
        refuses(
            &format!("{} {stage} {{ x = f(257) }}", down("f(n - 1)")),
            "256",
        );
    }
    runs(&format!(
        "{} @init {{ x = f(256) }}",
        down(&nest("1 + abs(", "f(n - 1)", ")", 120))
    ));
    let blocks = nest("for i in 1..1 { ", "return f(n - 1)", "}", 125);
    runs(&format!(
        "@func f(n) {{ if n > 1 {{ {blocks} }} }} @transition {{ x = f(256) }}"
    ));
    let every_level = "0 or 0 xor 1 and 1 == 1 is 1 | 1 ^ 1 & 1 << 1 + 1 * 1 ** abs(";
    refuses(
        &format!(
            "{} @init {{ x = f(0) }}",
            down(&nest(every_level, "f(n - 1)", ")", 120))
        ),
        "",
    );
}

#[test]
#[ignore = "slow"]
fn steps() {
    let endless = [
        "for i in 0..1_000_000_000_000 { }",
        "v = vec256(1) while TRUE { v = v * v }",
        "while TRUE { s = moore(127) }",
        "s = moore(100) while TRUE { s |= s }",
        "a = moore(127).fill(#1) while TRUE { b = a b[0, 0] = #0 n = b.count() }",
        "s = \"a\" for i in 1..20 { s += s } while TRUE { n = s.len c = s[n - 1] t = s + s }",
        "s = \"a\" for i in 1..20 { s += s } x = s is regex(\"(a{1,50}){1,50}.*\")",
        "while TRUE { r = regex(\"(a{100}){100}\") }",
        "s = {} for i in 0..1_000_000 { s |= {2 * i} }",
    ];
    for code in endless {
        refuses(&format!("@init {{ {code} }}"), "20 million");
    }
    refuses(
        "@func f(n) { if n { return f(n - 1) + f(n - 1) } return 0 } @init { x = f(200) }",
        "20 million",
    );
    refuses(
        "@transition { for i in 0..1_000_000_000 { x = this.id + 1 } }",
        "20 million",
    );
}

#[test]
fn size_of_compiled_code() {
    refuses(
        "@transition { n = pos.x for i in 0..1_000_000_000 { n ^= n >> 1 | i } }",
        "operations",
    );
    refuses(
        "@radius 127 @transition { for i in 1..99 { x = nbhd[pos + i] } }",
        "",
    );
}

#[test]
fn size_of_a_value() {
    runs("@init { s = \"a\" for i in 1..22 { s += s } }");
    refuses("@init { s = \"a\" while TRUE { s += s } }", "4 MB");
    refuses(
        "@init { s = \"1\" for i in 1..18 { s += s } p = pattern(s) }",
        "4 MB",
    );
    refuses("@init { r = regex(\"((a{100}){100}){100}\") }", "4 MB");
}

#[test]
fn size_of_the_source() {
    let (folder, text) = (Folder::new("size"), "a".repeat(3 << 20));
    refuses(&format!("@name \"{text}\" @author \"{text}\""), "4 MB");
    assert!(folder.error(" ".repeat(5 << 20)).contains("limit of 4 MB"));
    folder.write("comment.ndca", format!("//{text}"));
    assert!(folder.include("@include 'comment.ndca'").is_ok());
    assert!(
        folder
            .error("@include 'comment.ndca' ".repeat(2))
            .contains("limit of 4 MB")
    );
}

#[test]
fn included_files() {
    for (copies, words) in [(1, "limit of 128"), (2, "limit of")] {
        let folder = Folder::new("many");
        for level in 0..200 {
            folder.write(
                &format!("{level}.ndca"),
                format!("@include '{}.ndca'", level + 1).repeat(copies),
            );
        }
        assert!(folder.include("@include '0.ndca'").err().unwrap()[0].contains(words));
        folder.write("60.ndca", "");
        let outcome = folder.include("@include '0.ndca'");
        assert_eq!(
            outcome
                .err()
                .is_some_and(|errors| errors[0].contains("4096 files")),
            copies == 2
        );
    }
}

#[test]
fn errors() {
    for line in ["x = nonsense", "let x = 1", "x = *", "x = 1x5"] {
        let source = format!("@init {{ {} }}", format!("{line}\n").repeat(5000));
        assert!(
            (1..=52).contains(&build(&source).err().unwrap().len()),
            "{line}"
        );
    }
}

#[test]
fn fields_and_phases() {
    let fields = |count| String::from_iter((0..count).map(|at| format!("@field f{at} = 0.0 ")));
    runs(&fields(128));
    refuses(&fields(5000), "128");
    runs(&"@phase { } ".repeat(16));
    refuses(&"@phase { } ".repeat(5000), "16 phases");
}

#[test]
fn lists() {
    let grown = |len| format!("@init {{ l = list() for i in 1..{len} {{ l += list(i) }} }}");
    runs(&(grown(65_536) + "@transition { assert l[pos.x] == pos.x + 1 }"));
    refuses(&grown(65_537), "65,536");
    refuses("@init { l = list(1) while TRUE { l = list(l) } }", "128");
    refuses(
        "@init { l = list(1) while TRUE { l = list(l, l) } }",
        "4 MB",
    );
}
