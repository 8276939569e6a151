//! Looks for the fewest three-input gates that give a function of up to six signals.
//!
//! The last gates of a sum and the rule's table after it are the dearest part of a simple rule, and
//! together they often need half as many as apart. Such gates are of any kind, so they only pay where
//! each is one instruction. The rest of the circuit keeps its textbook form for other instruction sets.

use super::circuit::{Circuit, Gate, Signal};
use super::minimise::{Function, ONE, ZERO};
use std::collections::BTreeSet;

/// The most signals at a cut. A set of their rows is then one word.
const LEAVES: usize = 6;
/// The most gates that are made anew. Some of those between the cut and the function's inputs may be kept.
const NEW: usize = 3;
/// The most gates that a cut is looked for behind.
const DEPTH: usize = 4;

/// A signal, and the rows of the cut in which it is 1.
type Known = (Signal, u64);

/// The rows in which a function must be 0, and those in which it must be 1.
type Wanted = [u64; 2];

pub struct Search {
    /// How many more sets of three signals may be tried. The macro runs unoptimised.
    budget: usize,
}

impl Search {
    pub fn new() -> Self {
        Self { budget: 3_500_000 }
    }

    /// `built`, which computes `function`; or a choice between that and fewer gates that do.
    pub fn improve(&mut self, circuit: &mut Circuit, function: &Function, built: Signal) -> Signal {
        let Some(leaves) = cut(circuit, &function.inputs) else {
            return built;
        };
        let rows = |signal: Signal| simulate(circuit, signal, &leaves);
        let inputs: Vec<Known> = function
            .inputs
            .iter()
            .map(|&input| (input, rows(input)))
            .collect();
        let wanted = [ZERO, ONE].map(|value| {
            let at = |row: u32| {
                (inputs.iter()).rfold(0, |at, input| at << 1 | (input.1 >> row & 1) as usize)
            };
            (0..1 << leaves.len()).fold(0, |rows, row| {
                rows | u64::from(function.rows[at(row)] == value) << row
            })
        });
        let known: Vec<Known> = leaves.iter().map(|&leaf| (leaf, rows(leaf))).collect();
        let inner: Vec<Known> = inputs
            .into_iter()
            .filter(|input| leaves.iter().all(|leaf| leaf.gate() != input.0.gate()))
            .collect();
        let gates = |circuit: &Circuit, signal| circuit.merged_len(signal, &leaves);
        let most = gates(circuit, built);
        // Fewest gates first. Those that are kept are the earliest, such as the lowest bits of a sum.
        let ways =
            (1..most).flat_map(|total| (1..=total.min(NEW)).map(move |new| (total - new, new)));
        for (kept, new) in ways.filter(|&(kept, _)| kept <= inner.len()) {
            let mut signals = [&known, &inner[..kept]].concat();
            if let Some(found) = self.find(circuit, &mut signals, wanted, new)
                && gates(circuit, found) < most
            {
                return circuit.either(found, built);
            }
        }
        built
    }

    /// The function as this many `gates` on `signals`.
    fn find(
        &mut self,
        circuit: &mut Circuit,
        signals: &mut Vec<Known>,
        wanted: Wanted,
        gates: usize,
    ) -> Option<Signal> {
        let mut triples = triples(signals, 0);
        match gates {
            1 => (triples.iter())
                .find_map(|triple| Some(triple.gate(circuit, signals, triple.table(wanted)?))),
            2 => self
                .two(signals, &triples, wanted, 0)
                .map(|pair| pair.build(circuit, signals)),
            _ => {
                let (old, mut tried) = (triples.len(), BTreeSet::new());
                for (at, table) in
                    (0..old).flat_map(|at| (2..=254).step_by(2).map(move |table| (at, table)))
                {
                    let (first, rows) = (triples[at], triples[at].rows(table));
                    if self.budget == 0 || !tried.insert(rows & (wanted[0] | wanted[1])) {
                        continue;
                    }
                    signals.push((signals[0].0, rows));
                    triples.extend(self::triples(signals, signals.len() - 1));
                    let found = self.two(signals, &triples, wanted, old);
                    signals.pop();
                    triples.truncate(old);
                    if let Some(pair) = found {
                        signals.push((first.gate(circuit, signals, table), rows));
                        return Some(pair.build(circuit, signals));
                    }
                }
                None
            }
        }
    }

    /// The function as a gate on two signals and on a gate of three. Unless the last signal is one of the
    /// two, only the triples from `fresh` on are tried.
    fn two(
        &mut self,
        signals: &[Known],
        triples: &[Triple],
        wanted: Wanted,
        fresh: usize,
    ) -> Option<Pair> {
        for b in 1..signals.len() {
            let triples = &triples[if b + 1 == signals.len() { 0 } else { fresh }..];
            for a in 0..b {
                self.budget = self.budget.saturating_sub(triples.len());
                let (x, y) = (signals[a].1, signals[b].1);
                let quarters = [!x & !y, x & !y, !x & y, x & y];
                let parts =
                    [0, 1, 2, 3].map(|at| [wanted[0] & quarters[at], wanted[1] & quarters[at]]);
                // The quarter with the most to tell apart rules out nearly every triple.
                let mut hardest = parts[0];
                for part in parts {
                    if part[0].count_ones() * part[1].count_ones()
                        > hardest[0].count_ones() * hardest[1].count_ones()
                    {
                        hardest = part;
                    }
                }
                for triple in triples {
                    if triple.table(hardest).is_some()
                        && let Some((inner, outer)) = triple.tables(&parts)
                    {
                        return Some(Pair {
                            triple: *triple,
                            inner,
                            sides: [a, b],
                            outer,
                        });
                    }
                }
            }
        }
        None
    }
}

