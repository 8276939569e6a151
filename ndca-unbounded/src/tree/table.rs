//! Gives each distinct key a number, and can keep an answer beside it.

use crate::leaf::{Id, is_empty};
use alloc::vec::Vec;
use ndca_runtime::storage::NoRoom;
use ndca_runtime::tuning::batches::{AHEAD, CACHED};

/// The answer of a record that has none yet.
pub const UNKNOWN: Id = Id::MAX;

/// The most records in a table.
pub const MOST: usize = 1 << 30;

/// The slots for each record that there is room for.
const SPREAD: usize = 2;

/// Keys of one width, numbered in the order in which they came. The key of zeros is record 0, and so is its
/// answer.
///
/// Adding a key never allocates: whoever adds first makes room.
pub struct Table {
    /// The words in a key, and in a record.
    width: usize,
    stride: usize,
    records: Vec<u32>,
    len: usize,
    /// A power of two, probed in turn. Each is 0, or a record's number under the high bits of its hash.
    slots: Vec<u32>,
}

#[inline(always)]
fn hash(key: &[u32]) -> u64 {
    let pair = |words: &[u32], at: usize| {
        let word = |at: usize| u64::from(words.get(at).copied().unwrap_or(0));
        word(at) | word(at + 1) << 32
    };
    let mut hash = 0;
    for at in 0..key.len().div_ceil(4) {
        let low = hash ^ pair(key, 4 * at) ^ 0x243F_6A88_85A3_08D3;
        let product = u128::from(low) * u128::from(pair(key, 4 * at + 2) ^ 0x9E37_79B9_7F4A_7C15);
        hash = product as u64 ^ (product >> 64) as u64;
    }
    hash
}

/// The slot at which the search for a key starts, and the bits that go above its number.
#[inline(always)]
fn locate(key: &[u32], mask: u32) -> (u32, u32) {
    let hash = hash(key);
    ((hash >> 32) as u32 & mask, hash as u32 & !mask)
}

