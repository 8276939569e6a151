//! Macros that write rules for the tests, so that rustc compiles those as it does a user's.

mod crowded;
mod fields;
mod models;
mod random;
mod wide;

use proc_macro::TokenStream;
use std::fmt::Write;

/// `random_rules!(check)` is a test for each of a run of seeded rules. Each calls
/// `check::<Reference, Planes, Lanes, Scalar>(seed, source)`.
///
/// `NDCA_RULES=first..last` in the environment of the build picks other seeds.
#[proc_macro]
pub fn random_rules(check: TokenStream) -> TokenStream {
    seeded(&check, "rule", "0..31", |seed| (random::rule(seed), ""))
}

/// The same for rules with fields, maps, Floats, Lists, phases and paint.
#[proc_macro]
pub fn random_rules_with_fields(check: TokenStream) -> TokenStream {
    seeded(&check, "rule", "0..17", |seed| (fields::rule(seed), ""))
}

/// The same for rules with wide reductions, long loops, rare branches and varying indices.
#[proc_macro]
pub fn wide_rules(check: TokenStream) -> TokenStream {
    seeded(&check, "wide", "0..27", wide::rule)
}

/// The same for rules that a kernel takes in quarters.
#[proc_macro]
pub fn crowded_rules(check: TokenStream) -> TokenStream {
    seeded(&check, "crowded", "0..5", crowded::rule)
}

/// The same for rules with vectors, tables, rows, scratch fields, repeats and swaps.
#[proc_macro]
pub fn model_rules(check: TokenStream) -> TokenStream {
    seeded(&check, "model", "0..6", models::rule)
}

/// Each test also asserts that it has the kernels that it asks for, and that the one in lanes uses the technique that
/// comes with its rule. Only planes may decline.
fn seeded(
    check: &TokenStream,
    name: &str,
    seeds: &str,
    rule: fn(u64) -> (String, &'static str),
) -> TokenStream {
    let seeds = std::env::var("NDCA_RULES").unwrap_or(seeds.into());
    let (first, last) = seeds.split_once("..").expect("NDCA_RULES is `first..last`");
    let mut tests = String::from("const _: Option<&str> = option_env!(\"NDCA_RULES\");");
    for seed in first.parse().expect("a seed")..=last.parse().expect("a seed") {
        let (source, technique) = rule(seed);
        let rules = [
            ("A", "reference"),
            ("B", "planes"),
            (
                "C",
                if technique == "quarters" {
                    technique
                } else {
                    "lanes"
                },
            ),
            ("D", "scalar"),
        ]
        .map(|(name, kernel)| match kernel {
            // Planes take no rule with fields, so this would only be compiled a second time.
            "planes" if source.contains("@field") => format!("type {name} = C;"),
            _ => format!(
                "ndca::ndca! {{ #[__kernel({kernel})] struct {name}; @name \"rule\" {source} }}"
            ),
        });
        write!(
            tests,
            "#[test] fn {name}_{seed}() {{
                {}
                let [a, b, c, d] = [A::KERNEL, B::KERNEL, C::KERNEL, D::KERNEL];
                assert!(a.starts_with(\"scalar\") && d.starts_with(\"scalar\"), \"{{a}}; {{d}}\");
                assert!(b.starts_with(\"planes\") || b.contains(\"planes declined\"), \"{{b}}\");
                assert!(c.starts_with(\"lanes\") && c.contains({technique:?}), \"{{c}}: {{}}\", {source:?});
                {check}::<A, B, C, D>({seed}, {source:?});
            }}",
rules.concat()
        )
        .unwrap();
    }
    tests.parse().unwrap()
}

/// `rule_strings!(check, "path")` is a test for each row of a table that starts with a rule string. Each
/// calls `check::<Rule>(row)`.
#[proc_macro]
pub fn rule_strings(input: TokenStream) -> TokenStream {
    tests_of_lines(input, |check, row| {
        let (rule, _) = row.split_once('\t').filter(|fields| fields.0 != "rule")?;
        Some(format!(
            "ndca::ndca! {{ struct Case; @rule {rule:?} }} {check}::<Case>({row:?});"
        ))
    })
}

/// `language_cases!(check, "path")` is a test for each case of that file which builds. Each calls
/// `check::<Rule>(words)` on every kernel, with the words of its step error if it has one.
#[proc_macro]
pub fn language_cases(input: TokenStream) -> TokenStream {
    tests_of_lines(input, |check, line| {
        let (verdict, source) = line.split_once(" | ").filter(|_| !line.starts_with("//"))?;
        let (source, words) = match verdict.split_once(' ').unwrap_or((verdict, "")) {
            ("true", _) => (
                format!(
                    "@states 8 @init {{ z = 0 assert {source} }} @transition {{ z = this.id assert {source} }}"
                ),
                None,
            ),
            ("ok", _) => (source.into(), None),
            ("step", words) => (source.into(), Some(words)),
            _ => return None,
        };
        let runs = ["planes", "lanes", "scalar"]
            .map(|kernel| format!("{{ ndca::ndca! {{ #[__kernel({kernel})] struct Case; {source} }} {check}::<Case>({words:?}); }}"));
        Some(runs.concat())
    })
}

/// Given `check, "path"`, a test for each line of the file to which `body(check, line)` gives code.
fn tests_of_lines(input: TokenStream, body: fn(&str, &str) -> Option<String>) -> TokenStream {
    let [check, _, path] = &input
        .into_iter()
        .map(|token| token.to_string())
        .collect::<Vec<_>>()[..]
    else {
        panic!("expected a function and a path");
    };
    let path = format!(
        "{}/{}",
        std::env::var("CARGO_MANIFEST_DIR").unwrap(),
        path.trim_matches('"')
    );
    let mut tests = format!("const _: &str = include_str!({path:?});");
    for (line, number) in std::fs::read_to_string(&path).unwrap().lines().zip(1..) {
        if let Some(body) = body(check, line) {
            write!(tests, "#[test] fn line_{number}() {{ {body} }}").unwrap();
        }
    }
    tests.parse().unwrap()
}
