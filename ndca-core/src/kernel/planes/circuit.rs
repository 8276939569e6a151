//! A boolean circuit whose gates are any function of up to three signals.

use crate::ir::{Id, Line, Offset};
use crate::kir::Sets;
use std::collections::HashMap;

/// The output of a gate, or its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signal(u32);

pub const FALSE: Signal = Signal(0);
pub const TRUE: Signal = Signal(1);

impl Signal {
    pub fn of(gate: usize) -> Self {
        Self(2 * gate as u32)
    }

    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn inverted_if(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}

impl std::ops::Not for Signal {
    type Output = Self;

    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

/// Where a signal comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    False,
    /// One plane of a neighbour.
    Cell(Offset, usize),
    /// One bit of a node that the circuit does not compute.
    Bit(Id, usize),
    /// A truth table over other gates. The first is the lowest bit of its index.
    Logic(Vec<usize>, u8),
    /// Two gates that agree: one for instruction sets with ternary logic, and one for the rest.
    Either([usize; 2]),
}

pub struct Circuit {
    pub gates: Vec<Gate>,
    known: HashMap<Gate, usize>,
    /// The first gate that was made for each node, and its line.
    lines: Vec<(usize, Line)>,
}

/// The truth table of `function` over `inputs` bits, as the bits of an index.
pub fn truth_table(inputs: usize, function: impl Fn(usize) -> bool) -> u8 {
    (0..1 << inputs).fold(0, |table, index| table | u8::from(function(index)) << index)
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            gates: vec![Gate::False],
            known: HashMap::new(),
            lines: Vec::new(),
        }
    }

    /// Notes that further gates are for this line.
    pub fn begin(&mut self, line: Line) {
        self.lines.push((self.gates.len(), line));
    }

    pub fn line(&self, gate: usize) -> Line {
        let before = self.lines.partition_point(|start| start.0 <= gate);
        self.lines[..before]
            .last()
            .map_or_else(Line::default, |start| start.1)
    }

    pub fn add(&mut self, gate: Gate) -> Signal {
        let number = *self.known.entry(gate).or_insert_with_key(|gate| {
            self.gates.push(gate.clone());
            self.gates.len() - 1
        });
        Signal::of(number)
    }

    /// The function with this truth table, in its one canonical form.
    pub fn logic(&mut self, inputs: &[Signal], table: u8) -> Signal {
        let mut gates: Vec<usize> = inputs
            .iter()
            .map(|input| input.gate())
            .filter(|&gate| gate != 0)
            .collect();
        gates.sort_unstable();
        gates.dedup();
        let over = |gates: &[usize]| {
            truth_table(gates.len(), |index| {
                let value = |input: &Signal| {
                    gates
                        .iter()
                        .position(|&gate| gate == input.gate())
                        .is_some_and(|at| index >> at & 1 == 1)
                };
                table
                    >> inputs.iter().rfold(0, |row, input| {
                        row << 1 | usize::from(value(input) != input.is_inverted())
                    })
                    & 1
                    == 1
            })
        };
        let (full, rows) = (over(&gates), 1 << gates.len());
        let mut at = 0..;
        gates.retain(|_| {
            at.next().is_some_and(|at| {
                (0..rows).any(|row| (full >> row ^ full >> (row ^ 1 << at)) & 1 == 1)
            })
        });
        let (table, mask) = (over(&gates), truth_table(gates.len(), |_| true));
        let invert = table & 1 == 1;
        match gates[..] {
            [] => FALSE,
            [gate] => Signal::of(gate),
            _ => self.add(Gate::Logic(
                gates,
                if invert { !table & mask } else { table },
            )),
        }
        .inverted_if(invert)
    }

    pub fn and(&mut self, a: Signal, b: Signal) -> Signal {
        self.logic(&[a, b], 0b1000)
    }

    pub fn or(&mut self, a: Signal, b: Signal) -> Signal {
        self.logic(&[a, b], 0b1110)
    }

    pub fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        self.logic(&[a, b], 0b0110)
    }

    pub fn majority(&mut self, a: Signal, b: Signal, c: Signal) -> Signal {
        self.logic(&[a, b, c], 0xE8)
    }

    /// The sum and the carry.
    pub fn full_add(&mut self, a: Signal, b: Signal, c: Signal) -> (Signal, Signal) {
        (self.logic(&[a, b, c], 0x96), self.majority(a, b, c))
    }

    pub fn select(&mut self, condition: Signal, yes: Signal, no: Signal) -> Signal {
        self.logic(&[no, yes, condition], 0xCA)
    }

    /// `ternary` where any function of three bits is one instruction, and elsewhere `plain`.
    pub fn either(&mut self, ternary: Signal, plain: Signal) -> Signal {
        let gates = [ternary, plain].map(|signal| match signal.is_inverted() {
            true => self.add(Gate::Logic(vec![signal.gate()], 0b01)).gate(),
            false => signal.gate(),
        });
        self.add(Gate::Either(gates))
    }

    /// The gates that `roots` need, in order, as far back as `leaves`.
    fn cone(&self, roots: &[Signal], leaves: &[Signal], sets: Sets) -> Vec<usize> {
        let mut seen = std::collections::BTreeSet::new();
        let mut pending: Vec<usize> = roots.iter().map(|root| root.gate()).collect();
        while let Some(gate) = pending.pop() {
            if leaves.iter().all(|leaf| leaf.gate() != gate) && seen.insert(gate) {
                pending.extend(match (&self.gates[gate], sets) {
                    (Gate::Either(gates), Sets::Ternary) => &gates[..1],
                    (Gate::Either(gates), Sets::Plain) => &gates[1..],
                    _ => self.inputs(gate),
                });
            }
        }
        seen.into_iter().collect()
    }

    /// The gates that these need, in order.
    pub fn needed(&self, gates: &[usize], sets: Sets) -> Vec<usize> {
        let roots = Vec::from_iter(gates.iter().map(|&gate| Signal::of(gate)));
        self.cone(&roots, &[], sets)
    }

    /// How many gates there would be from `leaves` to `root` once they are merged.
    pub fn merged_len(&self, root: Signal, leaves: &[Signal]) -> usize {
        let (mut part, mut numbers) = (Self::new(), HashMap::new());
        let cone = self.cone(&[root], leaves, Sets::Ternary);
        for gate in leaves
            .iter()
            .map(|leaf| leaf.gate())
            .chain(cone.iter().copied())
        {
            part.gates.push(match &self.gates[gate] {
                Gate::Logic(inputs, table) if cone.contains(&gate) => {
                    Gate::Logic(inputs.iter().map(|input| numbers[input]).collect(), *table)
                }
                _ => Gate::False,
            });
            numbers.insert(gate, part.gates.len() - 1);
        }
        let roots = part.merge(&[Signal::of(numbers[&root.gate()])]);
        (part.needed(&roots, Sets::All).into_iter())
            .filter(|&gate| !part.inputs(gate).is_empty())
            .count()
    }

    /// Roughly the instructions from `leaves` to `roots`. Two small gates often merge into one.
    pub fn cost(&self, roots: &[Signal], leaves: &[Signal]) -> f64 {
        let cost = |gate: usize| match &self.gates[gate] {
            Gate::Logic(inputs, _) => [0.0, 0.65, 1.0][inputs.len() - 1],
            _ => 0.0,
        };
        self.cone(roots, leaves, Sets::Ternary)
            .into_iter()
            .map(cost)
            .sum()
    }

    /// Merges each gate that has one user into that user, where three inputs are enough. Gives a gate
    /// for each of `roots` that has its very value. After this, no more gates may be made.
    pub fn merge(&mut self, roots: &[Signal]) -> Vec<usize> {
        let mut uses = vec![0_usize; self.gates.len() + roots.len()];
        let mut outputs = Vec::new();
        for root in roots {
            if root.is_inverted() {
                self.gates.push(Gate::Logic(vec![root.gate()], 0b01));
            }
            outputs.push(if root.is_inverted() {
                self.gates.len() - 1
            } else {
                root.gate()
            });
            uses[outputs[outputs.len() - 1]] += 2;
        }
        let live = self.needed(&outputs, Sets::All);
        for &gate in &live {
            self.inputs(gate).iter().for_each(|&input| uses[input] += 1);
        }
        for &gate in &live {
            while let Some((inner, merged)) = self
                .inputs(gate)
                .iter()
                .filter(|&&input| uses[input] == 1)
                .find_map(|&input| Some((input, self.merged(gate, input)?)))
            {
                [gate, inner]
                    .iter()
                    .flat_map(|&old| self.inputs(old))
                    .for_each(|&input| uses[input] -= 1);
                self.gates[gate] = merged;
                self.inputs(gate).iter().for_each(|&input| uses[input] += 1);
            }
        }
        outputs
    }

    pub fn inputs(&self, gate: usize) -> &[usize] {
        match &self.gates[gate] {
            Gate::Logic(inputs, _) => inputs,
            Gate::Either(gates) => gates,
            _ => &[],
        }
    }

    /// One gate that does the work of `outer` and of its input `inner`, if there is one.
    fn merged(&self, outer: usize, inner: usize) -> Option<Gate> {
        let (Gate::Logic(outer_inputs, outer_table), Gate::Logic(inner_inputs, inner_table)) =
            (&self.gates[outer], &self.gates[inner])
        else {
            return None;
        };
        let mut inputs: Vec<usize> = outer_inputs
            .iter()
            .chain(inner_inputs)
            .copied()
            .filter(|&gate| gate != inner)
            .collect();
        inputs.sort_unstable();
        inputs.dedup();
        (inputs.len() <= 3).then(|| {
            let table = truth_table(inputs.len(), |index| {
                let value = |gate: &usize| {
                    inputs
                        .iter()
                        .position(|input| input == gate)
                        .map(|at| index >> at & 1)
                };
                let inner = usize::from(
                    inner_table
                        >> inner_inputs
                            .iter()
                            .rfold(0, |row, gate| row << 1 | value(gate).unwrap_or(0))
                        & 1,
                );
                outer_table
                    >> outer_inputs
                        .iter()
                        .rfold(0, |row, gate| row << 1 | value(gate).unwrap_or(inner))
                    & 1
                    == 1
            });
            Gate::Logic(inputs, table)
        })
    }
}
