//! The cells of a save. `docs/saves.md` describes the form.
//!
//! A box is cut into *records*, and each layer of a record is a row of *runs*: one value for many cells, or one for each. Versions 1
//! and 2 have shorter records, each layer of which is one run of the second kind without its head.

use super::{Reader, damaged};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use ndca_runtime::error::{Error, ErrorKind, error};
use ndca_runtime::region::{AXES, Region};
use ndca_runtime::storage::{Cells, LayerSet, load, portable};

/// The most cells in a record.
const RECORD: u64 = 1 << 16;

/// The most values that a byte can stand for: a run of a whole record takes four.
const MOST_FOR_A_BYTE: u64 = RECORD / 4;

/// The cells that are tried at once for being alike; and the bits that they must come to for a run to pay.
const BLOCK: usize = 8;
const SHORTEST: usize = 48;

/// How a version lays out cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// That of versions 1 and 2.
    Plain,
    /// That of version 3.
    Runs,
}

/// What fills a buffer with the next bytes of a save's cells.
pub type Source<'a> = &'a mut dyn FnMut(&mut [u8]) -> Result<(), Error>;

impl Form {
    /// The lengths of the records of a box, but for those that it cuts short.
    pub fn record(self, region: &Region) -> [i64; AXES] {
        let mut room = match self {
            Self::Plain => return [portable::PIECE as i64, 1, 1, 1, 1, 1],
            Self::Runs => RECORD as i64,
        };
        region.size().map(|len| {
            let taken = len.min(room).max(1);
            room /= len.max(1);
            taken
        })
    }

    /// Those records, in flat order.
    pub fn records(self, region: &Region) -> impl Iterator<Item = Region> + use<> {
        let (region, size) = (*region, self.record(region));
        let counts = core::array::from_fn(|axis| (region.len(axis) - 1) / size[axis] + 1);
        let places = if region.is_empty() {
            region
        } else {
            Region::at([0; AXES], counts)
        };
        places.starts(0).map(move |place| {
            Region::at(
                core::array::from_fn(|axis| region.start[axis] + place[axis] * size[axis]),
                size,
            )
            .intersect(&region)
        })
    }
}

/// Adds some layers of a record of `cells` to `bytes`, as runs. The state is among them.
pub fn write_record(cells: &Cells, layers: LayerSet, record: &Region, bytes: &mut Vec<u8>) {
    let (len, planes) = (
        record.volume() as usize,
        portable::bits(cells.format.states),
    );
    let mut states = vec![0; len];
    cells.read(0, record, &mut states);
    each_run(
        &states,
        planes,
        bytes,
        |states, is_one, bytes| match is_one {
            true => bytes.push(states[0]),
            false => portable::to_planes(states, planes, bytes),
        },
    );
    let mut values = Vec::new();
    for field in portable::fields(&cells.format.fields)
        .iter()
        .filter(|field| layers.contains(field.layer))
    {
        let width = field.declared.width;
        values.resize(len, 0);
        cells.read_as(field.layer, record, &mut values, |stored| {
            stored - field.least
        });
        each_run(&values, 8 * width, bytes, |values, _, bytes| match width {
            1 => bytes.extend(values.iter().map(|&value| value as u8)),
            2 => bytes.extend(
                values
                    .iter()
                    .flat_map(|&value| (value as u16).to_le_bytes()),
            ),
            _ => bytes.extend_from_slice(bytemuck::cast_slice(values)),
        });
    }
}

/// The same for a box.
pub fn write(cells: &Cells, layers: LayerSet, region: &Region, bytes: &mut Vec<u8>) {
    (Form::Runs.records(region)).for_each(|record| write_record(cells, layers, &record, bytes));
}

/// Writes the head of each run of some values of so many `bits`. Then `body` is given the values to write, and whether they are the
/// one for all of its cells.
fn each_run<T: Copy + PartialEq>(
    values: &[T],
    bits: usize,
    bytes: &mut Vec<u8>,
    body: impl Fn(&[T], bool, &mut Vec<u8>),
) {
    let mut put = |run: Range<usize>, is_one: bool| {
        let Some(more) = run.len().checked_sub(1) else {
            return;
        };
        let mut head = more << 1 | usize::from(!is_one);
        while head >= 0x80 {
            bytes.push(head as u8 | 0x80);
            head >>= 7;
        }
        bytes.push(head as u8);
        body(
            &values[run.start..][..if is_one { 1 } else { run.len() }],
            is_one,
            bytes,
        );
    };
    let (mut done, mut at) = (0, 0);
    while let Some(&block) = values[at..].first_chunk::<BLOCK>() {
        let alike = [block[0]; BLOCK];
        if block != alike {
            at += BLOCK;
            continue;
        }
        let is_alike = |value: &&T| **value == alike[0];
        let start = at - values[done..at].iter().rev().take_while(is_alike).count();
        at += BLOCK
            * (values[at..].as_chunks().0.iter())
                .take_while(|&&block| block == alike)
                .count();
        at += values[at..].iter().take_while(is_alike).count();
        if (at - start) * bits >= SHORTEST {
            put(done..start, false);
            put(start..at, true);
            done = at;
        }
    }
    put(done..values.len(), false);
}

