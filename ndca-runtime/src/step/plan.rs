//! Chooses how an engine lays out and orders its work. No choice can change a cell.
//!
//! Each choice has its candidates here, and [`Costs`] tells what they would cost.

use super::costs::{Costs, DUE_BOX, volume};
use super::wave::Wave;
use crate::program::Program;
use crate::region::{AXES, Point, Region};
use crate::storage::{Fold, Lattice, Packing, VECTOR, unit};
use core::array::from_fn;
use core::ops::RangeInclusive;

/// The strips that a thin plan may have; what it may cost on a busy grid, as a multiple of the thick plan;
/// and likewise the vectors that it may have, padding included.
const THIN: RangeInclusive<i64> = 16..=128;
const THIN_COST: f64 = 1.7;
const THIN_PADDING: f64 = 1.015;
/// A thin strip is at least this many margins long, since each strip reads two of them anew.
const THIN_MARGINS: i64 = 8;
/// A window takes a sixteenth of a buffer, up to a block of a wave; but at least this many vectors, which
/// keeps a grid of 2048² within a tenth of its two buffers.
const WINDOW_SHARE: usize = 16;
const WINDOW_VECTORS: usize = 896;
/// It may take eight times as much, where less would add a tenth to the cost.
const WINDOW_EXCESS: (usize, f64) = (8, 1.1);
/// The words of a block of a wave, of which two fit a core's own cache with room to spare.
const BLOCK: u64 = 32 << 10;
/// The most generations in a wave. The trip from memory is then a tenth of a simple rule's cost.
const DEPTH: i64 = 16;

/// The sizes of things. `step/mod.rs` says where each is used.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// How bit planes are dealt to lanes.
    pub fold: Fold,
    /// Whether it is the plan for a grid that is busy in places.
    pub is_thin: bool,
    /// The regret after which the engine goes over to the other plan.
    pub patience: f64,
    /// The vectors along each axis of a box that fills a window.
    pub piece: Point,
    /// The plain part of a box is stepped apart if it has this many rows, and this many vectors more.
    /// Otherwise it is quicker to copy it with the rest than to start again.
    pub apart: [i64; 2],
    /// Whether rows have room for an apron.
    pub apron: bool,
    /// A tile is two to this power vectors long on each axis, at most 64 on the last.
    pub tile: [u32; AXES],
    /// The most tiles that a tracked generation steps together, along X and along the last axis.
    pub run: [usize; 2],
    /// The generations from one that is tracked to the next, unless all tiles are stepped.
    pub horizon: u32,
    /// The share of tiles that must be due for a spell to step all of them.
    pub crowd: f64,
    /// The share that each box of due tiles counts for besides.
    pub box_share: f64,
    /// The generations of a first such spell.
    pub spell: u32,
    /// The generations of each of its legs, between which it may be cut short.
    pub leg: u32,
    /// How it is ordered, unless generation by generation. A rule with several phases has a wave of those.
    pub wave: Option<Wave>,
    /// The most threads that are worth using.
    pub threads: usize,
}

impl Plan {
    /// For a box of `size` cells, the plan with thick strips, and one with thin strips if that differs enough.
    pub(super) fn choose(program: &'static Program, size: &Point) -> (Self, Option<Self>) {
        let costs = &Costs::of(program);
        let cost = |fold: Fold| {
            let vectors = fold.vectors(size);
            let slabs = (vectors[fold.axis] / fold.strip) as f64;
            // The boundaries are not yet known, and a new grid's wrap.
            let ring = fold.axis > 0 && size[0] % 64 == 0;
            slabs
                * costs.slab(
                    &slab(&vectors, fold),
                    &choose_piece(costs, &vectors, fold),
                    ring,
                )
        };
        let whole = |axis| {
            fold(
                program,
                axis,
                (size[axis] - 1) / (VECTOR as i64 * unit(axis)) + 1,
            )
        };
        let axes = (0..program.ndim)
            .rev()
            .filter(|_| program.packing != Packing::Bytes);
        let Some(thick) = axes
            .clone()
            .map(whole)
            .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
        else {
            return (Self::new(costs, size, Fold::NONE), None);
        };
        let (vectors, span) = (
            |fold: Fold| volume(&fold.vectors(size)),
            |fold: &Fold| fold.strip * unit(fold.axis),
        );
        let thinnest = |axis| {
            let strips = THIN.filter(|&strip| strip >= THIN_MARGINS * program.margin(axis));
            let folds = strips.map(|strip| fold(program, axis, strip));
            let mut folds = folds.take_while(|fold| 2 * span(fold) <= span(&thick));
            folds.find(|&fold| {
                vectors(fold) <= THIN_PADDING * vectors(thick)
                    && cost(fold) <= THIN_COST * cost(thick)
            })
        };
        let Some(thin) = axes.filter_map(thinnest).min_by_key(span) else {
            return (Self::new(costs, size, thick), None);
        };
        let refolds = 2.0 * costs.refold() * vectors(thick);
        let [mut thick_plan, mut thin_plan] =
            [thick, thin].map(|fold| Self::new(costs, size, fold));
        thick_plan.patience = refolds / cost(thick);
        (thin_plan.is_thin, thin_plan.patience) =
            (true, refolds / (cost(thin) - cost(thick)).max(1.0));
        (thick_plan, Some(thin_plan))
    }

