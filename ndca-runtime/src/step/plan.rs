//! Chooses how an engine lays out and orders its work. No choice can change a cell.
//!
//! Costs are in cycles, as the kernel's own are. The constants were timed with `benches/table.rs` on the
//! machine that `docs/performance.md` names; a factor of two in any of them moves speed by a few percent.

use super::wave::Wave;
use crate::program::Program;
use crate::region::{AXES, Point, Region};
use crate::storage::{Fold, Lattice, Packing, VECTOR, unit};
use core::array::from_fn;

/// To copy a vector of one plane into a window.
const COPY: f64 = 2.5;
/// To start a column, besides what the kernel itself does there.
const COLUMN: f64 = 20.0;
/// To set up the boxes of a slab and of its seams.
const SLAB: f64 = 1500.0;
/// To save and compare a vector of one plane in a tracked generation.
const COMPARE: f64 = 4.0;
/// To look after a tile in a tracked generation. A tile has at least four times as much work, or 16 rows.
const TILE: f64 = 250.0;
/// To hand work to a thread and wait for it. A thread gets at least ten times as much.
const THREAD: f64 = 4000.0;
/// To bring a vector of one plane from memory and put it back.
const MEMORY: f64 = 25.0;
/// What a fold may cost, as a multiple of the cheapest, if its thinner strips sleep better.
const THINNER: f64 = 1.03;
/// The words of a buffer beyond which two do not stay in a core's own cache, and those of a block of a
/// wave, which does.
const CACHED: usize = 96 << 10;
const BLOCK: u64 = 32 << 10;
/// The most generations in a wave.
const DEPTH: i64 = 16;
/// A window may take this part of a buffer, and at least this many words.
const WINDOW: (usize, usize) = (16, 4 << 10);

/// The sizes of things. `step/mod.rs` says where each is used.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// How bit planes are dealt to lanes.
    pub fold: Fold,
    /// A tile is two to this power vectors long on each axis, at most 64 on the last.
    pub tile: [u32; AXES],
    /// The most tiles that a tracked generation steps together.
    pub run: usize,
    /// The vectors along each axis of a box that fills a window.
    pub piece: Point,
    /// With fewer plain rows than this, it is quicker to copy them with the rest than to start again.
    pub plain_rows: i64,
    /// The generations of a first spell, and the share of tiles that must be due for one.
    pub spell: u32,
    /// See `spell`.
    pub crowd: f64,
    /// How a spell is ordered, unless generation by generation.
    pub wave: Option<Wave>,
    /// The most threads that are worth using.
    pub threads: usize,
}

impl Plan {
    /// The plan for a box of `size` cells.
    pub(super) fn new(program: &Program, size: &Point) -> Self {
        let (costs, axis) = (Costs::of(program), program.ndim - 1);
        let fold = choose_fold(program, size);
        let mut slab = fold.vectors(size);
        let vectors = Region::at([0; AXES], slab);
        if let Some(len) = slab.get_mut(fold.axis) {
            *len = fold.strip;
        }
        let words = Lattice::of(program.packing, program.ndim, &vectors).1;
        let tile = tile(program, &costs);
        // The part of a tracked generation that is the rule's own work.
        let crowd = costs.vector
            / (costs.vector + costs.compare + TILE / f64::from(1 << tile.iter().sum::<u32>()));
        Self {
            fold,
            tile,
            run: (costs.rows(program) >> tile[axis]).max(1) as usize,
            piece: piece(program, &costs, &slab, words),
            plain_rows: match program.block {
                true => i64::MAX,
                false => (2.0 * costs.column / costs.copy) as i64,
            },
            // Long enough that the tracked generation after it adds a fortieth.
            spell: ((40.0 / crowd - 40.0) as u32).max(2),
            crowd,
            wave: wave(program, &costs, (&vectors.end, &slab), words),
            threads: ((vectors.volume() as f64 * costs.vector / (10.0 * THREAD)) as usize).max(1),
        }
    }

    /// The nearest plan that a rule can follow.
    pub(super) fn for_program(mut self, program: &Program) -> Self {
        self.fold = match program.packing {
            Packing::Planes(_) => fold(program, self.fold.axis % program.ndim, self.fold.strip),
            Packing::Bytes => Fold::NONE,
        };
        self
    }

    /// Whether stepping `all` tiles is quicker than tracking those that are `due`.
    #[inline]
    pub(super) fn is_crowded(&self, due: usize, all: usize) -> bool {
        due as f64 > self.crowd * all as f64
    }
}

/// What a rule's work costs.
struct Costs {
    vector: f64,
    column: f64,
    copy: f64,
    compare: f64,
}

impl Costs {
    fn of(program: &Program) -> Self {
        let planes = program.packing.planes() as f64;
        Self {
            vector: program.cost.into(),
            column: f64::from(program.start_cost) + COLUMN,
            copy: COPY * planes,
            compare: COMPARE * planes,
        }
    }

    /// Enough rows to pay for starting a column: it is then a fifth of the cost at most.
    fn rows(&self, program: &Program) -> i64 {
        ((4.0 * self.column / self.vector) as i64).max(128 / program.packing.planes().max(2) as i64)
    }
}

/// The vectors along `axis` that a rule reads on each side.
fn margin(program: &Program, axis: usize) -> i64 {
    (program.reach[axis] + unit(axis) - 1) / unit(axis)
}

/// Strips at least `strip` long. Those of a block rule must all start on the same row of their blocks.
fn fold(program: &Program, axis: usize, strip: i64) -> Fold {
    let strip = strip + i64::from(program.block && axis > 0) * (strip % 2);
    Fold { axis, strip }
}

