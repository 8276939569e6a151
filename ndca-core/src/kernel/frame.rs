//! What the two SIMD kernels have in common: the walk, its tracks, its delay lines and its hoisted values.

use super::hoist::Stage;
use super::schedule::Schedule;
use super::{Data, Kernel, Scalar, locals};
use crate::automaton::Automaton;
use crate::ir::{Draw, Id, Offset};
use std::collections::BTreeMap;

/// Delay lines with more vectors than this in all are rings in memory. Moving them along from register
/// to register would spill them on every row.
const REGISTERS: usize = 14;

/// No more statements than this are worth writing twice.
const SHORT: usize = 70;

/// The bytes of a stored vector.
const LINE: i64 = 64;

/// The vectors in a stretch of a column that leave room for its neighbours in the nearest cache.
const STRETCH: usize = 96;

/// The most rows in a stretch when each has an entry in a table on the stack.
pub const TABLED_ROWS: usize = 64;

/// A vector that a kernel loads: the plane, and the offset. With planes its X counts vectors, not cells.
pub type Read = (usize, Offset);

/// The statements of a kernel, by where they go.
pub struct Frame<'a> {
    automaton: &'a Automaton,
    /// The bit planes; none for bytes.
    planes: Option<usize>,
    pub sweep: String,
    pub column: String,
    /// For every row, those that only fill the delay lines included.
    pub lead: String,
    /// For every row of the region.
    pub row: String,
    /// After both.
    pub row_end: String,
    pub column_end: String,
    /// The cycles that the frame itself adds to a row.
    pub cost: f64,
    /// Whether [`Self::body`] is now `row`.
    pub warm: bool,
    /// The most rows that a stretch can have.
    pub most_rows: usize,
    tracks: usize,
    /// The statements that take the tracks of `lead`, and those of `row`.
    track_lists: [String; 2],
    /// How to load each stored vector, and the name of each line of blocks that is dealt.
    loads: BTreeMap<Read, String>,
    dealt: BTreeMap<Read, String>,
    has_place: bool,
    has_draws: bool,
    rings: bool,
}

impl<'a> Frame<'a> {
    /// A frame for a schedule whose delay lines hold `vectors` in all.
    pub fn new(automaton: &'a Automaton, planes: Option<usize>, vectors: usize) -> Self {
        Self {
            automaton,
            planes,
            sweep: String::new(),
            column: String::new(),
            lead: String::new(),
            row: String::new(),
            row_end: String::new(),
            column_end: String::new(),
            cost: 0.0,
            warm: false,
            most_rows: usize::MAX,
            tracks: 0,
            track_lists: Default::default(),
            loads: BTreeMap::new(),
            dealt: BTreeMap::new(),
            has_place: false,
            has_draws: false,
            rings: vectors > REGISTERS,
        }
    }

    /// Where the statements of a row go for now.
    pub fn body(&mut self) -> &mut String {
        if self.warm {
            &mut self.row
        } else {
            &mut self.lead
        }
    }

    /// The column that a read is from, and its byte in the current row of that.
    fn locate(&self, (plane, mut offset): Read) -> (Offset, i64) {
        let (ndim, block) = (self.automaton.ndim, self.automaton.block);
        let mut take = |axis: usize| match axis == 0 && block {
            true => 0,
            false => i64::from(std::mem::take(&mut offset[axis])),
        };
        let byte = match self.planes {
            Some(planes) => (take(ndim - 1) * planes as i64 + plane as i64) * LINE,
            None => take(0),
        };
        (offset, byte)
    }

    /// The stored vectors that a read takes. For a cell of a block, they are those with its line of cells.
    fn stored(&self, (plane, [x, y, z, w, u, v]): Read) -> impl Iterator<Item = Read> + use<> {
        let columns = match self.automaton.block {
            true => 0..=1 + i8::from(self.planes.is_some()),
            false => x..=x,
        };
        columns.map(move |x| (plane, [x, y, z, w, u, v]))
    }

