//! Finds the lowest state of a set, as `become` and `.first` do.
//!
//! A set such as `#kind:(k) & #heat:(h)` depends on a few integers. Their values fall into classes, and a
//! table has the lowest state for each combination of those. An integer that only adds its own share to the
//! state is taken out of the table, so that a product of tags ends as a sum.

use crate::diagnostic::brief;
use crate::eval::{Evaluator, Outcome};
use crate::ir::{Binary, Range};
use crate::syntax::Span;
use crate::value::{CellSet, Int};

/// The most combinations that are tried, for each of the rule's states.
const COMBINATIONS: usize = 16;
/// The most values of one integer that are sorted into classes.
const VALUES: u64 = 1024;

/// An integer that a set depends on.
struct Factor {
    int: Int,
    /// The tag whose value it is, if it is no more than that.
    tag: Option<usize>,
    /// All of its values beyond these act as the ends do.
    range: Range,
    /// The class of each of those, unless it leaves the set empty; and a value from each class.
    classes: Vec<Option<usize>>,
    samples: Vec<i64>,
}

/// The lowest state of a set, and each reason why it may have none, with the tags to blame.
struct Lowest {
    state: Int,
    faults: Vec<(Int, Vec<usize>)>,
}

impl Evaluator<'_> {
    /// The lowest state of a set, which must have one.
    pub fn first(&mut self, set: &CellSet, span: Span) -> Outcome<Int> {
        let Lowest { state, faults } = self.lowest(set, span)?;
        let is_here = |(at, _): &(Span, _)| span.first <= at.first && at.last <= span.last;
        let constant = self.undeclared.filter(is_here).map(|(_, tag)| vec![tag]);
        for (empty, tags) in faults {
            let tags = (constant.as_ref().filter(|_| self.range(empty).min == 1)).unwrap_or(&tags);
            let name = |&tag: &usize| format!("`#{}`", brief(&self.tags[tag].name));
            let cause = match &tags.iter().map(name).collect::<Vec<_>>()[..] {
                [] => "this set is empty, so it has no state to give".to_owned(),
                [tag] => format!("this set is empty: none of its states has that value of {tag}"),
                [tags @ .., last] => format!(
                    "this set is empty: none of its states has those values of {} and {last}",
                    tags.join(", ")
                ),
            };
            let empty = self.vary(empty, set.why());
            self.check(empty, span, || cause)?;
        }
        Ok(self.vary(state, set.why()))
    }

    fn lowest(&mut self, set: &CellSet, span: Span) -> Outcome<Lowest> {
        let (state, empty) = match *set {
            CellSet::Known(states) => {
                let first = states.first();
                (Int::Known(first.unwrap_or(0)), first.is_none().into())
            }
            CellSet::One(cell) | CellSet::Between(cell, _) => (cell, Int::FALSE),
            CellSet::Choice(condition, ref yes, ref no) => {
                let (yes, no) = (self.lowest(yes, span)?, self.lowest(no, span)?);
                let mut faults = Vec::new();
                for (arm, taken) in [(&yes, condition), (&no, self.not(condition))] {
                    for (empty, tags) in &arm.faults {
                        faults.push((self.op(Binary::And, taken, *empty), tags.clone()));
                    }
                }
                let state = self.choose(condition, yes.state, no.state);
                return Ok(Lowest { state, faults });
            }
            _ => match self.factors(set, span)? {
                Some(factors) => return self.lowest_by_table(set, factors, span),
                None => self.lowest_candidate(set, span)?,
            },
        };
        let faults = vec![(empty, Vec::new())];
        Ok(Lowest { state, faults })
    }

    /// The least of the cells that may be members, and whether none is.
    fn lowest_candidate(&mut self, set: &CellSet, span: Span) -> Outcome<(Int, Int)> {
        let (candidates, top) = (self.candidates(set, span)?, (self.grid.states - 1).into());
        let (constant, varying): (Vec<_>, Vec<_>) = candidates
            .iter()
            .partition(|(cell, _)| cell.why().is_none());
        let mut state = top;
        for &(cell, member) in constant.iter().rev() {
            state = self.choose(member, cell, state);
        }
        for (cell, member) in varying {
            let cell = self.choose(member, cell, top);
            state = self.op(Binary::Min, state, cell);
        }
        let any = self.any(&Vec::from_iter(candidates.iter().map(|pair| pair.1)));
        Ok((state, self.not(any)))
    }

    /// The integers that decide a set, if they have few enough classes between them.
    fn factors(&mut self, set: &CellSet, span: Span) -> Outcome<Option<Vec<Factor>>> {
        let (mut uses, mut is_plain) = (Vec::<(Int, Option<usize>)>::new(), true);
        set.walk(&mut |part| match *part {
            CellSet::Valued(tag, int) => uses.push((int, Some(tag))),
            CellSet::One(int) | CellSet::Tagged(int) | CellSet::Choice(int, ..) => {
                uses.push((int, None));
            }
            CellSet::Between(..) | CellSet::Each(_) => is_plain = false,
            CellSet::Known(_) | CellSet::Combined(..) => {}
        });
        let (mut factors, mut combinations) = (Vec::<Factor>::new(), 1);
        for &(int, _) in &uses {
            if factors.iter().any(|factor| factor.int == int) {
                continue;
            }
            let tags = Vec::from_iter(uses.iter().filter(|it| it.0 == int).map(|it| it.1));
            let Some(factor) = is_plain.then(|| self.factor(set, int, &tags)).flatten() else {
                return Ok(None);
            };
            self.spend(factor.classes.len() * set.size(), span)?;
            combinations *= factor.samples.len();
            if combinations > COMBINATIONS * self.grid.states {
                return Ok(None);
            }
            factors.push(factor);
        }
        self.spend(combinations * set.size(), span)?;
        Ok(is_plain.then_some(factors))
    }

    /// Sorts the values of an integer that the set uses for each of these tags, or for something else.
    fn factor(&self, set: &CellSet, int: Int, tags: &[Option<usize>]) -> Option<Factor> {
        let tags: Option<Vec<usize>> = tags.iter().copied().collect();
        let is_declared = |value| {
            (tags.as_ref()).is_none_or(|tags| {
                tags.iter()
                    .any(|&tag| self.tags[tag].having(value).len() > 0)
            })
        };
        let mut range = self.range(int);
        if let Some(declared) = tags
            .iter()
            .flatten()
            .map(|&tag| self.tags[tag].range())
            .reduce(Range::union)
        {
            let (low, high) = (
                declared.min.saturating_sub(1),
                declared.max.saturating_add(1),
            );
            range = Range::new(range.min.clamp(low, high), range.max.clamp(low, high));
        }
        (range.count() <= VALUES).then_some(())?;
        let (mut samples, mut undeclared) = (Vec::new(), None);
        let class = |value| {
            self.bounds(set, &|other| (other == int).then_some(value))[1].first()?;
            let mut new = || {
                samples.push(value);
                samples.len() - 1
            };
            Some(match is_declared(value) {
                true => new(),
                false => *undeclared.get_or_insert_with(new),
            })
        };
        Some(Factor {
            int,
            tag: tags.as_ref().map(|tags| tags[0]),
            range,
            classes: (range.min..=range.max).map(class).collect(),
            samples,
        })
    }

    fn lowest_by_table(
        &mut self,
        set: &CellSet,
        factors: Vec<Factor>,
        span: Span,
    ) -> Outcome<Lowest> {
        let entry = |index: usize| {
            let given = |int: Int| {
                let before = factors.iter().take_while(|factor| factor.int != int);
                let (stride, at) = before.fold((1, 0), |(stride, at), factor| {
                    (stride * factor.samples.len(), at + 1)
                });
                let samples = &factors[at].samples;
                Some(samples[index / stride % samples.len()])
            };
            self.bounds(set, &given)[1].first()
        };
        let len = factors.iter().map(|factor| factor.samples.len()).product();
        let mut table: Vec<Option<i64>> = (0..len).map(entry).collect();
        let (mut faults, mut shares, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let (mut stride, mut blamed) = (1, Vec::new());
        for factor in &factors {
            let int = self.clamp(factor.int, factor.range);
            let is_void = |this: &mut Self, int| {
                this.tabulate(int, |_, value| factor.class(value).is_none().into())
            };
            faults.push((is_void(self, int), Vec::from_iter(factor.tag)));
            let classes = factor.samples.len();
            match take_share(&mut table, stride, classes) {
                Some(share) => shares.push(self.by_class(factor, &share)),
                None => {
                    let place = Vec::from_iter((0..classes).map(|class| (class * stride) as i64));
                    places.push(self.by_class(factor, &place));
                    blamed.extend(factor.tag);
                    stride *= classes;
                }
            }
        }
        self.spend(table.len() / 4, span)?;
        let (index, any) = (self.total(&places), table.iter().find_map(|&state| state));
        let entry = |index: i64| table.get(index as usize).copied().flatten();
        shares.push(self.tabulate(index, |_, index| entry(index).or(any).unwrap_or(0)));
        let empty = self.tabulate(index, |_, index| entry(index).is_none().into());
        faults.push((empty, blamed));
        let state = self.total(&shares);
        let state = self.clamp(state, self.grid.cell_range());
        Ok(Lowest { state, faults })
    }

    /// One of `values` for the class of a factor, and any of them where it has none.
    fn by_class(&mut self, factor: &Factor, values: &[i64]) -> Int {
        let points = Vec::from_iter(
            (factor.range.min..=factor.range.max)
                .filter_map(|at| Some((at, values[factor.class(at)?]))),
        );
        let (Some(&(low, first)), Some(&(high, last))) = (points.first(), points.last()) else {
            return Int::Known(0);
        };
        let int = self.clamp(factor.int, Range::new(low, high));
        let slope = (last - first).checked_div(high - low).unwrap_or(0);
        if points
            .iter()
            .any(|&(at, value)| value != first + slope * (at - low))
        {
            return self.tabulate(int, |_, at| {
                factor.class(at).map_or(first, |class| values[class])
            });
        }
        let steps = self.op(Binary::Sub, int, Int::Known(low));
        let rise = self.op(Binary::Mul, steps, Int::Known(slope));
        self.op(Binary::Add, rise, Int::Known(first))
    }
}

impl Factor {
    fn class(&self, value: i64) -> Option<usize> {
        self.classes[value.abs_diff(self.range.min) as usize]
    }
}

/// Takes out of a table the factor whose `classes` are `stride` apart, if each adds the same to every entry
/// and leaves the same ones empty. Gives what each adds.
fn take_share(table: &mut Vec<Option<i64>>, stride: usize, classes: usize) -> Option<Vec<i64>> {
    let class = |index: usize| index / stride % classes;
    let base = |index: usize| table[index - class(index) * stride];
    let mut shares = vec![None; classes];
    for (index, &entry) in table.iter().enumerate() {
        match (entry, base(index)) {
            (None, None) => {}
            (Some(entry), Some(base)) => {
                (*shares[class(index)].get_or_insert(entry - base) == entry - base).then_some(())?;
            }
            _ => return None,
        }
    }
    let kept = (0..table.len()).filter(|&index| class(index) == 0);
    *table = kept.map(|index| table[index]).collect();
    Some(shares.into_iter().map(Option::unwrap_or_default).collect())
}
