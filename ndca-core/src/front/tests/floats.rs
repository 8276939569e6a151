//! Tests of `exp`, `sin`, `pow` and their kin, and of draws that are Floats.

use super::automaton::live_ops;
use super::{build, run, run_with_draws};
use crate::ir::{Binary, Function, Input, Op, Range, float};
use fastrand::Rng;
use std::f32::consts::FRAC_PI_2;

/// A function of `x`, as Rust gets it.
fn compiled(name: &str) -> Function {
    let source = format!("@func f(x: Float) -> Float {{ return {name}(x) }}");
    build(&source).unwrap().exports.remove(0).body
}

fn apply(function: &Function, x: f32) -> f32 {
    float::from_bits(run(function, |_| float::bits(x)).unwrap()[0])
}

/// Floats whose bits are spread evenly from those of `first` to those of `last`.
fn spread(first: f32, last: f32, count: i64) -> impl Iterator<Item = f32> {
    let (first, last) = (float::bits(first), float::bits(last));
    (0..=count).map(move |at| float::from_bits(first + (last - first) * at / count))
}

/// How far off a result is, in units in the last place.
fn units(found: f32, exact: f64) -> f64 {
    let size = exact.abs() as f32;
    (f64::from(found) - exact).abs() / f64::from(size.next_up() - size)
}

#[track_caller]
fn is_close(name: &str, exact: fn(f64) -> f64, arguments: impl Iterator<Item = f32>) {
    let function = compiled(name);
    for x in arguments {
        let units = units(apply(&function, x), exact(x.into()));
        assert!(units <= 4.0, "{name}({x:?}) is off by {units}");
    }
}

#[test]
fn exp_is_within_four_units() {
    let tiny = spread(0.0, 0.01, 300).flat_map(|x| [x, -x]);
    let others = spread(0.01, 88.72, 3000).chain(spread(-0.01, -86.9, 3000));
    is_close("exp", f64::exp, tiny.chain(others));
}

#[test]
fn log_is_within_four_units() {
    let near_one = spread(0.5, 2.0, 2000).chain(spread(0.9999, 1.0001, 500));
    let all = spread(1e-45, f32::MAX, 3000);
    is_close("log", f64::ln, near_one.chain(all));
}

#[test]
fn sin_and_cos_are_within_four_units() {
    // Most digits cancel near a zero.
    let quarters = (1..500).chain((500..63_661).step_by(97));
    let zeros = quarters.map(|n| (f64::from(n) * std::f64::consts::FRAC_PI_2) as f32);
    let others = spread(0.0, 0.01, 200).chain(spread(0.01, 1e5, 2000));
    let arguments = Vec::from_iter(zeros.chain(others).flat_map(|x| [x, -x]));
    is_close("sin", f64::sin, arguments.iter().copied());
    is_close("cos", f64::cos, arguments.into_iter());
}

#[test]
fn tanh_is_within_four_units() {
    let sizes = spread(0.0, 0.01, 300)
        .chain(spread(0.01, 12.0, 4000))
        .chain(spread(12.0, f32::MAX, 99));
    is_close("tanh", f64::tanh, sizes.flat_map(|x| [x, -x]));
}

/// A function of `x` and `y`.
fn of_two(name: &str) -> impl Fn(f32, f32) -> f32 + use<> {
    let source = format!("@func f(x: Float, y: Float) -> Float {{ return {name}(x, y) }}");
    let function = build(&source).unwrap().exports.remove(0).body;
    move |x, y| {
        let argument = |input| float::bits(if input == Input::Argument(0) { x } else { y });
        float::from_bits(run(&function, argument).unwrap()[0])
    }
}

/// Floats of every size up to 2 to this power, and down to its reciprocal.
fn any_size(rng: &mut Rng, power: f32) -> f32 {
    (power * (2.0 * rng.f32() - 1.0)).exp2()
}

#[test]
fn atan2_is_within_four_units() {
    let (atan2, rng) = (of_two("atan2"), &mut Rng::with_seed(1));
    for power in [0.2, 1.0, 8.0, 120.0].into_iter().cycle().take(20_000) {
        let [y, x] = [(); 2].map(|()| any_size(rng, power) * [1.0, -1.0][rng.usize(..2)]);
        assert!(
            units(atan2(y, x), f64::from(y).atan2(x.into())) <= 4.0,
            "atan2({y:?}, {x:?})"
        );
    }
    let ends = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        f32::INFINITY,
        f32::NEG_INFINITY,
        f32::NAN,
    ];
    for (y, x) in ends.into_iter().flat_map(|y| ends.map(|x| (y, x))) {
        assert_eq!(
            format!("{:.6}", atan2(y, x)),
            format!("{:.6}", y.atan2(x)),
            "atan2({y}, {x})"
        );
    }
}

