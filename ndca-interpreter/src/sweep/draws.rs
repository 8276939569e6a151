//! The steps that draw, and the keys that each walk keeps for them.

use super::Handler;
use super::machine::Machine;
use super::plan::Plan;
use super::registers::Vector;
use crate::code::Step;
use ndca_core::kir::{Cells, Draw, Op};
use ndca_runtime::kernel::{BitDraws, L32, LaneDraws, Walk};
use ndca_runtime::simd::Isa;

/// For each walk, the draws of its column and those of its current row.
type List<D> = Vec<[D; 2]>;

/// Those of a batch, in the one list that suits the kernel. Blocks have two halves.
pub struct Draws<S: Isa> {
    lanes: List<LaneDraws<S, 1>>,
    lane_blocks: List<LaneDraws<S, 2>>,
    bits: List<BitDraws<S, 1>>,
    bit_blocks: List<BitDraws<S, 2>>,
}

impl<S: Isa> Default for Draws<S> {
    fn default() -> Self {
        Self {
            lanes: Vec::new(),
            lane_blocks: Vec::new(),
            bits: Vec::new(),
            bit_blocks: Vec::new(),
        }
    }
}

impl<S: Isa> Draws<S> {
    /// Takes the keys at the top of each column.
    pub fn start(&mut self, simd: S, cells: &Cells, walks: &[Walk<'_, S>]) {
        macro_rules! start {
            ($list:ident: $kind:ident) => {{
                self.$list.clear();
                for walk in walks {
                    self.$list.push([$kind::new(walk); 2]);
                }
            }};
        }
        simd.vectorize(
            #[inline(always)]
            || match (cells.planes, cells.block) {
                (None, false) => start!(lanes: LaneDraws),
                (None, true) => start!(lane_blocks: LaneDraws),
                (_, false) => start!(bits: BitDraws),
                (_, true) => start!(bit_blocks: BitDraws),
            },
        );
    }

    /// Takes those of the walks' current rows.
    pub fn go_on(&mut self, simd: S, walks: &[Walk<'_, S>]) {
        macro_rules! go_on {
            ($($list:ident),+) => {{$(
                for ([column, row], walk) in self.$list.iter_mut().zip(walks) {
                    *row = column.at_row(walk);
                }
            )+}};
        }
        simd.vectorize(
            #[inline(always)]
            || go_on!(lanes, lane_blocks, bits, bit_blocks),
        );
    }
}

/// Gives a step's results what `draw` gives each walk, from its number, the draw's number and round, and the cells that are wanted.
#[inline(always)]
fn each<S: Isa, W: Vector<S>, R: Vector<S>, const N: usize>(
    machine: &Machine<'_, S>,
    step: &Step,
    draw: impl Fn(usize, u32, i64, W) -> [R; N],
) {
    let (registers, [number, round]) = (
        machine.registers(),
        [0, 1].map(|at| machine.int(step.operands[at])),
    );
    let wanted = registers.read::<W>(step.operands[step.operands.len() - 1]);
    for walk in 0..registers.walks {
        let drawn = draw(walk, number as u32, round, wanted.get(walk));
        for (&result, &drawn) in step.results.iter().zip(&drawn) {
            registers.write(result)[walk].set(drawn);
        }
    }
}

/// The handler that calls a method of one of the lists, after any `bits`.
macro_rules! draw {
    ($list:ident.$method:ident $(::<$($room:literal),+>($bits:ident))?) => {
        handler!(|machine, step| {
            unpack!(Op::Draw(draw) = step);
            let (list, limit) = (&machine.room.draws.$list, draw.limit());
            $(let $bits = draw.bits();)?
            each(machine, step, #[inline(always)] |walk, number, round, wanted| {
                list[walk][1].$method$(::<$($room),+>)?($($bits,)? number, round, limit, wanted)
            })
        })
    };
}

macro_rules! in_lanes {
    ($op:expr, $list:ident) => {
        match $op {
            Op::Draw(Draw::Chance(..)) => draw!($list.chance),
            Op::Draw(Draw::Byte) => draw!($list.byte),
            Op::Draw(draw) => match draw.bits() {
                1 => draw!($list.coin),
                2..=4 => draw!($list.below_with::<4, 1>(bits)),
                5..=8 => draw!($list.below_with::<8, 1>(bits)),
                9..=24 => draw!($list.below_with::<24, 3>(bits)),
                _ => draw!($list.below_with::<64, 8>(bits)),
            },
            _ => handler!(|machine, step| {
                unpack!(Op::DrawUnder(bits) = step);
                let (list, limits) = (
                    &machine.room.draws.$list,
                    machine.registers().read::<L32<S>>(step.operands[2]),
                );
                each(
                    machine,
                    step,
                    #[inline(always)]
                    |walk, number, round, wanted| {
                        [list[walk][1].under_with(bits, number, round, limits.get(walk), wanted)]
                    },
                )
            }),
        }
    };
}

macro_rules! in_planes {
    ($op:expr, $list:ident) => {
        match $op {
            Op::Draw(Draw::Chance(..)) => draw!($list.chance),
            Op::Draw(draw) if draw.bits() <= 4 => draw!($list.below_with::<4>(bits)),
            Op::Draw(draw) if draw.bits() <= 12 => draw!($list.below_with::<12>(bits)),
            Op::Draw(draw) if draw.bits() <= 24 => draw!($list.below_with::<24>(bits)),
            _ => draw!($list.below_with::<64>(bits)),
        }
    };
}

pub fn handler<S: Isa>(op: Op, plan: &Plan) -> Handler<S> {
    match (plan.cells.planes, plan.cells.block) {
        (None, false) => in_lanes!(op, lanes),
        (None, true) => in_lanes!(op, lane_blocks),
        (_, false) => in_planes!(op, bits),
        (_, true) => in_planes!(op, bit_blocks),
    }
}