/// Visits each run of a layer of `len` cells: its cells, whether it has one value, and its body. Values that are listed take so many
/// bytes for any number of them, and a single one takes `width`.
fn read_runs(
    form: Form,
    (len, width): (usize, usize),
    listed: impl Fn(usize) -> usize,
    source: Source<'_>,
    mut visit: impl FnMut(Range<usize>, bool, &[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut done, mut body) = (0, Vec::new());
    while done < len {
        let head = match form {
            Form::Plain => (len - 1) << 1 | 1,
            Form::Runs => read_head(source)?,
        };
        let (count, is_one) = (head / 2 + 1, head % 2 == 0);
        if count > len - done {
            return Err(damaged("a run of its cells is too long"));
        }
        body.resize(if is_one { width } else { listed(count) }, 0);
        source(&mut body)?;
        visit(done..done + count, is_one, &body)?;
        done += count;
    }
    Ok(())
}

fn read_head(source: Source<'_>) -> Result<usize, Error> {
    let (mut head, mut byte) = (0, [0]);
    for shift in [0, 7, 14] {
        source(&mut byte)?;
        head |= usize::from(byte[0] & 0x7F) << shift;
        if byte[0] < 0x80 {
            return Ok(head);
        }
    }
    Err(damaged("a run of its cells is too long"))
}

impl Reader {
    /// The bytes that a box takes in the plain form, saturating.
    pub fn plain_bytes(&self, region: &Region) -> u64 {
        let (len, widths) = (
            region.len(0).max(0) as u64,
            self.fields.iter().map(|field| field.width() as u64),
        );
        let row = (len.div_ceil(8) * portable::bits(self.states.len()) as u64)
            .saturating_add(len.saturating_mul(widths.sum()));
        row.saturating_mul(region.with(0, 0, 1).volume())
    }

    /// Refuses some boxes that so many bytes cannot fill. This comes before any allocation, so a small save cannot claim a huge world.
    pub fn check_size(&self, form: Form, boxes: &[Region], bytes: u64) -> Result<(), Error> {
        let total =
            |each: &dyn Fn(&Region) -> u64| boxes.iter().map(each).fold(0, u64::saturating_add);
        let values = total(&Region::volume).saturating_mul(1 + self.fields.len() as u64);
        match form {
            Form::Plain if total(&|region| self.plain_bytes(region)) != bytes => {
                Err(damaged("its cells do not match its size"))
            }
            Form::Runs if values.div_ceil(MOST_FOR_A_BYTE) > bytes => Err(error(
                ErrorKind::Limit,
                format_args!(
                    "the save is damaged: its cells do not match its size: it claims {values} values, and the limit is \
                     {MOST_FOR_A_BYTE} for each of its {bytes} bytes"
                ),
            )),
            _ => Ok(()),
        }
    }

    /// Reads a box from `source`, and keeps what `cells` has room for.
    pub fn read(
        &self,
        form: Form,
        region: &Region,
        cells: &mut Cells,
        source: Source<'_>,
    ) -> Result<(), Error> {
        let (mut states, mut values, planes) =
            (Vec::new(), Vec::new(), portable::bits(self.states.len()));
        let keeps_states = self.keeps_states();
        for record in form.records(region) {
            let len = record.volume() as usize;
            states.resize(len, 0);
            read_runs(
                form,
                (len, 1),
                |count| count.div_ceil(8) * planes,
                source,
                |run, is_one, body| {
                    let states = &mut states[run];
                    if is_one {
                        return self
                            .state(body[0], "a cell")
                            .map(|state| states.fill(state));
                    }
                    portable::from_planes(body, states);
                    match keeps_states {
                        true => self
                            .state(states.iter().copied().fold(0, u8::max), "a cell")
                            .map(drop),
                        false => (states.iter_mut()).try_for_each(|state| {
                            self.state(*state, "a cell").map(|own| *state = own)
                        }),
                    }
                },
            )?;
            cells.write(&record, &states);
            for field in &self.fields {
                let width = field.width();
                values.resize(len, 0);
                read_runs(
                    form,
                    (len, width),
                    |count| count * width,
                    source,
                    |run, is_one, body| {
                        let stored = |index: usize| field.stored(load(body, width, index));
                        match is_one {
                            true => stored(0).map(|stored| values[run].fill(stored)),
                            false => (values[run].iter_mut().enumerate()).try_for_each(
                                |(index, value)| stored(index).map(|stored| *value = stored),
                            ),
                        }
                    },
                )?;
                if let Some((layer, _)) = field.target {
                    cells.write_as(layer, &record, &values, |stored| stored);
                }
            }
        }
        Ok(())
    }
}

/// Has `read` take some bytes as its source, all of which it must use.
pub fn read_all<T>(
    mut bytes: &[u8],
    read: impl FnOnce(Source<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let mismatch = || damaged("its cells do not match its size");
    let result = read(&mut |part| {
        part.copy_from_slice(bytes.split_off(..part.len()).ok_or_else(mismatch)?);
        Ok(())
    })?;
    if bytes.is_empty() {
        Ok(result)
    } else {
        Err(mismatch())
    }
}
