//! Rolls statements that repeat back into a loop.
//!
//! The language unrolls every `for`, and a sum of floats cannot be regrouped. So a weighted sum over a large
//! neighbourhood is a few statements many times over, which differ only in their constants:
//!
//! ```text
//! x4 = load(row, 1)    x5 = x4 * 0.3    x6 = x3 + x5          sum = x3
//! x7 = load(row, 2)    x8 = x7 * 0.5    x9 = x6 + x8    ──▶   for at in 0..n { sum += load(row, 1 + at) * T[at] }
//! …
//! ```

use super::{Action, Code, Statement, Term, fill};
use crate::kernel::Data;
use crate::kernel::scalar::INTEGER;
use std::collections::{BTreeMap, HashMap};

/// The most statements in a turn, and the fewest turns and statements that are worth a loop.
const PERIOD: usize = 48;
const TURNS: usize = 4;
const STATEMENTS: usize = 12;
/// The comparisons that the search may make for each statement that it is given, and for each that may be left.
const TRIES: [usize; 2] = [3, 2 * PERIOD];

/// The statements of a section, and what is known of their variables.
struct Section<'a> {
    statements: &'a [Statement],
    /// A number for the form of each that sets a new variable.
    forms: Vec<Option<usize>>,
    /// The place of the statement that sets each variable of the section, and of the last that needs what each sets.
    places: Vec<Option<usize>>,
    lasts: Vec<usize>,
}

impl Code {
    /// Rolls what it can, unless more than `most` statements are sure to be left, or the search takes too long.
    /// `results` stay as they are.
    pub fn roll(&mut self, results: &[Term], most: usize, data: &mut Data) {
        let (lasts, outer, mut before) = (self.last_uses(results), self.section, 0);
        let (mut room, mut tries) = (most, TRIES[0] * self.len() + TRIES[1] * most);
        for number in 0..self.sections.len() {
            let mut statements = std::mem::take(&mut self.sections[number]);
            let (section, mut start) = (Section::new(self, &statements, &lasts, before), 0);
            self.section = number;
            while start < statements.len() && self.sections[number].len() <= room && tries > 0 {
                match section.best_run(start, &mut tries) {
                    Some((period, turns)) => {
                        self.repeat(&section, start..start + period * turns, period, data);
                        start += period * turns;
                    }
                    None => {
                        self.sections[number].push(statements[start].clone());
                        start += 1;
                    }
                }
            }
            before += statements.len();
            self.sections[number].extend(statements.drain(start..));
            room = room.saturating_sub(self.sections[number].len());
        }
        self.section = outer;
    }

    /// Adds a loop that does a run of statements.
    fn repeat(
        &mut self,
        section: &Section<'_>,
        run: std::ops::Range<usize>,
        period: usize,
        data: &mut Data,
    ) {
        let (statements, last) = (section.statements, run.end - period);
        // What each statement gave in the turn before, if the next turn or the code after the loop needs that.
        let mut carried = BTreeMap::new();
        for step in (0..period).filter(|step| {
            section.lasts[last - period + step] >= last || section.lasts[last + step] >= run.end
        }) {
            let sample = self.sample(statements[run.start + step].terms[0]);
            let variable = match section.lasts[last - period + step] >= last {
                true => self.declare(
                    Action::LetMut,
                    sample,
                    "$".into(),
                    &statements[run.start + step - period].terms[..1],
                ),
                false => self.declare(Action::LetMut, sample.clone(), sample, &[]),
            };
            carried.insert(step, variable);
        }
        let (turn, turns) = (self.mutable(INTEGER, Term::number(0)), run.len() / period);
        self.add(
            Action::While,
            "$ < $".into(),
            vec![turn, Term::number(turns as i64)],
        );
        let mut fresh = Vec::new();
        for at in run.start..run.start + period {
            let (mut holes, mut terms) = (Vec::new(), Vec::new());
            for (number, &term) in statements[at].terms.iter().enumerate().skip(1) {
                let series = Vec::from_iter(
                    (at..run.end)
                        .step_by(period)
                        .map(|at| statements[at].terms[number]),
                );
                let (hole, term) = match (term, section.place(term)) {
                    _ if series.iter().all(|&other| other == term) => ("$", term),
                    (Term::Constant(template, _), _) => (template, self.entry(&series, turn, data)),
                    (_, Some(place)) if place >= run.start => ("$", fresh[place - run.start]),
                    (_, place) => ("$", carried[&(place.unwrap_or(0) + period - run.start)]),
                };
                holes.push(hole.to_owned());
                terms.push(term);
            }
            let sample = self.sample(statements[at].terms[0]);
            fresh.push(self.bind(sample, fill(&statements[at].template, holes), &terms));
        }
        for (&step, &variable) in &carried {
            self.assign(variable, "$", &[fresh[step]]);
        }
        self.assign(turn, "i64::wrapping_add($, 1)", &[turn]);
        self.end_loop();
        for (step, variable) in carried {
            self.add(
                Action::Let,
                "$".into(),
                vec![statements[last + step].terms[0], variable],
            );
        }
    }

