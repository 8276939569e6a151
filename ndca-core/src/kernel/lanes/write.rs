//! Writes the lane kernel as Rust: its inputs, and each value in whichever form its users want.

use super::width::{Width, widths};
use super::{draws, sliding};
use crate::ir::{Graph, Id, Input, Op, Range, Read, Scopes, Stencil};
use crate::kernel::Setting;
use crate::kernel::advice::{Blame, Cause};
use crate::kernel::code::{Code, Template, Term};
use crate::kernel::frame::Frame;
use crate::kernel::hoist::{Stage, Stages};
use crate::kernel::schedule::Schedule;
use crate::kernel::{Data, Kernel, scalar};
use std::collections::{BTreeMap, BTreeSet};

/// A kernel with more vector operations than this would take rustc too long, and so is rolled, or else listed: as a rule's
/// kernel, and as its probe.
const MAX_SPELLED: [usize; 2] = [4000, 600];

/// More loads than this could not stay in registers anyway.
const KEPT_LOADS: usize = 32;

/// How a value is held.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Lanes(Width),
    Mask,
    /// As one integer for all cells.
    Scalar,
}

impl Form {
    pub fn zero(self) -> &'static str {
        match self {
            Self::Lanes(width) => width.zero(),
            Self::Mask => "rt::Mask::all(simd, 0)",
            Self::Scalar => scalar::INTEGER,
        }
    }

    /// A template that gives its operand this form.
    fn splat(self) -> &'static str {
        match self {
            Self::Lanes(width) => width.splat(),
            Self::Mask => "rt::Mask::all(simd, $)",
            Self::Scalar => "$",
        }
    }

    pub fn all(self, value: i64) -> Term {
        Term::Constant(self.splat(), value)
    }
}

impl From<Width> for Form {
    fn from(width: Width) -> Self {
        Self::Lanes(width)
    }
}

pub struct Writer<'a> {
    pub schedule: &'a Schedule,
    pub graph: &'a Graph,
    pub scopes: &'a Scopes,
    pub stages: Stages,
    pub widths: Vec<Width>,
    pub data: &'a mut Data,
    pub frame: Frame<'a>,
    /// The variables that hold each node, the one that it was computed in first.
    pub values: BTreeMap<Id, Vec<(Form, Term)>>,
    /// The draws that are written with the comparison that uses them.
    pub compared: BTreeSet<Id>,
    /// Within a loop, the cells that take this turn.
    pub running: Option<Term>,
    pub has_loops: bool,
    pub blame: Blame,
    /// Whether a field is loaded anew for each use, so that two sums over the same cells can each be rolled.
    reloads: bool,
    /// The vector operations in the code.
    operations: usize,
    start_cost: f64,
}

/// The kernel, unless it is too long.
pub fn kernel(setting: &Setting, schedule: &Schedule, data: &mut Data) -> Option<Kernel> {
    let (graph, roots) = (&schedule.graph, schedule.roots());
    let (live, width) = (graph.live(&roots), |id: Id| Width::of(graph[id].range));
    let vectors = schedule
        .lines
        .iter()
        .map(|line| line.depth * width(line.node).0);
    let mut writer = Writer {
        schedule,
        graph,
        scopes: &Scopes::new(graph, &live),
        stages: Stages::new(schedule),
        widths: widths(graph, &roots),
        data,
        frame: Frame::new(setting, schedule, None, vectors.sum()),
        values: BTreeMap::new(),
        compared: draws::compared(graph, &live),
        running: None,
        has_loops: false,
        blame: Blame::default(),
        reloads: !setting.block
            && live
                .iter()
                .filter(|&&id| matches!(graph[id].op, Op::Input(Input::Field(..))))
                .count()
                > KEPT_LOADS,
        operations: 0,
        start_cost: 0.0,
    };
    writer.nodes(&Vec::from_iter(schedule.lines.iter().map(|line| line.node)));
    for (number, line) in schedule.lines.iter().enumerate() {
        let (name, width) = (format!("d{number}"), width(line.node));
        let value = writer.get(line.node, width);
        writer
            .frame
            .delay(&name, line.depth, line.zeroed, width.zero(), value);
    }
    writer.nodes(&Vec::from_iter(
        live.iter()
            .copied()
            .filter(|&id| matches!(graph[id].op, Op::Stencil(_))),
    ));
    writer.start_cost += writer.frame.cost * schedule.warm_up as f64;
    writer.frame.end_warm_up();
    writer.prepare(&roots);
    let (layers, mut stores) = (setting.layers(), 0);
    // A layer at a time keeps fewer values in registers.
    for layer in usize::from(!setting.writes_states)..layers.min(schedule.outputs.len()) {
        let (outputs, width) = (
            Vec::from_iter(schedule.outputs[layer..].iter().copied().step_by(layers)),
            setting.width(layer),
        );
        writer.nodes(&outputs);
        let values = Vec::from_iter(
            outputs
                .iter()
                .map(|&output| writer.get(output, Width(width))),
        );
        writer.frame.store(layer, &values);
        stores += width * values.len();
    }
    writer.check(schedule.failed);
    let cost = writer.frame.cost + 2.0 * stores as f64;
    let (operations, code) = (
        MAX_SPELLED[usize::from(schedule.outputs.is_empty())],
        &mut writer.frame.code,
    );
    let most = code.len() * operations / writer.operations.max(1);
    if code.len() > most {
        code.roll(&[], most, writer.data);
    }
    let listed = code.len() > most;
    let mut kernel =
        writer
            .frame
            .finish(schedule, [cost, writer.start_cost], listed, writer.data)?;
    kernel.advice = kernel.advice.or(writer.blame.advice(cost));
    Some(kernel)
}

