//! What the two SIMD kernels have in common: the walk, its delay lines and its hoisted values.

use super::code::{Code, Term, Text};
use super::hoist::{Stage, Variation};
use super::schedule::Schedule;
use super::tracks::Tracks;
use super::{Data, Kernel, Kind, LISTED, Setting, scalar};

use crate::ir::{Draw, Id, Input, Op};

/// Delay lines with more vectors than this in all are rings in memory. Moving them along from register
/// to register would spill them on every row.
const REGISTERS: usize = 14;

/// No more statements than this are worth writing twice.
const SHORT: usize = 70;

/// Each draw is a loop. More of them than this would take rustc too long, and so are calls of one function.
const INLINED_DRAWS: usize = 24;

/// The bytes of a stored vector.
pub(super) const LINE: i64 = 64;

/// The vectors in a stretch of a column that leave room for its neighbours in the nearest cache.
const STRETCH: usize = 96;

/// The most rows in a stretch when each has an entry in a table on the stack.
pub const TABLED_ROWS: usize = 64;

/// A listed kernel with more arms than this would still take rustc too long, and one with more slots too much
/// of the stack.
const MAX_ARMS: usize = 600;
const MAX_SLOTS: usize = 2048;

/// The sections of a row's code: for every row, those that only fill the delay lines included; for every row of
/// the region; and after both.
const LEAD: usize = 0;
pub(super) const ROW: usize = 1;
const END: usize = 2;

/// The statements of a kernel, by where they go.
pub struct Frame<'a> {
    pub setting: &'a Setting<'a>,
    /// The bit planes; none for bytes.
    pub(super) planes: Option<usize>,
    pub sweep: String,
    pub column: String,
    pub code: Code,
    /// What comes before each of its first two sections.
    preludes: [String; 2],
    pub column_end: String,
    /// The cycles that the frame itself adds to a row.
    pub cost: f64,
    /// The most rows that a stretch can have.
    pub most_rows: usize,
    pub(super) tracks: Tracks,
    has_place: bool,
    has_draws: bool,
    calls_draws: bool,
    rings: bool,
}

impl<'a> Frame<'a> {
    /// A frame for a schedule whose delay lines hold `vectors` in all.
    pub fn new(
        setting: &'a Setting,
        schedule: &Schedule,
        planes: Option<usize>,
        vectors: usize,
    ) -> Self {
        let live = schedule.graph.live(&schedule.roots()).into_iter();
        let draws = live.filter(|&id| matches!(schedule.graph[id].op, Op::Draw(..)));
        Self {
            setting,
            planes,
            sweep: String::new(),
            column: String::new(),
            code: Code::new(END + 1),
            preludes: Default::default(),
            column_end: String::new(),
            cost: 0.0,
            most_rows: usize::MAX,
            tracks: Tracks::default(),
            has_place: false,
            has_draws: false,
            calls_draws: draws.count() > INLINED_DRAWS,
            rings: vectors > REGISTERS,
        }
    }

    /// Has further statements run only for the rows of the region.
    pub fn end_warm_up(&mut self) {
        self.code.section = ROW;
    }

    /// Where the statements go that must come first in a row, and are never listed.
    pub fn prelude(&mut self) -> &mut String {
        &mut self.preludes[self.code.section]
    }

    fn is_ring(&self, depth: usize) -> bool {
        self.rings && depth > 2
    }

    /// Declares a delay line called `name`, and has it take in `value` after each row.
    pub fn delay(&mut self, name: &str, depth: usize, zeroed: bool, zero: &str, value: Term) {
        let section = std::mem::replace(&mut self.code.section, END);
        if self.is_ring(depth) {
            let len = depth.next_power_of_two();
            let start = if zeroed {
                &mut self.column
            } else {
                &mut self.sweep
            };
            line!(start, "let mut {name} = [{zero}; {len}];");
            self.code
                .effect(format!("{name}[walk.slot(0, {len})] = $"), &[value]);
            self.cost += 2.0;
        } else {
            for back in (1..=depth).rev() {
                line!(self.column, "let mut {name}_{back} = {zero};");
                match back {
                    1 => self.code.effect(format!("{name}_1 = $"), &[value]),
                    _ => self
                        .code
                        .effect(format!("{name}_{back} = {name}_{}", back - 1), &[]),
                }
            }
        }
        self.code.section = section;
    }

