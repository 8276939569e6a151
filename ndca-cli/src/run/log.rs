//! `--csv`: a row of counts and summaries for some generations.

use super::space::{Space, either};
use anyhow::Result;
use ndca::{Number, Summary};
use std::fmt::Display;
use std::io::Write;

/// The states that are counted. A universe has no end of the first.
fn states(space: &Space) -> std::ops::Range<usize> {
    usize::from(matches!(space, Space::Universe(_)))..space.rule().states()
}

/// Writes the names of the columns. A field's name has nothing that CSV would quote.
pub fn header(space: &Space, out: &mut impl Write) -> Result<()> {
    write!(out, "generation,population")?;
    states(space).try_for_each(|state| write!(out, ",state_{state}"))?;
    for name in space.rule().fields().iter().map(|field| field.name()) {
        write!(out, ",{name}_min,{name}_mean,{name}_max")?;
    }
    Ok(writeln!(out)?)
}

/// Writes the row of the current generation.
pub fn row(space: &Space, out: &mut impl Write) -> Result<()> {
    let (generation, counts) = either!(space, it => (it.generation(), it.histogram()));
    write!(out, "{generation},{}", counts[1..].iter().sum::<u64>())?;
    counts[states(space)]
        .iter()
        .try_for_each(|count| write!(out, ",{count}"))?;
    for field in space.rule().fields() {
        match field.is_float() {
            true => summary::<f32>(space, field.name(), out)?,
            false => summary::<i32>(space, field.name(), out)?,
        }
    }
    Ok(writeln!(out)?)
}

/// In a universe it is over the cells where the field is not initial, and is empty if there are none.
fn summary<T: Number + Display>(space: &Space, name: &str, out: &mut impl Write) -> Result<()> {
    let summary: Option<Summary<T>> = match space {
        Space::Grid(grid) => Some(grid.field(name)?.summary()),
        Space::Universe(universe) => universe.field(name)?.summary(),
    };
    Ok(match summary {
        Some(Summary { min, mean, max, .. }) => write!(out, ",{min},{mean},{max}"),
        None => write!(out, ",,,"),
    }?)
}
