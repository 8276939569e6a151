//! Writes the lane kernel: its sections, its inputs, and each value in whichever type its users want.

use super::branches::{self, Condition, Item, Nodes};
use super::checks::Checks;
use super::draws;
use super::prices::Cycles;
use super::width::widths;
use crate::ir::{Binary, Graph, Id, Input, Op, Range, Read, Scopes};
use crate::kernel::frame::Frame;
use crate::kernel::hoist::{Stage, Stages};
use crate::kernel::schedule::Schedule;
use crate::kernel::tables::Prices;
use crate::kernel::{Kernel, Setting, repeats, scalar};
use crate::kir::{self, Array, Builder, Module, Operand, Section, Type, Width};
use std::collections::{BTreeMap, BTreeSet};

pub struct Writer<'a> {
    pub schedule: &'a Schedule,
    pub graph: &'a Graph,
    pub scopes: &'a Scopes,
    pub stages: Stages,
    pub widths: Vec<Width>,
    pub frame: Frame<'a>,
    /// The values that hold each node, the one that it was computed in first; and the order in which they came.
    values: Vec<Vec<Operand>>,
    history: Vec<Id>,

    /// The variable of each running sum.
    carries: Vec<Operand>,
    /// While a buffer is filled, the operands that gather the cell which stands for the one at the origin.
    pub neighbour: Option<[Operand; 3]>,
    /// The items of some choices, the sums of each matrix, and the buffers of stencils.
    pub arrays: BTreeMap<Id, Array>,
    /// The draws that are written with the comparison that uses them.
    pub compared: BTreeSet<Id>,
    /// The cells that the current code is for: those that take this turn of a loop, and meet these conditions.
    pub running: Option<Operand>,
    pub guard: Vec<Condition>,
    /// The real cells, once a loop that may take long has needed them.
    pub real: Option<Operand>,
}

pub fn kernel(setting: &Setting, schedule: &Schedule, module: &mut Module) -> Kernel {
    let (graph, roots) = (&schedule.graph, schedule.roots());
    let (live, width) = (graph.live(&roots), |id: Id| Width::of(graph[id].range));
    let vectors = schedule
        .lines
        .iter()
        .map(|line| line.depth * width(line.node).0);
    let stages = Stages::new(schedule);
    let mut writer = Writer {
        compared: draws::compared(graph, &stages, &live),
        schedule,
        graph,
        scopes: &Scopes::new(graph, &live),
        stages,
        widths: widths(graph, &roots),
        frame: Frame::new(setting, schedule, None, vectors.sum(), module),
        values: vec![Vec::new(); graph.nodes.len()],
        history: Vec::new(),

        carries: Vec::new(),
        neighbour: None,
        arrays: BTreeMap::new(),

        running: None,
        guard: Vec::new(),
        real: None,
    };
    writer.start_columns();
    writer.lay_terms(&live);
    writer.fill_lines();
    writer.finish_rows();
    writer.frame.finish()
}

