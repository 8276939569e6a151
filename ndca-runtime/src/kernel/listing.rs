//! Reads the table that stands for code too long to compile.

use alloc::{boxed::Box, vec};

/// Little-endian words of 32 bits: the number of an arm of a `match`, the words that it takes, and so on.
pub struct Listing<'a> {
    all: &'a [[u8; 4]],
    rest: &'a [[u8; 4]],
}

impl<'a> Listing<'a> {
    inlined! {
        /// A listing at its start.
        pub fn new(bytes: &'a [u8]) -> Self {
            let all = bytes.as_chunks().0;
            Self { all, rest: all }
        }

        /// The next arm, unless all are done.
        pub fn next_arm(&mut self) -> Option<u32> {
            self.rest.split_off_first().map(|word| u32::from_le_bytes(*word))
        }

        /// Goes on from the word of this number.
        pub fn jump(&mut self, to: i64) {
            self.rest = &self.all[to as usize..];
        }
    }

    /// An arm's words.
    #[inline]
    pub fn take<const N: usize>(&mut self) -> [u32; N] {
        let words;
        (words, self.rest) = self
            .rest
            .split_first_chunk::<N>()
            .expect("the arm has its words");
        words.map(u32::from_le_bytes)
    }
}

/// An array that would not fit the stack.
pub fn boxed<T: Clone, const N: usize>(value: T) -> Box<[T; N]> {
    let all = vec![value; N].try_into();
    all.unwrap_or_else(|_| unreachable!("it has that length"))
}