    fn new(costs: &Costs, size: &Point, fold: Fold) -> Self {
        let (program, vectors, tile) = (costs.program, fold.vectors(size), tile(costs));
        // What tracking adds, as a multiple of the rule's own cost.
        let tracking = costs.tracking(1 << tile.iter().sum::<u32>()) / costs.vector;
        // Enough generations that it adds a third at most, while they reach no more than half a tile. With
        // draws, every tile that is stepped would have to be taken to change.
        let most = (1 << tile[program.ndim - 1])
            / (2 * program.reach.into_iter().fold(1, i64::max) * i64::from(program.sweeps(1)));
        let horizon = if program.is_chancy() {
            1
        } else {
            ((3.0 * tracking) as i64).min(most).max(1) as u32
        };
        // Long enough that the tracked generation after it adds a fortieth.
        let spell = ((40.0 * tracking) as u32).max(2).next_power_of_two();
        let wave = choose_wave(costs, &vectors, fold);
        let due = costs.due(tracking / f64::from(horizon));
        Self {
            fold,
            is_thin: false,
            patience: f64::INFINITY,
            piece: choose_piece(costs, &vectors, fold),
            apart: costs.apart(),
            apron: !program.fields.is_empty()
                && takes_apron(program)
                && costs.has_plain_rows(&vectors),
            tile,
            run: [
                if program.ndim == 2 { 4 } else { 1 },
                (costs.rows() >> tile[program.ndim - 1]).max(1) as usize,
            ],
            horizon,
            crowd: costs.vector / due,
            box_share: DUE_BOX / (due * volume(&vectors)),
            spell,
            leg: if wave.is_some() {
                DEPTH as u32
            } else {
                (spell / 8).clamp(4, DEPTH as u32)
            },
            wave,
            threads: costs.threads(&vectors),
        }
    }

    /// The nearest plan that a rule can follow.
    pub(super) fn for_program(mut self, program: &Program) -> Self {
        self.fold = match program.packing {
            Packing::Planes(_) => fold(program, self.fold.axis % program.ndim, self.fold.strip),
            Packing::Bytes => Fold::NONE,
        };
        self.horizon = if program.is_chancy() { 1 } else { self.horizon };
        self.apron &= takes_apron(program);

        self
    }

    /// See [`Self::apart`]. The box may be inside out.
    #[inline]
    pub(super) fn is_worth_stepping_apart(&self, plain: &Region, ndim: usize) -> bool {
        let columns: i64 = (0..ndim - 1).map(|axis| plain.len(axis).max(0)).product();
        columns * (plain.len(ndim - 1).saturating_sub(self.apart[0])).max(0) > self.apart[1]
    }
}

/// Whether a rule's rows are bytes, and a kernel reads past their ends by less than the spare vector of a buffer.
fn takes_apron(program: &Program) -> bool {
    program.packing == Packing::Bytes && program.ndim > 1 && program.margin(0) == 1
}

/// Strips at least `strip` long. Those of a block rule must all start on the same row of their blocks.
fn fold(program: &Program, axis: usize, strip: i64) -> Fold {
    let strip = strip + i64::from(program.block && axis > 0) * (strip % 2);
    Fold { axis, strip }
}

