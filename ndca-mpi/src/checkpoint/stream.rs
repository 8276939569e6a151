//! A rank's stretch of a file, and the checksum of the stretches of all ranks.

use crate::team::Team;
use crc32fast::Hasher;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// The bytes that go to or from the file at once.
pub const BUFFER: usize = 1 << 20;

/// Reads or writes from some place in a file onward, and sums what passes.
pub struct Stream<'a> {
    file: &'a File,
    hasher: Hasher,
    len: u64,
}

/// The CRC-32 and the length of a stretch.
#[derive(Clone, Copy, PartialEq)]
pub struct Sum(u32, u64);

impl<'a> Stream<'a> {
    pub fn at(mut file: &'a File, offset: u64) -> io::Result<Self> {
        file.seek(SeekFrom::Start(offset))?;
        Ok(Self {
            file,
            hasher: Hasher::new(),
            len: 0,
        })
    }

    fn add(&mut self, bytes: &[u8]) -> usize {
        self.hasher.update(bytes);
        self.len += bytes.len() as u64;
        bytes.len()
    }

    pub fn sum(&self) -> Sum {
        Sum(self.hasher.clone().finalize(), self.len)
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.file.read(bytes).map(|len| self.add(&bytes[..len]))
    }
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map(|len| self.add(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Sum {
    /// The length.
    pub fn bytes(self) -> u64 {
        self.1
    }

    /// The CRC-32 of the stretches of all ranks, one after another.
    pub fn total(self, team: &Team) -> [u8; 4] {
        let mut total = Hasher::new();
        for [checksum, len] in team.gather([self.0.into(), self.1]) {
            total.combine(&Hasher::new_with_initial_len(checksum as u32, len));
        }
        total.finalize().to_le_bytes()
    }
}
