//! Checks every form of seeded tables against a matcher that tries each transition in turn.

use super::clauses::Form;
use super::{by_diagram, by_masks, masks};
use crate::golly::from_file;
use crate::golly::neighbourhood::{Neighbourhood, Symmetry};
use crate::golly::probe::{Probe, Random};
use crate::golly::states::StateSet;
use crate::golly::table::{Entry, Table, Transition};
use crate::ir::Function;

/// A seeded table, with its text.
struct Sample {
    table: Table,
    text: String,
    /// The cells that the inputs stand for.
    cells: Vec<(i8, i8)>,
    /// For each orientation, the cell that each input meets. It is empty under `permute`.
    orientations: Vec<Vec<usize>>,
    random: Random,
}

/// The orientations that a symmetry's name promises, for a ring of `len` neighbours.
fn orientations(symmetry: &str, len: usize) -> Vec<Vec<usize>> {
    let turns = symmetry.chars().find_map(|c| c.to_digit(10)).unwrap_or(1) as usize;
    let mut rings: Vec<Vec<usize>> = vec![(1..=len).collect(); turns];
    for (turn, ring) in rings.iter_mut().enumerate() {
        ring.rotate_left(turn * len / turns);
    }
    if symmetry.contains("reflect") {
        for mut ring in rings.clone() {
            // The north stays where it is, and in one dimension there is none.
            ring[usize::from(len > 2)..].reverse();
            rings.push(ring);
        }
    }
    rings.retain(|_| symmetry != "permute");
    rings
        .iter()
        .map(|ring| [&[0], &ring[..]].concat())
        .collect()
}

/// Whether each of `cells` can have a set of its own.
fn fits(cells: &[u8], sets: &[StateSet]) -> bool {
    let Some((&cell, rest)) = cells.split_first() else {
        return true;
    };
    (0..sets.len()).any(|at| {
        StateSet::single(cell).within(sets[at])
            && !sets[..at].contains(&sets[at])
            && fits(rest, &[&sets[..at], &sets[at + 1..]].concat())
    })
}

impl Sample {
    fn new(states: usize, neighbourhood: &str, symmetry: &str, seed: u64) -> Self {
        let (kind, compass) = match neighbourhood {
            "Moore" => (Neighbourhood::Moore, "C N NE E SE S SW W NW"),
            "vonNeumann" => (Neighbourhood::VonNeumann, "C N E S W"),
            "hexagonal" => (Neighbourhood::Hexagonal, "C N E SE S W NW"),
            _ => (Neighbourhood::OneDimensional, "C W E"),
        };
        let along = |point: &str, [less, more]: [char; 2]| {
            i8::from(point.contains(more)) - i8::from(point.contains(less))
        };
        let place = |point| (along(point, ['W', 'E']), along(point, ['N', 'S']));
        let named = kind
            .symmetries()
            .into_iter()
            .find(|named| named.0 == symmetry);
        Self {
            table: Table {
                states,
                neighbourhood: kind,
                symmetry: named.unwrap().1,
                variables: Vec::new(),
                transitions: Vec::new(),
            },
            text: format!(
                "@TABLE\nn_states:{states}\nneighborhood:{neighbourhood}\nsymmetries:{symmetry}\n"
            ),
            cells: compass.split(' ').map(place).collect(),
            orientations: orientations(symmetry, kind.neighbours()),
            random: Random(seed),
        }
    }

    /// A new variable of `len` states, with a name that sorts anywhere.
    fn variable(&mut self, len: usize) -> Entry {
        let mut values = StateSet::below(self.table.states).members();
        self.random.shuffle(&mut values);
        self.define(&values[..len])
    }

    fn define(&mut self, values: &[u8]) -> Entry {
        let name = format!(
            "{}{}",
            self.random.pick(&['a', 'Z', 'k']),
            self.table.variables.len()
        );
        let listed: Vec<String> = values.iter().map(u8::to_string).collect();
        self.text += &format!("var {name}={{{}}}\n", listed.join(","));
        self.table.define(&name, values)
    }

    fn state(&mut self) -> Entry {
        Entry::State(self.random.below(self.table.states) as u8)
    }

    fn add(&mut self, inputs: Vec<Entry>, output: Entry) {
        let spell = |entry: &Entry| match *entry {
            Entry::State(state) => state.to_string(),
            Entry::Variable(index) => self.table.variables[index].name.clone(),
        };
        let words: Vec<String> = inputs.iter().chain([&output]).map(spell).collect();
        self.text += &(words.join(",") + "\n");
        self.table.transitions.push(Transition {
            line: 0,
            inputs,
            output,
        });
    }

