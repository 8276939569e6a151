//! Checks that a function gives the same on constants in `@init` as its compiled form gives.

use super::generator::{Generator, PRELUDE};
use super::{build, run};
use crate::ir::Input;
use fastrand::Rng;

const CAUSES: [&str; 10] = [
    "division by zero",
    "overflow",
    "negative exponent",
    "shift",
    "out of bounds",
    "cell state",
    "empty",
    "asserted",
    "stop",
    "even",
];

fn cause(message: &str) -> &'static str {
    let first_line = message.lines().next().unwrap_or_default();
    let cause = CAUSES.into_iter().find(|cause| first_line.contains(cause));
    cause.unwrap_or_else(|| panic!("not a failure of a value: {message}"))
}

fn arguments(rng: &mut Rng) -> Vec<i64> {
    let edges = [i64::MIN, i64::MAX, 1 << 32, -(1 << 31), 63, 64];
    let mut integer = || match rng.usize(..10) {
        0 => edges[rng.usize(..edges.len())],
        _ => rng.i64(-2..6),
    };
    let integers = [integer(), integer()];
    integers
        .into_iter()
        .chain((0..7).map(|_| rng.i64(0..6)))
        .collect()
}

#[test]
#[ignore = "slow"]
fn constants_and_compiled_code_agree() {
    let (mut values, mut failures) = (0, 0);
    for seed in 0..200 {
        let source = format!("{PRELUDE} {}", Generator::new(seed).function());
        let compiled = match build(&source) {
            Ok(mut automaton) => automaton.exports.pop().expect("`f` is exported").body,
            Err(errors) => {
                // An operation on constants fails the build, whether or not a run would reach it.
                println!("{source}");
                cause(&errors[0]);
                continue;
            }
        };
        let mut rng = Rng::with_seed(seed);
        for _ in 0..6 {
            let arguments = arguments(&mut rng);
            let cells: Vec<String> = arguments[2..]
                .iter()
                .map(|state| format!("#{state}"))
                .collect();
            let call = format!(
                "f({}, {}, {}, vn().fill({}))",
                arguments[0],
                arguments[1],
                cells[..2].join(", "),
                cells[2..].join(", ")
            );
            // Without its result's type, the function is not compiled again.
            let direct = build(&format!(
                "{} @name str({call})",
                source.replace("-> Vector[13]", "")
            ));
            let direct = direct.map(|automaton| automaton.metadata.name.unwrap());
            let stepped = run(&compiled, |input| match input {
                Input::Argument(index) => arguments[index],
                _ => unreachable!("a function for Rust has only arguments"),
            });
            assert_eq!(
                stepped
                    .as_ref()
                    .map(|outputs| format!("{outputs:?}"))
                    .map_err(|error| cause(error)),
                direct.map_err(|errors| cause(&errors[0])),
                "seed {seed}: {call} in {source}"
            );
            *(if stepped.is_ok() {
                &mut values
            } else {
                &mut failures
            }) += 1;
        }
    }
    assert!(
        values > 500 && failures > 100,
        "{values} values, {failures} failures"
    );
}

/// Code on the Integers `a` and `b`, which changes `cells`, an Array of four Records, and the Float `x`.
const ON_RECORDS: [&str; 9] = [
    "cells[a, b].heat += 3 * a - b cells[b & 1, 0].u = x / a",
    "held = cells[a & 1, 0] cells[a & 1, 0] = cells[1, b & 1] cells[1, b & 1] = held",
    "cells[a & 1, b & 1][#t] += a if b > 1 { cells[0, a & 1].state = #(b) }",
    "c = cells[1, 1] while c.heat < 9 + a { c.heat += 2 if c.heat == 8 + b {
        c = cells[0, 0].with(heat = 30) break } } cells[0, 1] = c",
    "i = a while i < b { cells[i & 1, 1].u *= 1.5 x += cells.u.sum i += 1
        if x > 3 { return [cells.heat.sum, vec12(i)] } }",
    "l = list() for c in cells { l += list(c.with(u = x * c.heat)) } l[a].heat = b cells[0, 0] = l[b]",
    "t = list(list(0.5, x), list(a, b)) t[a & 1][b] -= 0.25 x = t[b & 1].max * t[1][a & 1] ** 3",
    "for p, c in cells { if c.heat > a + 4 { continue } if c is #(b & 3) { break } cells[1 - p] = c.with(#5) }",
    "if a > b { cells = cells.shape.fill(#2.with(heat = a)) } x = exp(x) + log(float(b)) * cos(cells.heat.min)",
];

#[test]
fn records_lists_and_floats_agree_too() {
    let causes = [
        "out of bounds",
        "not finite",
        "overflow",
        "no state has",
        "cell state",
    ];
    let cause = |error: &str| {
        *causes
            .iter()
            .find(|cause| error.contains(**cause))
            .expect(error)
    };
    for body in ON_RECORDS {
        let source = format!(
            "@states #s:(0..1) * #t:(0..2) @field heat = 1 in -2..40 @field u = 0.5
            @func f(a: Integer, b: Integer) -> Vector[13] {{
                x = a * 0.75 - b
                cells = (vec(0)..vec(1)).fill(#0.with(), #1.with(heat = 5), #2.with(u = x), #4.with(heat = b + 4))
                {body}
                v = vec13(round(x * 999))
                for p, c in cells {{
                    at = 3 * (p.x + 2 * p.y)
                    v[at] = c.id v[at + 1] = c.heat v[at + 2] = floor(c.u * 999)
                }}
                return v
            }}"
        );
        let (compiled, mut values) = (build(&source).unwrap().exports.remove(0).body, 0);
        for (a, b) in (-1..4).flat_map(|a| (-1..4).map(move |b| (a, b))) {
            let direct = source.replace("-> Vector[13]", "") + &format!(" @name str(f({a}, {b}))");
            let direct = build(&direct).map(|automaton| automaton.metadata.name.unwrap());
            let stepped = run(
                &compiled,
                |input| if input == Input::Argument(0) { a } else { b },
            );
            values += usize::from(stepped.is_ok());
            assert_eq!(
                stepped
                    .map(|outputs| format!("{outputs:?}"))
                    .map_err(|error| cause(&error)),
                direct.map_err(|errors| cause(&errors[0])),
                "{a} and {b} in {body}"
            );
        }
        assert!(values > 1, "{body}");
    }
}