    /// What that line took in `back` rows ago.
    pub fn delayed(&mut self, name: &str, depth: usize, back: usize, zero: &'static str) -> Term {
        if !self.is_ring(depth) {
            return self.code.bind(zero, format!("{name}_{back}"), &[]);
        }
        self.cost += 0.5;
        let template = format!(
            "{name}[walk.slot($ as usize, {})]",
            depth.next_power_of_two()
        );
        self.code.bind(zero, template, &[Term::number(back as i64)])
    }

    /// A template that makes a draw for the cells that are `wanted`, and its operands.
    pub fn draw(
        &mut self,
        draw: Draw,
        number: u32,
        round: Term,
        wanted: Term,
    ) -> (String, Vec<Term>) {
        let (method, terms) = scalar::draw_call(draw, number, round);
        let call = self.drawing(&method, scalar::DRAW_OPERANDS);
        (call, [&terms[..], &[wanted]].concat())
    }

    /// A template that calls a method of the row's draws, with the cells that are wanted after its `operands`.
    pub fn drawing(&mut self, method: &str, operands: &str) -> String {
        let (kind, halves) = (
            if self.planes.is_some() {
                "BitDraws"
            } else {
                "LaneDraws"
            },
            self.halves(),
        );
        if !std::mem::replace(&mut self.has_draws, true) {
            line!(
                self.column,
                "let draws = rt::{kind}::<S, {halves}>::new(&walk);"
            );
            line!(self.prelude(), "let draws = draws.at_row(&walk);");
            self.cost += 6.0 * f64::from(halves);
        }
        if self.calls_draws {
            return format!("rt::Called(simd, &draws).{method}({operands}, $)");
        }
        // As a function of its own, each draw is simplified for its constants before it joins the rest.
        format!("simd.vectorize(#[inline(always)] || draws.{method}({operands}, $))")
    }

    /// How many times a vector makes each draw.
    pub fn halves(&self) -> u8 {
        1 + u8::from(self.setting.block)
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
        (
            scalar::expression(&schedule.graph, id, data),
            self.place(stage),
        )
    }

    /// The node as an item of an array, if a memo has it among others that are the same for a whole sweep.
    pub fn item(&mut self, schedule: &Schedule, id: Id) -> Option<Term> {
        let Op::Recall(number, index) = schedule.graph[id].op else {
            return None;
        };
        let (memo, at) = (&schedule.memos[number], schedule.graph.constant(index)?);
        (memo.is_list() && memo.variation.axes().count() == 0).then_some(())?;
        let (name, item) = match Variation::TIME.is_within(memo.variation) {
            true => ("timed", "timed[$ as usize]"),
            false => ("lasting", "lasting[$ as usize]"),
        };
        let array = format!(
            "let {name} = &m{number}.entries::<{}>(R{number}, place);",
            memo.len
        );
        if !self.sweep.contains(&array) {
            line!(self.sweep, "{array}");
        }
        Some(Term::Constant(item, at))
    }

