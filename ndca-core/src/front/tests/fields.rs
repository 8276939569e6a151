//! Tests of what a rule with fields, phases or paint becomes.

use super::automaton::live_ops;
use super::{build, run};
use crate::automaton::RustType;
use crate::ir::{Input, Op};

#[test]
fn a_field_that_is_left_alone_comes_out_as_it_went_in() {
    let bodies = [
        "@phase { if nbhd.any() { become #1 } }",
        "@phase { c = this if nbhd.any() { c.a = 3 } else { c.state = #1 } become c }",
        "@phase { c = this while c.a < nbhd.sum { c.a += 1 if c.a == 5 { become c } } become c }",
        "@phase { l = list(this, this.with(a = 1)) become l[nbhd[1, 0].id] }",
        "@phase block { n = block n[block[0, 0].id, 1].a = 2 become n }",
        "@phase block { with symmetry rotate4 { n = block n[0, 0].a = 2 if n[1, 0] { become n } } }",
    ];
    for body in bodies {
        let source = format!("@field a = 0 in 0..9 @field b = 0 in -9..9 @field u = 0.0 {body}");
        let function = build(&source).unwrap().phases.remove(0).function;
        for (cell, outputs) in (0..).zip(function.outputs.chunks(4)) {
            for field in [1, 2] {
                let input = Input::Field(field, [cell % 2, cell / 2, 0, 0, 0, 0]);
                let found = &function.graph[outputs[1 + field]].op;
                assert_eq!(*found, Op::Input(input), "{body}");
            }
        }
    }
}

#[test]
fn fields_move_with_their_cells_and_maps_stay() {
    let source = "@ndim 1 @map m = 0 in 0..99 @field a = 0 in -9..99
        @phase block { become block.shape.fill(block[1], block[0].with(a = block[1].m)) }";
    let automaton = build(source).unwrap();
    let names = automaton.fields.iter().map(|field| &field.quantity.name);
    assert_eq!(Vec::from_iter(names), ["a", "m"]);
    let outputs = run(&automaton.phases[0].function, |input| match input {
        Input::Cell(at) => at[0].into(),
        Input::Field(index, at) => 10 * (index as i64 + 1) + i64::from(at[0]),
        _ => 0,
    });
    // What `a` stores is 9 more than its value.
    assert_eq!(outputs, Ok(vec![1, 11, 0, 21 + 9]));
}

#[test]
fn only_stores_that_can_fail_are_checked() {
    let checks = |change: &str| {
        let source = format!(
            "@field a = 0 in -5..300 @field u = 0.5 in 0.0..1.0 @field v = 0.0
            @transition {{ become this.with({change}) }}"
        );
        build(&source).unwrap().phases[0].function.sites.len()
    };
    assert_eq!(checks("a = clamp(nbhd.a.sum, -5, 300)"), 0);
    assert_eq!(checks("a = nbhd.a.max, u = nbhd[1, 0].u, v = this.u"), 0);
    assert_eq!(checks("u = this.u * random(), a = round(255 * this.u)"), 0);
    assert_eq!(checks("a = this.a + 1"), 1);
    assert_eq!(checks("v = this.v * 2"), 1);
}

#[test]
fn draws_are_numbered_on_through_the_phases() {
    let source = "@phase { _ = random() become #(random(2)) }
        @phase block { become block.shape.fill(#(chance(0.5))) }
        @phase { _ = chance(1.0) become #(random() < 0.5) }";
    let automaton = build(source).unwrap();
    let numbers = automaton.phases.iter().flat_map(|phase| {
        live_ops(&phase.function)
            .into_iter()
            .filter_map(|op| match op {
                Op::Draw(_, number, ..) => {
                    Some((phase.block, phase.function.graph.constant(*number)?))
                }
                _ => None,
            })
    });
    assert_eq!(Vec::from_iter(numbers), [(false, 1), (true, 2), (false, 4)]);
    assert!(!automaton.has_transition);
}

#[test]
fn a_colour_is_clamped_and_opaque_unless_it_says_otherwise() {
    let source = "@paint { if this { return rgb(\"#1238\") } return [pos.x - 5, 300, 7] }";
    let paint = build(source).unwrap().paint.unwrap();
    assert_eq!(run(&paint, |_| 0), Ok(vec![0, 255, 7, 255]));
    assert_eq!(run(&paint, |_| 1), Ok(vec![0x11, 0x22, 0x33, 0x88]));
}

#[test]
fn a_set_of_states_gets_a_constant_only_if_the_name_is_free() {
    let source = "@states #wall + (#gas + #hot + #radius + #f) * #size:(0..1)
        @field hot = 0.0 @func F(x: Float) -> Float { return x }";
    let automaton = build(source).unwrap();
    let sets = [("GAS", vec![1, 2]), ("SIZE", vec![2, 4, 6, 8])];
    assert_eq!(
        automaton.tag_sets,
        sets.map(|(name, states)| (name.to_owned(), states))
    );
    assert_eq!(automaton.fields[0].quantity.constant, "HOT");
    assert!(automaton.exports[0].result == RustType::Float);
}

#[test]
fn assigning_a_tag_finds_the_state_that_differs_in_it_alone() {
    let source = "@states _ + #a:(1..3) * (_ + #b:({-2, 7})) + #b:(7)
        @func f(c: Cell, n: Integer) -> Cell { c[#b] = n return c }";
    let function = build(source).unwrap().exports.remove(0).body;
    let products = (1..=3).flat_map(|a| [0, -2, 7].map(|b| (a, b)));
    let states = Vec::from_iter([(0, 0)].into_iter().chain(products).chain([(0, 7)]));
    for (state, &(a, _)) in (0..).zip(&states) {
        for b in -4..10 {
            let found = run(&function, |input| {
                if input == Input::Argument(0) {
                    state
                } else {
                    b
                }
            });
            let expected = states.iter().position(|&tags| tags == (a, b));
            assert_eq!(
                found.ok(),
                expected.map(|at| vec![at as i64]),
                "{state} with {b}"
            );
        }
    }
}
