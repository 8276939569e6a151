//! Checks each family of rule strings against a direct reading of its rules.

use super::{from_string, hensel};
use crate::golly::probe::{Probe, Random, fuzz};
use crate::ir::Input;

/// Whether a position is within a neighbourhood.
type Outline = fn(i32, i32) -> bool;

const MOORE: Outline = |x, y| x.abs().max(y.abs()) <= 1;
const VON_NEUMANN: Outline = |x, y| x.abs() + y.abs() <= 1;
const HEXAGONAL: Outline = |x, y| MOORE(x, y) && x * y != -1;

/// Checks a rule that counts the live cells of `outline`, the middle one aside.
fn check_counting(text: &str, outline: Outline, states: usize, lives: [&[usize]; 2]) {
    let rule = from_string(text).unwrap();
    let square = (-8..=8).flat_map(|y| (-8..=8).map(move |x| (x, y)));
    let mut ring: Vec<(i8, i8)> = square
        .filter(|&(x, y)| outline(x.into(), y.into()))
        .collect();
    let shape: Vec<_> = rule.shape.iter().map(|at| (at[0], at[1])).collect();
    assert_eq!((rule.ndim, rule.states, &shape), (2, states, &ring));
    ring.retain(|&at| at != (0, 0));

    let (mut probe, mut random) = (Probe::of(&rule), Random(2));
    assert_eq!(
        probe.counts(ring.len()) + probe.counts(ring.len() + 1),
        1,
        "{text}"
    );
    let others: Vec<u8> = (0..states)
        .filter(|&state| state != 1)
        .map(|state| state as u8)
        .collect();
    for count in 0..=ring.len() {
        for this in [0, 1, 2 % states, states - 2, states - 1] {
            random.shuffle(&mut ring);
            let next = probe.next(|x, y| match (x, y) {
                (0, 0) => this as u8,
                at if ring[..count].contains(&at) => 1,
                _ => random.pick(&others),
            });
            let expected = match this {
                0 | 1 if lives[this].contains(&count) => 1,
                0 => 0,
                _ => (this + 1) % states,
            };
            assert_eq!(next as usize, expected, "{text}: {this} among {count}");
        }
    }
}

#[test]
fn totalistic_rules_count() {
    check_counting("B36/S23", MOORE, 2, [&[3, 6], &[2, 3]]);
    check_counting("B08/S08", MOORE, 2, [&[0, 8], &[0, 8]]);
    check_counting("B13/S04V", VON_NEUMANN, 2, [&[1, 3], &[0, 4]]);
    check_counting("36/245H", HEXAGONAL, 2, [&[2, 4, 5], &[3, 6]]);
    check_counting("B2aceikn/S", MOORE, 2, [&[2], &[]]);
}

#[test]
fn generations_age() {
    for states in [2, 3, 16, 17, 256] {
        check_counting(
            &format!("345/2/{states}"),
            MOORE,
            states,
            [&[2], &[3, 4, 5]],
        );
    }
    check_counting("1/02/5V", VON_NEUMANN, 5, [&[0, 2], &[1]]);
    check_counting("/2/3H", HEXAGONAL, 3, [&[2], &[]]);
}

#[test]
fn larger_than_life_counts_over_its_outline() {
    let square: Outline = |x, y| x.abs().max(y.abs()) <= 2;
    let diamond: Outline = |x, y| x.abs() + y.abs() <= 3;
    let disc: Outline = |x, y| f64::from(x).hypot(f64::from(y)) < 4.5;
    check_counting("R2,C0,M0,S5..6,B0..1,NM", square, 2, [&[0, 1], &[5, 6]]);
    check_counting("R2,C1,M1,S5..6,B24..25,NM", square, 2, [&[24], &[4, 5]]);
    check_counting("R3,C40,M0,S23..24,B2..2,NN", diamond, 40, [&[2], &[23, 24]]);
    check_counting("R4,C3,M1,S0..1,B7..8,NC", disc, 3, [&[7, 8], &[0]]);
    check_counting("2,7,8,3,4", square, 2, [&[7, 8], &[2, 3]]);
}

