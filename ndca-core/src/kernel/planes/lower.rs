//! Turns the IR into a circuit. Each operation has its textbook circuit; where a node depends on few
//! bits, a minimised truth table is made too, and the smaller of the two is kept.

use super::arithmetic::Number;
use super::circuit::{Circuit, FALSE, Gate, Signal};
use super::minimise::{FREE, Function, Minimiser, ONE, ZERO};
use super::search::Search;
use crate::ir::{Binary, Graph, Id, Input, Op, Range};
use crate::kernel::Declined;
use crate::kernel::hoist::Stages;
use crate::kernel::schedule::{Line, Schedule};
use crate::optimise::{Cuts, Tabulator};
use std::collections::HashMap;

/// The most input bits of a truth table.
const TABLE_BITS: u32 = 10;
/// Lowering stops at this many gates, those that it tried and dropped included.
const MAX_GATES: usize = 30_000;
/// The most pairs of bits in a multiplication or a division.
const MAX_AREA: usize = 400;

pub struct Lowering<'a> {
    graph: &'a Graph,
    lines: &'a [Line],
    pub circuit: Circuit,
    numbers: Vec<Result<Number, &'static str>>,
    tabulator: Tabulator<'a>,
    minimiser: Minimiser,
    /// The truth table of each signal that has been made from one.
    functions: HashMap<Signal, Function>,
}

pub const FLOATS: &str = "it works on Floats that vary from cell to cell";
pub const TOO_LARGE: &str = "its circuit would be too large";
const LOOP: &str = "it has a `while` loop";

impl<'a> Lowering<'a> {
    pub fn new(schedule: &'a Schedule, stages: &Stages) -> Result<Self, Declined> {
        let (graph, roots) = (&schedule.graph, schedule.roots());
        let numbers = vec![Err(TOO_LARGE); graph.nodes.len()];
        let mut lowering = Self {
            graph,
            lines: &schedule.lines,
            circuit: Circuit::new(),
            numbers,
            tabulator: Tabulator::new(graph),
            minimiser: Minimiser::new(),
            functions: HashMap::new(),
        };
        let barrier = |id: Id| stages.is_hoisted(id) || schedule.is_kept(id);
        let cuts = Cuts::new(
            graph,
            &roots,
            1 << TABLE_BITS,
            |id| 1 << graph[id].range.bits().min(32),
            barrier,
        );
        for id in graph.cone(&roots, |id| stages.is_hoisted(id)) {
            lowering.circuit.begin(graph[id].line);
            let built = lowering.build(id, stages.is_hoisted(id));
            let leaves = cuts
                .outermost(id)
                .or(cuts.get(id).filter(|_| built.is_err()));
            let better =
                leaves.and_then(|leaves| lowering.tabulate(id, leaves, built.as_ref().ok()));
            lowering.numbers[id.index()] = better.map_or(built, Ok);
            if lowering.circuit.gates.len() > MAX_GATES {
                return Err(TOO_LARGE.into());
            }
        }
        Ok(lowering)
    }

