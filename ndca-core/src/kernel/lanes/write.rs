//! Writes the lane kernel as Rust: its inputs, and each value in whichever form its users want.

use super::sliding;
use super::width::Width;
use crate::automaton::Automaton;
use crate::ir::{Draw, Graph, Id, Input, Op, Range, Stencil};
use crate::kernel::frame::{Frame, words_drawn};
use crate::kernel::hoist::{Stage, Stages};
use crate::kernel::scalar::{draw_call, literal};
use crate::kernel::schedule::Schedule;
use crate::kernel::{Data, Kernel};
use std::collections::BTreeMap;

/// How a value is held: in lanes of some width, or with `None` as a mask.
pub type Form = Option<Width>;

pub struct Written {
    pub kernel: Kernel,
    /// The vector operations in the code.
    pub operations: usize,
}

pub struct Writer<'a> {
    schedule: &'a Schedule,
    pub graph: &'a Graph,
    stages: Stages,
    pub data: &'a mut Data,
    pub frame: Frame<'a>,
    /// The variables that hold each node, the one that it was computed in first.
    values: BTreeMap<Id, Vec<(Form, String)>>,
    variables: usize,
    operations: usize,
    start_cost: f64,
}

pub fn kernel(automaton: &Automaton, schedule: &Schedule, data: &mut Data) -> Written {
    let graph = &schedule.graph;
    let width = |id: Id| Width::of(graph[id].range);
    let mut writer = Writer {
        schedule,
        graph,
        stages: Stages::new(schedule),
        data,
        frame: Frame::new(
            automaton,
            None,
            schedule
                .lines
                .iter()
                .map(|line| line.depth * width(line.node).0)
                .sum(),
        ),
        values: BTreeMap::new(),
        variables: 0,
        operations: 0,
        start_cost: 0.0,
    };
    let slides = graph
        .live(&schedule.roots())
        .into_iter()
        .filter(|&id| matches!(graph[id].op, Op::Stencil(_)));
    writer.nodes(
        &schedule
            .lines
            .iter()
            .map(|line| line.node)
            .collect::<Vec<_>>(),
    );
    for (number, line) in schedule.lines.iter().enumerate() {
        let value = writer.lanes(line.node, width(line.node));
        writer.frame.delay(
            &format!("d{number}"),
            line.depth,
            line.zeroed,
            &width(line.node).all("0"),
            &value,
        );
    }
    writer.nodes(&slides.collect::<Vec<_>>());
    writer.start_cost += writer.frame.cost * schedule.warm_up as f64;
    writer.frame.warm = true;
    writer.nodes(&schedule.roots());
    let outputs: Vec<_> = schedule
        .outputs
        .iter()
        .map(|&output| writer.lanes(output, Width::BYTE))
        .collect();
    writer.frame.store(&outputs);
    if graph.constant(schedule.failed) != Some(0) {
        let failed = writer.mask(schedule.failed);
        writer.frame.check("Mask", &failed);
    }
    let Writer {
        frame,
        operations,
        start_cost,
        ..
    } = writer;
    let cost = frame.cost + 2.0 * outputs.len() as f64;
    Written {
        kernel: frame.finish(schedule, cost, start_cost),
        operations,
    }
}

