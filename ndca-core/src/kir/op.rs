//! The operations, and the types that each one takes and gives.

use super::{Array, Declarations, Type, Width};
use crate::ir::{Binary, Draw, Float, Read};

/// Some instruction sets: those with ternary logic, the rest, or all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sets {
    Ternary,
    Plain,
    All,
}

/// What a sum of floats reads: a layer, or an array in which terms have been laid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Summed {
    Layer(usize),
    Terms(Array),
}

/// An operation. Each comment starts with its operands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// `value`: the same, whatever is assigned to that later.
    Copy,
    /// `first`: a variable.
    Variable,
    /// `a, b`: as in the graph on `Int`s, and without signs on lanes, which may be shifted by an `Int`. Masks and
    /// bits have the logic operations. A division and a check of overflow always take lanes to have signs.
    Binary(Binary),
    /// `a, b`: a comparison, an extreme or a right shift of lanes with signs.
    Signed(Binary),

    /// `condition, yes, no`.
    Select,
    /// `int`: it for every cell. A mask holds unless it is zero, and bits are its lowest.
    Splat(Type),
    /// `lanes` or `mask`: twice as wide, with or without a sign; or half as wide.
    Widen {
        signed: bool,
    },
    Narrow,
    /// `low, high`: lanes with those halves.
    Join,

    /// `index`: an element. `index, value`: sets one. No operands: makes all zero.
    Get(Array),
    Put(Array),
    Clear(Array),
    /// `table, index`: an entry of so many bytes, without a sign, or 0 past the end.
    Entry(usize),
    /// `table, indices`: the same in lanes, one cell at a time.
    Fetch(Width),
    /// `index` or `indices`: the same in the parameter of this number, whose entries have this width.
    LookUp(usize, Width),
    /// `table, indices`: the byte at each index among `len` from `skip` on, by shuffles.
    Shuffle {
        len: usize,
        skip: usize,
    },

    /// `number`: what a function is given, of its reads and of its arguments; or a parameter.
    Cell,
    Argument,
    Param,
    Position(usize),
    Generation,
    /// The number of the current row in its column, and how many rows that has.
    Row,
    Rows,
    /// `index`: an entry of a memo. No operands: its table, with the lowest byte of every entry first; or puts all its
    /// entries in an array.
    Recall(usize),
    Memo(usize),
    Entries(usize, Array),
    /// Puts the results of a function in an array: of `Int`s, for the current place; or of lanes, for the cells of
    /// the column. In bits, the array gets each bit of the one result, which may not differ `along_x`.
    Call(usize, Array),
    CallInColumn {
        function: usize,
        array: Array,
        along_x: bool,
    },
    /// Puts its one result for each lane of each row in an array. `bit`: one bit of that for the current row.
    CallInRows(usize, Array),
    RowBit(Array),

    /// `number, round`, and in vectors the cells that are `wanted`: a draw. It is a truth value if it has two
    /// outcomes, and else its bits, or in lanes its bytes, lowest first.
    Draw(Draw),
    /// `number, round, limits, wanted`: where a draw of so many bits is below its limit.
    DrawUnder(u32),

    /// `mask`: whether it holds for any cell. `mask` or `bits`: whether for any whose result matters.
    Any,
    AnyReal,
    /// The cells whose results matter.
    Real,
    /// `lanes, mask`: the value of the first cell for which that holds.
    First,
    /// `int`: unless that is zero, ends the sweep, and reports that some cell fails.
    Fail,

    /// A vector of a layer at an offset. With planes it has a plane in place of the layer, and X counts vectors.
    Load(Read),
    /// `offsets, index`: the same at an offset from a table, which may differ from cell to cell. If it does not,
    /// some `rows` may follow, which are added to it.
    Gather(usize),
    /// `value`: writes a layer, or a plane.
    Store(usize),
    /// The left and the right cells of one line of a block, for each plane. `left, right, …`: writes the line that
    /// starts with the block's cell of some number.
    Deal(Read),
    Collect {
        layer: usize,
        member: usize,
    },

    /// `place, lanes`: writes cells to an array of `Int`s, which is taken as a row of cells of that width.
    Lay(Array),
    /// `table, start`: puts the sums of some floats in an array, for the current pair of rows. The table has at most
    /// so many `taps`. For terms, the `place` and the `pitch` from which those count follow.
    Convolve {
        of: Summed,
        sums: Array,
        taps: usize,
    },
    /// `taps, skips`: the same with the entries of the first array for weights, and if it `skips` without those that are zero. It is given
    /// their indices, and keeps the result in the second array.
    Weigh(Array, Array),
    /// `cells, pitch`: the runs of equal weights down the columns of a stencil, but for those of zero. The table has
    /// each cell's index in the first array and its place. The result is kept in the second array.
    Runs(Array, Array),
    /// `runs, place`: the sum of about so many `runs`, from running totals that were laid in an array.
    Total {
        totals: Array,
        width: Width,
        runs: usize,
    },
    /// `weights`: adds the floats of the first array, with those, to each two sums of the second.
    Multiply(Array, Array),

    /// `a, b, c`: the function of bits with this truth table. Outside these sets it is anything.
    Gate(u8, Sets),
    /// `ternary, plain`: the one of two equal values that suits the instruction set.
    Either,
    /// `bits, next`: the cells so much further along X.
    Along(u8),
}