#[test]
fn pow_is_within_four_units_and_two_for_each_of_its_exponent() {
    let (pow, rng) = (of_two("pow"), &mut Rng::with_seed(1));
    for power in [0.01, 0.6, 8.0, 126.0].into_iter().cycle().take(30_000) {
        let (x, y) = (any_size(rng, power), any_size(rng, 9.0) * (rng.f32() - 0.5));
        let exact = f64::from(x).powf(y.into());
        if (1e-37..3e38).contains(&exact) {
            assert!(
                units(pow(x, y), exact) <= 4.0 + 2.0 * f64::from(y.abs()),
                "pow({x:?}, {y:?})"
            );
        }
    }
    let ends = [
        0.0,
        1.0,
        -1.0,
        2.0,
        -2.0,
        3.0,
        0.5,
        -0.5,
        1e30,
        -1e30,
        f32::INFINITY,
        f32::NAN,
    ];
    for (x, y) in ends.into_iter().flat_map(|x| ends.map(|y| (x, y))) {
        let expected = if x.is_nan() || y.is_nan() {
            f32::NAN
        } else {
            x.powf(y)
        };
        assert_eq!(
            format!("{:.4e}", pow(x, y)),
            format!("{expected:.4e}"),
            "pow({x}, {y})"
        );
    }
}

#[test]
fn mod_stays_below_its_modulus() {
    let (modulo, rng) = (of_two("mod"), &mut Rng::with_seed(1));
    for power in [2.0, 10.0, 60.0].into_iter().cycle().take(9000) {
        let (x, m) = (
            any_size(rng, power) * [1.0, -1.0][rng.usize(..2)],
            any_size(rng, power),
        );
        let (found, exact) = (modulo(x, m), f64::from(x).rem_euclid(m.into()));
        let error = (f64::from(found) - exact).abs();
        let error = error.min(f64::from(m) - error);
        assert!(
            (0.0..m).contains(&found) && error <= f64::from(f32::EPSILON * (x.abs() + m)),
            "mod({x:?}, {m:?})"
        );
    }
}

#[test]
fn the_ends_of_each_domain_give_what_the_reference_says() {
    let (infinity, nan) = (f32::INFINITY, f32::NAN);
    let cases = [
        ("exp", [0.0, -87.0, -infinity], [1.0, 0.0, 0.0]),
        ("exp", [88.73, infinity, nan], [infinity, infinity, nan]),
        ("log", [1.0, 0.0, -0.0], [0.0, -infinity, -infinity]),
        ("log", [-1.0, infinity, -nan], [nan, infinity, nan]),
        ("sin", [0.0, FRAC_PI_2, infinity], [0.0, 1.0, nan]),
        ("cos", [0.0, -infinity, nan], [1.0, nan, nan]),
    ];
    for (name, arguments, expected) in cases {
        let found = arguments.map(|x| apply(&compiled(name), x));
        assert_eq!(format!("{found:?}"), format!("{expected:?}"), "{name}");
    }
    for function in ["sin", "cos"].map(compiled) {
        assert!(spread(1e5, f32::MAX, 1000).all(|x| apply(&function, x).abs() <= 1.0));
    }
}

fn digest(results: impl Iterator<Item = f32>) -> u64 {
    results
        .filter(|result| !result.is_nan())
        .fold(0, |digest, result| {
            (digest ^ u64::from(result.to_bits())).wrapping_mul(0x100_0000_01b3)
        })
}