#[test]
fn the_widest_range_counts_every_cell() {
    let rule = from_string("R127,C0,M1,S65025..65025,B1..1,NM").unwrap();
    let mut probe = Probe::of(&rule);
    assert_eq!(probe.next(|_, _| 1), 1);
    assert_eq!(probe.next(|x, y| u8::from((x, y) != (127, -127))), 0);
    assert_eq!(probe.next(|x, y| u8::from((x, y) == (-127, 127))), 1);
}

#[test]
fn letters_name_every_arrangement_once() {
    for count in 1..8 {
        let rings = (0..=255u8).filter(|ring| ring.count_ones() as usize == count);
        let mut found: Vec<char> = rings.map(|ring| hensel::letter(ring).unwrap()).collect();
        found.sort_unstable();
        found.dedup();
        assert_eq!(String::from_iter(found), hensel::letters(count));
    }
}

#[test]
fn letters_name_these_arrangements() {
    let drawings = "1c 100 000 000, 1e 000 100 000, 2a 110 000 000, 2c 101 000 000, \
        2e 010 100 000, 2i 000 101 000, 2k 100 001 000, 2n 100 000 001, 3a 110 100 000, \
        3c 101 000 100, 3e 010 101 000, 3i 111 000 000, 3j 110 001 000, 3k 010 100 001, \
        3n 110 000 100, 3q 110 000 001, 3r 110 000 010, 3y 101 000 010, 4a 111 100 000, \
        4c 101 000 101, 4e 010 101 010, 4i 101 101 000, 4j 001 101 010, 4k 011 100 001, \
        4n 111 000 100, 4q 011 001 100, 4r 011 001 010, 4t 111 000 010, 4w 100 100 011, \
        4y 101 000 110, 4z 110 000 011, 5i 000 101 111, 6n 011 101 110, 7e 111 001 111";
    let drawings: Vec<_> = drawings.split(", ").map(|case| case.split_at(2)).collect();
    for (name, _) in &drawings {
        let rule = from_string(&format!("B{name}/S")).unwrap();
        let mut probe = Probe::of(&rule);
        for (other, rows) in &drawings {
            assert_eq!(
                probe.next_of(rows.trim()),
                u8::from(name == other),
                "{name} on {other}"
            );
        }
    }
}

#[test]
fn letters_see_only_live_cells_in_generations() {
    let rule = from_string("2-a/2a/4").unwrap();
    let mut probe = Probe::of(&rule);
    let cases = [
        "112 300 000",
        "121 000 000",
        "121 010 003",
        "110 010 000",
        "110 020 000",
    ];
    assert_eq!(cases.map(|rows| probe.next_of(rows)), [1, 0, 1, 2, 3]);
    assert_eq!(probe.tables(), [512, 4]);
}

#[test]
fn a_map_lists_its_cells_in_golly_s_order() {
    // The place of each cell in a map's index, highest first, drawn in rows.
    let orders = [
        ("012 345 678", 9, ""),
        ("012 345 678", 9, "==/3"),
        (".0. 123 .4.", 5, "=="),
        (".0. 123 .4.", 5, "/3"),
        ("01. 234 .56", 7, "/2"),
        ("56. 234 .01", 7, ""),
    ];
    let base64: Vec<char> = ('A'..='Z')
        .chain('a'..='z')
        .chain('0'..='9')
        .chain(['+', '/'])
        .collect();
    let mut random = Random(3);
    for (order, cells, suffix) in orders {
        let digits: Vec<usize> = (0..(1usize << cells).div_ceil(6))
            .map(|_| random.below(64))
            .collect();
        let text: String = digits.iter().map(|&digit| base64[digit]).collect();
        let rule = from_string(&format!("MAP{text}{suffix}")).unwrap();
        let mut probe = Probe::of(&rule);
        for index in 0..1 << cells {
            let bit = |place: char| {
                place
                    .to_digit(10)
                    .map_or(0, |place| index >> (cells - 1 - place) & 1)
            };
            let rows: String = order.chars().map(|place| bit(place).to_string()).collect();
            let lives = digits[index / 6] >> (5 - index % 6) & 1 == 1;
            assert_eq!(probe.next_of(&rows) == 1, lives, "{order}{suffix}: {index}");
        }
    }
}

