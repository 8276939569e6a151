//! Tests of what a rule becomes: its names, its draws, and the form of its IR.

use super::{build, run};
use crate::automaton::{Automaton, RustType};
use crate::ir::{Binary, Draw, Function, Input, Op};

pub fn live_ops(function: &Function) -> Vec<&Op> {
    let live = function.graph.live(&function.roots());
    live.into_iter().map(|id| &function.graph[id].op).collect()
}

/// A step in which the cell at each offset has the state that `state` gives its X and Y.
fn step_among(automaton: &Automaton, state: impl Fn(i64, i64) -> i64) -> Vec<i64> {
    let input = |input| match input {
        Input::Cell([x, y, ..]) => state(x.into(), y.into()),
        _ => 0,
    };
    run(&automaton.phases[0].function, input).unwrap()
}

#[test]
fn life_is_right_and_has_no_checks_however_it_counts() {
    let counts = [
        "n = nbhd.outer.count(#live)",
        "n = nbhd.sum - this.id",
        "n = 0 for p, c in nbhd { if p != 0 and c == #1 { n += 1 } }",
        "n = 0 for c in nbhd.outer { unless c { continue } n += 1 }",
    ];
    for count in counts {
        let rule = "if n == 3 { become #live } if n != 2 { become #dead }";
        let life = build(&format!("@transition {{ {count} {rule} }}")).unwrap();
        assert!(life.phases[0].function.sites.is_empty());
        let is_select = |op: &&Op| matches!(op, Op::Select(..));
        assert!(
            !live_ops(&life.phases[0].function).iter().any(is_select),
            "{count}"
        );
        for cells in 0..512_i64 {
            let (alive, others) = (cells >> 4 & 1, (cells & !16).count_ones());
            let expected = i64::from(others == 3 || others == 2 && alive == 1);
            assert_eq!(
                step_among(&life, |x, y| cells >> (4 + x + 3 * y) & 1),
                [expected]
            );
        }
    }
}

#[test]
fn a_small_varying_set_costs_the_same_among_many_states() {
    let rule = "@states 256 @transition { become #(nbhd.count(~(this | nbhd[1, 0]))) }";
    let automaton = build(rule).unwrap();
    assert!(live_ops(&automaton.phases[0].function).len() < 60);
    assert_eq!(step_among(&automaton, |x, _| 200 + x), [3]);
}

