//! Has a typed grid or universe follow a rule that was read at run time, if its constants still hold for that.

use super::DynRule;
use crate::save::dynamic::{reload_grid, reload_universe, renamed};
use crate::{Error, Grid, Rule, Universe};
use alloc::{format, string::String, vec::Vec};
use ndca_runtime::MaybeStatic;
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::kernel::Program;
use ndca_runtime::number::Declared;
use ndca_runtime::storage::Format;

impl<R: Rule> Grid<R> {
    /// Goes on under an edited form of its rule, with the feature `dynamic`. It keeps its cells and all its settings, and an interpreter steps and
    /// paints it from now on. `R` and its constants stay as they were built.
    ///
    /// ```
    /// use ndca::{DynRule, Grid, ndca};
    ///
    /// ndca! { struct Drift; @ndim 1 @transition { become nbhd[-1] } }
    ///
    /// let mut grid = Grid::<Drift>::from_cells([4], &[0, 1, 0, 0])?;
    /// grid.reload(&DynRule::parse("@ndim 1 @transition { become nbhd[1] }")?)?;
    /// grid.step()?;
    /// assert_eq!(grid.to_cells(), [1, 0, 0, 0]);
    /// # Ok::<(), ndca::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless the rule has the dimensions, states, fields and parameters of `R`, in the same order and with the same ranges. Only the first values
    /// of its parameters may differ. The error names the difference, and nothing changes.
    pub fn reload(&mut self, rule: &DynRule) -> Result<(), Error> {
        reload_grid(&mut self.engine, in_place_of(R::__PROGRAM, rule.bounded())?).map(drop)
    }
}

impl<R: Rule> Universe<R> {
    /// As [`Grid::reload`].
    ///
    /// # Errors
    ///
    /// As that, and if empty space does not stay empty under the rule.
    pub fn reload(&mut self, rule: &DynRule) -> Result<(), Error> {
        reload_universe(
            &mut self.space,
            in_place_of(R::__UNBOUNDED, rule.unbounded())?,
        )
        .map(drop)
    }
}

/// The program with the name of the one that was built, which is what saves must have.
fn in_place_of(built: &Program, new: &Program) -> Result<MaybeStatic<Program>, Error> {
    match difference(built, new) {
        None => Ok(renamed(new, &built.name)),
        Some(difference) => {
            let message = format_args!(
                "the rule cannot take the place of {} without a rebuild: {difference}",
                built.name
            );
            Err(error(ErrorKind::Unsupported, message))
        }
    }
}

/// The first way in which what one rule declares is not what another did.
pub(super) fn difference(old: &Program, new: &Program) -> Option<String> {
    let tags = || {
        let mut both = old.tags.iter().zip(&new.tags).enumerate();
        let (state, (old, new)) = both.find(|(_, (old, new))| ***old != ***new)?;
        Some(format!(
            "state {state} has the tags {new:?}, and had {old:?}"
        ))
    };
    let maps = || {
        let name = &new
            .fields
            .get(old.moving.min(new.moving))
            .filter(|_| old.moving != new.moving)?
            .name;
        Some(format!("`{name}` is a `@map` in only one of them"))
    };
    (between_formats(&old.format(), &new.format())
        .or_else(tags)
        .or_else(maps))
    .or_else(|| between_lists("parameter", &old.params, &new.params))
}

/// The same for what their cells are made of.
pub(super) fn between_formats(old: &Format, new: &Format) -> Option<String> {
    let counts = [
        ("dimensions", old.ndim, new.ndim),
        ("states", old.states, new.states),
    ];
    match counts.into_iter().find(|(_, old, new)| old != new) {
        Some((what, old, new)) => Some(format!("it has {new} {what}, and had {old}")),
        None => between_lists("field", &old.fields, &new.fields),
    }
}

fn between_lists(kind: &str, old: &[Declared], new: &[Declared]) -> Option<String> {
    let [before, after] = [old, new].map(|all| Vec::from_iter(all.iter().map(|it| &*it.name)));
    if let Some(name) = after.iter().find(|name| !before.contains(name)) {
        return Some(format!("the {kind} `{name}` is new"));
    } else if let Some(name) = before.iter().find(|name| !after.contains(name)) {
        return Some(format!("the {kind} `{name}` is gone"));
    } else if before != after {
        return Some(format!(
            "its {kind}s are in the order {after:?}, and were in the order {before:?}"
        ));
    }
    let form = |it: &Declared| {
        let [initial, min, max] = [it.initial, it.min, it.max].map(|number| it.show(number));
        match it.table_len() {
            Some(len) => format!("a table of {len} in {min:?}..{max:?}"),
            None if kind == "field" => format!("{initial:?} at first, in {min:?}..{max:?}"),
            None => format!("in {min:?}..{max:?}"),
        }
    };
    let (old, new) = old
        .iter()
        .zip(new)
        .find(|(old, new)| form(old) != form(new))?;
    Some(format!(
        "the {kind} `{}` is {}, and was {}",
        new.name,
        form(new),
        form(old)
    ))
}
