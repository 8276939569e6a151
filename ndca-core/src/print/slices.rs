//! How a kernel loads: through a *slice* for each column, whose bounds are checked once.

use crate::ir::Read;
use crate::kir::{Cells, Op, Section, Sweep, each_instruction};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Slices {
    len: usize,
    /// The slice of each stored vector, and its place in a row of that.
    places: BTreeMap<Read, (usize, i64)>,
    /// The statements that find where they lie.
    pub offsets: String,
    /// Those that take them for a column and those that find the current row in them: for the lead, and for the rest.
    pub lists: [String; 2],
    pub spans: [String; 2],
}

impl Slices {
    /// Those of a sweep. A listing of lanes needs none for its loads, and is far shorter without.
    pub fn new(sweep: &Sweep, is_listed: bool) -> Self {
        let (cells, mut slices) = (&sweep.declarations.cells, Self::default());
        for section in [Section::Lead, Section::Row] {
            let mut reads = Vec::new();
            each_instruction(&sweep[section], |instruction| match instruction.op {
                Op::Load(read) if !is_listed || cells.planes.is_some() => reads.push(read),
                Op::Deal((layer, offset)) => {
                    let planes = layer..layer + cells.planes.unwrap_or(1);
                    reads.extend(planes.flat_map(|plane| cells.line((plane, offset))));
                }
                _ => {}
            });
            slices.take(cells, reads, section == Section::Row);
        }
        slices
    }

    fn take(&mut self, cells: &Cells, reads: Vec<Read>, in_region: bool) {
        let mut columns: BTreeMap<Read, BTreeMap<i64, Read>> = BTreeMap::new();
        for read in reads
            .into_iter()
            .filter(|read| !self.places.contains_key(read))
        {
            let (column, place) = cells.locate(read);
            columns.entry(column).or_default().insert(place, read);
        }
        for ((layer, [beside, y, z, w, u, v]), reads) in columns {
            let [first, last] =
                [reads.keys().min(), reads.keys().max()].map(|place| *place.unwrap_or(&0));
            let (number, extra, kind) = (self.len, last - first, usize::from(in_region));
            line!(
                self.offsets,
                "let o{number} = strides.offset([{first}, {y}, {z}, {w}, {u}, {v}]);"
            );
            line!(
                self.lists[kind],
                "let t{number} = walk.slice(now{layer}, {beside}, o{number}, {extra}, {in_region});"
            );
            line!(
                self.spans[kind],
                "let s{number} = walk.span(t{number}, {extra});"
            );
            (self.places).extend(
                reads
                    .into_iter()
                    .map(|(place, read)| (read, (number, place - first))),
            );
            self.len += 1;
        }
    }

    /// The slice of a stored vector and its place in that, if it has one.
    pub fn find(&self, read: Read) -> Option<(usize, i64)> {
        self.places.get(&read).copied()
    }

    /// The same for each column that a line of a block is dealt from.
    pub fn dealt(&self, cells: &Cells, read: Read) -> impl Iterator<Item = (usize, i64)> {
        cells.line(read).map(|read| self.places[&read])
    }
}
