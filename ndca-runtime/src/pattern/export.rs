//! Makes a pattern file from a space.

use super::PatternFile;
use crate::boundary::Boundary;
use crate::kernel::Place;
use crate::kernel::World;
use crate::region::Point;
use alloc::{format, string::String, vec::Vec};
use ndca_formats::{Builder, Pattern, Quadtree, Run};

/// A file with these live cells. That of a grid is as large as the grid.
pub fn export(world: &World, cells: impl Iterator<Item = (Point, u8)>) -> PatternFile {
    let mut builder = Builder::new(world.program.ndim);
    cells.for_each(|(start, state)| {
        builder.push(Run {
            start,
            len: 1,
            state,
        })
    });
    let pattern = match world.edges {
        Some(edges) => builder.finish_unplaced(edges.size.map(|len| len as u64)),
        None => builder.finish_framed(),
    };
    labelled(world, pattern)
}

/// A file with the cells of an unbounded plane.
pub fn export_squares(world: &World, squares: Quadtree) -> PatternFile {
    labelled(world, Pattern::framed(squares))
}

/// Gives a pattern the generation and the rule.
fn labelled(world: &World, mut pattern: Pattern) -> PatternFile {
    pattern.set_generation(world.generation);
    if let Some(rule) = world
        .program
        .golly
        .as_deref()
        .map(String::from)
        .or_else(|| life_like(world))
    {
        pattern.set_rule(&format!("{rule}{}", suffix(world).unwrap_or_default()));
        // A grid may be longer than a suffix can say.
        if pattern.topology().is_err() {
            pattern.set_rule(&rule);
        }
    }
    PatternFile(pattern)
}

/// The rule as `B…/S…`, if it is one of those.
fn life_like(world: &World) -> Option<String> {
    let program = &world.program;
    let ([phase], []) = (&*program.phases, &*program.fields) else {
        return None;
    };
    let plain = !program.is_placed()
        && !program.is_timed()
        && program.reach.iter().all(|&reach| reach <= 1);
    (plain && program.ndim == 2 && program.states == 2).then_some(())?;
    let (mut fates, place) = (
        [[None; 9]; 2],
        Place::new(world, 0, &[0; crate::region::AXES]),
    );
    for cells in 0..512_u32 {
        let around: Vec<u32> = phase
            .reads(2)
            .map(|(_, [x, y, ..])| cells >> (4 + x + 3 * y) & 1)
            .collect();
        let (next, this) = ((phase.cell)(&around, &place, 0).ok()?, cells >> 4 & 1);
        (*fates[this as usize][(cells.count_ones() - this) as usize].get_or_insert(next) == next)
            .then_some(())?;
    }
    let [born, survives] = fates.map(|fates| {
        ('0'..)
            .zip(fates)
            .filter(|fate| fate.1 == Some(1))
            .map(|fate| fate.0)
            .collect::<String>()
    });
    Some(format!("B{born}/S{survives}"))
}

/// Golly's name for the grid's shape, if it has one.
fn suffix(world: &World) -> Option<String> {
    let edges = world.edges.filter(|_| world.program.ndim == 2)?;
    let letter = match edges.boundaries[..2].as_flattened() {
        sides if sides == [Boundary::Wrap; 4] => 'T',
        sides if sides == [Boundary::Fixed(0); 4] => 'P',
        _ => return None,
    };
    Some(format!(":{letter}{},{}", edges.size[0], edges.size[1]))
}