/// The size of a slab.
fn slab(vectors: &Point, fold: Fold) -> Point {
    from_fn(|axis| {
        if axis == fold.axis {
            fold.strip
        } else {
            vectors[axis]
        }
    })
}

/// The words of a box of this size, with its fields.
fn words(program: &Program, size: &Point) -> usize {
    let states = Lattice::of(program.packing, program.ndim, &Region::at([0; AXES], *size)).1;
    (states / program.packing.planes()).saturating_mul(program.heft())
}

/// The boxes that come of halving one of this size, each time where the result costs least.
fn halvings(first: Point, cost: impl Fn(&Point) -> f64) -> impl Iterator<Item = Point> {
    core::iter::successors(Some(first), move |&size| {
        let halve = |axis| {
            from_fn(|at| {
                if at == axis {
                    (size[at] + 1) / 2
                } else {
                    size[at]
                }
            })
        };
        let halves = (0..AXES).filter(|&axis| size[axis] > 1).map(halve);
        halves.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    })
}

/// The largest part of a slab that a window has room for.
fn choose_piece(costs: &Costs, vectors: &Point, fold: Fold) -> Point {
    let (program, slab) = (costs.program, slab(vectors, fold));
    let room = (words(program, vectors) / WINDOW_SHARE).min(BLOCK as usize);
    let room = room.max(WINDOW_VECTORS * VECTOR * program.heft());
    let window = |piece: &Point| {
        words(
            program,
            &from_fn(|axis| piece[axis] + 2 * program.margin(axis)),
        )
    };
    let is_cheap = |piece: &Point| costs.windowed(piece) <= WINDOW_EXCESS.1 * costs.windowed(&slab);
    let (mut pieces, mut piece) = (halvings(slab, |piece| costs.windowed(piece)), slab);
    while let Some(half) = pieces.next().filter(|_| window(&piece) > room) {
        if costs.is_mostly_margin() && !is_cheap(&half) && window(&piece) <= WINDOW_EXCESS.0 * room
        {
            break;
        }
        piece = half;
    }
    piece
}

/// Tiles one vector wide, and a few long on the other axes.
fn tile(costs: &Costs) -> [u32; AXES] {
    from_fn(|axis| match costs.program.ndim - 1 {
        last if axis == last => costs.tile_rows().ilog2(),
        last if axis == 0 || axis > last => 0,
        2 => 2,
        _ => 1,
    })
}

/// A wave, if a slower cache or memory would set the pace without one, with the largest block that stays in the core's own.
fn choose_wave(costs: &Costs, vectors: &Point, fold: Fold) -> Option<Wave> {
    let (program, slab) = (costs.program, slab(vectors, fold));
    costs.waits_for(words(program, vectors)).then_some(())?;
    // A seam is slower, and is to be a quarter of its axis at most. An axis too short for that stays whole.
    let depth = |axis: usize| slab[axis] / (4 * program.margin(axis).max(1));
    let is_cut = |block: &Point, axis: usize| depth(axis) > 2 && block[axis] < vectors[axis];
    let whole = |block: &Point| {
        from_fn(|axis| {
            if is_cut(block, axis) {
                block[axis]
            } else {
                vectors[axis]
            }
        })
    };
    let fits = |block: &Point| {
        Region::at([0; AXES], whole(block)).volume() * (VECTOR * program.heft()) as u64 <= BLOCK
    };
    let cost =
        |block: &Point| match (0..AXES).any(|axis| depth(axis) <= 2 && block[axis] < slab[axis]) {
            true => f64::INFINITY,
            false => costs.in_wave(block),
        };
    let blocks = halvings(slab, cost).take_while(|block| cost(block).is_finite());
    let block = blocks.reduce(|block, half| if fits(&block) { block } else { half })?;
    let depth = (0..AXES)
        .filter(|&axis| is_cut(&block, axis))
        .map(depth)
        .min()?;
    Some(Wave {
        block: from_fn(|axis| if is_cut(&block, axis) { block[axis] } else { 0 }),
        depth: depth.min(DEPTH) as u32,
    })
}
