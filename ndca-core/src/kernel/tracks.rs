//! How a SIMD kernel loads and stores: through a *track* for each column, whose bounds are checked once.

use super::code::Term;
use super::frame::{Frame, LINE, ROW};
use crate::ir::{Offset, Read};
use std::collections::{BTreeMap, BTreeSet};

/// The tracks of a kernel. With planes, a [`Read`] has a plane in place of its layer, and its X counts vectors.
#[derive(Default)]
pub struct Tracks {
    len: usize,
    /// The statements that take those that fill the delay lines, and the others.
    pub lists: [String; 2],
    /// The track of each stored vector and its place in a row of that, and each line of blocks that is dealt.
    loads: BTreeMap<Read, (usize, i64)>,
    dealt: BTreeMap<Read, Term>,
    has_blocks: bool,
    /// The fields that are read, and how many are written.
    read: BTreeSet<usize>,
    written: usize,
}

impl Frame<'_> {
    /// The layer of a read.
    fn layer(&self, read: Read) -> usize {
        if self.planes.is_some() { 0 } else { read.0 }
    }

    /// The column of a layer that a read is from, and its place in the current row of that.
    fn locate(&self, read @ (plane, mut offset): Read) -> (Read, i64) {
        let mut take = |axis: usize| match axis == 0 && self.setting.block {
            true => 0,
            false => i64::from(std::mem::take(&mut offset[axis])),
        };
        let place = match self.planes {
            Some(planes) => (take(self.setting.ndim - 1) * planes as i64 + plane as i64) * LINE,
            None => take(0),
        };
        ((self.layer(read), offset), place)
    }

    /// The stored vectors that a read takes. For a cell of a block, they are all those with its line of cells.
    fn stored(&self, (plane, [x, y, z, w, u, v]): Read) -> impl Iterator<Item = Read> + use<> {
        let (planes, columns) = match (self.setting.block, self.planes) {
            (true, Some(planes)) => (0..planes, 0..=2),
            (true, None) => (plane..plane + 1, 0..=1),
            (false, _) => (plane..plane + 1, x..=x),
        };
        planes.flat_map(move |plane| columns.clone().map(move |x| (plane, [x, y, z, w, u, v])))
    }

    /// The runtime's type for the vectors of a layer.
    fn kind(&self, layer: usize) -> String {
        match self.planes {
            Some(_) => "rt::Bits".into(),
            None => format!("rt::L{}", 8 * self.setting.width(layer)),
        }
    }

    /// Takes a track for each column that these are from, and tells how many that is.
    pub fn prepare(&mut self, reads: impl IntoIterator<Item = Read>) -> usize {
        let mut columns: BTreeMap<Read, BTreeMap<i64, Read>> = BTreeMap::new();
        let stored = reads.into_iter().flat_map(|read| self.stored(read));
        for read in stored.filter(|read| !self.tracks.loads.contains_key(read)) {
            let (column, place) = self.locate(read);
            columns.entry(column).or_default().insert(place, read);
        }
        for (&(layer, [beside, y, z, w, u, v]), reads) in &columns {
            let (number, in_region) = (self.tracks.len, self.code.section == ROW);
            let [first, last] =
                [reads.keys().min(), reads.keys().max()].map(|place| *place.unwrap_or(&0));
            let extra = last - first;
            self.tracks.len += 1;
            self.tracks.read.extend(layer.checked_sub(1));
            line!(
                self.sweep,
                "let o{number} = strides.offset([{first}, {y}, {z}, {w}, {u}, {v}]);"
            );
            line!(
                self.tracks.lists[usize::from(in_region)],
                "let t{number} = walk.track(now{layer}, {beside}, o{number}, {extra}, {in_region});"
            );
            line!(
                self.prelude(),
                "let s{number} = walk.span(t{number}, {extra});"
            );
            (self.tracks.loads).extend(
                reads
                    .iter()
                    .map(|(place, &read)| (read, (number, place - first))),
            );
        }
        columns.len()
    }

    /// A read that is prepared.
    pub fn load(&mut self, read: Read) -> Term {
        let (layer, mut line): (usize, Offset) = (self.layer(read), read.1);
        let kind = self.kind(layer);
        let zero = format!("{kind}::all(simd, 0)");
        if !self.setting.block {
            let (track, place) = self.tracks.loads[&read];
            let template = format!("{kind}::load(simd, s{track}, $ as usize)");
            return self.code.bind(zero, template, &[Term::number(place)]);
        }
        let side = std::mem::take(&mut line[0]);
        if !self.tracks.dealt.contains_key(&(layer, line)) {
            self.need_blocks();
            let columns = self
                .stored(read)
                .filter(|read| read.0 == layer)
                .map(|read| self.tracks.loads[&read]);
            let columns =
                Vec::from_iter(columns.map(|(track, place)| format!("&s{track}[{place}..]")));
            let planes = self.planes.unwrap_or(1);
            let count = self
                .planes
                .map_or(String::new(), |planes| format!("::<{planes}>"));
            let call = format!(
                "{kind}::deal{count}(simd, blocks.is_odd(), [{}])",
                columns.join(", ")
            );
            let dealt = self
                .code
                .bind(format!("[[{zero}; 2]; {planes}]"), call, &[]);
            self.tracks.dealt.insert((layer, line), dealt);
            self.cost += 3.0 * (planes * self.setting.width(layer)) as f64;
        }
        let dealt = self.tracks.dealt[&(layer, line)];
        self.code
            .bind(zero, format!("$[{}][{side}]", read.0 - layer), &[dealt])
    }

    fn need_blocks(&mut self) {
        if !std::mem::replace(&mut self.tracks.has_blocks, true) {
            line!(self.prelude(), "let blocks = walk.blocks();");
        }
    }

    /// Writes the next generation of a layer: a `Bits` for each plane of each cell, or lanes for each cell.
    pub fn store(&mut self, layer: usize, values: &[Term]) {
        let (planes, kind) = (self.planes.unwrap_or(1), self.kind(layer));
        self.tracks.written = self.tracks.written.max(layer);
        if self.setting.block {
            for (pair, values) in (0..).zip(values.chunks(2 * planes)) {
                self.need_blocks();
                let (left, right) = values.split_at(planes);
                let sides = left
                    .iter()
                    .zip(right)
                    .flat_map(|(&left, &right)| [left, right]);
                let pairs = vec!["[$, $]"; planes].join(", ");
                let call = format!(
                    "{kind}::collect(simd, &[{pairs}], blocks.spot($ as usize), next{layer})"
                );
                self.code
                    .effect(call, &Vec::from_iter(sides.chain([Term::number(2 * pair)])));
                self.cost += 4.0 * (planes * self.setting.width(layer)) as f64;
            }
        } else if !values.is_empty() {
            line!(
                self.tracks.lists[1],
                "let out{layer} = walk.target(next{layer}, {planes});"
            );
            for (plane, &value) in values.iter().enumerate() {
                self.code
                    .effect(format!("$.store(&walk, out{layer}, {plane})"), &[value]);
            }
        }
    }

    /// Statements that start the walk, and name each layer that the kernel reads or writes.
    pub(super) fn layers(&self) -> String {
        let (mut text, bits) = (String::new(), |layer| 8 * self.setting.width(layer));
        for &field in &self.tracks.read {
            line!(
                text,
                "let now{} = sweep.field::<u{}>({field});",
                field + 1,
                bits(field + 1)
            );
        }
        let names =
            String::from_iter((1..=self.tracks.written).map(|layer| format!("next{layer},")));
        line!(
            text,
            "let (mut walk, next0, [{names}]) = rt::Walk::new(simd, sweep, course);"
        );
        for layer in 1..=self.tracks.written {
            line!(
                text,
                "let next{layer} = next{layer}.cells::<u{}>();",
                bits(layer)
            );
        }
        text + "let now0 = walk.states();"
    }
}
