//! Writes a circuit as Rust.

use super::circuit::{Circuit, Gate, truth_table};
use super::formula::Formulas;
use crate::automaton::Automaton;
use crate::ir::{Draw, Id, Input, Offset, Op};
use crate::kernel::frame::{Frame, Read, TABLED_ROWS, words_drawn};
use crate::kernel::hoist::{Stage, Stages};
use crate::kernel::scalar::draw_call;
use crate::kernel::schedule::Schedule;
use crate::kernel::{Data, Kernel};
use std::collections::{BTreeMap, BTreeSet};

const ZERO: &str = "rt::Bits::all(simd, 0)";

pub struct Writer<'a> {
    schedule: &'a Schedule,
    stages: &'a Stages,
    circuit: &'a Circuit,
    data: &'a mut Data,
    planes: usize,
    frame: Frame<'a>,
    written: Vec<bool>,
    /// The vectors that are loaded.
    loaded: BTreeMap<Read, String>,
    is_block: bool,
    nodes: BTreeSet<Id>,
    /// The gate that tells where a draw is needed.
    needs: BTreeMap<Id, usize>,
    /// The gates that count toward the cost.
    counted: BTreeSet<usize>,
    tables: BTreeSet<u8>,
    operations: f64,
    loads: f64,
    start_cost: f64,
}

impl<'a> Writer<'a> {
    pub fn new(
        automaton: &'a Automaton,
        schedule: &'a Schedule,
        stages: &'a Stages,
        circuit: &'a Circuit,
        planes: usize,
        data: &'a mut Data,
    ) -> Self {
        let vectors = schedule
            .lines
            .iter()
            .map(|line| line.depth * schedule.graph[line.node].range.bits() as usize);
        Self {
            is_block: automaton.block,
            planes,
            schedule,
            stages,
            circuit,
            data,
            frame: Frame::new(automaton, Some(planes), vectors.sum()),
            written: vec![false; circuit.gates.len()],
            loaded: BTreeMap::new(),
            nodes: BTreeSet::new(),
            needs: BTreeMap::new(),
            counted: BTreeSet::new(),
            tables: BTreeSet::new(),
            operations: 0.0,
            loads: 0.0,
            start_cost: 0.0,
        }
    }