    /// Adds transitions in which each input is its one of `variables` a third of the time.
    fn add_sparse(&mut self, lines: usize, variables: &[Entry]) {
        for _ in 0..lines {
            let entry = |&variable| {
                if self.random.below(3) == 0 {
                    variable
                } else {
                    self.state()
                }
            };
            let (inputs, output) = (variables.iter().map(entry).collect(), self.state());
            self.add(inputs, output);
        }
    }

    fn expected(&self, cells: &[u8]) -> u8 {
        let mut transitions = self.table.transitions.iter();
        transitions
            .find_map(|transition| self.output(transition, cells))
            .unwrap()
    }

    /// The output under the first binding that matches in some orientation.
    fn output(&self, Transition { inputs, output, .. }: &Transition, cells: &[u8]) -> Option<u8> {
        let table = &self.table;
        if !StateSet::single(cells[0]).within(table.set(inputs[0])) {
            return None;
        }
        let uses = |entry| {
            inputs
                .iter()
                .chain([output])
                .filter(|&&other| other == entry)
                .count()
        };
        let mut bound: Vec<usize> = inputs
            .iter()
            .filter_map(|&entry| match entry {
                Entry::Variable(index) if uses(entry) > 1 => Some(index),
                _ => None,
            })
            .collect();
        bound.sort_by_key(|&index| &table.variables[index].name);
        bound.dedup();
        let mut bindings = vec![[&inputs[..], &[*output]].concat()];
        for &index in bound.iter().rev() {
            let bind = |entries: &[Entry], value| -> Vec<Entry> {
                let is_bound = |entry| entry == Entry::Variable(index);
                entries
                    .iter()
                    .map(|&entry| {
                        if is_bound(entry) {
                            Entry::State(value)
                        } else {
                            entry
                        }
                    })
                    .collect()
            };
            let values = table.variables[index]
                .values
                .iter()
                .filter(|value| cells.contains(value));
            let each = bindings
                .iter()
                .flat_map(|entries| values.clone().map(|&value| bind(entries, value)));
            bindings = each.collect();
        }
        bindings.iter().find_map(|entries| {
            let sets: Vec<StateSet> = entries.iter().map(|&entry| table.set(entry)).collect();
            let meets =
                |input: usize, cell: usize| StateSet::single(cells[cell]).within(sets[input]);
            let turned = |to: &Vec<usize>| (0..cells.len()).all(|input| meets(input, to[input]));
            let matches = match table.symmetry {
                Symmetry::Permute => meets(0, 0) && fits(&cells[1..], &sets[1..cells.len()]),
                _ => self.orientations.iter().any(turned),
            };
            matches.then(|| sets[cells.len()].members()[0])
        })
    }

    /// A neighbourhood that matches some transition, or nearly does.
    fn near_match(&mut self) -> Vec<u8> {
        let (table, random) = (&self.table, &mut self.random);
        let inputs = &table.transitions[random.below(table.transitions.len())].inputs;
        let drawn: Vec<u8> = inputs
            .iter()
            .map(|entry| random.pick(table.values(entry)))
            .collect();
        let first_use = |entry| inputs.iter().position(|input| input == entry).unwrap();
        let mut cells: Vec<u8> = inputs.iter().map(|entry| drawn[first_use(entry)]).collect();
        match random.below(4) {
            0 => cells[random.below(inputs.len())] = random.below(table.states) as u8,
            1 => random.shuffle(&mut cells[1..]),
            2 => cells[1..].rotate_left(random.below(inputs.len())),
            _ => cells[1..].reverse(),
        }
        cells
    }

    /// Checks the import of the text, and the functions that `others` makes of the table.
    fn check(mut self, rounds: usize, others: fn(&Table) -> Vec<Function>) -> Function {
        self.table.close(0);
        let (rule, others) = (from_file(&self.text).unwrap(), others(&self.table));
        let mut probes = vec![Probe::of(&rule)];
        probes.extend(
            others
                .iter()
                .map(|function| Probe::new(function, rule.states)),
        );
        for _ in 0..rounds {
            let cells = self.near_match();
            let expected = self.expected(&cells);
            let cell = |x, y| cells[self.cells.iter().position(|&at| at == (x, y)).unwrap()];
            for (form, probe) in probes.iter_mut().enumerate() {
                assert_eq!(
                    probe.next(cell),
                    expected,
                    "form {form} on {cells:?} of\n{}",
                    self.text
                );
            }
        }
        rule.transition
    }
}

fn every_form(table: &Table) -> Vec<Function> {
    let diagrams = [Form::Plain, Form::Copying].map(|form| by_diagram(table, form, 1).unwrap());
    let masks = masks::LAYOUTS
        .chunks(1)
        .map(|layout| by_masks(table, layout).unwrap());
    masks.chain(diagrams).collect()
}