    /// Where the statements of a stage go. They may name `place`.
    pub fn place(&mut self, stage: Stage) -> &mut String {
        match stage {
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
                    line!(self.preludes[ROW], "let place = &walk.row_place(place);");
                }
                &mut self.preludes[ROW]
            }
        }
    }

    /// Notes that a column relies on staying at one X. The rows of a line do not, so each is a stretch.
    pub fn fix_x(&mut self) {
        if self.setting.ndim == 1 {
            self.most_rows = 1;
        }
    }

    /// Has the kernel report a failure where the `Bits` or `Mask` called `failed` is set for a real cell: at the
    /// end of the column, or if rows may take long, `at_once`.
    pub fn check(&mut self, kind: &str, failed: Term, at_once: bool) {
        if at_once {
            return self
                .code
                .effect("if $.any_real(&walk) { return true; }", &[failed]);
        }
        line!(self.column, "let mut failed = rt::{kind}::all(simd, 0);");
        self.code.effect("failed = failed.or($)", &[failed]);
        line!(
            self.column_end,
            "if failed.any_real(&walk) {{ return true; }}"
        );
    }

    /// Whether the walk may go along X: where fields make that pay, and nothing relies on its direction.
    fn may_turn(&self, schedule: &Schedule) -> bool {
        let (
            Setting {
                ndim,
                block,
                fields,
                ..
            },
            graph,
        ) = (self.setting, &schedule.graph);
        let is_placed =
            |id: Id| matches!(graph[id].op, Op::Input(Input::Position(_)) | Op::Stencil(_));
        *ndim > 1
            && !block
            && !fields.is_empty()
            && schedule.lines.is_empty()
            && schedule
                .memos
                .iter()
                .all(|memo| memo.variation.axes().next().is_none())
            && !graph.live(&schedule.roots()).into_iter().any(is_placed)
    }

    /// Statements that name the schedule's memos, which join the rule's.
    fn memos(schedule: &Schedule, data: &mut Data) -> String {
        let first = data.recipes.len();
        for memo in &schedule.memos {
            let recipe = memo.recipe(data);
            data.recipes.push(recipe);
        }
        let (mut text, mut names) = (String::new(), String::new());
        for number in 0..schedule.memos.len() {
            line!(
                text,
                "const R{number}: &rt::Recipe = &MEMOS[{}];",
                first + number
            );
            line!(names, "m{number},");
        }
        if !names.is_empty() {
            line!(text, "let (sweep, [{names}]) = sweep.take_memos({first});");
        }
        text
    }

    /// The kernel, given its cycles for a row and for starting a column; unless it is to be `listed`, and is too
    /// long even so.
    pub fn finish(
        self,
        schedule: &Schedule,
        [mut cost, start_cost]: [f64; 2],
        listed: bool,
        data: &mut Data,
    ) -> Option<Kernel> {
        let Text {
            declarations,
            sections,
            ..
        } = match listed {
            true => {
                let listed = self.code.listed(&[], data);
                cost += LISTED * self.code.len() as f64;
                (listed.arms <= MAX_ARMS && listed.slots <= MAX_SLOTS).then_some(listed.text)?
            }
            false => self
                .code
                .spelled(&[], "simd.vectorize(#[inline(always)] || $)"),
        };
        let memos = Self::memos(schedule, data);
        let (Setting { ndim, block, .. }, layers) = (*self.setting, self.layers());
        // The stored vectors from row to row of a column.
        let pitch = self.planes.map(|planes| planes << u32::from(block));
        // Enough rows that starting the column adds a twentieth at most.
        let stretch = (STRETCH / pitch.unwrap_or(4)).max((20.0 * start_cost / cost) as usize);
        let (stretch, pitch) = (
            stretch.max(16).min(self.most_rows),
            pitch.map(|vectors| vectors * LINE as usize),
        );
        let cost = cost / self.setting.members() as f64;
        let turns = self.may_turn(schedule);
        let Self {
            sweep,
            column,
            preludes: [lead, row],
            column_end,
            tracks:
                Tracks {
                    lists: [lead_tracks, row_tracks],
                    ..
                },
            planes,
            ..
        } = self;
        let (lead, row, row_end) = (lead + &sections[LEAD], row + &sections[ROW], &sections[END]);
        let (warm_up, is_short) = (schedule.warm_up, |code: &str| {
            !listed && code.lines().count() <= SHORT
        });
        let mut body = format!("{lead}{{ {row} }}{row_end}");
        // With two rows to a turn, short delay lines need no moves between registers. A kernel that turns has none.
        if !turns && is_short(&body) {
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
                    let course = rt::Course {{ ndim: {ndim}, block: {block}, pitch: {pitch:?}, stretch: {stretch}, turns: {turns} }};
                    {memos}{layers}
                    let strides = walk.strides();
                    {place}{sweep}
                    while walk.next_column() {{
                        {column}{declarations}
                        {rows}
                        {column_end}
                    }}
                    false
                }}
            }}
            pub(super) fn sweep(mut sweep: rt::Sweep<'_>) -> bool {{ rt::{dispatch}::<Vectors>(&mut sweep) }}",
            place = if [&sweep, &column, &rows].iter().any(|code| code.contains("place")) {
                "let place = &walk.place();"
            } else {
                ""
            },
            dispatch = if schedule.outputs.is_empty() && !listed { "baseline" } else { "dispatch" },
        );
        Some(Kernel {
            kind: planes.map_or(Kind::Lanes, |_| Kind::Planes),
            code,
            planes,
            cost,
            start_cost,
            advice: listed.then(|| {
                super::advice::too_long(&schedule.graph, &schedule.graph.live(&schedule.roots()))
            }),
        })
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