    fn sample(&self, variable: Term) -> super::Template {
        match variable {
            Term::Variable(number) => self.samples[number].clone(),
            _ => unreachable!("a statement sets a variable"),
        }
    }

    /// The value of the constant of this turn.
    fn entry(&mut self, constants: &[Term], turn: Term, data: &mut Data) -> Term {
        let values = Vec::from_iter(constants.iter().filter_map(|term| match term {
            Term::Constant(_, value) => Some(*value),
            _ => None,
        }));
        let step = values[1].wrapping_sub(values[0]);
        if values
            .windows(2)
            .all(|pair| pair[0].wrapping_add(step) == pair[1])
        {
            let terms = [Term::number(values[0]), Term::number(step), turn];
            return self.bind(
                INTEGER,
                "i64::wrapping_add($, i64::wrapping_mul($, $))",
                &terms,
            );
        }
        let (table, entry) = data.entries(&values);
        self.bind(INTEGER, entry, &[table, turn])
    }
}

impl<'a> Section<'a> {
    /// `lasts` are counted from the first section, and this many statements come `before`.
    fn new(code: &Code, statements: &'a [Statement], lasts: &[usize], before: usize) -> Self {
        let mut section = Self {
            statements,
            forms: Vec::new(),
            places: vec![None; code.samples.len()],
            lasts: Vec::new(),
        };
        let mut forms = HashMap::new();
        for (
            place,
            Statement {
                action,
                template,
                terms,
            },
        ) in statements.iter().enumerate()
        {
            let (mut form, mut last) = (None, usize::MAX);
            if let (Action::Let, Some(&Term::Variable(number))) = (action, terms.first()) {
                let next = forms.len();
                form = Some(
                    *forms
                        .entry((template, &code.samples[number]))
                        .or_insert(next),
                );
                section.places[number] = Some(place);
                last = lasts[number] - before;
            }
            section.forms.push(form);
            section.lasts.push(last);
        }
        section
    }

    fn place(&self, term: Term) -> Option<usize> {
        match term {
            Term::Variable(number) => self.places[number],
            _ => None,
        }
    }

    /// The period and the turns of the loop from `start` on that spares the most statements, if any is worth it.
    fn best_run(&self, start: usize, tries: &mut usize) -> Option<(usize, usize)> {
        // What repeats with some period does so with its multiples, so those need only look further on.
        let mut ends: [usize; PERIOD + 1] = std::array::from_fn(|period| start + period);
        let mut best = None;
        for period in 1..=PERIOD {
            let mut end = ends[period];
            while end < self.forms.len() && self.repeats(end, start, period) {
                end += 1;
            }
            *tries = tries.saturating_sub(end - ends[period] + 1);
            for multiple in (period..=PERIOD).step_by(period) {
                ends[multiple] = ends[multiple].max(end);
            }
            let is_better = |turns: usize| {
                let spared = best.map_or(0, |(period, turns)| period * (turns - 1));
                turns >= TURNS && period * turns >= STATEMENTS && period * (turns - 1) > spared
            };
            let turns = (end - start) / period;
            if is_better(turns) {
                let turns = self.closed(start, period, turns);
                best = is_better(turns).then_some((period, turns)).or(best);
            }
        }
        best
    }

    /// How many of these turns a loop can take. Only its last may set what is needed after.
    fn closed(&self, start: usize, period: usize, mut turns: usize) -> usize {
        while let Some(kept) = (start..start + period * (turns - 1))
            .find(|&at| self.lasts[at] >= start + period * turns)
        {
            turns = (kept - start) / period + 1;
        }
        turns
    }

    /// Whether a statement does what its counterpart in the first turn does.
    fn repeats(&self, at: usize, start: usize, period: usize) -> bool {
        let first = start + (at - start) % period;
        // Each operand is the same in all turns, or moves on with them: as the second turn has it.
        let follows = |(number, (&old, &new)): (usize, (&Term, &Term))| match (old, new) {
            (Term::Constant(old, _), Term::Constant(new, _)) => old == new,
            _ if self.statements[first + period].terms[number] == old => {
                new == old && self.place(old) < Some(start)
            }
            _ => self.place(old).is_some_and(|place| {
                place + period >= start && self.place(new) == Some(place + at - first)
            }),
        };
        let pairs = self.statements[first]
            .terms
            .iter()
            .zip(&self.statements[at].terms);
        self.forms[at].is_some()
            && self.forms[at] == self.forms[first]
            && pairs.enumerate().skip(1).all(follows)
    }
}