impl Writer<'_> {
    /// The nodes outside loops that `roots` need and that are not yet written, with the tracks that they read.
    fn prepare(&mut self, roots: &[Id]) -> Vec<Id> {
        let graph = self.graph;
        let mut nodes = graph.cone(roots, |id| {
            self.stages.is_hoisted(id) || self.values.contains_key(&id)
        });
        nodes.retain(|&id| !self.values.contains_key(&id) && graph[id].scope.is_none());
        let reads = nodes.iter().filter_map(|&id| match graph[id].op {
            Op::Input(input) => input.read(),
            _ => None,
        });
        self.operations += 8 * self.frame.prepare(reads);
        nodes
    }

    /// Writes what `roots` need.
    pub fn nodes(&mut self, roots: &[Id]) {
        for id in self.prepare(roots) {
            // Inputs wait for their first use, which keeps fewer of them in registers.
            let waits = matches!(self.graph[id].op, Op::Input(_)) || self.compared.contains(&id);
            if !self.stages.is_hoisted(id) && !waits {
                self.node(id);
            }
        }
    }

    /// Gives a name to an expression of some vector `operations`.
    pub fn bind(
        &mut self,
        form: impl Into<Form>,
        template: impl Into<Template>,
        terms: &[Term],
        operations: usize,
    ) -> Term {
        self.operations += operations;
        self.frame.cost += 0.5 * operations as f64;
        self.frame.code.bind(form.into().zero(), template, terms)
    }

    /// Writes a node, unless that is done.
    pub fn node(&mut self, id: Id) {
        if self.values.contains_key(&id) {
            return;
        }
        let (graph, width, before) = (self.graph, self.widths[id.index()], self.frame.cost);
        let value = match graph[id].op {
            _ if self.stages.is_hoisted(id) => match self.frame.item(self.schedule, id) {
                Some(item) => (Form::Scalar, item),
                None => self.hoisted(id),
            },
            Op::Loop(owner) => return self.repeat(id, owner),
            Op::Input(Input::Cell(offset)) => self.load((0, offset)),
            Op::Input(Input::Field(field, offset)) => self.load((field + 1, offset)),
            Op::Input(Input::Past(line, back)) => {
                let line_of = &self.schedule.lines[line];
                let (name, held) = (format!("d{line}"), graph[line_of.node].range);
                let delayed =
                    self.frame
                        .delayed(&name, line_of.depth, back, Width::of(held).zero());
                (
                    width.into(),
                    self.resize(delayed, Width::of(held), width, held),
                )
            }
            Op::Stencil(ref stencil) => (Width(4).into(), self.slide(id, stencil)),
            Op::Draw(draw, number, round) => self.draw(id, draw, number, round),
            ref op if self.stages.of(id) == Stage::Turn => {
                let operands = Vec::from_iter(
                    graph
                        .operands(id)
                        .into_iter()
                        .map(|id| self.get(id, Form::Scalar)),
                );
                (
                    Form::Scalar,
                    scalar::operation(&mut self.frame.code, self.data, op, &operands),
                )
            }
            _ => self.operation(id),
        };
        let is_wide =
            |&id: &Id| self.widths[id.index()] == Width::FULL && graph.constant(id).is_none();
        if self.running.is_none() && (is_wide(&id) || graph.operands(id).iter().any(is_wide)) {
            self.blame
                .add(graph[id].line, Cause::Wide, self.frame.cost - before);
        }
        self.values.insert(id, vec![value]);
        if self.reloads {
            let is_field = |id: &Id| matches!(graph[*id].op, Op::Input(Input::Field(..)));
            for operand in graph.operands(id).into_iter().filter(is_field) {
                self.values.remove(&operand);
            }
        }
    }

    fn load(&mut self, read: Read) -> (Form, Term) {
        let width = self.frame.setting.width(read.0);
        self.operations += 1 + width;
        self.frame.cost += width as f64;
        (Width(width).into(), self.frame.load(read))
    }

    /// A hoisted node, as an integer if it is the same for a whole row.
    fn hoisted(&mut self, id: Id) -> (Form, Term) {
        let (name, stage, width) = (
            format!("n{}", id.0),
            self.stages.of(id),
            self.widths[id.index()],
        );
        let (value, code) = self.frame.hoisted(self.schedule, id, stage, self.data);
        let form = match stage {
            Stage::Column { .. } => {
                line!(
                    code,
                    "let {name} = {width}::of_column(&walk, |place| {value});"
                );
                let cycles = self
                    .graph
                    .live(&[id])
                    .into_iter()
                    .map(|id| scalar::cycles(self.graph, id));
                self.start_cost += 64.0 * (5.0 + cycles.sum::<f64>());
                width.into()
            }
            _ => {
                line!(code, "let {name} = {value};");
                Form::Scalar
            }
        };
        (form, self.frame.code.bind(form.zero(), name, &[]))
    }

    fn slide(&mut self, id: Id, stencil: &Stencil) -> Term {
        let (axis, name) = (self.schedule.axis, format!("n{}", id.0));
        let top = stencil
            .cells
            .iter()
            .map(|cell| cell.0[axis])
            .min()
            .unwrap_or(0);
        self.frame.fix_x();
        let mut edges = Vec::new();
        for (weight, offsets) in sliding::edges(stencil, axis) {
            edges.push(format!(
                "rt::Edge({weight}, {})",
                self.data.offsets(&offsets, axis + 1)
            ));
            self.frame.cost += 4.0 * offsets.len() as f64 + 40.0;
        }
        let outer = std::mem::replace(&mut self.frame.code, Code::new(1));
        let state = self.frame.code.bind(Width::BYTE.zero(), "state", &[]);
        let term = match self.look_up(&stencil.term, (Width::BYTE, state)) {
            (Form::Mask, mask) => self.lanes_of_mask(mask, Width::BYTE, 1),
            (_, term) => term,
        };
        let term = std::mem::replace(&mut self.frame.code, outer).spelled(&[term], "$");
        line!(self.frame.column, "let mut {name} = rt::L32::all(simd, 0);");
        line!(
            self.frame.prelude(),
            "{name} = rt::slide::<S, {}>(&walk, {name}, &[{}], {top}, {}, #[inline(always)] |state| {{ {}{} }});",
            axis + 1,
            edges.join(", "),
            Range::of(&stencil.term).max,
            term.sections[0],
            term.results[0]
        );
        self.frame.code.bind(Width(4).zero(), name, &[])
    }

    /// The form in which a node is computed.
    pub fn form(&mut self, id: Id) -> Form {
        if self.graph.constant(id).is_some() {
            return Form::Scalar;
        }
        self.node(id);
        self.values[&id][0].0
    }

    /// A node's value in some form. In lanes it is modulo the width, and for a mask it is 0 or 1.
    pub fn get(&mut self, id: Id, form: impl Into<Form>) -> Term {
        let (form, range) = (form.into(), self.graph[id].range);
        if let Some(value) = self.graph.constant(id) {
            return form.all(value);
        }
        let from = self.form(id);
        if let Some(&(_, term)) = self.values[&id].iter().find(|value| value.0 == form) {
            return term;
        }
        let term = match (self.values[&id][0].1, from, form) {
            // It is read anew for each use, as a constant is, so that a run of uses can be rolled.
            (item @ Term::Constant(..), Form::Scalar, _) => {
                return self.bind(form, form.splat(), &[item], 0);
            }
            (term, Form::Scalar, _) => self.bind(form, form.splat(), &[term], 0),
            (term, Form::Lanes(from), Form::Lanes(to)) => self.resize(term, from, to, range),
            (term, Form::Lanes(from), _) => {
                self.bind(form, "$.equals($)", &[term, from.all(1)], from.0)
            }
            (term, Form::Mask, Form::Lanes(to)) => self.lanes_of_mask(term, to, 1),
            _ => unreachable!("only what is the same for all cells is wanted as an integer"),
        };
        self.values.entry(id).or_default().push((form, term));
        term
    }

    /// `value` where a mask holds, and zero elsewhere.
    pub fn lanes_of_mask(&mut self, mask: Term, width: Width, value: i64) -> Term {
        self.choose(width.into(), mask, width.all(value), width.all(0))
    }

    /// `yes` where a mask holds, and `no` elsewhere.
    pub fn choose(&mut self, form: Form, mask: Term, yes: Term, no: Term) -> Term {
        let operations = if let Form::Lanes(width) = form {
            2 * width.0 - 1
        } else {
            3
        };
        self.bind(form, "$.when($, $)", &[yes, mask, no], operations)
    }

    /// Lanes of another width. A value that gets wider lies in `range`.
    pub fn resize(&mut self, mut term: Term, mut from: Width, to: Width, range: Range) -> Term {
        while from != to {
            let (template, next) = match (from < to, range.min < 0) {
                (true, true) => ("$.widen_signed()", Width(2 * from.0)),
                (true, false) => ("$.widen()", Width(2 * from.0)),
                (false, _) => ("$.narrow()", Width(from.0 / 2)),
            };
            (term, from) = (self.bind(next, template, &[term], 2 * next.0), next);
        }
        term
    }
}