impl Writer<'_> {
    /// Writes what `roots` need.
    fn nodes(&mut self, roots: &[Id]) {
        let graph = self.graph;
        let mut nodes = graph.cone(roots, |id| {
            self.stages.is_hoisted(id) || self.values.contains_key(&id)
        });
        nodes.retain(|&id| !self.values.contains_key(&id) && graph.constant(id).is_none());
        let reads = nodes.iter().filter_map(|&id| match graph[id].op {
            Op::Input(Input::Cell(offset)) => Some((0, offset)),
            _ => None,
        });
        self.operations += 8 * self.frame.prepare(reads);
        for id in nodes {
            // Inputs wait for their first use, which keeps fewer of them in registers.
            if !matches!(graph[id].op, Op::Input(Input::Cell(_) | Input::Past(..))) {
                self.node(id);
            }
        }
    }

    /// Gives a name to an expression of some vector `operations`.
    pub fn bind(&mut self, expression: String, operations: usize) -> String {
        self.variables += 1;
        self.operations += operations;
        self.frame.cost += 0.5 * operations as f64;
        let name = format!("x{}", self.variables);
        line!(self.frame.body(), "let {name} = {expression};");
        name
    }

    fn node(&mut self, id: Id) {
        let range = self.graph[id].range;
        let width = Width::of(range);
        let value = match self.graph[id].op {
            _ if self.stages.is_hoisted(id) => self.hoisted(id),
            Op::Input(Input::Cell(offset)) => {
                let load = self.frame.load((0, offset));
                (Some(width), self.bind(load, 2))
            }
            Op::Input(Input::Past(line, back)) => {
                let line_of = &self.schedule.lines[line];
                let delayed = self.frame.delayed(&format!("d{line}"), line_of.depth, back);
                let (delayed, held) = (self.bind(delayed, 0), self.graph[line_of.node].range);
                (
                    Some(width),
                    self.resize(delayed, Width::of(held), width, held),
                )
            }
            Op::Stencil(ref stencil) => (Some(Width(4)), self.slide(id, stencil)),
            Op::Draw(draw, number, round) => {
                self.frame.need_draws("LaneDraws");
                self.frame.cost +=
                    4.0 * f64::from(self.frame.halves()) * words_drawn(draw, 64.0) + 10.0;
                let drawn = self.bind(
                    format!(
                        "draws.{}",
                        draw_call(draw, number, self.graph[round].range.min, "")
                    ),
                    10,
                );
                match draw {
                    Draw::Chance(..) => (None, drawn),
                    Draw::Below(_) => {
                        let bit = |sum: String, bit: u32| {
                            self.bind(
                                format!(
                                    "{sum}.or({}).when({drawn}[{bit}], {sum})",
                                    width.all(&literal(1_i64 << bit))
                                ),
                                width.0,
                            )
                        };
                        (Some(width), (0..range.bits()).fold(width.all("0"), bit))
                    }
                }
            }
            _ => self.operation(id),
        };
        self.values.insert(id, vec![value]);
    }

    fn hoisted(&mut self, id: Id) -> (Form, String) {
        let (name, stage, width) = (
            format!("n{}", id.0),
            self.stages.of(id),
            Width::of(self.graph[id].range),
        );
        let (value, code) = self.frame.hoisted(self.schedule, id, stage, self.data);
        if let Stage::Column { .. } = stage {
            line!(
                code,
                "let {name} = {width}::of_column(&walk, |place| {value});"
            );
            self.start_cost += 400.0;
        } else {
            line!(code, "let {name} = {};", width.all(&value));
        }
        (Some(width), name)
    }

    fn slide(&mut self, id: Id, stencil: &Stencil) -> String {
        let (axis, name) = (self.schedule.axis, format!("n{}", id.0));
        let rows = Range::of(
            &stencil
                .cells
                .iter()
                .map(|cell| cell.0[axis].into())
                .collect::<Vec<_>>(),
        );
        self.frame.fix_x();
        let mut edges = Vec::new();
        for (weight, offsets) in sliding::edges(stencil, axis) {
            edges.push(format!(
                "rt::Edge({weight}, {})",
                self.data.offsets(&offsets, axis + 1)
            ));
            self.frame.cost += 4.0 * offsets.len() as f64 + 40.0;
        }
        let outer = std::mem::take(self.frame.body());
        let term = match self.look_up(&stencil.term, "state") {
            (None, mask) => self.lanes_of_mask(&mask, Width::BYTE, 1),
            (_, term) => term,
        };
        let statements = std::mem::replace(self.frame.body(), outer);
        line!(self.frame.column, "let mut {name} = rt::L32::all(simd, 0);");
        line!(
            self.frame.lead,
            "{name} = rt::slide::<S, {}>(&walk, {name}, &[{}], {}, {}, #[inline(always)] |state| {{ {statements}{term} }});",
            axis + 1,
            edges.join(", "),
            rows.min,
            Range::of(&stencil.term).max
        );
        name
    }

    /// The form in which a node was computed.
    pub fn form(&mut self, id: Id) -> Form {
        if self.graph.constant(id).is_some() {
            return Some(Width::of(self.graph[id].range));
        }
        if !self.values.contains_key(&id) {
            self.node(id);
        }
        self.values[&id][0].0
    }

    /// A node's value, modulo the width.
    pub fn lanes(&mut self, id: Id, width: Width) -> String {
        match self.graph.constant(id) {
            Some(value) => width.all(&literal(value)),
            None => self.in_form(id, Some(width)),
        }
    }

    /// A node that is 0 or 1.
    pub fn mask(&mut self, id: Id) -> String {
        match self.graph.constant(id) {
            Some(value) => format!("rt::Mask::all(simd, {value})"),
            None => self.in_form(id, None),
        }
    }

    fn in_form(&mut self, id: Id, form: Form) -> String {
        let from = self.form(id);
        if let Some((_, name)) = self.values[&id].iter().find(|value| value.0 == form) {
            return name.clone();
        }
        let name = self.values[&id][0].1.clone();
        let name = match (from, form) {
            (Some(from), Some(to)) => self.resize(name, from, to, self.graph[id].range),
            (Some(from), None) => self.bind(format!("{name}.equals({})", from.all("1")), from.0),
            (_, to) => self.lanes_of_mask(&name, to.unwrap_or(Width::BYTE), 1),
        };
        self.values
            .entry(id)
            .or_default()
            .push((form, name.clone()));
        name
    }

    /// `value` where a mask holds, and zero elsewhere.
    pub fn lanes_of_mask(&mut self, mask: &str, width: Width, value: i64) -> String {
        self.bind(
            format!(
                "{}.when({mask}, {})",
                width.all(&literal(value)),
                width.all("0")
            ),
            2 * width.0 - 1,
        )
    }

    /// Lanes of another width. A value that gets wider lies in `range`.
    pub fn resize(&mut self, mut name: String, mut from: Width, to: Width, range: Range) -> String {
        while from != to {
            let (method, next) = match from < to {
                true => (
                    if range.min < 0 {
                        "widen_signed"
                    } else {
                        "widen"
                    },
                    Width(2 * from.0),
                ),
                false => ("narrow", Width(from.0 / 2)),
            };
            name = self.bind(format!("{name}.{method}()"), 2 * next.0);
            from = next;
        }
        name
    }
}