#[test]
fn wolfram_rules_are_one_dimensional() {
    for code in 0..=255u8 {
        let rule = from_string(&format!("W{code}")).unwrap();
        assert_eq!((rule.ndim, rule.states, rule.shape.len()), (1, 2, 3));
        let mut probe = Probe::of(&rule);
        for cells in 0..8 {
            assert_eq!(probe.next(|x, _| cells >> (1 - x) & 1), code >> cells & 1);
        }
    }
}

#[test]
fn a_universe_inverts_the_cells_whenever_empty_space_is_alive() {
    let rules = [
        "B0123478/S01234678",
        "B013568/S01",
        "B02-a4i/S1c38",
        "B01/S4V",
        "B03/S2H",
        "MAP7eOGInnzfQAL7PFxQwBKPQ",
        "R2,C2,S3-9,24,B0,5-13",
        "R2,C2,S0,4-6,B0-5,7,NN",
        "R1,C2,S3-6,B0,4-5,NL",
        "R1,C2,S5-11,B0-9,NW123401323",
    ];
    let mut random = Random(4);
    for text in rules {
        let rule = from_string(text).unwrap();
        let mut plain = Probe::of(&rule);
        let mut stored = Probe::new(rule.unbounded.as_ref().unwrap(), 2);
        // Space that stays alive is taken to have been so from the start.
        let mut space = plain.next(|_, _| 1);
        for generation in 0..400 {
            let density = random.below(9);
            let cells: [[u8; 5]; 5] =
                [[(); 5]; 5].map(|row| row.map(|()| u8::from(random.below(8) < density)));
            let at = |x: i8, y: i8| cells[(y + 2) as usize][(x + 2) as usize];
            let next_space = plain.next(|_, _| space);
            stored.set(Input::Generation, generation);
            let expected = plain.next(|x, y| at(x, y) ^ space) ^ next_space;
            assert_eq!(stored.next(at), expected, "{text}: {cells:?}");
            space = next_space;
        }
    }
    for text in ["B3/S23", "8/0/3", "R1,C3,S1,B0", "W1", "B0/S8History"] {
        assert!(from_string(text).unwrap().unbounded.is_none(), "{text}");
    }
}

const SPELLINGS: &[(&str, &[&str])] = &[
    (
        "B3/S23",
        &[
            "b3/s32", "23/3", "S23/B3", "B3S23", "s23b3", "B3/23", "23/B3", "3/S23",
        ],
    ),
    (
        "B3/S23",
        &[" B 3 / S 2 3\n", "B33_S23", "3B/23S", "B3-/S2aceikn3"],
    ),
    ("B3/S23", &["Life", "LIFE"]),
    (
        "LifeHistory",
        &["lifehistory", "B3/S23History", "23/3 HISTORY"],
    ),
    ("B3/S23HSuper", &["LifeHSuper"]),
    ("B2-a/S12Investigator", &["b2cekin/s21investigator"]),
    ("MAPARYXfwSuper", &["MAPARYXfw==super"]),
    // The digits of this map end in a suffix.
    ("MAPASuper", &["mapASuper=="]),
    ("B2/S", &["B2", "/2", "B23-aceijknqry/S"]),
    ("B/S", &["/", "B", "s"]),
    ("B2/S34H", &["b2s34h", "34/2h"]),
    ("B2-a/S12", &["B2CEKIN_S12", "B2cek2in/S12"]),
    ("B4aceikny/S2ace", &["B4-qjrtwz/S2-i2-kn"]),
    (
        "345/2/4",
        &["B2/S345/4", "b2/s345/c4", "S345/B2/G04", "345_2_4"],
    ),
    ("2a/1e/3", &["2A_1-c_3"]),
    ("/2/3V", &["b2/s/3v"]),
    ("MAPAAAA/3", &["mapAAAA/3=="]),
    ("MAPa/b+cw/12", &["Mapa/b+cw==/12"]),
    (
        "R1,C0,M1,S3..4,B3..3,NM",
        &["1, 3, 3, 3, 4", "r1, c2, m1, s3..4, b3..3, nm"],
    ),
    (
        "R2,C0,M0,S5..8,B6..7,NM",
        &[
            "R2,C2,S5-8,B6-7",
            "r2,c1,s8,5-7,b6,7,",
            "R2,C0,S5-8,B6-7,NM",
        ],
    ),
    ("R2,C3,S2,5-9,B", &["R2,C3,S5-7,2,6-9,B,NM"]),
    ("R2,C0,S,B3,N@891891H", &["r2,c2,s,b3,n@891891h"]),
    (
        "R1,C3,M1,S1..4,B2..3,NW12340132A,01FL",
        &["r1,c3,m1,s1..4,b2..3,nw12340132a,01fl"],
    ),
    ("W30", &["w030"]),
];

