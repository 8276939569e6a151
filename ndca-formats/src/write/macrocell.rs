//! Writes Golly's macrocell format.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::{format, vec};

use super::text::{Lines, Text};
use crate::cells::{Cells, Id, Node, Quadtree};
use crate::rule::runs_in_hashlife;
use crate::{Error, Pattern};

impl Pattern {
    /// The pattern in Golly's macrocell format, with its position, rule, name, comments and
    /// generation. The format has no frame: the box of the file is the bounds of its live cells.
    ///
    /// # Errors
    ///
    /// The pattern has more than two dimensions, or its tree would be past a limit.
    pub fn to_macrocell(&self) -> Result<String, Error> {
        self.require_planar("macrocell")?;
        let corner = self.readable_frame()?.corner;

        self.check_embedded_rule()?;
        let tree = match &self.cells {
            Cells::Tree(tree) => tree,
            Cells::Runs(list) => &Quadtree::from_runs(list.iter().map(|mut run| {
                for axis in [0, 1] {
                    run.start[axis] += corner[axis] - self.frame.corner[axis];
                }
                run
            }))?,
        };
        let mut text = Text::default();
        self.write_macrocell(&mut text, tree)
            .map(|()| text.finish())
    }

    /// Writes the pattern, whose cells are those of `tree`.
    pub(super) fn write_macrocell<L: Lines>(
        &self,
        text: &mut L,
        tree: &Quadtree,
    ) -> Result<(), L::Error> {
        text.line(concat!("[M2] (ndca ", env!("CARGO_PKG_VERSION"), ")"))?;
        text.field("#R ", self.rule())?;
        if self.generation() != 0 {
            text.line(&format!("#G {}", self.generation()))?;
        }
        text.field("#N ", self.name())?;
        text.comments("#C ", self)?;
        text.embedded_rule("#|", self)?;
        let two_states = self.max_state() <= 1 && self.rule().is_none_or(runs_in_hashlife);
        write_tree(text, tree, two_states)
    }
}

/// Writes a line for each square from the leaves up. Lines are numbered from 1.
fn write_tree<L: Lines>(text: &mut L, tree: &Quadtree, two_states: bool) -> Result<(), L::Error> {
    let mut count = 0;
    let mut write = |line: &str| {
        count += 1;
        text.line(line).map(|()| count)
    };
    let five = |level: u8, [nw, ne, sw, se]: [Id; 4]| format!("{level} {nw} {ne} {sw} {se}");
    let mut node_lines = vec![0; tree.nodes().len()];
    let mut leaf_lines = BTreeMap::from([(0, 0)]);
    for (id, node) in tree.nodes().iter().enumerate().skip(1) {
        let Node {
            level,
            mut children,
        } = *node;
        node_lines[id] = match level {
            2 if two_states => continue,
            3 if two_states => write(&picture(tree, id as Id))?,
            2 => {
                for leaf in &mut children {
                    if !leaf_lines.contains_key(leaf) {
                        leaf_lines.insert(*leaf, write(&five(1, tree.children(1, *leaf)))?);
                    }
                    *leaf = leaf_lines[leaf];
                }
                write(&five(level, children))?
            }
            _ => write(&five(level, children.map(|id| node_lines[id as usize])))?,
        };
    }
    Ok(())
}

/// The 8 by 8 cells of a square of level 3, without the dead ones at the end of a row or the square.
fn picture(tree: &Quadtree, id: Id) -> String {
    let mut line = String::new();
    for y in 0..8 {
        for x in 0..8 {
            let state = [2, 1, 0].into_iter().fold(id, |id, bit: u8| {
                tree.children(bit + 1, id)[(y >> bit & 1) * 2 + (x >> bit & 1)]
            });
            line.push(if state == 0 { '.' } else { '*' });
        }
        line.truncate(line.trim_end_matches('.').len());
        line.push('$');
    }
    line.truncate(line.trim_end_matches('$').len() + 1);
    line
}