/// Three signals by number, and the rows in which they have each of their eight values.
#[derive(Clone, Copy)]
struct Triple([usize; 3], [u64; 8]);

/// Each triple whose last signal is from `first` on.
fn triples(signals: &[Known], first: usize) -> Vec<Triple> {
    let mut triples = Vec::new();
    for c in first..signals.len() {
        for b in 0..c {
            for a in 0..b {
                let (x, y, z) = (signals[a].1, signals[b].1, signals[c].1);
                let [p, q, r, s] = [!x & !y, x & !y, !x & y, x & y];
                triples.push(Triple(
                    [a, b, c],
                    [p & !z, q & !z, r & !z, s & !z, p & z, q & z, r & z, s & z],
                ));
            }
        }
    }
    triples
}

impl Triple {
    /// The truth table that gives what is wanted, if one does.
    #[inline(always)]
    fn table(&self, [zeros, ones]: Wanted) -> Option<u8> {
        let (mut table, mut at) = (0, 0);
        while at < 8 {
            if self.1[at] & ones != 0 {
                if self.1[at] & zeros != 0 {
                    return None;
                }
                table |= 1 << at;
            }
            at += 1;
        }
        Some(table)
    }

    /// The tables of a gate on the triple, and of one after it that in each quarter gives a constant, or
    /// passes it on, or its opposite.
    fn tables(&self, parts: &[Wanted; 4]) -> Option<(u8, u8)> {
        (0..16).step_by(2).find_map(|flipped: usize| {
            let (mut wanted, mut outer) = ([0; 2], 0);
            for (at, &[zeros, ones]) in parts.iter().enumerate() {
                let flip = flipped >> at & 1;
                outer |= match (zeros, ones) {
                    (_, 0) => 0x00,
                    (0, _) => 0x11,
                    _ => {
                        (wanted[flip], wanted[1 - flip]) =
                            (wanted[flip] | zeros, wanted[1 - flip] | ones);
                        [0x10, 0x01][flip]
                    }
                } << at;
            }
            Some((self.table(wanted)?, outer))
        })
    }

    /// The rows in which a gate with this table gives 1.
    fn rows(&self, table: u8) -> u64 {
        (0..8)
            .filter(|at| table >> at & 1 == 1)
            .fold(0, |rows, at| rows | self.1[at])
    }

    fn gate(&self, circuit: &mut Circuit, signals: &[Known], table: u8) -> Signal {
        circuit.logic(&self.0.map(|at| signals[at].0), table)
    }
}

/// Two gates, of which the outer takes two signals and then the inner.
struct Pair {
    triple: Triple,
    inner: u8,
    sides: [usize; 2],
    outer: u8,
}

impl Pair {
    fn build(&self, circuit: &mut Circuit, signals: &[Known]) -> Signal {
        let (inner, [a, b]) = (self.triple.gate(circuit, signals, self.inner), self.sides);
        circuit.logic(&[signals[a].0, signals[b].0, inner], self.outer)
    }
}

/// Signals that decide `inputs`, as far behind them as they can be without being more.
fn cut(circuit: &Circuit, inputs: &[Signal]) -> Option<Vec<Signal>> {
    let mut gates: BTreeSet<usize> = inputs.iter().map(|input| input.gate()).collect();
    (4..=LEAVES).contains(&gates.len()).then_some(())?;
    let (most, mut best) = (gates.len(), gates.clone());
    for _ in 0..DEPTH {
        let is_logic = |gate: &usize| matches!(circuit.gates[*gate], Gate::Logic(..));
        let Some(last) = gates.iter().copied().rfind(is_logic) else {
            break;
        };
        gates.remove(&last);
        gates.extend(circuit.inputs(last));
        if gates.len() <= most {
            best = gates.clone();
        }
    }
    Some(best.into_iter().map(Signal::of).collect())
}

/// The rows of `leaves` in which a signal is 1.
fn simulate(circuit: &Circuit, signal: Signal, leaves: &[Signal]) -> u64 {
    let rows = match (
        leaves.iter().position(|leaf| leaf.gate() == signal.gate()),
        &circuit.gates[signal.gate()],
    ) {
        (Some(at), _) => (0..64).fold(0, |rows, row: u32| rows | u64::from(row >> at & 1) << row),
        (_, Gate::Logic(inputs, table)) => {
            let inputs: Vec<u64> = inputs
                .iter()
                .map(|&gate| simulate(circuit, Signal::of(gate), leaves))
                .collect();
            let at = |row: u32| inputs.iter().rfold(0, |at, rows| at << 1 | rows >> row & 1);
            (0..64).fold(0, |rows, row| rows | u64::from(table >> at(row) & 1) << row)
        }
        _ => unreachable!("a cut leaves only logic in front of it"),
    };
    if signal.is_inverted() { !rows } else { rows }
}
