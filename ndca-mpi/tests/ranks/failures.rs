//! What goes wrong on one rank reaches them all, and none hangs.

use crate::job::on_ranks;
use crate::rules::{Blocks, FalseLife, Fuse, Life, Wide};
use crate::twin::{Twin, assert_error, assert_same, both};
use ndca::{Boundary, ErrorKind, PatternFile};
use ndca_mpi::DistributedGrid;
use ndca_mpi::mpi::traits::Communicator;

#[test]
fn a_step_error_is_that_of_one_process() {
    on_ranks(1..=4, |world| {
        // Where fuses start and how old they are, and then where and when the first fails.
        let cases: [(&[_], _, _); 5] = [
            (&[([3, 39], 31)], [3, 38], 0),
            (&[([3, 30], 10)], [3, 24], 5),
            (&[([3, 2], 25)], [3, 35], 6),
            (&[([1, 37], 9), ([8, 27], 25), ([9, 27], 9)], [8, 20], 6),
            (&[([1, 12], 5), ([8, 35], 22)], [8, 25], 9),
        ];
        for (fuses, position, generation) in cases {
            for depth in [1, 4] {
                let mut twin = Twin::<Fuse>::new(world, [10, 40]);
                twin.tune(depth);
                for &(position, age) in fuses {
                    both!(twin.set(position, age)).unwrap();
                }
                let error = both!(twin.run(20)).unwrap_err();
                assert_eq!(error.failure(), twin.whole.step().unwrap_err().failure());
                let failure = error.failure().unwrap();
                assert_eq!(failure.position, position);
                assert_eq!(failure.generation, generation);
                both!(twin.run_until_stable(5)).unwrap_err();

                both!(twin.fill(0)).unwrap();
                both!(twin.set([5, 22], 1)).unwrap();
                both!(twin.run(7)).unwrap();
            }
        }

        let mut twin = Twin::<Blocks>::soup(world, [4, 9]);
        assert_error(both!(twin.step()), ErrorKind::Size, "even length");
        both!(twin.set_axis_boundary(1, Boundary::Fixed(0))).unwrap();
        both!(twin.run(3)).unwrap();
    });
}

#[test]
fn a_size_that_does_not_suit_the_ranks() {
    on_ranks([4], |world| {
        let life = |size| DistributedGrid::<Life>::try_new(world, size);
        assert_error(life([100, 3]), ErrorKind::Size, "too many ranks");
        assert_error(life([0, 8]), ErrorKind::Size, "is empty");
        assert_error(life([usize::MAX, 8]), ErrorKind::Limit, "too large");
        assert_error(life([1 << 30; 2]), ErrorKind::Limit, "for memory");
        let wide = DistributedGrid::<Wide>::try_new(world, [100, 27]);
        assert_error(wide, ErrorKind::Size, "use at most 3, not 4");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn one_rank_is_short_of_memory() {
    on_ranks([3], |world| {
        if world.rank() == 1 {
            crate::job::limit(rustix::process::Resource::As, 1 << 30);
        }
        let grid = DistributedGrid::<Life>::try_new(world, [1 << 17, 3 << 15]);
        assert_error(grid, ErrorKind::Limit, "bytes, on rank 1");
    });
}

#[test]
fn ranks_that_disagree() {
    on_ranks([3], |world| {
        let odd = world.rank() == 2;
        let disagree = |result, text| assert_error::<()>(result, ErrorKind::Value, text);
        let life = |height| DistributedGrid::<Life>::try_new(world, [8, height]).map(drop);
        disagree(
            life(if odd { 0 } else { 9 }),
            "rank 0 makes a grid of size [8, 9], but rank 2 makes a grid of size [8, 0]",
        );
        let other = match odd {
            true => DistributedGrid::<Wide>::try_new(world, [8, 99]).map(drop),
            false => life(99),
        };
        disagree(other, "but rank 2 has the rule \"Wide\"");
        let namesake = match odd {
            true => DistributedGrid::<FalseLife>::try_new(world, [8, 9]).map(drop),
            false => life(9),
        };
        disagree(namesake, "but rank 2 has the rule \"Life\" (build ");

        let mut twin = Twin::<Life>::soup(world, [8, 9]);
        let (grid, own) = (&mut twin.split, u8::from(odd));
        disagree(
            grid.run(own.into()),
            "rank 0 calls run(0), but rank 2 calls run(1)",
        );
        disagree(grid.set_seed(own.into()), "set_seed(1)");
        disagree(grid.set([0, 0], own * 9), "set([0, 0], 9)");
        disagree(grid.write_rect([0, 0], [1, 1], &[own]), "write_rect");
        disagree(grid.save_checkpoint(format!("{own}")), "save_checkpoint");
        let file = PatternFile::parse(if odd { b"obo$o!" } else { b"obo$bo!" }).unwrap();
        disagree(grid.paste(&file, [0, 0]), "paste");
        let either = match odd {
            true => grid.population().map(drop),
            false => grid.step(),
        };
        disagree(either, "but rank 2 calls population()");
        assert_same(&twin.split, &twin.whole);
        both!(twin.run(3)).unwrap();
    });
}