#[test]
fn every_spelling_gets_golly_s_name() {
    for (name, spellings) in SPELLINGS {
        for spelling in spellings.iter().chain([name]) {
            assert_eq!(from_string(spelling).unwrap().name.as_deref(), Some(*name));
        }
    }
}

#[test]
fn errors_name_their_cause() {
    let cases = [
        (" ", "empty"),
        ("B3/S23:T100,80", "`:T100,80`; give the size to `Grid::new`"),
        ("WireWorld", "`@golly`"),
        ("BriansBrain", "`@golly`"),
        ("23", "a `/` must part"),
        ("3S23", "a `/` must part"),
        ("1/2/3/4", "three parts"),
        ("B9/S", "8 neighbours"),
        ("B2/S5V", "4 neighbours"),
        ("B3/B2", "one `B` part"),
        ("S3/S2", "one `B` part"),
        ("B3H/S2", "may end a rule"),
        ("B1a/S", "whose letters are `ce`"),
        ("B0c/S", "takes no letters"),
        ("B2a/SH", "Moore"),
        ("B2o/S2m34H", "isotropic hexagonal"),
        ("JvN29", "JvN algorithm"),
        ("History", "`@golly`"),
        ("WireWorldHistory", "`@golly`"),
        ("B9/SHistory", "8 neighbours"),
        ("345/2/4History", "not on a Generations"),
        ("R1,C0,S2-3,B3Super", "`Super` goes on"),
        ("W30Investigator", "`Investigator` goes on"),
        ("B03/S23History", "as with `S8`"),
        ("B2a-c/S", "right after a count"),
        ("B2a2/S", "listed twice"),
        ("B2a2-c/S", "listed twice"),
        ("B3/S2,3", "found `,`"),
        ("/2/", "states is missing"),
        ("/2/1", "from 2 to 256"),
        ("/2/257", "from 2 to 256"),
        ("MAPAAAAA", "has 5 characters"),
        ("MAPAAAAA!", "`!`"),
        ("MAPAAAAAA/0", "from 2 to 256"),
        ("W256", "from 0 to 255"),
        (&"3".repeat(2001), "limit"),
    ];
    for (text, cause) in cases {
        let error = from_string(text).unwrap_err();
        assert!(
            error.line.is_none() && error.message.contains(cause),
            "{text}: {error}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn damaged_strings_are_refused_or_keep_their_meaning_under_their_name() {
    let samples: Vec<&str> = SPELLINGS.iter().flat_map(|case| case.1).copied().collect();
    fuzz(&samples, from_string, |rule| {
        let again = from_string(rule.name.as_ref().unwrap()).unwrap();
        assert_eq!(format!("{again:?}"), format!("{rule:?}"));
    });
}