#[test]
fn every_form_matches_under_every_symmetry() {
    let mut seeds = 0..;
    for (neighbourhood, kind) in Neighbourhood::NAMED {
        for (symmetry, _) in kind.symmetries() {
            for (states, seed) in [2, 3, 3, 4].into_iter().zip(&mut seeds) {
                let mut sample = Sample::new(states, neighbourhood, symmetry, seed);
                let len = sample.cells.len();
                for _ in 0..4 {
                    let entry = |_| match sample.random.below(states + 1) + 1 {
                        1 | 2 => sample.state(),
                        size => sample.variable(size - 1),
                    };
                    let mut inputs: Vec<Entry> = (0..len).map(entry).collect();
                    for _ in 0..sample.random.below(3) {
                        inputs[sample.random.below(len)] = sample.random.pick(&inputs);
                    }
                    let outputs = [sample.state(), sample.random.pick(&inputs)];
                    let output = sample.random.pick(&outputs);
                    sample.add(inputs, output);
                }
                sample.check(150, every_form);
            }
        }
    }
}

#[test]
fn masks_span_many_words() {
    let mut sample = Sample::new(3, "Moore", "none", 1);
    let variables = [(); 9].map(|()| sample.variable(2));
    sample.add_sparse(370, &variables);
    sample.check(1000, every_form);
}

#[test]
#[ignore = "slow"]
fn large_tables_stay_within_bounds() {
    let cases = [
        (256, "vonNeumann", "rotate4", 2000),
        (40, "Moore", "rotate4reflect", 300),
        (256, "Moore", "permute", 1000),
    ];
    for (states, neighbourhood, symmetry, lines) in cases {
        let mut sample = Sample::new(states, neighbourhood, symmetry, 2);
        let sizes = [states, states / 2, states, 5, states].into_iter().cycle();
        let sizes = sizes.take(sample.cells.len()).collect::<Vec<_>>();
        let mut variables: Vec<Entry> = sizes
            .into_iter()
            .map(|size| sample.variable(size))
            .collect();
        variables.rotate_left(3);
        sample.add_sparse(lines, &variables);
        let function = sample.check(200, |_| Vec::new());
        let entries: usize = Probe::new(&function, states).tables().iter().sum();
        assert!(entries < masks::MAX_ENTRIES, "{entries}");
    }
}

#[test]
fn many_states_are_copied_and_compared_without_a_case_for_each() {
    let mut sample = Sample::new(256, "Moore", "none", 3);
    let [a, b, c, d, e] = [(); 5].map(|()| sample.variable(256));
    sample.add(vec![e, a, b, c, d, a, b, c, d], c);
    // With every state given as an output, the code of a copy needs a ninth bit.
    for state in 0..=255 {
        let mut inputs = vec![Entry::State(state / 2); 9];
        inputs[1] = Entry::State(state);
        sample.add(inputs, Entry::State(!state));
    }
    let function = sample.check(2000, |_| Vec::new());
    assert!(Probe::new(&function, 256).tables().len() < 500);
}

#[test]
fn a_symmetric_table_counts_whatever_symmetry_it_declares() {
    let mut sample = Sample::new(20, "vonNeumann", "rotate4", 4);
    let [a, b, c] = [(); 3].map(|()| sample.variable(20));
    let hot = sample.define(&[3, 17]);
    sample.add(vec![Entry::State(1), hot, a, b, c], Entry::State(3));
    let function = sample.check(300, every_form);
    assert_eq!(Probe::new(&function, 20).counts(4), 1);
}

#[test]
fn a_small_table_is_one_look_up() {
    for (states, neighbourhood, entries) in [(2, "Moore", 512), (8, "vonNeumann", 32768)] {
        let mut sample = Sample::new(states, neighbourhood, "rotate4", 5);
        for _ in 0..200 {
            let inputs = (0..sample.cells.len()).map(|_| sample.state()).collect();
            let output = sample.state();
            sample.add(inputs, output);
        }
        let function = sample.check(300, |_| Vec::new());
        assert_eq!(Probe::new(&function, states).tables(), [entries]);
    }
}

#[test]
fn tables_past_the_limits_are_refused() {
    let mut sample = Sample::new(256, "Moore", "permute", 6);
    let [a, b, c, d] = [(); 4].map(|()| sample.variable(256));
    sample.add(vec![Entry::State(0), a, a, b, b, c, c, d, d], a);
    let error = from_file(&sample.text).unwrap_err();
    assert_eq!(error.line, Some(9));
    assert!(error.message.contains("limit of 131072 cases"), "{error}");

    let mut sample = Sample::new(256, "Moore", "permute", 7);
    for _ in 0..40 {
        let inputs = (0..9).map(|_| sample.variable(40)).collect();
        sample.add(inputs, Entry::State(1));
    }
    let error = from_file(&sample.text).unwrap_err();
    assert!(error.message.contains("limit of 8192 look-ups"), "{error}");
}
