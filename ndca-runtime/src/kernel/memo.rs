//! Tables that depend on the parameters, and perhaps on the generation or on one coordinate.
//!
//! Each thread makes a table when it first needs it, and keeps as many as a grid is likely to have rows, or a
//! pass generations.

use super::program::Program;
use super::transform::Workspace;
use super::{Place, Sweep};
use crate::MaybeStatic;
use crate::storage::{NoRoom, reserve};
use alloc::vec::Vec;

/// How many tables are kept by generation alone, and by coordinate. The second is prime, so that the rows of
/// one vector, which are a strip apart, do not push each other out.
const GENERATIONS: u64 = 32;
const COORDINATES: u64 = 2053;

/// A look-up may read this many bytes past its entries.
const SLACK: usize = 256;

/// How the tables of one memo are made.
pub struct Recipe {
    /// The entries of a table.
    pub len: usize,
    /// The bytes of an entry.
    pub width: usize,
    /// Whether its highest bit is a sign.
    pub signed: bool,
    /// Whether its bytes lie together.
    pub packed: bool,
    /// The coordinate that it depends on.
    pub axis: Option<usize>,
    /// Whether it depends on the generation.
    pub timed: bool,
    /// Stores each entry in turn.
    pub entries: MaybeStatic<Make>,
}

type Make = dyn Fn(&Place<'_>, Store<'_>) + Send + Sync + core::panic::RefUnwindSafe;
type Store<'a> = &'a mut dyn FnMut(i64);

/// The tables that have been made by one recipe. Unless they are packed, each has the lowest byte of every entry, then the next byte.
#[derive(Clone)]
pub struct Memo {
    /// The generation and the coordinate of the table in each slot.
    keys: Vec<Key>,
    bytes: Vec<u8>,
}

type Key = (i64, i64);

/// The key of no table.
const NONE: Key = (-1, 0);

impl Recipe {
    /// The bytes of a table, with those past its entries that a look-up may read.
    pub fn bytes(&self) -> usize {
        self.len * self.width + SLACK
    }

    /// The bytes from one entry to the next, and from one byte of an entry to the next.
    #[inline(always)]
    fn strides(&self) -> [usize; 2] {
        if self.packed {
            [self.width, 1]
        } else {
            [1, self.len]
        }
    }
}

impl Memo {
    fn new(recipe: &Recipe) -> Result<Self, NoRoom> {
        let slots = match (recipe.axis, recipe.timed) {
            (Some(_), _) => COORDINATES as usize,
            (None, true) => GENERATIONS as usize,
            (None, false) => 1,
        };
        let mut keys = Vec::new();
        let mut bytes = Vec::new();
        let len = slots * recipe.len * recipe.width + SLACK;
        reserve(&mut keys, slots)?;
        reserve(&mut bytes, len)?;
        keys.resize(slots, NONE);
        bytes.resize(len, 0);
        Ok(Self { keys, bytes })
    }

    /// The table for a place, and some bytes more. The recipe is its own, and a constant.
    #[inline(always)]
    pub fn table(&mut self, recipe: &Recipe, place: &Place<'_>) -> &[u8] {
        let Recipe {
            len,
            width,
            axis,
            timed,
            ..
        } = *recipe;
        let key = (
            if timed { place.generation() } else { 0 },
            axis.map_or(0, |axis| place.position(axis)),
        );
        let slot = match axis {
            Some(_) => {
                (key.0 as u64)
                    .wrapping_mul(COORDINATES / 16)
                    .wrapping_add(key.1 as u64)
                    % COORDINATES
            }
            None => key.0 as u64 % GENERATIONS,
        } as usize;
        if self.keys[slot] != key {
            self.keys[slot] = key;
            self.make(recipe, slot * len * width, *place);
        }
        &self.bytes[slot * len * width..]
    }

    #[cold]
    fn make(&mut self, recipe: &Recipe, start: usize, place: Place<'_>) {
        let ([along, apart], mut index) = (recipe.strides(), 0);
        (recipe.entries)(&place, &mut |entry| {
            for (byte, &value) in entry.to_le_bytes()[..recipe.width].iter().enumerate() {
                self.bytes[start + byte * apart + index * along] = value;
            }
            index += 1;
        });
    }

    /// One entry of that table.
    #[inline(always)]
    pub fn entry(&mut self, recipe: &Recipe, place: &Place<'_>, index: i64) -> i64 {
        let (&Recipe { width, signed, .. }, [along, apart]) = (recipe, recipe.strides());
        let table = &self.table(recipe, place)[index as usize * along..];
        let top = table[(width - 1) * apart];
        let top = if signed {
            i64::from(top as i8)
        } else {
            top.into()
        };
        (0..width - 1).rfold(top, |value, byte| {
            value << 8 | i64::from(table[byte * apart])
        })
    }

    /// All of them.
    #[inline]
    pub fn entries(&mut self, recipe: &Recipe, place: &Place<'_>, entries: &mut [i64]) {
        for (entry, index) in entries.iter_mut().zip(0..) {
            *entry = self.entry(recipe, place, index);
        }
    }
}

/// All the memos of one thread, and the room for its transforms.
#[derive(Clone, Default)]
pub struct Memos {
    memos: Vec<Memo>,
    workspace: Workspace,
    /// The parameters that their tables were made with.
    params: Vec<i64>,
}

impl Memos {
    /// Makes room for a rule's memos, unless there is some.
    pub fn prepare(&mut self, program: &Program) -> Result<(), NoRoom> {
        for recipe in &program.memos[self.memos.len()..] {
            reserve(&mut self.params, program.params.len())?;
            reserve(&mut self.memos, 1)?;
            self.memos.push(Memo::new(recipe)?);
        }
        self.workspace.prepare(program)
    }

    /// The memos, without any table that was made with other parameters.
    #[inline(always)]
    pub fn with(&mut self, params: &[i64]) -> &mut [Memo] {
        if !self.memos.is_empty() && self.params != params {
            self.forget(params);
        }
        &mut self.memos
    }

    /// The same, with the room for transforms.
    pub(super) fn with_workspace(&mut self, params: &[i64]) -> (&mut [Memo], &mut Workspace) {
        self.with(params);
        (&mut self.memos, &mut self.workspace)
    }

    #[cold]
    fn forget(&mut self, params: &[i64]) {
        self.workspace.forget();
        self.params.clear();
        self.params.extend_from_slice(params);
        self.memos.iter_mut().for_each(|memo| memo.keys.fill(NONE));
    }
}

impl<'a> Sweep<'a> {
    /// Takes out a kernel's own memos, which are the rule's from `first` on.
    #[inline]
    pub fn take_memos<const N: usize>(self, first: usize) -> (Self, [&'a mut Memo; N]) {
        let own = self.memos[first..]
            .first_chunk_mut()
            .expect("the rule has these memos");
        (
            Self {
                memos: &mut [],
                ..self
            },
            own.each_mut(),
        )
    }
}