impl Writer<'_> {
    pub fn code(&mut self) -> &mut Builder {
        &mut self.frame.code
    }

    /// Gives each running sum its first value.
    fn start_columns(&mut self) {
        self.code().section = Section::Column;
        for carry in &self.schedule.carries {
            self.nodes(&[carry.first]);
            let first = self.get(carry.first, Width::of(carry.range));
            self.carries.push(self.frame.code.variable(first));
        }
        self.forget(0);
    }

    fn fill_lines(&mut self) {
        let (lines, width) = (&self.schedule.lines, |id: Id| {
            Width::of(self.graph[id].range)
        });
        let types = Vec::from_iter(lines.iter().map(|line| Type::Lanes(width(line.node))));
        self.code().section = Section::Lead;
        for (line, &ty) in lines.iter().zip(&types) {
            self.frame.add_delay(ty, line.depth, line.zeroed);
        }
        self.nodes(&Vec::from_iter(lines.iter().map(|line| line.node)));
        for (number, (line, ty)) in lines.iter().zip(types).enumerate() {
            let value = self.get(line.node, ty);
            self.frame.feed(number, value);
        }
    }

    fn finish_rows(&mut self) {
        let (schedule, setting) = (self.schedule, self.frame.setting);
        let (checks, layers) = (Checks::new(self), setting.layers);
        let written = (0..layers).filter(|&layer| setting.writes.contains(layer));
        let outputs = |layer: usize| {
            Vec::from_iter(schedule.outputs[layer..].iter().copied().step_by(layers))
        };
        let carried = Vec::from_iter(schedule.carries.iter().map(|carry| carry.next));
        let roots = Vec::from_iter(
            written
                .clone()
                .flat_map(outputs)
                .chain(checks.roots())
                .chain(carried.clone()),
        );
        self.code().section = Section::Row;
        let (mut items, mut left) = (self.plan(&roots), written.peekable());
        // Without branches, a layer at a time keeps fewer values in registers.
        if !items.iter().any(|item| matches!(item, Item::Branch(_))) {
            items.clear();
        }
        for item in &items {
            self.item(item);
            while let Some(layer) =
                left.next_if(|&layer| outputs(layer).iter().all(|&id| self.is_at_hand(id)))
            {
                self.store(layer, &outputs(layer));
            }
        }
        left.for_each(|layer| self.store(layer, &outputs(layer)));
        checks.write(self);
        self.nodes(&carried);
        let nexts = (0..carried.len()).map(|at| {
            (
                self.carries[at],
                self.get(carried[at], self.frame.code.type_of(self.carries[at])),
            )
        });
        let nexts = Vec::from_iter(nexts);
        self.code().assign_all(&nexts);
    }

    /// Writes a layer of the cell, or of each cell of the block.
    fn store(&mut self, layer: usize, outputs: &[Id]) {
        self.nodes(outputs);
        let width = self.frame.setting.width(layer);
        let values = Vec::from_iter(outputs.iter().map(|&output| self.get(output, width)));
        self.code().line = Default::default();
        self.frame.store(layer, &values);
    }

    /// Whether a node is read where it is first needed, which keeps fewer values in registers.
    fn waits(&self, id: Id) -> bool {
        self.stages.is_hoisted(id)
            || matches!(self.graph[id].op, Op::Input(_))
            || self.compared.contains(&id)
    }

    fn is_at_hand(&self, id: Id) -> bool {
        self.waits(id) || !self.values[id.index()].is_empty()
    }

    /// The items that write what `roots` still need in the current scope.
    fn plan(&self, roots: &[Id]) -> Vec<Item> {
        let (mut ids, mut pending) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = pending.pop() {
            if !self.is_at_hand(id) && ids.insert(id) {
                pending.extend(self.operands(id));
            }
        }
        // All of a loop's results come at once.
        let results = Vec::from_iter(
            ids.iter()
                .flat_map(|&run| self.scopes.results(run))
                .map(|result| result.0),
        );
        let kept = Vec::from_iter(
            results
                .into_iter()
                .filter(|&result| ids.insert(result))
                .chain(roots.iter().copied()),
        );
        branches::plan(self.graph, self, &Vec::from_iter(ids), &kept)
    }

    /// Writes what `roots` need.
    pub fn nodes(&mut self, roots: &[Id]) {
        self.plan(roots).iter().for_each(|item| self.item(item));
    }

    pub fn item(&mut self, item: &Item) {
        match item {
            Item::Node(id) => self.node(*id),
            Item::Loop(run, guard) => self.repeat(*run, guard),
            Item::Branch(branch) => self.branch(branch),
        }
    }

    pub fn define(&mut self, id: Id, value: Operand) {
        self.values[id.index()].push(value);
        self.history.push(id);
    }

    /// The point to which [`Self::forget`] goes back, once the current block ends.
    pub fn mark(&self) -> usize {
        self.history.len()
    }

    pub fn forget(&mut self, mark: usize) {
        for id in self.history.drain(mark..) {
            self.values[id.index()].pop();
        }
    }

    /// Writes some nodes once more in a block that is about to end, with another value for the first. It gives the last.
    pub fn again(&mut self, nodes: &[Id], first: Operand, ty: Type) -> Operand {
        let (mark, old) = (
            self.mark(),
            Vec::from_iter(
                nodes
                    .iter()
                    .map(|id| std::mem::take(&mut self.values[id.index()])),
            ),
        );
        self.define(nodes[0], first);
        nodes[1..].iter().for_each(|&id| self.node(id));
        let last = self.get(nodes[nodes.len() - 1], ty);
        self.forget(mark);
        nodes
            .iter()
            .zip(old)
            .for_each(|(id, old)| self.values[id.index()] = old);
        last
    }

    /// Writes a node whose operands are at hand, unless that is done.
    fn node(&mut self, id: Id) {
        if !self.values[id.index()].is_empty() {
            return;
        }
        let (graph, width, stage) = (self.graph, self.widths[id.index()], self.stages.of(id));
        let outer = self.frame.code.line;
        if !self.waits(id) {
            self.code().line = graph[id].line;
        }
        let value = match graph[id].op {
            _ if matches!(stage, Stage::Column { .. }) => {
                self.frame.hoisted(id, stage, width.into())
            }
            _ if self.stages.is_hoisted(id) => self.frame.hoisted(id, stage, Type::Int),
            Op::Input(Input::Past(line, back)) => {
                let delayed = self.frame.delayed(line, back);
                self.resize(delayed, width, graph[self.schedule.lines[line].node].range)
            }
            Op::Input(Input::Carried(number)) => {
                self.frame.code.one(kir::Op::Copy, &[self.carries[number]])
            }
            Op::Input(input) => self.load(input.read().expect("any other input is hoisted")),
            Op::Recall(number, index) if stage == Stage::Turn => {
                let index = self.get(index, Type::Int);
                self.frame.recall(number, index)
            }
            Op::Pick(index, _) if self.arrays.contains_key(&id) => {
                let (index, array) = (self.get(index, Type::Int), self.arrays[&id]);
                self.code().one(kir::Op::Get(array), &[index])
            }
            ref op if stage == Stage::Turn => {
                let operands = Vec::from_iter(
                    graph
                        .operands(id)
                        .into_iter()
                        .map(|id| self.get(id, Type::Int)),
                );
                scalar::operation(&mut self.frame.code, self.frame.module, op, &operands)
            }
            _ => self.operation(id),
        };
        self.code().line = outer;
        self.define(id, value);
    }

    fn load(&mut self, read: Read) -> Operand {
        match (self.neighbour, self.frame.code.section) {
            (Some(operands), _) => self.code().one(kir::Op::Gather(read.0), &operands),
            (_, Section::Column) => self.neighbour(read.0, &[read.1], Operand::int(0)),
            _ => self.frame.load(read),
        }
    }

    /// The type in which a node is computed.
    pub fn type_of(&mut self, id: Id) -> Type {
        if self.graph.constant(id).is_some() {
            return Type::Int;
        }
        self.node(id);
        self.frame.code.type_of(self.values[id.index()][0])
    }

    /// A node's value in some type. In lanes it is modulo the width, and for a mask it is 0 or 1.
    pub fn get(&mut self, id: Id, ty: impl Into<Type>) -> Operand {
        let ty = ty.into();
        if let Some(value) = self.graph.constant(id) {
            return Operand::Constant(ty, value);
        }
        let from = self.type_of(id);
        let values = &self.values[id.index()];
        if let Some(&value) = values
            .iter()
            .find(|&&value| self.frame.code.type_of(value) == ty)
        {
            return value;
        }
        let (own, range) = (values[0], self.graph[id].range);
        let value = match (from, ty) {
            (_, Type::Int) => {
                unreachable!("only what is the same for all cells is wanted as an integer")
            }
            (Type::Int, _) => self.code().one(kir::Op::Splat(ty), &[own]),
            (Type::Lanes(width), Type::Mask(_)) if width != ty.width() => {
                let mask = self.get(id, Type::Mask(width));
                self.resize(mask, ty.width(), range)
            }
            (Type::Lanes(_), Type::Mask(_)) => self.code().binary_with(Binary::Eq, own, 1),
            (Type::Mask(_), Type::Lanes(width)) => self.where_true(id, width, 1),
            _ => self.resize(own, ty.width(), range),
        };
        self.define(id, value);
        value
    }

    /// `value` where a node is true, and zero elsewhere.
    pub fn where_true(&mut self, id: Id, width: Width, value: i64) -> Operand {
        let (mask, all) = (self.get(id, Type::Mask(width)), |value| {
            Operand::Constant(width.into(), value)
        });
        self.code()
            .one(kir::Op::Select, &[mask, all(value), all(0)])
    }

    /// Lanes or a mask of another width. A value that gets wider lies in `range`.
    pub fn resize(&mut self, mut value: Operand, to: Width, range: Range) -> Operand {
        loop {
            let op = match self.code().type_of(value).width().cmp(&to) {
                std::cmp::Ordering::Less => kir::Op::Widen {
                    signed: range.min < 0,
                },
                std::cmp::Ordering::Equal => return value,
                std::cmp::Ordering::Greater => kir::Op::Narrow,
            };
            value = self.code().one(op, &[value]);
        }
    }
}

