//! Writes a circuit as a sweep.

use super::circuit::{Circuit, Gate, truth_table};
use crate::ir::{Id, Input, Offset, Op, Read};
use crate::kernel::frame::Frame;
use crate::kernel::hoist::Stages;
use crate::kernel::schedule::Schedule;
use crate::kernel::{Kernel, Setting};
use crate::kir::{self, Module, Operand, Section, Sets, Type};
use std::collections::{BTreeMap, BTreeSet};

pub struct Writer<'a> {
    schedule: &'a Schedule,
    stages: &'a Stages,
    circuit: &'a Circuit,
    planes: usize,
    frame: Frame<'a>,
    /// The gates that are written, the vectors that are loaded, and the bits of each draw that is made.
    values: Vec<Option<Operand>>,
    loaded: BTreeMap<Read, Operand>,
    draws: BTreeMap<Id, Vec<Operand>>,
    /// The frame's delay line for the first bit of each of the schedule's.
    lines: Vec<usize>,
    /// The gate that tells where a draw is needed.
    needs: BTreeMap<Id, usize>,
    /// The gates that are needed with ternary logic, and those that are without.
    ternary: BTreeSet<usize>,
    plain: BTreeSet<usize>,
}

impl<'a> Writer<'a> {
    pub fn new(
        setting: &'a Setting<'a>,
        schedule: &'a Schedule,
        stages: &'a Stages,
        circuit: &'a Circuit,
        planes: usize,
        module: &'a mut Module,
    ) -> Self {
        let vectors = schedule
            .lines
            .iter()
            .map(|line| line.depth * schedule.graph[line.node].range.bits() as usize);
        Self {
            planes,
            schedule,
            stages,
            circuit,
            frame: Frame::new(setting, schedule, Some(planes), vectors.sum(), module),
            values: vec![None; circuit.gates.len()],
            loaded: BTreeMap::new(),
            draws: BTreeMap::new(),
            lines: Vec::new(),
            needs: BTreeMap::new(),
            ternary: BTreeSet::new(),
            plain: BTreeSet::new(),
        }
    }

    /// `roots` are the planes of the outputs, the failure, and the bits of each delay line.
    pub fn kernel(mut self, roots: &[usize], needs: BTreeMap<Id, usize>) -> Kernel {
        let (schedule, all) = (
            self.schedule,
            Vec::from_iter(roots.iter().chain(needs.values()).copied()),
        );
        let (outputs, rest) = roots.split_at(self.planes * schedule.outputs.len());
        self.needs = needs;
        self.ternary
            .extend(self.circuit.needed(&all, Sets::Ternary));
        self.plain.extend(self.circuit.needed(&all, Sets::Plain));
        for line in &schedule.lines {
            let bits = 0..schedule.graph[line.node].range.bits();
            let numbers = Vec::from_iter(
                bits.map(|_| self.frame.add_delay(Type::Bits, line.depth, line.zeroed)),
            );
            self.lines.push(numbers.first().copied().unwrap_or(0));
        }
        self.gates(&rest[1..]);
        for (line, &gate) in rest[1..].iter().enumerate() {
            let value = self.gate(gate);
            self.frame.feed(line, value);
        }

        self.frame.code.section = Section::Row;
        let failed = Some(rest[0]).filter(|&gate| gate != 0);
        self.gates(&[outputs, failed.as_slice()].concat());
        let results = Vec::from_iter(outputs.iter().map(|&gate| self.gate(gate)));
        self.frame.store(0, &results);
        if let Some(gate) = failed {
            let failed = self.gate(gate);
            self.frame.check(failed, false);
        }
        self.frame.finish()
    }

    /// Writes what `roots` need, with each input just before its first use.
    fn gates(&mut self, roots: &[usize]) {
        let circuit = self.circuit;
        for gate in circuit.needed(roots, Sets::All) {
            if !circuit.inputs(gate).is_empty() {
                self.gate(gate);
            }
        }
    }

    /// The one or two vectors that have a neighbour's plane, and how far into the first it starts.
    fn reads(&self, offset: Offset, plane: usize) -> ([Read; 2], i8) {
        if self.frame.setting.block {
            return ([(plane, offset); 2], 0);
        }
        let [x, y, z, w, u, v] = offset;
        let columns = [x >> 6, (x >> 6) + i8::from(x & 63 != 0)];
        (
            columns.map(|column| (plane, [column, y, z, w, u, v])),
            x & 63,
        )
    }

    /// A vector, which is loaded if it is not yet.
    fn load(&mut self, read: Read) -> Operand {
        *self
            .loaded
            .entry(read)
            .or_insert_with(|| self.frame.load(read))
    }

    /// A gate, which is written if it is not yet.
    fn gate(&mut self, gate: usize) -> Operand {
        if let Some(value) = self.values[gate] {
            return value;
        }
        let inputs = Vec::from_iter(
            self.circuit
                .inputs(gate)
                .iter()
                .map(|&input| self.gate(input)),
        );
        self.frame.code.line = self.circuit.line(gate);
        let value = match self.circuit.gates[gate] {
            Gate::False => Operand::Constant(Type::Bits, 0),
            Gate::Cell(offset, plane) => match self.reads(offset, plane) {
                ([only, _], 0) => self.load(only),
                (reads, skip) => {
                    let loads = reads.map(|read| self.load(read));
                    self.frame.code.one(kir::Op::Along(skip as u8), &loads)
                }
            },
            Gate::Bit(id, bit) => self.bit(id, bit),
            Gate::Either(_) => self.frame.code.one(kir::Op::Either, &inputs),
            Gate::Logic(_, table) => {
                let sets = match (self.ternary.contains(&gate), self.plain.contains(&gate)) {
                    (true, true) => Sets::All,
                    (true, false) => Sets::Ternary,
                    (false, _) => Sets::Plain,
                };
                let three = [0, 1, 2].map(|at| inputs[at.min(inputs.len() - 1)]);
                self.frame
                    .code
                    .one(kir::Op::Gate(widened(inputs.len(), table), sets), &three)
            }
        };
        *self.values[gate].insert(value)
    }

    /// One bit of a delay line, a draw or a hoisted value.
    fn bit(&mut self, id: Id, bit: usize) -> Operand {
        let graph = &self.schedule.graph;
        match graph[id].op {
            Op::Input(Input::Past(line, back)) => self.frame.delayed(self.lines[line] + bit, back),
            Op::Draw(draw, number, round, _) => {
                if !self.draws.contains_key(&id) {
                    let need = self.needs.get(&id).copied();
                    self.gates(need.as_slice());
                    let wanted =
                        need.map_or(Operand::Constant(Type::Bits, 1), |need| self.gate(need));
                    let [number, round] =
                        [number, round].map(|id| Operand::int(graph[id].range.min));
                    self.frame.code.line = graph[id].line;
                    self.draws.insert(
                        id,
                        self.frame
                            .code
                            .all(kir::Op::Draw(draw), &[number, round, wanted])
                            .collect(),
                    );
                }
                self.draws[&id][bit]
            }
            _ => self.frame.hoisted_bit(id, self.stages.of(id), bit),
        }
    }
}

/// The truth table of a gate with `len` inputs, as one with three.
fn widened(len: usize, table: u8) -> u8 {
    truth_table(3, |index| table >> (index % (1 << len)) & 1 == 1)
}