impl Table {
    /// A table that has no room yet, even for record 0.
    pub fn new(width: usize, has_answers: bool) -> Self {
        Self {
            width,
            stride: width.saturating_add(has_answers.into()),
            records: Vec::new(),
            len: 1,
            slots: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Every record's words.
    pub fn records(&self) -> &[u32] {
        &self.records
    }

    #[inline]
    pub fn key(&self, id: Id) -> &[u32] {
        &self.records[id as usize * self.stride..][..self.width]
    }

    #[inline]
    pub fn answer(&self, id: Id) -> Id {
        self.records[id as usize * self.stride + self.width]
    }

    #[inline]
    pub fn set_answer(&mut self, id: Id, answer: Id) {
        self.records[id as usize * self.stride + self.width] = answer;
    }

    pub fn forget_answers(&mut self) {
        (1..self.len as Id).for_each(|id| self.set_answer(id, UNKNOWN));
    }

    #[inline]
    pub fn has_room(&self, more: usize) -> bool {
        self.len + more <= self.slots.len() / SPREAD
    }

    /// The bytes that it takes once it has room for `more` records.
    pub fn bytes(&self, more: usize) -> u64 {
        let records = match more {
            0 => self.slots.len() / SPREAD,
            _ => self.capacity_for(more),
        };
        (records as u64).saturating_mul((self.stride as u64 + SPREAD as u64).saturating_mul(4))
    }

    fn capacity_for(&self, more: usize) -> usize {
        ((self.len + more).next_power_of_two()).max(self.slots.len() / SPREAD)
    }

    /// Makes room for `more` records. With those it has, they are at most [`MOST`].
    pub fn grow(&mut self, more: usize) -> Result<(), NoRoom> {
        let capacity = self.capacity_for(more);
        let words = capacity.saturating_mul(self.stride);
        (self.records.try_reserve_exact(words - self.records.len()))
            .map_err(|_| NoRoom::for_items::<u32>(words as u64))?;
        self.records.resize(self.len * self.stride, 0);
        self.slots = bytemuck::allocation::try_zeroed_vec(capacity * SPREAD)
            .map_err(|()| NoRoom::for_items::<u32>((capacity * SPREAD) as u64))?;
        self.index();
        Ok(())
    }

    /// Enters every record in the slots, which are all free.
    fn index(&mut self) {
        match self.width {
            4 => self.index_as(4),
            8 => self.index_as(8),
            width => self.index_as(width),
        }
    }

    #[inline(always)]
    fn index_as(&mut self, width: usize) {
        let mask = self.slots.len() as u32 - 1;
        for (record, id) in self.records.chunks_exact(self.stride).zip(0..).skip(1) {
            let (mut at, tag) = locate(&record[..width], mask);
            while self.slots[at as usize] != 0 {
                at = (at + 1) & mask;
            }
            self.slots[at as usize] = tag | id;
        }
    }

    /// The number of a key, for which there is room if it is new.
    pub fn intern(&mut self, key: &[u32]) -> Id {
        self.intern_at(key, locate(key, self.slots.len() as u32 - 1))
    }

    #[inline(always)]
    fn intern_at(&mut self, key: &[u32], (mut at, tag): (u32, u32)) -> Id {
        if is_empty(key) {
            return 0;
        }
        let mask = self.slots.len() as u32 - 1;
        while let slot @ 1.. = self.slots[at as usize] {
            if slot & !mask == tag {
                let record = &self.records[(slot & mask) as usize * self.stride..][..key.len()];
                if record.iter().zip(key).fold(0, |any, (a, b)| any | a ^ b) == 0 {
                    return slot & mask;
                }
            }
            at = (at + 1) & mask;
        }
        debug_assert!(self.has_room(1));
        self.slots[at as usize] = tag | self.len as Id;
        self.records.extend_from_slice(key);
        if self.stride > self.width {
            self.records.push(UNKNOWN);
        }
        self.len += 1;
        self.len as Id - 1
    }

    /// Appends the number of each of `keys` to `ids`. The commonest widths are constants, to unroll the loops.
    pub fn intern_all(&mut self, keys: &[u32], ids: &mut Vec<Id>) {
        match self.width {
            4 => self.intern_all_as(4, keys, ids),
            8 => self.intern_all_as(8, keys, ids),
            width => self.intern_all_as(width, keys, ids),
        }
    }

    #[inline(always)]
    fn intern_all_as(&mut self, width: usize, keys: &[u32], ids: &mut Vec<Id>) {
        let (mask, mut places) = (self.slots.len() as u32 - 1, [(0, 0); AHEAD]);
        for keys in keys.chunks(AHEAD * width) {
            let places = &mut places[..keys.len() / width];
            for (place, key) in places.iter_mut().zip(keys.chunks_exact(width)) {
                *place = locate(key, mask);
            }
            if self.slots.len() > CACHED {
                self.warm(places);
            }
            for (&place, key) in places.iter().zip(keys.chunks_exact(width)) {
                ids.push(self.intern_at(key, place));
            }
        }
    }

    /// Reads what the searches from these places are likely to read. No branch waits for these loads, so their
    /// cache misses overlap.
    #[inline(always)]
    fn warm(&self, places: &[(u32, u32)]) {
        let (mask, mut read) = (self.slots.len() as u32 - 1, 0);
        for &(at, tag) in places {
            let slot = self.slots[at as usize];
            let id = core::hint::select_unpredictable(slot & !mask == tag, slot & mask, 0);
            read ^= self.records[id as usize * self.stride];
        }
        core::hint::black_box(read);
    }

    /// Starts a collection, with no record marked. Until it ends, the slots hold the marks.
    pub fn unmark(&mut self) {
        self.slots.fill(0);
    }

    #[inline]
    pub fn mark(&mut self, id: Id) {
        if id != 0 && id != UNKNOWN {
            self.slots[id as usize] = 1;
        }
    }

    #[inline]
    pub fn is_marked(&self, id: Id) -> bool {
        id == 0 || id != UNKNOWN && self.slots[id as usize] != 0
    }

    /// Drops the records that are not marked, and lets `renew` change each of the others.
    pub fn compact(&mut self, renew: impl Fn(&mut [u32])) {
        let (stride, old_len) = (self.stride, core::mem::replace(&mut self.len, 1));
        for id in 1..old_len {
            if self.slots[id] != 0 {
                (self.records).copy_within(id * stride..(id + 1) * stride, self.len * stride);
                renew(&mut self.records[self.len * stride..][..stride]);
                self.slots[id] = self.len as Id;
                self.len += 1;
            }
        }
        self.records.truncate(self.len * stride);
    }

    /// What a record's number has become by that, or [`UNKNOWN`] if it was dropped.
    #[inline]
    pub fn renumbered(&self, id: Id) -> Id {
        match id {
            0 => 0,
            _ if self.is_marked(id) => self.slots[id as usize],
            _ => UNKNOWN,
        }
    }

    /// Ends a collection, and gives back the memory that is well beyond its needs.
    pub fn reopen(&mut self) {
        if !self.slots.is_empty() {
            let capacity = (self.len + self.len / 4).next_power_of_two();
            self.slots.truncate(capacity * SPREAD);
            self.slots.shrink_to_fit();
            self.records.shrink_to(capacity * self.stride);
            self.slots.fill(0);
            self.index();
        }
    }
}

/// The copy has as much room.
impl Clone for Table {
    fn clone(&self) -> Self {
        let mut records = Vec::with_capacity(self.records.capacity());
        records.extend_from_slice(&self.records);
        Self {
            records,
            slots: self.slots.clone(),
            ..*self
        }
    }
}
