//! Reads Golly's macrocell format, in its two-state and multi-state forms.

use alloc::format;
use alloc::vec::Vec;

use super::line::{count, filled_lines, first_char, keep_note, rule_note, tagged};
use crate::cells::{Cells, Forest, Id};
use crate::error::Quoted;
use crate::limits::{MAX_LEVEL, MAX_NODES};
use crate::metadata::Metadata;
use crate::{Error, Pattern};

pub fn read(text: &str) -> Result<Pattern, Error> {
    let mut lines = filled_lines(text);
    let notes = lines.clone().take_while(|(_, line)| line.starts_with('#'));
    // The line after those notes is the one that starts with `[M2]`.
    let header = lines.find(|(_, line)| !line.starts_with('#'));
    let is_by = |program| header.is_some_and(|(_, line)| line.contains(program));
    let mut reader = Reader {
        metadata: Metadata::default(),
        forest: Forest::default(),
        squares: Vec::new(),
        is_ours: is_by("(ndca"),
    };
    let (mut root_line, mut root_is_leaf) = (0, false);
    for (number, line) in notes.chain(lines) {
        match line.strip_prefix('#') {
            Some(note) => reader.note(note),
            None => {
                (root_line, root_is_leaf) = (number, is_picture(line));
                reader.square(line)
            }
        }
        .map_err(|e| e.at(number))?;
    }

    let (level, root) = reader.squares.pop().unwrap_or((1, 0));
    // A file that is cut short has nodes that nothing uses, and so may a whole one from a script. It is
    // surely cut if its writer leaves no such nodes, or if it ends with a leaf or a smaller node.
    let may_tie = !(reader.is_ours || is_by("(golly") || root_is_leaf || level == 1);
    if (reader.squares.iter()).any(|&(other, _)| other > level || other == level && !may_tie) {
        let cause = "the last node is not the single largest, so the file is cut short or damaged";
        return Err(Error::syntax(cause).at(root_line));
    }
    let tree = (reader.forest.into_tree(level, root)).map_err(|e| e.at(root_line))?;
    let mut pattern = Pattern::new(Cells::Tree(tree), None);
    pattern.metadata = reader.metadata;
    pattern.check().map_err(|e| e.at(root_line))?;
    Ok(pattern)
}

fn is_picture(line: &str) -> bool {
    line.starts_with(['.', '*', '$'])
}

struct Reader {
    metadata: Metadata,
    forest: Forest,
    /// The level and id of each node of the file, whose numbers start at 1.
    squares: Vec<(u8, Id)>,
    /// Whether ndca wrote the file, in which case its rule may be any text.
    is_ours: bool,
}

impl Reader {
    fn note(&mut self, note: &str) -> Result<(), Error> {
        if let Some(rule) = rule_note(note) {
            match self.is_ours {
                true => self.metadata.set_rule(rule),
                false => self.metadata.set_rule_from_words(rule),
            }
        } else if let (Some('G'), generation) = tagged(note) {
            self.metadata.generation = count(generation.trim(), "the generation")?;
        } else if note.starts_with("FRAME") {
            return Err(Error::unsupported(
                "this is a Golly timeline, which holds many patterns; save one frame of it",
            ));
        } else if !(note.strip_prefix('|')).is_some_and(|line| self.metadata.embed(line)) {
            keep_note(&mut self.metadata, note);
        }
        Ok(())
    }

    fn square(&mut self, line: &str) -> Result<(), Error> {
        if self.squares.len() == MAX_NODES {
            return Err(Error::limit(format!(
                "the file is past the limit of {MAX_NODES} macrocell nodes"
            )));
        }
        let square = match is_picture(line) {
            true => (3, self.leaf(line)?),
            false => self.node(line)?,
        };
        self.squares.push(square);
        Ok(())
    }

    /// Reads 8 by 8 cells such as `$..*$...*$.***$`.
    fn leaf(&mut self, line: &str) -> Result<Id, Error> {
        let mut cells = [[0; 8]; 8];
        let (mut x, mut y) = (0, 0);
        for (at, byte) in line.bytes().enumerate() {
            match byte {
                b'.' => x += 1,
                b'$' => (x, y) = (0, y + 1),
                b'*' if x < 8 && y < 8 => {
                    cells[y][x] = 1;
                    x += 1;
                }
                b'*' => return Err(Error::syntax("a cell lies outside its 8 by 8 leaf")),
                _ => {
                    return Err(Error::syntax(format!(
                        "unexpected {} in a macrocell leaf, which has only `.`, `*` and `$`",
                        first_char(&line[at..])
                    )));
                }
            }
        }
        // Each pass halves the side, in place.
        for level in 1..=3 {
            for y in 0..8 >> level {
                for x in 0..8 >> level {
                    let quarters = [0, 1, 2, 3].map(|i| cells[2 * y + i / 2][2 * x + i % 2]);
                    cells[y][x] = self.forest.join(level, quarters)?;
                }
            }
        }
        Ok(cells[0][0])
    }

    /// Reads a level and four children, such as `4 0 1 0 2`.
    fn node(&mut self, line: &str) -> Result<(u8, Id), Error> {
        let mut words = line.split_whitespace();
        let [Some(level), Some(nw), Some(ne), Some(sw), Some(se), None] =
            core::array::from_fn(|_| words.next())
        else {
            return Err(Error::syntax(format!(
                "expected a macrocell node of five numbers, found {}",
                Quoted(line)
            )));
        };
        let level = match count(level, "a node's level")? {
            0 => return Err(Error::syntax("a node's level must be at least 1")),
            level if level > MAX_LEVEL.into() => {
                return Err(Error::limit(format!(
                    "a node of level {level} is past the limit of level {MAX_LEVEL}"
                )));
            }
            level => level as u8,
        };
        let mut children = [0; 4];
        for (child, word) in children.iter_mut().zip([nw, ne, sw, se]) {
            *child = self.child(level, count(word, "a node's child")?)?;
        }
        Ok((level, self.forest.join(level, children)?))
    }

    fn child(&self, level: u8, number: u64) -> Result<Id, Error> {
        if level == 1 || number == 0 {
            return u8::try_from(number).map(Id::from).map_err(|_| {
                Error::syntax(format!("a cell has state {number}, and the highest is 255"))
            });
        }
        let index = usize::try_from(number - 1).unwrap_or(usize::MAX);
        match self.squares.get(index) {
            Some(&(found, id)) if found + 1 == level => Ok(id),
            Some((found, _)) => Err(Error::syntax(format!(
                "node {number} has level {found}, so it cannot be a child at level {level}"
            ))),
            None => Err(Error::syntax(format!(
                "node {number} is not defined before this line"
            ))),
        }
    }
}
