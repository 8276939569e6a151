//! Writes a circuit as Rust.

use super::circuit::{Circuit, Gate, Sets, truth_table};
use super::formula::Formulas;
use crate::ir::Read;
use crate::ir::{Draw, Id, Input, Offset, Op};
use crate::kernel::Setting;
use crate::kernel::code::{Template, Term};
use crate::kernel::frame::{Frame, TABLED_ROWS, words_drawn};
use crate::kernel::hoist::{Stage, Stages};
use crate::kernel::scalar::cycles;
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
    /// The gates that are written.
    terms: Vec<Option<Term>>,
    /// The vectors that are loaded.
    loaded: BTreeMap<Read, Term>,
    is_block: bool,
    is_listed: bool,
    /// The nodes whose bits are at hand, and what holds those of a draw.
    nodes: BTreeSet<Id>,
    draws: BTreeMap<Id, Term>,
    /// The gate that tells where a draw is needed.
    needs: BTreeMap<Id, usize>,
    /// The gates that are needed with ternary logic, which count toward the cost, and those that are without.
    counted: BTreeSet<usize>,
    plain: BTreeSet<usize>,
    tables: BTreeSet<u8>,
    operations: f64,
    loads: f64,
    start_cost: f64,
}

impl<'a> Writer<'a> {
    pub fn new(
        setting: &'a Setting<'a>,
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
            is_block: setting.block,
            is_listed: false,
            planes,
            schedule,
            stages,
            circuit,
            data,
            frame: Frame::new(setting, schedule, Some(planes), vectors.sum()),
            terms: vec![None; circuit.gates.len()],
            loaded: BTreeMap::new(),
            nodes: BTreeSet::new(),
            draws: BTreeMap::new(),
            needs: BTreeMap::new(),
            counted: BTreeSet::new(),
            plain: BTreeSet::new(),
            tables: BTreeSet::new(),
            operations: 0.0,
            loads: 0.0,
            start_cost: 0.0,
        }
    }

    /// `roots` are the planes of the outputs, the failure, the bits of each delay line, and where draws
    /// are needed.
    pub fn kernel(mut self, roots: &[usize], listed: bool) -> Option<Kernel> {
        let schedule = self.schedule;
        self.is_listed = listed;
        let (outputs, rest) = roots.split_at(self.planes * schedule.outputs.len());
        let (lines, needs) = rest[1..].split_at(rest.len() - 1 - schedule.needs.len());
        self.needs = schedule
            .needs
            .keys()
            .copied()
            .zip(needs.iter().copied())
            .collect();
        self.counted
            .extend(self.circuit.needed(roots, Sets::Ternary));
        self.plain.extend(self.circuit.needed(roots, Sets::Plain));
        self.prepare(lines);
        self.gates(lines);
        let mut lines = lines.iter();
        for (number, line) in schedule.lines.iter().enumerate() {
            for (bit, &gate) in (0..schedule.graph[line.node].range.bits()).zip(&mut lines) {
                let value = self.gate(gate);
                self.frame.delay(
                    &format!("d{number}_{bit}"),
                    line.depth,
                    line.zeroed,
                    ZERO,
                    value,
                );
            }
        }
        self.start_cost += self.cycles() * schedule.warm_up as f64;
        self.frame.end_warm_up();
        let failed = Some(rest[0]).filter(|&gate| gate != 0);
        self.prepare(roots);
        self.gates(&[outputs, failed.as_slice()].concat());
        let results: Vec<_> = outputs.iter().map(|&gate| self.gate(gate)).collect();
        self.frame.store(0, &results);
        if let Some(gate) = failed {
            let failed = self.gate(gate);
            self.frame.check("Bits", failed, false);
        }
        let cost = self.cycles() + outputs.len() as f64;
        let (mut kernel, formulas) = (
            self.frame
                .finish(schedule, [cost, self.start_cost], listed, self.data)?,
            Formulas::new(),
        );
        for table in self.tables {
            line!(
                kernel.code,
                "#[inline]
                fn gate_{table:02x}<S: rt::Isa>(a: rt::Bits<S>, b: rt::Bits<S>, c: rt::Bits<S>) -> rt::Bits<S> {{
                    a.whole(#[inline(always)] move || if S::TERNARY {{ c.ternary::<{table}>(b, a) }} else {{ {} }})
                }}",
                formulas.get(table)
            );
        }
        Some(kernel)
    }

    fn cycles(&self) -> f64 {
        (self.operations / 2.0).max(self.loads) + self.frame.cost
    }

    /// Writes what `roots` need, with each input just before its first use.
    fn gates(&mut self, roots: &[usize]) {
        let circuit = self.circuit;
        let mut needed = circuit.needed(roots, Sets::All);
        needed.retain(|&gate| self.terms[gate].is_none());
        for gate in needed
            .into_iter()
            .filter(|&gate| !circuit.inputs(gate).is_empty())
        {
            self.gate(gate);
        }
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
        let reads = self
            .circuit
            .needed(roots, Sets::All)
            .into_iter()
            .flat_map(|gate| match self.circuit.gates[gate] {
                Gate::Cell(offset, plane) => Some(self.reads(offset, plane).0),
                _ => None,
            });
        let reads: Vec<Read> = reads.flatten().collect();
        self.start_cost += 2.0 * self.frame.prepare(reads) as f64;
    }

    /// A vector, which is loaded if it is not yet.
    fn load(&mut self, read: Read) -> Term {
        *self.loaded.entry(read).or_insert_with(|| {
            self.loads += 1.0;
            self.frame.load(read)
        })
    }

    fn bind(&mut self, template: impl Into<Template>, terms: &[Term]) -> Term {
        self.frame.code.bind(ZERO, template, terms)
    }

    /// A gate, which is written if it is not yet.
    fn gate(&mut self, gate: usize) -> Term {
        if let Some(term) = self.terms[gate] {
            return term;
        }
        let inputs = Vec::from_iter(
            self.circuit
                .inputs(gate)
                .iter()
                .map(|&input| self.gate(input)),
        );
        let term = match self.circuit.gates[gate] {
            Gate::False => self.bind(ZERO, &[]),
            Gate::Cell(offset, plane) => match self.reads(offset, plane) {
                ([only, _], 0) => self.load(only),
                (reads, skip) => {
                    self.operations += 1.0;
                    let loads = reads.map(|read| self.load(read));
                    self.bind(format!("$.along::<{skip}>($)"), &loads)
                }
            },
            Gate::Bit(id, bit) => self.bit(id, bit),
            Gate::Either(_) => self.bind("if S::TERNARY { $ } else { $ }", &inputs),
            Gate::Logic(_, table) => self.logic(gate, table, &inputs),
        };
        *self.terms[gate].insert(term)
    }

    fn logic(&mut self, gate: usize, table: u8, inputs: &[Term]) -> Term {
        let (len, is_counted) = (inputs.len(), self.counted.contains(&gate));
        let (wide, [a, b, c]) = (
            widened(len, table),
            [0, 1, 2].map(|at| inputs[at.min(len - 1)]),
        );
        self.operations += f64::from(is_counted);
        // One arm for every gate takes rustc no time, and leaves no branch to mispredict.
        if self.is_listed {
            let terms = [a, b, c, Term::number(wide.into())];
            return self.bind("rt::Bits::gate([$, $, $], $ as u8)", &terms);
        }
        let (call, terms): (Template, &[Term]) = match (len, table) {
            (2, 0b1000) => ("$.and($)".into(), inputs),
            (2, 0b1110) => ("$.or($)".into(), inputs),
            (2, 0b0110) => ("$.xor($)".into(), inputs),
            _ => {
                self.tables.insert(wide);
                (format!("gate_{wide:02x}($, $, $)").into(), &[a, b, c])
            }
        };
        // A debug build would work out the gates of the other instruction sets too.
        let unwanted = match (is_counted, self.plain.contains(&gate)) {
            (true, true) => return self.bind(call, terms),
            (true, false) => "!S::TERNARY",
            (false, _) => "S::TERNARY",
        };
        let template = format!("if {unwanted} {{ $ }} else {{ {call} }}");
        self.bind(template, &[&[a], terms].concat())
    }

    /// One bit of a delay line, a draw or a hoisted value.
    fn bit(&mut self, id: Id, bit: usize) -> Term {
        let (schedule, name, stage) = (self.schedule, format!("n{}", id.0), self.stages.of(id));
        let (node, first, place) = (
            &schedule.graph[id],
            self.nodes.insert(id),
            Term::number(bit as i64),
        );
        let scalar = || {
            schedule
                .graph
                .live(&[id])
                .into_iter()
                .map(|id| cycles(&schedule.graph, id))
                .sum::<f64>()
        };
        match (&node.op, stage) {
            (&Op::Input(Input::Past(line, back)), _) => self.frame.delayed(
                &format!("d{line}_{bit}"),
                schedule.lines[line].depth,
                back,
                ZERO,
            ),
            (&Op::Draw(draw, number, round), _) => {
                if first {
                    self.draw(id, draw, number, schedule.graph[round].range.min);
                }
                match draw {
                    Draw::Below(_) => self.bind("$[$ as usize]", &[self.draws[&id], place]),
                    Draw::Chance(..) => self.draws[&id],
                }
            }
            (_, Stage::Column { along_x }) => {
                if first {
                    let (value, code) = self.frame.hoisted(schedule, id, stage, self.data);
                    let bits = node.range.bits();
                    line!(
                        code,
                        "let {name} = rt::Bits::of_column::<{bits}>(&walk, {along_x}, |place| {value});"
                    );
                    self.start_cost += if along_x {
                        64.0 * (2.0 + scalar() + f64::from(bits))
                    } else {
                        200.0
                    };
                }
                self.bind(format!("{name}[$ as usize]"), &[place])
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
                self.bind(format!("{name}.bit(&walk, $ as u32)"), &[place])
            }
            _ => {
                self.operations += 1.0;
                if let Some(item) = self.frame.item(schedule, id) {
                    return self.bind("rt::Bits::all(simd, $ >> $)", &[item, place]);
                }
                if first {
                    let (value, code) = self.frame.hoisted(schedule, id, stage, self.data);
                    line!(code, "let {name} = {value};");
                }
                self.bind(format!("rt::Bits::all(simd, {name} >> $)"), &[place])
            }
        }
    }

    fn draw(&mut self, id: Id, draw: Draw, number: u32, round: i64) {
        let need = self.needs.get(&id).copied();
        self.gates(need.as_slice());
        let wanted = need.map_or(Term::Constant("rt::Bits::all(simd, $)", 1), |need| {
            self.gate(need)
        });
        let (call, terms) = self.frame.draw(draw, number, Term::number(round), wanted);
        let sample = match draw {
            Draw::Below(_) => format!("[{ZERO}; {}]", self.schedule.graph[id].range.bits()),
            Draw::Chance(..) => ZERO.into(),
        };
        let drawn = self.frame.code.bind(sample, call, &terms);
        self.draws.insert(id, drawn);
        self.operations += 11.0 * f64::from(self.frame.halves()) * words_drawn(draw, 512.0);
        self.start_cost += 150.0;
    }
}

/// The truth table of a gate with `len` inputs, as one with three.
fn widened(len: usize, table: u8) -> u8 {
    truth_table(3, |index| table >> (index % (1 << len)) & 1 == 1)
}
