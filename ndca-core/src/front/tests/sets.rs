//! Checks the lowest state and the size of random sets against asking each state whether it is a member.

use super::{build, run};
use crate::ir::Input;
use fastrand::Rng;

const STATES: [&str; 4] = [
    "#a:(0..4) * #b:(-1..1) * #c:(0..1)",
    "_ + #c + #a:(0..2) * (_ + #b:({-2, 1, 5}))",
    "(#c + #b:(0..2)) * #a:({0, 3, 4000})",
    "#a:(0..1) * #b:(0..1) + #a:(2) * #b:(2) + #c:(0..2) * #a:(1..2)",
];

fn set(rng: &mut Rng, depth: u32) -> String {
    let leaves = [
        "#a:(i)",
        "#b:(j)",
        "#c:(k)",
        "#a:(j + 1)",
        "#b:(i % 2)",
        "#a:(i)",
        "#b:(j)",
        "#c",
        "t",
        "x",
        "y",
        "(x..y)",
        "(#1..#4)",
    ];
    if depth == 0 || rng.u8(..5) == 0 {
        return leaves[rng.usize(..leaves.len())].to_owned();
    }
    let (a, b) = (set(rng, depth - 1), set(rng, depth - 1));
    match rng.usize(..8) {
        0 => format!("either(k > 0, {{{a}}}, {{{b}}})"),
        operator => format!("({a} {} {b})", ["|", "-", "^", "&"][(operator - 1).min(3)]),
    }
}

#[test]
fn the_lowest_state_and_the_size_are_those_of_the_members() {
    let mut members = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (states, set) = (STATES[seed as usize % STATES.len()], set(rng, 3));
        let head = "(i: Integer, j: Integer, k: Integer, x: Cell, y: Cell, t: Tag) -> Vector[2]";
        let source = format!(
            "@states {states} @func either(c, a, b) {{ if c {{ return a }} return b }}
            @func direct{head} {{ s = {{{set}}} | #a:(i) - #a:(i) return [s.first.id, s.len] }}
            @func asking{head} {{
                v = [-1, 0]
                for n in 1..STATECOUNT {{ if #(STATECOUNT - n) is {set} {{ v = [STATECOUNT - n, v.y + 1] }} }}
                return v
            }}"
        );
        let source = source.replace(
            " | #a:(i) - #a:(i)",
            if seed % 2 == 0 && set.contains(":(") {
                ""
            } else {
                " | #a:(i) - #a:(i)"
            },
        );
        let automaton = build(&source).unwrap_or_else(|errors| panic!("{errors:?} in {source}"));
        for _ in 0..60 {
            let [i, j, k] =
                [(); 3].map(|()| [-2, -1, 0, 0, 1, 1, 2, 3, 5, 4000, i64::MIN][rng.usize(..11)]);
            let [x, y] = [(); 2].map(|()| rng.i64(0..automaton.states as i64));
            let arguments = [i, j, k, x, y, rng.i64(0..5)];
            let [direct, asking] = [0, 1].map(|at| {
                run(&automaton.exports[at].body, |input| match input {
                    Input::Argument(index) => arguments[index],
                    _ => unreachable!("a function for Rust has only arguments"),
                })
            });
            match asking.unwrap() {
                none if none[1] == 0 => assert!(
                    direct.unwrap_err().contains("empty"),
                    "{arguments:?}: {source}"
                ),
                some => {
                    members += 1;
                    assert_eq!(direct, Ok(some), "{arguments:?}: {source}");
                }
            }
        }
    }
    assert!(members > 2000, "{members}");
}
