//! What a checkpoint holds, and what is refused in its place.

use crate::job::{World, on_ranks};
use crate::rules::*;
use crate::twin::{Twin, assert_error, assert_same, both};
use ndca::{Boundary, ErrorKind, Rule};
use ndca_mpi::DistributedGrid;
use ndca_mpi::mpi::traits::{Communicator, CommunicatorCollectives};
use std::fs;

/// Written by version 1 of the format. Every release must load it.
const FIRST: &[u8] = include_bytes!("../data/version-1.checkpoint");

/// Puts a file where every rank finds it.
pub fn put(world: &World, name: &str, bytes: &[u8]) {
    world.barrier();
    if world.rank() == 0 {
        fs::write(name, bytes).unwrap();
    }
    world.barrier();
}

/// Saves with `R`, checks that the file is that of each earlier number of ranks, and resumes with `S`.
fn resume<R, S>(world: &World, size: R::Size)
where
    R: Rule,
    S: Rule<Size = R::Size, Position = R::Position>,
{
    let mut twin = Twin::<R>::soup(world, size);
    both!(twin.set_axis_boundary(0, Boundary::Fixed(1))).unwrap();
    for &param in R::PARAMS {
        both!(twin.set_param(param, -1)).unwrap();
    }
    both!(twin.run(3)).unwrap();
    let name = format!("{} {size:?}", R::NAME);
    let earlier = fs::read(&name).ok();
    if earlier.is_none() {
        twin.split.save_checkpoint(&name).unwrap();
    }
    let mut resumed = DistributedGrid::<S>::from_checkpoint(world, &name).unwrap();
    assert_same(&resumed, &twin.whole);
    twin.split.save_checkpoint(&name).unwrap();
    assert!(earlier.is_none_or(|earlier| earlier == fs::read(&name).unwrap()));
    resumed.run(5).unwrap();
    twin.whole.run(5).unwrap();
    assert_same(&resumed, &twin.whole);
}

#[test]
fn other_ranks_and_kernels_resume_it() {
    on_ranks([3, 1, 4, 2], |world| {
        resume::<Noise, NoiseBytes>(world, [67, 14]);
        resume::<NoiseBytes, Noise>(world, [67, 14]);
        // Slabs that share one band, that share several, and that share none.
        for size in [[4100, 5], [9000, 20], [66_000, 5]] {
            resume::<Life, Life>(world, size);
        }
        resume::<Cube, Cube>(world, [5, 3, 7]);
        resume::<Six, Six>(world, [2, 1, 2, 1, 2, 5]);
        for len in [9, 4097, 150_001, 262_144] {
            resume::<Line, LineBytes>(world, [len]);
        }
    });
}

#[test]
fn version_1_loads() {
    on_ranks([1, 3], |world| {
        let mut twin = Twin::<Noise>::new(world, [10, 3]);
        twin.split.set_seed(u64::MAX).unwrap();
        twin.whole.set_seed(u64::MAX);
        both!(twin.run(7)).unwrap();
        both!(twin.set_axis_boundary(0, Boundary::Fixed(2))).unwrap();
        both!(twin.set_axis_boundary(1, Boundary::Mirror)).unwrap();
        both!(twin.set_param(Noise::WIND, -2)).unwrap();
        let cells = b"012000000122222222221000000002".map(|digit| digit - b'0');
        both!(twin.write_rect([0, 0], [10, 3], &cells)).unwrap();

        put(world, "first", FIRST);
        let loaded = DistributedGrid::<Noise>::from_checkpoint(world, "first").unwrap();
        assert_same(&loaded, &twin.whole);
    });
}

#[test]
fn every_damage_is_refused() {
    on_ranks([2], |world| {
        let load = |bytes: &[u8]| {
            put(world, "file", bytes);
            DistributedGrid::<Noise>::from_checkpoint(world, "file")
        };
        for at in 0..FIRST.len() {
            let mut flipped = FIRST.to_vec();
            flipped[at] ^= 1 << (at % 8);
            let (kind, text) = match at {
                0..8 => (ErrorKind::Format, "is not a checkpoint"),
                8..12 => (ErrorKind::Unsupported, "reads versions 1 to 3"),
                _ => (ErrorKind::Format, "is damaged"),
            };
            assert_error(load(&flipped), kind, text);
        }
        for len in (0..FIRST.len()).rev().step_by(7) {
            let text = "cannot load the checkpoint \"file\": it is";
            assert_error(load(&FIRST[..len]), ErrorKind::Format, text);
        }
        let longer = load(&[FIRST, b"\n"].concat());
        assert_error(longer, ErrorKind::Format, "its grid takes");

        // A sound header that claims 2^40 columns is refused before any allocation.
        let (mut huge, end) = (FIRST.to_vec(), FIRST.len() - 20);
        huge[45..53].copy_from_slice(&(1_u64 << 40).to_le_bytes());
        let checksum = crc32fast::hash(&huge[..end]);
        huge[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
        assert_error(load(&huge), ErrorKind::Format, "its grid takes 824633");
    });
}

#[test]
fn a_checkpoint_that_does_not_suit_the_job() {
    on_ranks([4], |world| {
        put(world, "first", FIRST);
        let noise = |path| DistributedGrid::<Noise>::from_checkpoint(world, path);
        assert_error(noise("first"), ErrorKind::Size, "too many ranks");
        assert_error(noise("absent"), ErrorKind::Io, "\"absent\": No such file");
        assert_error(noise("."), ErrorKind::Io, "not a regular file");
        let life = DistributedGrid::<Life>::from_checkpoint(world, "first");
        assert_error(life, ErrorKind::Format, "another rule: \"Noise\"");
    });
}