#[test]
fn symmetries_come_in_a_fixed_order() {
    // The states spell which cell is seen to the right, then below, in each turn.
    let seen = |turn: usize| {
        let source = format!(
            "@states 99 @transition {{ n = 0 with symmetry rotate4reflect {{
                if n == {turn} {{ become #(nbhd[1, 0].id * 10 + nbhd[0, 1].id) }} n += 1 }} }}"
        );
        step_among(&build(&source).unwrap(), |x, y| 5 + x + 3 * y)[0]
    };
    assert_eq!(
        (0..8).map(seen).collect::<Vec<_>>(),
        [68, 84, 42, 26, 48, 24, 62, 86]
    );
}

#[test]
fn a_block_is_turned_back_when_it_is_written() {
    let rule = "@block @states 5 @transition { with symmetry rotate4 {
        if block[0, 0] == #4 { next = block next[1, 0] = #0 become next } } }";
    let automaton = build(rule).unwrap();
    assert_eq!(automaton.shape.len(), 4);
    assert_eq!(step_among(&automaton, |x, y| 1 + x + 2 * y), [1, 2, 0, 4]);
    assert_eq!(step_among(&automaton, |x, y| x + 2 * y), [0, 1, 2, 3]);
}

#[test]
fn the_shape_gains_the_origin_in_its_place() {
    let automaton = build("@nbhd {[1, -1], [-1, 0], [1, 0], [-1, 1]}").unwrap();
    let shape: Vec<[i8; 2]> = automaton.shape.iter().map(|at| [at[0], at[1]]).collect();
    assert_eq!(shape, [[1, -1], [-1, 0], [0, 0], [1, 0], [-1, 1]]);
}

#[test]
fn draws_are_numbered_in_unrolled_order() {
    let rule = "@func f() { return random(20) } @transition {
        if FALSE { _ = random(2) }
        _ = 0 and random(2)
        if this.id > 5 { _ = random(2) }
        _ = [random(1), chance(0, 2)]
        n = 0
        for i in 10..11 { n += random(i) }
        n += f() + chance(random(30), 40) + chance(1, 50)
        for c in ~this { n += random(60) }
        while n > 900 { n -= random(70) }
        become #(n & 1)
    }";
    let automaton = build(rule).unwrap();
    let function = &automaton.phases[0].function;
    let draws = live_ops(function).into_iter().filter_map(|op| match op {
        Op::Draw(Draw::Below(count) | Draw::Chance(_, count), number, ..) => {
            Some((function.graph.constant(*number)?, *count))
        }
        _ => None,
    });
    let expected: Vec<_> = (3..).zip([10, 11, 20, 30, 40, 50, 60, 60, 70]).collect();
    assert_eq!(draws.collect::<Vec<_>>(), expected);
}

#[test]
fn only_checks_that_can_fail_remain() {
    let rule =
        "@states 4 @transition { x = 9 / (this.id + 1) y = nbhd[this.id % 2, 0] z = 9 / this.id }";
    let transition = build(rule).unwrap().phases.remove(0).function;
    assert_eq!(transition.sites.len(), 1);
    assert_eq!(
        (transition.sites[0].line, transition.sites[0].column),
        (1, 76)
    );
    assert!(
        !live_ops(&transition)
            .iter()
            .any(|op| matches!(op, Op::Binary(Binary::AddOverflows, ..)))
    );
}

#[test]
fn rust_names_are_valid_and_distinct() {
    let func = |name| format!("@func {name}() -> Cell {{ return #0 }}");
    let funcs = ["transition", "transition_", "type", "self", "HOT", "gen"]
        .map(func)
        .concat();
    let rule = format!(
        "@states _ + #hot + #Hot + #wind + #größe + #many:(1..2) @param wind = 0 in 0..1 {funcs}"
    );
    let automaton = build(&rule).unwrap();
    assert_eq!(automaton.params[0].constant, "WIND");
    let tags = [
        ("HOT", 1),
        ("HOT_", 2),
        ("WIND_", 3),
        ("GRÖßE", 4),
        ("DEAD", 0),
    ];
    assert_eq!(
        automaton.tags,
        tags.map(|(name, state)| (name.to_owned(), state))
    );
    let names: Vec<&str> = automaton
        .exports
        .iter()
        .map(|export| &*export.name)
        .collect();
    assert_eq!(
        names,
        [
            "transition_",
            "transition__",
            "r#type",
            "self_",
            "HOT__",
            "r#gen"
        ]
    );
}

#[test]
fn only_functions_that_stand_alone_are_exported() {
    let rule = "
        @func untyped(n) -> Integer { return n }
        @func text(s: String) -> Integer { return s.len }
        @func any_length(v: Vector) -> Integer { return v.sum }
        @func recursive(n: Integer) -> Integer { if n { return recursive(n - 1) } return 0 }
        @func sized(n: Integer) -> Integer { return vec(1, len = n).sum }
        @func placed() -> Integer { return pos.x }
        @func dynamic(n: Integer) -> Integer { x = \"a\" x = n return x }
        @func failing() -> Vector[2] { error \"no\" }
        @init { _ = dynamic(1) }";
    let Automaton {
        exports, withheld, ..
    } = build(rule).unwrap();
    let withheld: Vec<&str> = withheld.iter().map(|function| &*function.name).collect();
    assert_eq!(withheld, ["recursive", "sized", "placed", "dynamic"]);
    assert_eq!(
        exports
            .iter()
            .map(|export| &*export.name)
            .collect::<Vec<_>>(),
        ["failing"]
    );
    assert_eq!(exports[0].body.outputs.len(), 2);
    assert_eq!(run(&exports[0].body, |_| 0), Err("no".to_owned()));
}

#[test]
fn arguments_and_results_flatten_in_order() {
    let rule = "@states #low:(1..64) + #high:(1..6)
        @func f(t: Tag, s: CellSet, a: Array[[0]..[1]], v: Vector[2]) -> CellSet {
            return s - t | a[v.y]
        }";
    let export = build(rule).unwrap().exports.remove(0);
    let tags = ["low", "high", "dead", "live"].map(String::from).to_vec();
    let types = [
        RustType::Tag(tags),
        RustType::CellSet,
        RustType::Array(vec![vec![0], vec![1]]),
        RustType::Vector(2),
    ];
    assert!(
        export
            .parameters
            .iter()
            .map(|parameter| &parameter.1)
            .eq(&types)
    );
    let arguments = [1, i64::MIN | 5, 0b11, 7, 69, 0, 1];
    let input = |input| match input {
        Input::Argument(index) => arguments[index],
        _ => unreachable!("a function for Rust has only arguments"),
    };
    assert_eq!(run(&export.body, input), Ok(vec![i64::MIN | 5, 1 << 5]));
}
