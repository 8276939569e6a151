//! Snapshots of the optimised graph, of the kernel IR and of the generated Rust, so that a change to either is seen.

use crate::ir::{Function, Op};
use crate::kernel::{self, Job, Kind, Setting};
use crate::kir::{Code, Module};
use crate::optimise::optimise;
use std::fmt::Write;

/// The live nodes, numbered afresh so that dead ones do not disturb the snapshot.
fn listing(function: &Function) -> String {
    let (graph, mut text) = (&function.graph, String::new());
    let live = graph.live(&function.roots());
    let name = |id| {
        graph.constant(id).map_or_else(
            || {
                format!(
                    "%{}",
                    live.iter()
                        .filter(|&&other| other < id && graph.constant(other).is_none())
                        .count()
                )
            },
            |value| value.to_string(),
        )
    };
    for &id in live.iter().filter(|&&id| graph.constant(id).is_none()) {
        let op = match &graph[id].op {
            Op::Input(input) => format!("{input:?}"),
            Op::Binary(op, ..) => format!("{op:?}"),
            Op::Sum(constant, terms) => format!(
                "Sum {constant} + {:?} *",
                terms.iter().map(|term| term.1).collect::<Vec<_>>()
            ),
            Op::Stencil(stencil) => format!(
                "Stencil of {:?} over {} cells",
                stencil.term.table().expect("it is one of states"),
                stencil.cells.len()
            ),
            Op::Table(table, _) => format!("Table {table:?}"),
            op => format!("{op:?}").split('(').take(1).collect(),
        };
        let operands: String = graph
            .operands(id)
            .into_iter()
            .map(|id| format!(" {}", name(id)))
            .collect();
        writeln!(
            text,
            "{}: {}..{} = {op}{operands}",
            name(id),
            graph[id].range.min,
            graph[id].range.max
        )
        .unwrap();
    }
    text + &format!(
        "become {}, fail if {}",
        name(function.outputs[0]),
        name(function.failed)
    )
}

fn check(name: &str, attribute: &str, source: &str) {
    let tokens = || source.parse().unwrap();
    let inline = crate::syntax::Inline::read(tokens(), proc_macro2::Span::call_site()).0;
    let Ok(automaton) = crate::front::compile(inline, "".as_ref()).1 else {
        panic!("{name} does not build")
    };
    insta::assert_snapshot!(
        format!("{name}_ir"),
        listing(&optimise(&automaton.phases[0].function, automaton.states)),
        source
    );
    let expanded = crate::expand(
        format!("ndca; {attribute} struct Rule; {source}")
            .parse()
            .unwrap(),
    );
    insta::assert_snapshot!(
        format!("{name}_rust"),
        prettyplease::unparse(&syn::parse2(expanded).unwrap()),
        source
    );
}

#[test]
fn a_counting_loop_is_a_stencil_on_planes() {
    let source = "@transition { n = 0 for c in nbhd.outer { if c { n += 1 } } become #(n == 3 or this and n == 2) }";
    check("life", "", source);
}

#[test]
fn a_loop_on_a_small_sum_is_a_table_on_lanes() {
    let source = "@states 6 @nbhd vn() @transition { n = nbhd.sum t = 0 while n > 0 { n /= 2 t += 1 } become #(t) }";
    check("halving", "#[__kernel(lanes)]", source);
}

#[test]
fn a_long_loop_stays_one_and_a_rare_arm_is_a_branch() {
    let source = "@states 1 @field u = 0.0 in -9.0..9.0 @map wet = 0 in 0..255 @transition {
        u = this.u
        if this.wet == 7 { for i in 1..900 { u = clamp(u * u - 0.001 * i, -2, 2) } }
        become this.with(u = u)
    }";
    let automaton = crate::front::tests::build(source).unwrap();
    let phase = &automaton.phases[0];
    let job = Job {
        setting: Setting::new(&automaton, phase),
        function: phase.optimised(1),
        looped: Some(&optimise(phase.looped.as_ref().unwrap(), 1)),
        cases: None,
        scalar: 0,
        reads: 0,
        times: 1,
    };
    let (kernel, _) = kernel::build(Kind::Lanes, job, &Module::default()).unwrap();
    let Code::Sweep(sweep) = kernel.code else {
        panic!("it has one sweep")
    };
    insta::assert_snapshot!("orbit_kernel", sweep.to_string(), source);
}

#[test]
fn a_check_that_can_fail_remains() {
    check(
        "ratio",
        "#[__kernel(scalar)]",
        "@ndim 1 @states 9 @transition { become #(nbhd[-1].id / this.id) }",
    );
}
