//! Reading and changing cells means what it does on a whole grid.

use crate::job::on_ranks;
use crate::rules::{Line, Noise};
use crate::twin::{Twin, assert_error, assert_same, both};
use ndca::{Boundary, ErrorKind, PatternFile};
use ndca_mpi::mpi::topology::Color;
use ndca_mpi::mpi::traits::{Communicator, Destination, Source};

fn ramp(len: usize) -> Vec<u8> {
    (0..len)
        .map(|index| (index * index % 7 % 3) as u8)
        .collect()
}

#[test]
fn edits_and_reads_span_slabs() {
    on_ranks(1..=4, |world| {
        let mut twin = Twin::<Noise>::soup(world, [90, 13]);
        twin.tune(2);
        let file = PatternFile::parse(b"x = 3, y = 9\nA2B4$B.A4$3B!").unwrap();
        both!(twin.paste(&file, [62, 3])).unwrap();
        both!(twin.set([89, 12], 2)).unwrap();
        both!(twin.fill_rect([3, 2], [70, 6], 1)).unwrap();
        both!(twin.fill_rect([3, 2], [0, 6], 2)).unwrap();
        both!(twin.write_rect([60, 1], [7, 11], &ramp(77))).unwrap();
        both!(twin.set_param(Noise::WIND, -2)).unwrap();
        both!(twin.run(3)).unwrap();

        let (split, whole) = (&twin.split, &twin.whole);
        assert_eq!(split.population(), Ok(whole.population()));
        for state in [0, 1, 2, 3, 255] {
            assert_eq!(split.count(state), Ok(whole.count(state)));
        }
        for position in (-1..14).map(|y| [7 * y, y]).chain([[0, i64::MAX]]) {
            assert_eq!(split.get(position), Ok(whole.get(position)));
        }
        for (corner, size) in [([0, 0], [90, 13]), ([61, 5], [9, 4]), ([1, 1], [4, 0])] {
            let [mut found, mut expected] = [(); 2].map(|()| vec![9; size[0] * size[1]]);
            split.read_rect(corner, size, &mut found).unwrap();
            whole.read_rect(corner, size, &mut expected).unwrap();
            assert_eq!(found, expected);
        }

        let mut line = Twin::<Line>::new(world, [203]);
        both!(line.fill(3)).unwrap();
        both!(line.write_rect([9], [180], &ramp(180))).unwrap();
        let mut found = vec![0; 203];
        line.split.read_rect([0], [203], &mut found).unwrap();
        assert_eq!(found, line.whole.to_cells());
    });
}

#[test]
fn a_refused_edit_changes_no_slab() {
    on_ranks([3], |world| {
        let mut twin = Twin::<Noise>::soup(world, [10, 9]);
        let tall = PatternFile::parse(b"o9$o!").unwrap();
        let mut last_is_bad = ramp(90);
        last_is_bad[89] = 3;
        both!(twin.set([0, 9], 1)).unwrap_err();
        both!(twin.set([0, 8], 3)).unwrap_err();
        both!(twin.fill(3)).unwrap_err();
        both!(twin.fill_rect([0, 5], [2, 5], 1)).unwrap_err();
        both!(twin.write_rect([0, 0], [10, 9], &last_is_bad)).unwrap_err();
        both!(twin.write_rect([0, 0], [10, 9], &ramp(89))).unwrap_err();
        both!(twin.read_rect([0, 0], [10, 9], &mut [0; 5])).unwrap_err();
        both!(twin.paste(&tall, [0, 0])).unwrap_err();
        both!(twin.randomize(1, f64::NAN)).unwrap_err();
        both!(twin.set_param(Noise::WIND, 3)).unwrap_err();
        both!(twin.set_boundary(Boundary::Fixed(3))).unwrap_err();
        both!(twin.set_axis_boundary(2, Boundary::Clamp)).unwrap_err();
        both!(twin.run(u64::MAX)).unwrap_err();
    });
}

#[test]
fn each_rank_writes_its_own_slab() {
    on_ranks([3], |world| {
        let mut twin = Twin::<Noise>::new(world, [10, 8]);
        let (corner, size) = twin.split.slab();
        let slabs = [([0, 0], [10, 3]), ([0, 3], [10, 3]), ([0, 6], [10, 2])];
        assert_eq!((corner, size), slabs[world.rank() as usize]);

        let cells = ramp(80);
        let own = &cells[corner[1] as usize * 10..][..size[1] * 10];
        twin.split.write_local_rect(corner, size, own).unwrap();
        twin.whole.write_rect([0, 0], [10, 8], &cells).unwrap();
        let beyond = twin.split.write_local_rect([0, 0], [10, 8], &[1; 80]);
        assert_error(beyond, ErrorKind::Position, "not within the slab of rank");
        let beyond = twin.split.read_local_rect([0, 0], [10, 8], &mut [0; 80]);
        assert_error(beyond, ErrorKind::Position, "not within the slab of rank");
        assert_same(&twin.split, &twin.whole);
        both!(twin.run(4)).unwrap();
    });
}

#[test]
fn a_grid_keeps_to_its_own_ranks_and_messages() {
    on_ranks([4], |world| {
        let group = world.rank() % 2;
        let half = world.split_by_color(Color::with_value(group)).unwrap();
        let partner = half.process_at_rank(1 - half.rank());
        let mut twin = Twin::<Noise>::soup(&half, [10, 8 + group as usize]);
        // This receive would take a halo, if the grid sent any on the caller's communicator.
        let mut letter = 0;
        ndca_mpi::mpi::request::scope(|scope| {
            let waiting = partner.immediate_receive_into(scope, &mut letter);
            both!(twin.run(3 + group as u64)).unwrap();
            partner.send(&77);
            waiting.wait();
        });
        assert_eq!(letter, 77);
    });
}