    pub fn number(&self, id: Id) -> Result<Number, &'static str> {
        self.numbers[id.index()].clone()
    }

    fn build(&mut self, id: Id, hoisted: bool) -> Result<Number, &'static str> {
        let range = self.graph[id].range;
        Ok(match &self.graph[id].op {
            Op::Const(value) => Number::constant(*value),
            Op::Input(Input::Cell(offset)) => {
                Number::new(range, |plane| self.circuit.add(Gate::Cell(*offset, plane)))
            }
            Op::Input(Input::Past(line, _)) => {
                Number::new(self.graph[self.lines[*line].node].range, |bit| {
                    self.circuit.add(Gate::Bit(id, bit))
                })
                .within(range)
            }
            _ if !hoisted && self.graph[id].scope.is_some() => return Err(LOOP),
            Op::Loop(_) | Op::After(..) if !hoisted => return Err(LOOP),
            Op::Draw(_, _, round, _) if self.graph.constant(*round).is_none() => return Err(LOOP),
            op if hoisted || matches!(op, Op::Input(_) | Op::Draw(..)) => {
                Number::new(range, |bit| self.circuit.add(Gate::Bit(id, bit)))
            }
            Op::Binary(op, a, b) => self.binary(*op, *a, *b, range)?,
            Op::Select(condition, yes, no) => {
                let (condition, yes, no) = (
                    self.number(*condition)?,
                    self.number(*yes)?,
                    self.number(*no)?,
                );
                self.circuit.choose(condition.bit(0), &yes, &no, range)
            }
            Op::Sum(constant, terms) => {
                let terms = terms
                    .iter()
                    .map(|&(term, weight)| Ok((self.number(term)?, weight)))
                    .collect::<Result<Vec<_>, &str>>()?;
                self.circuit.sum(*constant, &terms, range)
            }
            Op::Pick(index, items) => {
                let (index, items) = (
                    self.number(*index)?,
                    items
                        .iter()
                        .map(|&item| self.number(item))
                        .collect::<Result<_, _>>()?,
                );
                self.circuit.pick(&index, items, range)
            }
            Op::Table(table, index) if self.graph[*index].range.bits() <= TABLE_BITS => {
                let (inputs, reached) = (self.number(*index)?.bits, self.graph[*index].range);
                let rows: Vec<_> = (0..1 << inputs.len())
                    .map(|row| reached.contains(row).then(|| table[row as usize]))
                    .collect();
                self.minimise(&inputs, &rows, range)?
            }
            Op::Entry(..) => return Err("it looks up many entries of a `@param`"),
            _ => return Err("it looks up a table of over 1,024 entries"),
        })
    }

    fn binary(
        &mut self,
        op: Binary,
        left: Id,
        right: Id,
        range: Range,
    ) -> Result<Number, &'static str> {
        let (a, b, constant) = (
            self.number(left)?,
            self.number(right)?,
            self.graph.constant(right),
        );
        let (circuit, small) = (&mut self.circuit, a.bits.len() * b.bits.len() <= MAX_AREA);
        let truth = |signal: Signal| Number {
            bits: vec![signal],
            signed: false,
        };
        let (dividend, divisor) = (self.graph[left].range, self.graph[right].range);
        Ok(match (op, constant) {
            (Binary::Add, _) => circuit.sum(0, &[(a, 1), (b, 1)], range),
            (Binary::Sub, _) => circuit.sum(0, &[(a, 1), (b, -1)], range),
            (Binary::Mul, Some(factor)) => circuit.sum(0, &[(a, factor)], range),
            (Binary::Mul, _) if small => circuit.product(&a, &b, range),
            (Binary::And, _) => Number::new(range, |bit| circuit.and(a.bit(bit), b.bit(bit))),
            (Binary::Or, _) => Number::new(range, |bit| circuit.or(a.bit(bit), b.bit(bit))),
            (Binary::Xor, _) => Number::new(range, |bit| circuit.xor(a.bit(bit), b.bit(bit))),
            (Binary::Eq, _) => truth(circuit.equal(&a, &b)),
            (Binary::Lt, _) => truth(circuit.less(&a, &b)),
            (Binary::Min | Binary::Max, _) => {
                let less = circuit.less(&a, &b);
                circuit.choose(less.inverted_if(op == Binary::Max), &a, &b, range)
            }
            (Binary::Shl | Binary::Shr | Binary::Ushr, _) => {
                let mut bits: Vec<Signal> = (0..64).map(|bit| a.bit(bit)).collect();
                let fill = if op == Binary::Shr { a.bit(63) } else { FALSE };
                for (stage, step) in (0..6)
                    .map(|stage| (b.bit(stage), 1 << stage))
                    .filter(|stage| stage.0 != FALSE)
                {
                    let moved = |bit: usize| {
                        bits.get(if op == Binary::Shl {
                            bit.wrapping_sub(step)
                        } else {
                            bit + step
                        })
                        .map_or(fill, |&moved| moved)
                    };
                    bits = (0..64)
                        .map(|bit| circuit.select(stage, moved(bit), bits[bit]))
                        .collect();
                }
                Number::new(range, |bit| bits[bit])
            }
            (Binary::Div | Binary::Rem | Binary::Mod, _)
                if small && dividend.min >= 0 && divisor.min >= 0 =>
            {
                let (quotient, remainder) = circuit.divide(&a, &b, divisor.max);
                let zero = Number::default();
                let by_zero = if divisor.min == 0 {
                    circuit.equal(&b, &zero)
                } else {
                    FALSE
                };
                circuit.choose(
                    by_zero,
                    &zero,
                    if op == Binary::Div {
                        &quotient
                    } else {
                        &remainder
                    },
                    range,
                )
            }
            (Binary::Float(_), _) => return Err(FLOATS),
            _ => return Err("it multiplies, divides or checks integers that are too wide"),
        })
    }

    /// The node's circuit from its truth table, if that is smaller than the one `built`.
    fn tabulate(&mut self, id: Id, leaves: &[Id], built: Option<&Number>) -> Option<Number> {
        let numbers: Vec<Number> = leaves
            .iter()
            .map(|&leaf| self.number(leaf).ok())
            .collect::<Option<_>>()?;
        let inputs: Vec<Signal> = numbers
            .iter()
            .flat_map(|number| &number.bits)
            .copied()
            .collect();
        let cost = built.map_or(f64::INFINITY, |built| {
            self.circuit.cost(&built.bits, &inputs)
        });
        (cost > self.graph[id].range.bits().into()).then_some(())?;
        let values = self.tabulator.reachable_values(id, leaves)?;
        let mut rows = vec![None; 1 << inputs.len()];
        for (mut index, value) in values.into_iter().enumerate() {
            let (mut row, mut shift) = (0, 0);
            for range in leaves.iter().map(|&leaf| self.graph[leaf].range) {
                row |= ((range.min + (index % range.count() as usize) as i64)
                    & ((1 << range.bits()) - 1))
                    << shift;
                (index, shift) = (index / range.count() as usize, shift + range.bits());
            }
            rows[row as usize] = value;
        }
        let number = self.minimise(&inputs, &rows, self.graph[id].range).ok()?;
        (self.circuit.cost(&number.bits, &inputs) < cost).then_some(number)
    }

    fn minimise(
        &mut self,
        inputs: &[Signal],
        rows: &[Option<i64>],
        range: Range,
    ) -> Result<Number, &'static str> {
        if rows.len() * range.bits() as usize > 4 << TABLE_BITS {
            return Err(TOO_LARGE);
        }
        Ok(Number::new(range, |bit| {
            let rows = rows.iter().map(|row| {
                row.map_or(FREE, |value| if value >> bit & 1 == 1 { ONE } else { ZERO })
            });
            let function = Function {
                inputs: inputs.to_vec(),
                rows: rows.collect(),
            };
            let signal = self.minimiser.build(&mut self.circuit, function.clone());
            self.functions.insert(signal, function);
            signal
        }))
    }

    /// The bits of the rule's results, with fewer gates where those can be found.
    pub fn shorten(&mut self, bits: &mut [Signal]) {
        let mut search = Search::new();
        for at in 0..bits.len() {
            let Some(function) = self.functions.get(&bits[at]) else {
                continue;
            };
            // Other bits may share the gates that this one would do without.
            let (before, old) = (self.circuit.cost(bits, &[]), bits[at]);
            bits[at] = search.improve(&mut self.circuit, function, old);
            if self.circuit.cost(bits, &[]) > before {
                bits[at] = old;
            }
        }
    }
}
