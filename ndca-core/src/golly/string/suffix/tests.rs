//! Checks the states that each suffix adds, a few arrangements at a time.

use crate::golly::from_string;
use crate::golly::probe::{Probe, Random};

/// Each case is three rows of states in base 36, and the next state of the middle cell.
fn check(text: &str, cases: &str) {
    let rule = from_string(text).unwrap();
    let mut probe = Probe::of(&rule);
    for case in cases.split(", ") {
        let state = |at: i8| char::from(case.as_bytes()[at as usize]).to_digit(36);
        let next = probe.next(|x, y| state(4 * y + x + 5).unwrap() as u8);
        assert_eq!(Some(next.into()), state(12), "{text}: {case}");
    }
}

const HISTORY: &str = "135 000 000 1, 135 020 000 1, 111 040 000 3, 224 000 000 0, 110 010 000 1, \
    100 010 000 2, 110 030 000 3, 000 030 000 4, 110 050 000 5, 000 050 000 4, 111 060 000 6, \
    110 016 000 2, 110 036 000 4, 111 006 000 1";

#[test]
fn history_remembers_marks_and_walls() {
    check("LifeHistory", HISTORY);
}

#[test]
fn super_adds_colours_and_labels() {
    check("LifeSuper", HISTORY);
    let colours = "999 000 000 9, 99b 000 000 1, ppp 000 000 p, ppf 000 000 d, pp1 000 000 1, \
        pp9 000 000 1, 111 080 000 7, 777 000 000 d, 000 070 000 8, 000 090 000 a, 000 0p0 000 0";
    check("LifeSuper", colours);
    let labels = "000 0e0 000 0, 000 0g0 000 g, e00 0g0 000 e, m00 0i0 000 m, i00 0k0 000 i, \
        k00 0m0 000 k, 100 0o0 000 i, 600 0k0 000 0";
    check("LifeSuper", labels);
}

#[test]
fn investigator_s_states_act_on_their_neighbours() {
    let cases = "444 000 000 1, 445 000 000 0, 110 013 000 0, 900 000 000 1, fff 000 000 0, \
        ff1 000 000 1, hhh 000 000 1, hh0 010 000 0, iii 000 000 0, ii0 010 000 1, \
        000 060 000 7, 000 0k0 000 j, 111 0e0 000 e";
    check("LifeInvestigator", cases);
}

#[test]
fn live_cells_follow_the_rule_before_the_suffix() {
    let mut random = Random(5);
    for base in ["B36/S23", "B2-a/S12", "B2/S34H", "B13/S012V", "MAPOG8oZw"] {
        let plain = from_string(base).unwrap();
        for (suffix, states) in [("History", 7), ("Super", 26), ("Investigator", 21)] {
            let rule = from_string(&format!("{base}{suffix}")).unwrap();
            assert_eq!((rule.states, rule.colors.len()), (states, states));
            let (mut plain, mut probe) = (Probe::of(&plain), Probe::of(&rule));
            for _ in 0..100 {
                let rows: String = (0..11).map(|_| random.pick(&['0', '1'])).collect();
                assert_eq!(probe.next_of(&rows) % 2, plain.next_of(&rows), "{rows}");
            }
        }
    }
}

#[test]
fn a_rule_that_fills_space_is_inverted_first() {
    check("B0123478/S01234678History", HISTORY);
}