impl Op {
    /// The type of its results and how many it has, unless it does not take such operands.
    pub fn results(self, operands: &[Type], declared: &Declarations) -> Option<(Type, usize)> {
        use Type::{Bits, Int, Lanes, Mask, Table};
        const NONE: (Type, usize) = (Int, 0);
        let (cells, element) = (&declared.cells, |array: Array| {
            Some(declared.arrays.get(array.0)?.0)
        });
        let (dealt, is_bytes) = (2 * cells.planes.unwrap_or(1), cells.planes.is_none());
        let wider = |width: Width| (width < Width::FULL).then_some(Width(2 * width.0));
        let only = match (self, operands) {
            (Self::Copy | Self::Variable, &[ty]) => ty,
            (Self::Binary(op), &[a, b]) => binary(op, a, b)?,
            (
                Self::Signed(op @ (Binary::Lt | Binary::Min | Binary::Max | Binary::Shr)),
                &[a @ Lanes(_), b],
            ) => binary(op, a, b)?,

            (Self::Select, [Int, Int, Int]) => Int,
            (Self::Select, &[Mask(width), yes @ (Mask(_) | Lanes(_)), no])
                if yes == no && yes.width() == width =>
            {
                yes
            }
            (Self::Splat(ty @ (Mask(_) | Lanes(_) | Bits)), [Int]) => ty,
            (Self::Widen { .. }, &[Lanes(width)]) => Lanes(wider(width)?),
            (Self::Widen { signed: false }, &[Mask(width)]) => Mask(wider(width)?),
            (Self::Narrow, &[Lanes(Width(bytes @ 2..))]) => Lanes(Width(bytes / 2)),
            (Self::Narrow, &[Mask(Width(bytes @ 2..))]) => Mask(Width(bytes / 2)),
            (Self::Join, &[Lanes(low), Lanes(high)]) if low == high => Lanes(wider(low)?),

            (Self::Get(array), [Int]) => element(array)?,
            (Self::Put(array), &[Int, ty]) if ty == element(array)? => return Some(NONE),
            (Self::Clear(array), []) => return element(array).and(Some(NONE)),
            (Self::Entry(1 | 2 | 4 | 8), [Table, Int]) => Int,
            (Self::Fetch(width), [Table, Lanes(Width(..=4))]) => Lanes(width),
            (Self::LookUp(..), [Int]) => Int,
            (Self::LookUp(_, width), [Lanes(Width(..=4))]) => Lanes(width),
            (Self::Shuffle { len, .. }, &[Table, Lanes(Width(bytes @ ..=2))])
                if (bytes == 1) == (len <= 256) =>
            {
                Type::BYTES
            }

            (Self::Cell | Self::Argument | Self::Param | Self::Recall(_), [Int]) => Int,
            (Self::Position(_) | Self::Generation | Self::Row | Self::Rows, []) => Int,
            (Self::Memo(_), []) => Table,
            (Self::Entries(_, array) | Self::Call(_, array) | Self::CallInRows(_, array), [])
                if element(array)? == Int =>
            {
                return Some(NONE);
            }
            (Self::CallInColumn { array, .. }, [])
                if matches!(element(array)?, Lanes(_) | Bits) =>
            {
                return Some(NONE);
            }
            (Self::RowBit(array), [Int]) if element(array)? == Int => Bits,

            (Self::Draw(_), [Int, Int]) => Int,
            (Self::Draw(draw), [Int, Int, Bits]) => return Some((Bits, draw.bits())),
            (Self::Draw(draw), [Int, Int, Type::MASK]) if draw.bits() == 1 => Type::MASK,
            (Self::Draw(draw), [Int, Int, Type::MASK]) => {
                return Some((Type::BYTES, draw.bits().div_ceil(8)));
            }
            (Self::DrawUnder(_), [Int, Int, Lanes(Width(4)), Type::MASK]) => Type::MASK,

            (Self::Any, [Mask(_)]) | (Self::AnyReal, [Mask(_) | Bits]) => Int,
            (Self::Real, []) if is_bytes => Type::MASK,
            (Self::First, [Lanes(Width(4)), Type::MASK]) => Int,
            (Self::Fail, [Int]) => return Some(NONE),

            (Self::Load((layer, _)), []) if !cells.block => cells.stored(layer)?,
            (Self::Gather(layer), [Table, Int | Lanes(Width(..=4))] | [Table, Int, Int])
                if is_bytes && !cells.block =>
            {
                cells.stored(layer)?
            }
            (Self::Store(layer), &[ty]) if !cells.block && ty == cells.stored(layer)? => {
                return Some(NONE);
            }
            (Self::Deal((layer, _)), []) if cells.block => {
                return Some((cells.stored(layer)?, dealt));
            }
            (Self::Collect { layer, .. }, _)
                if cells.block && operands == vec![cells.stored(layer)?; dealt] =>
            {
                return Some(NONE);
            }

            (Self::Lay(terms), [Int, Lanes(_)]) if element(terms)? == Int => return Some(NONE),
            (Self::Convolve { of, sums, .. }, [Table, Int, more @ ..]) => {
                let fits = match of {
                    Summed::Layer(layer) => more.is_empty() && cells.stored(layer)? == Type::FLOATS,
                    Summed::Terms(terms) => more == [Int; 2] && element(terms)? == Int,
                };
                return (fits && !cells.block && element(sums)? == Type::FLOATS).then_some(NONE);
            }
            (Self::Total { totals, width, .. }, [Table, Int]) if element(totals)? == Int => {
                Lanes(width)
            }
            (Self::Weigh(weights, room) | Self::Runs(weights, room), [Table, Int])
                if [element(weights)?, element(room)?] == [Int; 2] =>
            {
                Table
            }
            (Self::Multiply(items, sums), [Table])
                if [element(items)?, element(sums)?] == [Type::FLOATS; 2] && items != sums =>
            {
                return Some(NONE);
            }

            (Self::Gate(..), [Bits, Bits, Bits])
            | (Self::Either | Self::Along(1..64), [Bits, Bits]) => Bits,
            _ => return None,
        };
        Some((only, 1))
    }