    fn kind(&self) -> &'static str {
        if self.planes.is_some() { "Bits" } else { "L8" }
    }

    /// Takes a track for each column that these are from, so that bounds are checked once for it. Tells
    /// how many that is.
    pub fn prepare(&mut self, reads: impl IntoIterator<Item = Read>) -> usize {
        let mut columns: BTreeMap<Offset, BTreeMap<i64, Read>> = BTreeMap::new();
        let stored = reads.into_iter().flat_map(|read| self.stored(read));
        for read in stored.filter(|read| !self.loads.contains_key(read)) {
            let (column, byte) = self.locate(read);
            columns.entry(column).or_default().insert(byte, read);
        }
        for (&[beside, y, z, w, u, v], reads) in &columns {
            let (number, in_region, kind) = (self.tracks, self.warm, self.kind());
            let [first, last] =
                [reads.keys().min(), reads.keys().max()].map(|byte| *byte.unwrap_or(&0));
            let extra = last - first;
            self.tracks += 1;
            line!(
                self.sweep,
                "let o{number} = walk.offset([{first}, {y}, {z}, {w}, {u}, {v}]);"
            );
            line!(
                self.track_lists[usize::from(in_region)],
                "let t{number} = walk.track({beside}, o{number}, {extra}, {in_region});"
            );
            line!(
                self.body(),
                "let s{number} = walk.span(t{number}, {extra});"
            );
            let arguments = |(byte, &read)| {
                (
                    read,
                    format!("rt::{kind}::load(simd, s{number}, {})", byte - first),
                )
            };
            self.loads.extend(reads.iter().map(arguments));
        }
        columns.len()
    }

    /// An expression for a read that is prepared.
    pub fn load(&mut self, read: Read) -> String {
        if !self.automaton.block {
            return self.loads[&read].clone();
        }
        let (mut line, kind) = (read, self.kind());
        let side = std::mem::take(&mut line.1[0]);
        if !self.dealt.contains_key(&line) {
            let name = format!("b{}", self.dealt.len());
            let loads: Vec<_> = self.stored(read).map(|read| &*self.loads[&read]).collect();
            line!(
                self.row,
                "let {name} = rt::{kind}::deal(&walk, [{}]);",
                loads.join(", ")
            );
            self.dealt.insert(line, name);
            self.cost += 3.0;
        }
        format!("{}[{side}]", self.dealt[&line])
    }

    /// Writes the next generation: a `Bits` for each plane of each output, or an `L8` for each output.
    pub fn store(&mut self, values: &[String]) {
        let (planes, kind) = (self.planes.unwrap_or(1), self.kind());
        if self.automaton.block {
            for (pair, values) in values.chunks(2 * planes).enumerate() {
                let (left, right) = values.split_at(planes);
                let sides = left.iter().zip(right).enumerate();
                let collect = |(plane, (left, right))| {
                    format!("rt::{kind}::collect(&walk, spot, target, {plane}, [{left}, {right}]);")
                };
                let stores: String = sides.map(collect).collect();
                line!(
                    self.row,
                    "if let Some(spot) = walk.spot({}) {{ {stores} }}",
                    2 * pair
                );
                self.cost += 4.0 * planes as f64;
            }
        } else if !values.is_empty() {
            line!(
                self.track_lists[1],
                "let out = walk.target(target, {planes});"
            );
            for (plane, value) in values.iter().enumerate() {
                line!(self.row, "{value}.store(&walk, out, {plane});");
            }
        }
    }

    fn is_ring(&self, depth: usize) -> bool {
        self.rings && depth > 2
    }

    /// Declares a delay line called `name`, and has it take in `value` after each row.
    pub fn delay(&mut self, name: &str, depth: usize, zeroed: bool, zero: &str, value: &str) {
        if self.is_ring(depth) {
            let len = depth.next_power_of_two();
            line!(
                if zeroed {
                    &mut self.column
                } else {
                    &mut self.sweep
                },
                "let mut {name} = [{zero}; {len}];"
            );
            line!(self.row_end, "{name}[walk.slot(0, {len})] = {value};");
            self.cost += 2.0;
            return;
        }
        for back in (1..=depth).rev() {
            line!(self.column, "let mut {name}_{back} = {zero};");
            line!(
                self.row_end,
                "{name}_{back} = {};",
                if back == 1 {
                    value.into()
                } else {
                    format!("{name}_{}", back - 1)
                }
            );
        }
    }

    /// What that line took in `back` rows ago.
    pub fn delayed(&mut self, name: &str, depth: usize, back: usize) -> String {
        if !self.is_ring(depth) {
            return format!("{name}_{back}");
        }
        self.cost += 0.5;
        format!("{name}[walk.slot({back}, {})]", depth.next_power_of_two())
    }

    /// Makes `draws` those of the current row.
    pub fn need_draws(&mut self, kind: &str) {
        if !std::mem::replace(&mut self.has_draws, true) {
            let halves = self.halves();
            line!(
                self.column,
                "let draws = rt::{kind}::<S, {halves}>::new(&walk);"
            );
            line!(self.row, "let draws = draws.at_row(&walk);");
            self.cost += 6.0 * f64::from(halves);
        }
    }

    /// How many times a vector makes each draw.
    pub fn halves(&self) -> u8 {
        1 + u8::from(self.automaton.block)
    }

    /// The scalar expression for a hoisted node, in terms of `place`, and where it belongs. That of a
    /// row of planes is worked out for a whole stretch, since each lane has its own.
    pub fn hoisted(
        &mut self,
        schedule: &Schedule,
        id: Id,
        stage: Stage,
        data: &mut Data,
    ) -> (String, &mut String) {
        let mut scalar = Scalar::new(&schedule.graph, &[id], &[], data);
        let expression = format!(
            "{{ let (cells, arguments): (&[u8], &[i64]) = (&[], &[]); {}{} }}",
            scalar.statements(),
            scalar.value(id)
        );
        let place = match stage {
            Stage::Uniform => &mut self.sweep,
            Stage::Column { .. } => {
                self.fix_x();
                &mut self.column
            }
            _ if self.planes.is_some() => {
                self.most_rows = self.most_rows.min(TABLED_ROWS);
                &mut self.column
            }
            _ => {
                if !std::mem::replace(&mut self.has_place, true) {
                    line!(self.row, "let place = &walk.row_place(place);");
                }
                &mut self.row
            }
        };
        (expression, place)
    }

    /// Notes that a column relies on staying at one X. The rows of a line do not, so each is a stretch.
    pub fn fix_x(&mut self) {
        if self.automaton.ndim == 1 {
            self.most_rows = 1;
        }
    }

    /// Has the kernel report a failure where the `Bits` or `Mask` called `failed` is set for a real cell.
    pub fn check(&mut self, kind: &str, failed: &str) {
        line!(self.column, "let mut failed = rt::{kind}::all(simd, 0);");
        line!(self.row, "failed = failed.or({failed});");
        line!(
            self.column_end,
            "if failed.any_real(&walk) {{ return true; }}"
        );
    }

    /// The kernel, given its cycles for a row and for starting a column.
    pub fn finish(self, schedule: &Schedule, cost: f64, start_cost: f64) -> Kernel {
        let Automaton { ndim, block, .. } = *self.automaton;
        // The stored vectors from row to row of a column.
        let pitch = self.planes.map(|planes| planes << u32::from(block));
        // Enough rows that starting the column adds a twentieth at most.
        let stretch = (STRETCH / pitch.unwrap_or(4)).max((20.0 * start_cost / cost) as usize);
        let (stretch, pitch) = (
            stretch.max(16).min(self.most_rows),
            pitch.map(|vectors| vectors * LINE as usize),
        );
        let cost = cost / schedule.outputs.len().max(1) as f64;
        let Self {
            sweep,
            column,
            lead,
            row,
            row_end,
            column_end,
            track_lists: [lead_tracks, row_tracks],
            planes,
            ..
        } = self;
        let flatten = |code: String| locals::flatten(code.lines().map(String::from).collect());
        let (lead, row, warm_up) = (flatten(lead), flatten(row), schedule.warm_up);
        let is_short = |code: &str| code.lines().count() <= SHORT;
        let mut body = format!("{lead}{{ {row} }}{row_end}");
        // With two rows to a turn, short delay lines need no moves between registers.
        if is_short(&body) {
            body = format!("{{ {body} }} if !walk.next_row() {{ break; }} {body}");
        }
        let region = format!(
            "walk.start_region(); {lead_tracks}{row_tracks} while walk.next_row() {{ {body} }}"
        );
        let rows = match warm_up {
            0 => region,
            _ if is_short(&lead) => format!(
                "walk.start_warm_up({warm_up}); {lead_tracks} while walk.next_row() {{ {lead}{row_end} }} {region}"
            ),
            // One loop for both is a little slower, and takes rustc half as long.
            _ => format!(
                "for warm in [false, true] {{
                    if warm {{ walk.start_region() }} else {{ walk.start_warm_up({warm_up}) }}
                    {lead_tracks}{row_tracks}
                    while walk.next_row() {{ {lead}if warm {{ {row} }}{row_end} }}
                }}"
            ),
        };
        let code = format!(
            "struct Vectors;
            impl rt::Kernel for Vectors {{
                #[inline(always)]
                fn sweep<S: rt::Isa>(simd: S, sweep: rt::Sweep<'_>) -> bool {{
                    let course = rt::Course {{ ndim: {ndim}, block: {block}, pitch: {pitch:?}, stretch: {stretch} }};
                    let (mut walk, target) = rt::Walk::new(simd, sweep, course);
                    {place}{sweep}
                    while walk.next_column() {{
                        {column}
                        {rows}
                        {column_end}
                    }}
                    false
                }}
            }}
            pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{ rt::{dispatch}::<Vectors>(sweep) }}",
            place = if [&sweep, &column, &rows].iter().any(|code| code.contains("place")) {
                "let place = &walk.place();"
            } else {
                ""
            },
            dispatch = if schedule.outputs.is_empty() { "baseline" } else { "dispatch" },
        );
        Kernel {
            code,
            planes,
            cost,
            start_cost,
        }
    }
}

/// Roughly the words of its stream that a draw takes before all of `cells` are decided.
pub fn words_drawn(draw: Draw, cells: f64) -> f64 {
    match draw {
        Draw::Chance(a, b) => (cells.log2() + 3.0)
            .min((64 - (((a as u128) << 64) / b as u128).trailing_zeros()).into()),
        Draw::Below(count) => {
            let bits = f64::from((count - 1).ilog2() + 1);
            bits * (1.0 - cells.ln() / (1.0 - count as f64 / bits.exp2()).ln())
        }
    }
}
