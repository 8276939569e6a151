//! Damaged files never panic a reader, and whatever loads is a sound pattern.
//!
//! `FUZZ_ROUNDS` sets the number of files made from each sample.

use fastrand::Rng;
use ndca_formats::{ErrorKind, Pattern};

use crate::model::{model, parse, random_cells, random_text, shuffled};
use crate::reading::{CASES, saved_forms};

const NUMBERS: &[&str] = &[
    "0",
    "63",
    "255",
    "4294967296",
    "999999999999999999",
    "-1000000000000000000",
    "9223372036854775807",
    "18446744073709551615",
];

fn mutate(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let start = rng.usize(..=bytes.len());
    let end = (start + rng.usize(..12)).min(bytes.len());
    let (removed, added): (usize, Vec<u8>) = match rng.u8(..10) {
        0 => (end, vec![]),
        1 => (bytes.len(), vec![]),
        2 => (start, vec![rng.u8(..)]),
        3 => (start, bytes[start..end].repeat(rng.usize(1..4))),
        4 => (start, NUMBERS[rng.usize(..NUMBERS.len())].into()),
        5 => (start, random_text(rng).into()),
        _ => {
            let byte = rng
                .choice(b"0123456789bo.*$/%!#-, \nAOUWpy:TPLajk@=|")
                .unwrap();
            (end.min(start + rng.usize(..2)), vec![*byte])
        }
    };
    bytes.splice(start..removed, added);
}

fn check(bytes: &[u8]) {
    let pattern = match Pattern::parse(bytes) {
        Ok(pattern) => pattern,
        Err(error) => {
            assert!(error.line().is_none_or(|line| line <= bytes.len()));
            assert!(!error.to_string().contains(char::is_control), "{error}");
            return;
        }
    };
    if pattern.population() < 500 {
        model(&pattern);
    }
    let centred = pattern.golly_offset() != [0; 2] && !pattern.is_placed();
    let (_, [width, height, ..]) = pattern.frame();
    let mut texts = vec![Ok(pattern.to_rle()), pattern.to_macrocell()];
    if pattern.bounds().is_none_or(|(_, max)| max[1] < 500) && width.max(height) < 500 {
        texts.push(pattern.to_plaintext());
    }
    for text in texts {
        match text.map(|text| parse(&text)) {
            Ok(copy) if centred => assert_eq!(copy.population(), pattern.population()),
            Ok(copy) => assert_eq!(copy, pattern),
            Err(error) => assert_ne!(error.kind(), ErrorKind::Syntax, "{error}"),
        }
    }
    if let Err(error) = pattern.topology() {
        assert!(!error.to_string().contains(char::is_control), "{error}");
    }
}

pub fn fuzz(samples: impl IntoIterator<Item = Vec<u8>>) {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(300, |n| n.parse().unwrap());
    for (seed, sample) in (0..).zip(samples) {
        let mut rng = Rng::with_seed(seed);
        for _ in 0..rounds {
            let mut bytes = sample.clone();
            (0..rng.usize(1..4)).for_each(|_| mutate(&mut rng, &mut bytes));
            let survived = std::panic::catch_unwind(|| check(&bytes)).is_ok();
            assert!(survived, "the file is b\"{}\"", bytes.escape_ascii());
        }
    }
}

#[test]
#[ignore = "slow"]
fn small_files_of_each_format() {
    let placements = include_str!("../placement.txt").lines().skip(1);
    let placements = placements.filter_map(|case| case.split_once(" | "));
    let cases = CASES.iter().map(|(text, _)| text.as_bytes().to_vec());
    fuzz(cases.chain(placements.map(|(_, text)| text.replace('⏎', "\n").into())));
}

#[test]
fn each_encoding() {
    let files = [
        "#C é\nx = 3, y = 3, rule = 23/3:T9\nbo$2bo$3o!\n@RULE é\n@TREE",
        "#MCell 4.20\n#RULE /2/30\n#BOARD 9x9\n#D é\n#L .A$2aB",
        "! é\n1k1h@!\n.O\n2.O\n3O",
    ];
    fuzz(files.into_iter().flat_map(saved_forms));
}

#[test]
fn deep_trees() {
    let rng = &mut Rng::with_seed(3);
    fuzz([1, 255].map(|max_state| {
        let cells = random_cells(rng, 2, max_state, 1 << 59);
        let text = shuffled(rng, 2, &cells).to_macrocell().unwrap();
        assert!(text.lines().count() > 20);
        text.into()
    }));
}