/// Stored runs depend on these, so they must never change.
#[test]
fn the_bits_are_pinned() {
    let digests = ["exp", "log", "sin", "cos"].map(|name| {
        let arguments = spread(0.0, f32::MAX, 499).chain(spread(0.01, 100.0, 1999));
        let function = compiled(name);
        digest(arguments.flat_map(|x| [x, -x]).map(|x| apply(&function, x)))
    });
    let pinned = [
        0x30e3_18a9_e390_1111,
        0x4db8_16a6_3253_9d1c,
        0x249d_1229_2174_a58e,
        0xb271_5b92_2d98_d47e,
    ];
    assert_eq!(digests, pinned);

    let digests = ["atan2", "pow", "mod", "(tanh(x) * y) + max"].map(|name| {
        let function = of_two(name);
        let pairs = spread(0.01, 100.0, 49)
            .flat_map(|x| spread(-0.02, -30.0, 19).flat_map(move |y| [(x, y), (y, x), (x, -y)]));
        digest(pairs.map(|(x, y)| function(x, y)))
    });
    let normal = build("@field z = 0.0 @transition { become this.with(z = normal()) }").unwrap();
    let draws = (0..2000).map(|at: i64| {
        let draw = |_, _, most| at.wrapping_mul(0x9E37_79B9_7F4A_7C15_u64 as i64) >> 16 & most;
        float::from_bits(run_with_draws(&normal.phases[0].function, &|_| 0, &draw).unwrap()[1])
    });
    assert_eq!(
        (digests, digest(draws)),
        (
            [
                0xa9d1_a40d_0c80_c814,
                0x3f2d_5bfb_aac1_6733,
                0xa5ac_5cd6_998d_7ae2,
                0x4330_c641_bf63_3418
            ],
            0xd695_bdc2_a3a7_3f6b
        )
    );
}

#[test]
fn both_stages_give_the_same_bits() {
    let mut rng = Rng::with_seed(1);
    for name in ["exp", "log", "sin", "cos", "tanh", "sqrt", "abs"] {
        let arguments = Vec::from_iter((0..200).map(|_| (rng.f32() - 0.3).powi(3) * 300.0));
        let calls = Vec::from_iter(arguments.iter().map(|x| format!("{name}({x:?})")));
        let source = format!("@name str(list({}))", calls.join(", "));
        let function = compiled(name);
        let results = Vec::from_iter(
            arguments
                .iter()
                .map(|&x| format!("{:?}", apply(&function, x))),
        );
        let expected = format!("list({})", results.join(", "));
        assert_eq!(build(&source).unwrap().metadata.name, Some(expected));
    }
}

#[test]
fn every_step_of_each_function_fits_a_lane_of_32_bits() {
    let signed = Range::new(i32::MIN.into(), i32::MAX.into());
    for Function { graph, outputs, .. } in [
        "exp",
        "log",
        "sin",
        "cos",
        "tanh",
        "(x + x) + atan2(x, x + 1) + pow(x, x + 1) + mod(x, x + 1) + abs",
    ]
    .map(compiled)
    {
        for node in graph.live(&outputs).into_iter().map(|id| &graph[id]) {
            let fits = node.range.within(Range::FLOAT) || node.range.within(signed);
            // Only the low bits of a shift are used.
            assert!(
                fits || matches!(node.op, Op::Binary(Binary::Shl, ..)),
                "{node:?}"
            );
        }
    }
}

#[test]
fn a_chance_holds_just_where_its_draw_is_less() {
    let source = "@param p = 0.5 in -1.0..2.0 @transition { become #(TEST) }";
    let step = |test: &str| {
        build(&source.replace("TEST", test))
            .unwrap()
            .phases
            .remove(0)
            .function
    };
    let [varying, spelled, on_floats] =
        ["chance(p)", "p > random()", "not p <= random()"].map(step);
    assert_eq!(live_ops(&varying).len(), live_ops(&spelled).len());
    for p in [
        -1.0,
        0.0,
        1e-30,
        1e-7,
        0.1,
        0.25,
        0.999_999_94,
        1.0,
        2.0_f32,
    ] {
        let constant = step(&format!("chance({p:?})"));
        let is_on_floats = |op: &&Op| matches!(op, Op::Binary(Binary::Float(_), ..));
        assert!(!live_ops(&constant).iter().any(is_on_floats), "{p}");
        let edge = (p * 16_777_216.0) as i64;
        for draw in (edge - 1..=edge + 1).map(|draw| draw.clamp(0, 16_777_215)) {
            let expected = i64::from((draw as f32 / 16_777_216.0) < p);
            for function in [&constant, &varying, &spelled, &on_floats] {
                let found = run_with_draws(function, &|_| float::bits(p), &|_, _, _| draw);
                assert_eq!(found, Ok(vec![expected]), "{draw} and {p}");
            }
        }
    }
}