    /// The bytes that a `Shuffle` among `len` reads.
    pub fn shuffled(len: usize) -> usize {
        let padded = [16, 64, 128].into_iter().find(|&padded| padded >= len);
        padded.unwrap_or(len.next_multiple_of(256))
    }

    /// The memo that it reads.
    pub fn memo(self) -> Option<usize> {
        match self {
            Self::Recall(memo) | Self::Memo(memo) | Self::Entries(memo, _) => Some(memo),
            _ => None,
        }
    }

    /// The function that it calls.
    pub fn function(self) -> Option<usize> {
        match self {
            Self::Call(function, _)
            | Self::CallInColumn { function, .. }
            | Self::CallInRows(function, _) => Some(function),
            _ => None,
        }
    }
}

fn binary(op: Binary, a: Type, b: Type) -> Option<Type> {
    use Binary::*;
    let width = match (a, b) {
        (Type::Int, Type::Int) => return Some(a),
        (Type::Lanes(_), Type::Int) => return matches!(op, Shl | Shr).then_some(a),
        (Type::Mask(_) | Type::Bits, _) => {
            return (a == b && matches!(op, And | Or | Xor)).then_some(a);
        }
        (Type::Lanes(width), _) if a == b => width,
        _ => return None,
    };
    match (op, width.0) {
        (Add | Sub | Mul | And | Or | Xor | Min | Max, _) | (Shl | Shr | Div, 4 | 8) => Some(a),
        (Eq | Lt, _) | (MulOverflows, 8) => Some(Type::Mask(width)),
        (Float(op), 4) if op.range().is_bool() => Some(Type::Mask(width)),
        (Float(_), 4) | (Float(self::Float::FromInteger), 8) => Some(Type::FLOATS),
        (Float(_), _) => None,
        // The rest is done one cell at a time.
        (_, bytes) => (bytes == 8).then_some(a),
    }
}