/// Each axis, in one slab and in ever more.
fn folds(program: &Program, size: &Point) -> impl Iterator<Item = Fold> + Clone {
    (0..program.ndim).flat_map(move |axis| {
        let longest = (size[axis] - 1) / (VECTOR as i64 * unit(axis)) + 1;
        let slabs = core::iter::successors(Some(1), |slabs| Some(slabs + slabs / 4 + 1));
        let slabs = slabs.take_while(move |&slabs| slabs == 1 || longest / slabs >= 16);
        slabs.map(move |slabs| fold(program, axis, (longest - 1) / slabs + 1))
    })
}

/// The cost of a generation with a fold, padding included.
fn fold_cost(program: &Program, size: &Point, fold: Fold) -> f64 {
    let (costs, vectors, walk) = (Costs::of(program), fold.vectors(size), program.ndim - 1);
    let len = |axis: usize| if axis == fold.axis { fold.strip } else { vectors[axis] } as f64;
    let mut each = costs.vector + costs.column / len(walk);
    for axis in (0..program.ndim).filter(|&axis| margin(program, axis) > 0) {
        let ends = 2.0 * margin(program, axis) as f64 / len(axis);
        each += match axis == walk {
            // Blocks hang over both ends in every other generation.
            _ if program.block => (costs.vector / 2.0 + costs.copy) * ends,
            // The ends are stepped apart, or else the whole column is copied.
            true => (2.0 * costs.column / len(walk)).min(costs.copy) + 2.0 * costs.copy * ends,
            // Each end is copied, with as much again on both sides of it.
            false => 3.0 * costs.copy * ends,
        };
    }
    each * Region::at([0; AXES], vectors).volume() as f64
        + SLAB * (vectors[fold.axis] / fold.strip) as f64
}

/// Of the folds that cost least or nearly so, the one whose slabs are thinnest: what wakes a vector
/// wakes all of its lanes.
fn choose_fold(program: &Program, size: &Point) -> Fold {
    let folds = folds(program, size).filter(|_| program.packing != Packing::Bytes);
    let costs = folds.map(|fold| (fold, fold_cost(program, size, fold)));
    let least = costs.clone().map(|(_, cost)| cost).fold(f64::MAX, f64::min);
    let cheap = costs.filter(|&(_, cost)| cost <= THINNER * least);
    (cheap
        .map(|(fold, _)| fold)
        .min_by_key(|fold| fold.strip * unit(fold.axis)))
    .unwrap_or(Fold::NONE)
}

/// Tiles one vector wide, and a few long on the other axes.
fn tile(program: &Program, costs: &Costs) -> [u32; AXES] {
    let rows = ((4.0 * TILE / costs.vector) as u32).clamp(4, 16).ilog2();
    from_fn(|axis| match program.ndim - 1 {
        last if axis == last => rows,
        last if axis == 0 || axis > last => 0,
        2 => 2,
        _ => 1,
    })
}

/// A box that is several times its margins, as far as a window's share of memory allows.
fn piece(program: &Program, costs: &Costs, slab: &Point, buffer: usize) -> Point {
    let (walk, margins): (_, Point) = (program.ndim - 1, from_fn(|axis| margin(program, axis)));
    let mut piece: Point = from_fn(|axis| match axis == walk {
        true => slab[axis].min(2 * costs.rows(program)),
        false => slab[axis].min(16 * margins[axis].max(1)),
    });
    let budget = (buffer / WINDOW.0).max(WINDOW.1);
    loop {
        let window = Region::at([0; AXES], piece).grow(&margins, 1);
        let fits = Lattice::of(program.packing, program.ndim, &window).1 <= budget;
        // A piece that is no longer than its margins is mostly copies, and is worth more memory.
        let spare = |&axis: &usize| piece[axis] / (4 * margins[axis]).max(2);
        match (0..program.ndim).max_by_key(spare) {
            Some(axis) if !fits && spare(&axis) > 0 => piece[axis] = (piece[axis] + 1) / 2,
            _ => return piece,
        }
    }
}

/// A wave, if memory would set the pace without one. Its block is halved until it fits, each time on the
/// axis where that costs least: in rows that start columns anew, or in margins that come from memory.
fn wave(
    program: &Program,
    costs: &Costs,
    (all, slab): (&Point, &Point),
    buffer: usize,
) -> Option<Wave> {
    let planes = program.packing.planes() as f64;
    (buffer > CACHED && costs.vector < 2.0 * MEMORY * planes).then_some(())?;
    let least = |axis: usize| match axis + 1 == program.ndim {
        true => costs.rows(program) / 2,
        false => 4 * margin(program, axis).max(1),
    };
    let mut block = *all;
    while Region::at([0; AXES], block).volume() * program.packing.pitch() as u64 > BLOCK {
        let spare = |&axis: &usize| 16 * block[axis].min(slab[axis]) / least(axis);
        match (0..program.ndim)
            .max_by_key(spare)
            .filter(|axis| spare(axis) >= 32)
        {
            Some(axis) if block[axis] > slab[axis] => block[axis] = slab[axis],
            Some(axis) => block[axis] = (block[axis] + 1) / 2,
            None => break,
        }
    }
    let block: Point = from_fn(|axis| {
        if block[axis] < all[axis] {
            block[axis]
        } else {
            0
        }
    });
    // Seams are slower, and are to be a quarter of an axis at most.
    let depths = (0..program.ndim).filter(|&axis| block[axis] > 0);
    let depth = depths
        .map(|axis| slab[axis] / (4 * margin(program, axis).max(1)))
        .min()?;
    (depth > 2).then(|| Wave {
        block,
        depth: depth.min(DEPTH) as u32,
    })
}