    /// `roots` are the planes of the outputs, the failure, the bits of each delay line, and where draws
    /// are needed.
    pub fn kernel(mut self, roots: &[usize]) -> Kernel {
        let schedule = self.schedule;
        let (outputs, rest) = roots.split_at(self.planes * schedule.outputs.len());
        let (lines, needs) = rest[1..].split_at(rest.len() - 1 - schedule.needs.len());
        self.needs = schedule
            .needs
            .keys()
            .copied()
            .zip(needs.iter().copied())
            .collect();
        self.counted.extend(self.circuit.needed_with_ternary(roots));
        self.prepare(lines);
        self.gates(lines);
        let mut lines = lines.iter();
        for (number, line) in schedule.lines.iter().enumerate() {
            for (bit, gate) in (0..schedule.graph[line.node].range.bits()).zip(&mut lines) {
                self.frame.delay(
                    &format!("d{number}_{bit}"),
                    line.depth,
                    line.zeroed,
                    ZERO,
                    &format!("g{gate}"),
                );
            }
        }
        self.start_cost += self.cycles() * schedule.warm_up as f64;
        self.frame.warm = true;
        let failed = Some(rest[0]).filter(|&gate| gate != 0);
        self.prepare(roots);
        self.gates(&[outputs, failed.as_slice()].concat());
        let results: Vec<_> = outputs.iter().map(|gate| format!("g{gate}")).collect();
        self.frame.store(&results);
        if let Some(gate) = failed {
            self.frame.check("Bits", &format!("g{gate}"));
        }
        let cost = self.cycles() + outputs.len() as f64;
        let (mut kernel, formulas) = (
            self.frame.finish(schedule, cost, self.start_cost),
            Formulas::new(),
        );
        for table in self.tables {
            line!(
                kernel.code,
                "#[inline(always)]
                fn gate_{table:02x}<S: rt::Isa>(a: rt::Bits<S>, b: rt::Bits<S>, c: rt::Bits<S>) -> rt::Bits<S> {{
                    if S::TERNARY {{ c.ternary::<{table}>(b, a) }} else {{ a.whole(#[inline(always)] move || {}) }}
                }}",
                formulas.get(table)
            );
        }
        kernel
    }

    fn cycles(&self) -> f64 {
        (self.operations / 2.0).max(self.loads) + self.frame.cost
    }

    /// Writes what `roots` need, with each input just before its first use.
    fn gates(&mut self, roots: &[usize]) {
        let circuit = self.circuit;
        let mut needed = circuit.needed(roots);
        needed.retain(|&gate| !self.written[gate]);
        for gate in needed
            .into_iter()
            .filter(|&gate| !circuit.inputs(gate).is_empty())
        {
            circuit
                .inputs(gate)
                .iter()
                .chain([&gate])
                .for_each(|&gate| self.gate(gate));
        }
        roots.iter().for_each(|&gate| self.gate(gate));
    }

    /// The one or two vectors that have a neighbour's plane, and how far into the first it starts.
    fn reads(&self, offset: Offset, plane: usize) -> ([Read; 2], i8) {
        if self.is_block {
            return ([(plane, offset); 2], 0);
        }
        let [x, y, z, w, u, v] = offset;
        let columns = [x >> 6, (x >> 6) + i8::from(x & 63 != 0)];
        (
            columns.map(|column| (plane, [column, y, z, w, u, v])),
            x & 63,
        )
    }

    /// Takes the tracks that `roots` need.
    fn prepare(&mut self, roots: &[usize]) {
        let reads = self.circuit.needed(roots).into_iter().flat_map(|gate| {
            match self.circuit.gates[gate] {
                Gate::Cell(offset, plane) => Some(self.reads(offset, plane).0),
                _ => None,
            }
        });
        let reads: Vec<Read> = reads.flatten().collect();
        self.start_cost += 2.0 * self.frame.prepare(reads) as f64;
    }

    /// The name of a vector, which is loaded if it is not yet.
    fn load(&mut self, read: Read) -> String {
        let name = format!("w{}", self.loaded.len());
        let load = || {
            let load = self.frame.load(read);
            line!(self.frame.body(), "let {name} = {load};");
            self.loads += 1.0;
            name
        };
        self.loaded.entry(read).or_insert_with(load).clone()
    }

    fn gate(&mut self, gate: usize) {
        if std::mem::replace(&mut self.written[gate], true) {
            return;
        }
        let expression = match self.circuit.gates[gate] {
            Gate::False => ZERO.into(),
            Gate::Cell(offset, plane) => match self.reads(offset, plane) {
                ([only, _], 0) => self.load(only),
                ([first, next], skip) => {
                    self.operations += 1.0;
                    format!("{}.along::<{skip}>({})", self.load(first), self.load(next))
                }
            },
            Gate::Bit(id, bit) => self.bit(id, bit),
            Gate::Either([ternary, plain]) => {
                format!("if S::TERNARY {{ g{ternary} }} else {{ g{plain} }}")
            }
            Gate::Logic(ref inputs, table) => {
                self.operations += f64::from(self.counted.contains(&gate));
                match (&inputs[..], table) {
                    ([a, b], 0b1000) => format!("g{a}.and(g{b})"),
                    ([a, b], 0b1110) => format!("g{a}.or(g{b})"),
                    ([a, b], 0b0110) => format!("g{a}.xor(g{b})"),
                    _ => {
                        let table =
                            truth_table(3, |index| table >> (index % (1 << inputs.len())) & 1 == 1);
                        self.tables.insert(table);
                        let [a, b, c] = [0, 1, 2].map(|at| inputs[at.min(inputs.len() - 1)]);
                        format!("gate_{table:02x}(g{a}, g{b}, g{c})")
                    }
                }
            }
        };
        line!(self.frame.body(), "let g{gate} = {expression};");
    }

    /// One bit of a delay line, a draw or a hoisted value.
    fn bit(&mut self, id: Id, bit: usize) -> String {
        let (schedule, name, stage) = (self.schedule, format!("n{}", id.0), self.stages.of(id));
        let (node, first) = (&schedule.graph[id], self.nodes.insert(id));
        match (&node.op, stage) {
            (&Op::Input(Input::Past(line, back)), _) => {
                self.frame
                    .delayed(&format!("d{line}_{bit}"), schedule.lines[line].depth, back)
            }
            (&Op::Draw(draw, number, round), _) => {
                if first {
                    self.frame.need_draws("BitDraws");
                    let need = self.needs.get(&id).copied();
                    self.gates(need.as_slice());
                    let wanted = need.map_or(", rt::Bits::all(simd, 1)".into(), |need| {
                        format!(", g{need}")
                    });
                    let call = draw_call(draw, number, schedule.graph[round].range.min, &wanted);
                    line!(self.frame.row, "let {name} = draws.{call};");
                    self.operations +=
                        11.0 * f64::from(self.frame.halves()) * words_drawn(draw, 512.0);
                    self.start_cost += 150.0;
                }
                if matches!(draw, Draw::Below(_)) {
                    format!("{name}[{bit}]")
                } else {
                    name
                }
            }
            (_, Stage::Column { along_x }) => {
                if first {
                    let (value, code) = self.frame.hoisted(schedule, id, stage, self.data);
                    line!(
                        code,
                        "let {name} = rt::Bits::of_column::<{}>(&walk, {along_x}, |place| {value});",
                        node.range.bits()
                    );
                    self.start_cost += if along_x {
                        64.0 * (3.0 + f64::from(node.range.bits()))
                    } else {
                        200.0
                    };
                }
                format!("{name}[{bit}]")
            }
            (_, Stage::Row) => {
                if first {
                    let (value, code) = self.frame.hoisted(schedule, id, stage, self.data);
                    line!(code, "{name}.update(&walk, place, |place| {value});");
                    line!(
                        self.frame.sweep,
                        "let mut {name} = rt::Rows::<{TABLED_ROWS}>::NONE;"
                    );
                }
                self.operations += 2.0;
                format!("{name}.bit(&walk, {bit})")
            }
            _ => {
                if first {
                    let (value, code) = self.frame.hoisted(schedule, id, stage, self.data);
                    line!(code, "let {name} = {value};");
                }
                self.operations += 1.0;
                format!("rt::Bits::all(simd, {name} >> {bit})")
            }
        }
    }
}
