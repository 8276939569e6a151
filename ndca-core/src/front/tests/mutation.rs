//! Throws damaged source at the compiler, which must answer with a rule or with errors.

use super::cases::{CORNERS, FIELD_CORNERS, FIELDS, LANGUAGE, programs};
use super::files::Folder;
use super::generator::{Generator, PRELUDE};
use super::{build, build_in};
use fastrand::Rng;

/// Cuts source into words, strings and single marks, so that most mutants get past the lexer.
fn pieces(source: &str) -> Vec<&str> {
    let pattern =
        regex_lite::Regex::new(r#""[^"]*"|\d+\.\d+|[@#]?\w+|\.\.|[-+*/<>=!]+|\S"#).unwrap();
    pattern
        .find_iter(source)
        .map(|found| found.as_str())
        .collect()
}

/// The programs that mutants come from, less those that are meant to be slow.
fn originals() -> Vec<String> {
    let cases = [LANGUAGE, CORNERS, FIELDS, FIELD_CORNERS]
        .into_iter()
        .flat_map(programs);
    let is_quick = |source: &str| {
        !["127", "255", "1_000_00"]
            .iter()
            .any(|big| source.contains(big))
    };
    let cases = cases.filter(|(verdict, source)| !verdict.contains("limit") && is_quick(source));
    let random = (0..60).map(|seed| format!("{PRELUDE} {}", Generator::new(seed).function()));
    cases.map(|case| case.1).chain(random).collect()
}

#[test]
#[ignore = "slow"]
fn mutated_tokens_never_panic() {
    let originals = originals();
    let sources: Vec<Vec<&str>> = originals.iter().map(|source| pieces(source)).collect();
    let is_bracket = |piece: &str| "()[]{}".contains(piece);
    let kind = |piece: &str| {
        piece
            .chars()
            .last()
            .is_some_and(|c| c.is_alphanumeric() || c == '"')
    };
    let (mut rng, mut built) = (Rng::with_seed(3), 0);
    let spare: Vec<&str> = sources
        .concat()
        .into_iter()
        .filter(|piece| !is_bracket(piece))
        .collect();
    for _ in 0..7000 {
        let mut mutant = sources[rng.usize(..sources.len())].clone();
        for _ in 0..rng.usize(1..3) {
            let (at, other) = (rng.usize(..mutant.len()), spare[rng.usize(..spare.len())]);
            match rng.usize(..6) {
                _ if is_bracket(mutant[at]) => {}
                0 => mutant[at] = "",
                1 => mutant.insert(at, other),
                _ if kind(other) == kind(mutant[at]) => mutant[at] = other,
                _ => {}
            }
        }
        let mutant = mutant.join(" ");
        println!("{mutant}");
        built += usize::from(build(&mutant).is_ok());
    }
    assert!((700..6300).contains(&built), "{built} built");
}

#[test]
fn mutated_bytes_never_panic() {
    let (originals, folder) = (originals(), Folder::new("mutants"));
    let spare: Vec<&[u8]> =
        "\" ' \\ \\u{ \\x r#\" /* */ // \r \n é \u{feff} ( ) [ ] { } @ # 0x . \0"
            .split(' ')
            .map(str::as_bytes)
            .chain([&[0xff][..], &[0xc3]])
            .collect();
    let (mut rng, mut refused) = (Rng::with_seed(4), 0);
    for _ in 0..1500 {
        let mut mutant = originals[rng.usize(..originals.len())].clone().into_bytes();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..=mutant.len());
            let end = (at + rng.usize(..3)).min(mutant.len());
            mutant.splice(at..end, spare[rng.usize(..spare.len())].iter().copied());
        }
        if rng.usize(..8) == 0 {
            mutant.truncate(rng.usize(..=mutant.len()));
        }
        println!("{}", String::from_utf8_lossy(&mutant));
        folder.write("mutant.ndca", mutant);
        refused += usize::from(build_in(&folder.0, "@include \"mutant.ndca\"").is_err());
    }
    assert!(refused > 1000, "{refused} refused");
}