impl Nodes for Writer<'_> {
    fn operands(&self, id: Id) -> Vec<Id> {
        let own = match self.graph[id].op {
            Op::Loop(_) => self.scopes.inputs(self.graph, id, true),
            Op::After(run, _) => vec![run],
            Op::Matrix(ref matrix) => match self.layer(matrix) {
                Some(layer) => [layer.operands, matrix.starts.clone()].concat(),
                None => self.graph.operands(id),
            },
            _ => self.graph.operands(id),
        };
        let through = |id: Id| {
            if self.compared.contains(&id) {
                self.graph.operands(id)
            } else {
                vec![id]
            }
        };
        if self.compared.is_empty() {
            own
        } else {
            own.into_iter().flat_map(through).collect()
        }
    }

    fn cycles(&self, id: Id) -> f64 {
        let graph = self.graph;
        match graph[id].op {
            Op::Loop(_) => {
                let within = self.scopes.within(graph, id).into_iter();
                within
                    .map(|inner| Cycles.node(graph, inner) * repeats(graph, inner))
                    .sum::<f64>()
                    / repeats(graph, id)
            }
            Op::Binary(Binary::Lt, draw, _) if self.compared.contains(&draw) => {
                Cycles.node(graph, draw)
            }
            _ if self.is_uniform(id) => 0.25,
            _ => Cycles.node(graph, id),
        }
    }

    fn is_uniform(&self, id: Id) -> bool {
        self.stages.is_uniform(id)
    }
}
