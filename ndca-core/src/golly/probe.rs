//! Lets tests run an imported rule on one neighbourhood at a time, and draw seeded inputs.

use super::{Error, Imported};
use crate::ir::{Function, Id, Input, Interpreter, Offset, Op, Range};

/// A seeded generator (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % count as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// A transition, ready to run.
pub struct Probe<'a> {
    function: &'a Function,
    live: Vec<Id>,
    interpreter: Interpreter<'a>,
}

impl<'a> Probe<'a> {
    /// Checks that `function` cannot fail or give a state that the rule lacks.
    pub fn new(function: &'a Function, states: usize) -> Self {
        let graph = &function.graph;
        assert_eq!(graph.constant(function.failed), Some(0));
        assert!(
            graph[function.outputs[0]]
                .range
                .within(Range::new(0, states as i64 - 1))
        );
        let live = graph.live(&function.outputs);
        Self {
            function,
            interpreter: Interpreter::new(graph, &live, u64::MAX),
            live,
        }
    }

    /// Also checks that the shape is in order, and holds the origin and every cell that is read.
    pub fn of(rule: &'a Imported) -> Self {
        let key = |offset: &Offset| (offset[1], offset[0]);
        assert!(rule.shape.is_sorted_by(|a, b| key(a) < key(b)));
        let has = |offset| rule.shape.binary_search_by_key(&key(&offset), key).is_ok();
        assert!(has(Offset::default()));
        for node in &rule.transition.graph.nodes {
            assert!(!matches!(node.op, Op::Input(Input::Cell(offset)) if !has(offset)));
        }
        Self::new(&rule.transition, rule.states)
    }

    /// Gives a value to an input other than a cell, which is 0 at first.
    pub fn set(&mut self, input: Input, value: i64) {
        for &id in &self.live {
            if self.function.graph[id].op == Op::Input(input) {
                self.interpreter.values[id.index()] = value;
            }
        }
    }

    /// The next state, given the state at each X and Y. Every node must keep to its range.
    pub fn next(&mut self, mut cell: impl FnMut(i8, i8) -> u8) -> u8 {
        let graph = &self.function.graph;
        for &id in &self.live {
            if let Op::Input(Input::Cell([x, y, ..])) = graph[id].op {
                self.interpreter.values[id.index()] = cell(x, y).into();
            }
        }
        self.interpreter.run().unwrap();
        let value = |id: Id| self.interpreter.values[id.index()];
        assert!(
            self.live
                .iter()
                .all(|&id| graph[id].range.contains(value(id)))
        );
        value(self.function.outputs[0]) as u8
    }

    /// The next state of the middle of three rows of digits, such as `"010 120 000"`.
    pub fn next_of(&mut self, rows: &str) -> u8 {
        self.next(|x, y| rows.as_bytes()[(4 * y + x + 5) as usize] - b'0')
    }

    /// The size of each table that is looked up.
    pub fn tables(&self) -> Vec<usize> {
        let size = |&id: &Id| match &self.function.graph[id].op {
            Op::Table(table, _) => Some(table.len()),
            _ => None,
        };
        self.live.iter().filter_map(size).collect()
    }

    /// How many sums add up `cells` terms of weight 1.
    pub fn counts(&self, cells: usize) -> usize {
        let is_count = |id: &&Id| match &self.function.graph[**id].op {
            Op::Sum(_, terms) => terms.len() == cells && terms.iter().all(|term| term.1 == 1),
            _ => false,
        };
        self.live.iter().filter(is_count).count()
    }
}

/// Damages `samples` at random. Each result must be a sound rule, which goes to `accepted`, or an
/// error within the text.
pub fn fuzz(
    samples: &[&str],
    read: fn(&str) -> Result<Imported, Error>,
    accepted: impl Fn(&Imported),
) {
    let extras: Vec<char> = "0123456789,/_-.:=#@{} \t\n\r\0é٣\u{feff}\u{a0}"
        .chars()
        .collect();
    let (mut random, mut verdicts) = (Random(1), [0; 2]);
    for _ in 0..4000 {
        let mut text: Vec<char> = random.pick(samples).chars().collect();
        for _ in 0..=random.below(3) {
            let start = random.below(text.len() + 1);
            let end = text.len().min(start + random.below(3));
            let patch = match random.below(8) {
                0 => Vec::new(),
                1 => vec!['9'; random.below(25)],
                2 => text[start..]
                    .iter()
                    .take(random.below(30))
                    .copied()
                    .collect(),
                3 | 4 => text
                    .iter()
                    .skip(random.below(text.len() + 1))
                    .take(1)
                    .copied()
                    .collect(),
                _ => vec![random.pick(&extras)],
            };
            text.splice(start..end, patch);
        }
        let text = String::from_iter(text);
        let result = read(&text);
        verdicts[usize::from(result.is_ok())] += 1;
        match result {
            Ok(rule) => {
                Probe::of(&rule).next(|_, _| random.below(rule.states) as u8);
                accepted(&rule);
            }
            Err(error) => {
                let lines = 1..=text.split(['\n', '\r']).count();
                assert!(
                    error.line.is_none_or(|line| lines.contains(&line)),
                    "{text:?}"
                );
                assert!(!error.message.contains(char::is_control), "{text:?}");
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}
