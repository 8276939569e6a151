//! Counts what a quadtree holds, in time that follows its nodes and not its cells.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use super::{Id, Quadtree, Summary};
use crate::Error;
use crate::limits::{MAX_NODES, MAX_TREE_RUNS};

/// Computes a value for the root from a value for each state and a way to join four quarters.
fn fold<T: Copy>(
    tree: &Quadtree,
    cell: impl Fn(Id) -> T,
    mut join: impl FnMut(u8, [Id; 4], [T; 4]) -> T,
) -> T {
    let mut values = Vec::with_capacity(tree.nodes().len());
    values.push(cell(0));
    for node in &tree.nodes()[1..] {
        let quarters = node.children.map(|child| match node.level {
            2 => {
                let states = tree.children(1, child);
                join(1, states, states.map(&cell))
            }
            _ => values[child as usize],
        });
        values.push(join(node.level, node.children, quarters));
    }
    values[values.len() - 1]
}

fn sum(counts: [u64; 4]) -> u64 {
    counts.into_iter().fold(0, u64::saturating_add)
}

pub fn summary(tree: &Quadtree) -> Summary {
    let corner = Quadtree::corner(tree.root().0);
    let (mut min, mut max) = ([0; 6], [0; 6]);
    for axis in 0..2 {
        // A square's first and last live cells along the axis, counted from its own edge.
        let span = fold(
            tree,
            |state| (state != 0).then_some((0, 0)),
            |level, _, quarters| {
                let spans = quarters.into_iter().enumerate().filter_map(|(i, span)| {
                    let shift = (i as i64 >> axis & 1) << (level - 1);
                    span.map(|(first, last)| (first + shift, last + shift))
                });
                spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            },
        );
        let Some((first, last)) = span else {
            return Summary::default();
        };
        (min[axis], max[axis]) = (corner[axis] + first, corner[axis] + last);
    }
    let highest = |_, _, states: [u8; 4]| states.into_iter().fold(0, u8::max);
    Summary {
        population: fold(tree, |state| u64::from(state != 0), |_, _, n| sum(n)),
        max_state: fold(tree, |state| state as u8, highest),
        bounds: Some((min, max)),
    }
}

/// Refuses a tree with too many runs to go through. The number of its cells costs nothing.
pub fn check_expansion(tree: &Quadtree) -> Result<(), Error> {
    if tree.summary().population <= MAX_TREE_RUNS || runs(tree) <= MAX_TREE_RUNS {
        return Ok(());
    }
    Err(Error::limit(format!(
        "the pattern would expand past the limit of 2^{} runs of equal cells; keep it as macrocell",
        MAX_TREE_RUNS.ilog2()
    )))
}

/// The number of runs. It errs upwards for a tree with more than [`MAX_NODES`] distinct seams, which
/// keeps its time and memory bounded.
fn runs(tree: &Quadtree) -> u64 {
    let mut seams = Seams {
        tree,
        known: BTreeMap::new(),
    };
    // A run that crosses the middle is in two quarters.
    let join = |level: u8, [nw, ne, sw, se]: [Id; 4], quarters| {
        sum(quarters) - seams.crossing(level - 1, nw, ne) - seams.crossing(level - 1, sw, se)
    };
    fold(tree, |state| u64::from(state != 0), join)
}

/// The number of runs that cross the seam between two squares that lie side by side.
struct Seams<'a> {
    tree: &'a Quadtree,
    known: BTreeMap<(Id, Id), u64>,
}

impl Seams<'_> {
    fn crossing(&mut self, level: u8, left: Id, right: Id) -> u64 {
        if left == 0 || right == 0 || level == 0 {
            return u64::from(left != 0 && left == right);
        }
        // Low seams are quicker to count again than to look up.
        let remembered = level > 3;
        if remembered && let Some(&count) = self.known.get(&(left, right)) {
            return count;
        }
        if remembered && self.known.len() >= MAX_NODES {
            return 0;
        }
        let [_, ne, _, se] = self.tree.children(level, left);
        let [nw, _, sw, _] = self.tree.children(level, right);
        let count = self.crossing(level - 1, ne, nw) + self.crossing(level - 1, se, sw);
        if remembered {
            self.known.insert((left, right), count);
        }
        count
    }
}
