//! Two ranks beside one rank and a plain `Grid`, and beside two halves that exchange nothing, which is
//! the most that the machine allows. They take turns, so that a noisy machine slows all alike.
//!
//! An argument picks the rows whose names contain it.

#[path = "../tests/mpirun/mod.rs"]
mod mpirun;

use ndca::{Grid, Rule, ndca};
use ndca_mpi::DistributedGrid;
use ndca_mpi::mpi::topology::SimpleCommunicator;
use ndca_mpi::mpi::traits::{Communicator, CommunicatorCollectives};
use std::time::{Duration, Instant};
use std::{env, process::ExitCode, thread};

ndca! { struct Life; @include "../rules/life.ndca" }
ndca! { struct Life3d; @include "../rules/life3d.ndca" }
ndca! { struct Bosco; @include "../rules/bosco.ndca" }

/// The argument that marks a rank.
const RANK: &str = "--rank";
const ROUNDS: usize = 12;
const DENSITY: f64 = 0.375;

type Ran = Result<(), ndca::Error>;

/// A barrier that leaves the core idle, so that a waiting rank does not slow a working one.
fn rest(world: &SimpleCommunicator) {
    let mut barrier = world.immediate_barrier();
    while let Err(pending) = barrier.test() {
        barrier = pending;
        thread::sleep(Duration::from_millis(2));
    }
}

/// Times `generations` from a soup, in calls of `stride` each.
fn row<R: Rule>(
    world: &SimpleCommunicator,
    name: &str,
    size: R::Size,
    generations: u64,
    stride: u64,
) {
    let mut filters = env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .peekable();
    if filters.peek().is_some() && !filters.any(|filter| name.contains(&filter)) {
        return;
    }
    let mut two = DistributedGrid::<R>::new(world, size);
    let mut half = Grid::<R>::new(two.slab().1);
    let mut alone = (world.rank() == 0).then(|| {
        let one = DistributedGrid::<R>::new(&SimpleCommunicator::self_comm(), size);
        (Grid::<R>::new(size), one)
    });
    let mut best = [f64::INFINITY; 4];
    let mut time = |column: usize, ranks: &SimpleCommunicator, run: &mut dyn FnMut(u64) -> Ran| {
        ranks.barrier();
        let start = Instant::now();
        (0..generations / stride).for_each(|_| run(stride).unwrap());
        ranks.barrier();
        best[column] = best[column].min(start.elapsed().as_secs_f64());
    };
    for _ in 0..ROUNDS {
        if let Some((grid, one)) = &mut alone {
            let own = &SimpleCommunicator::self_comm();
            grid.randomize(1, DENSITY).unwrap();
            time(0, own, &mut |steps| grid.run(steps));
            one.randomize(1, DENSITY).unwrap();
            time(1, own, &mut |steps| one.run(steps));
        }
        rest(world);
        two.randomize(1, DENSITY).unwrap();
        time(2, world, &mut |steps| two.run(steps));
        half.randomize(1, DENSITY).unwrap();
        time(3, world, &mut |steps| half.run(steps));
    }
    let population = two.population().unwrap();
    if let Some((grid, _)) = alone {
        assert_eq!(population, grid.population(), "{name}");
        let updates = size.as_ref().iter().product::<usize>() as f64 * generations as f64;
        let [grid, one, two, halves] = best.map(|time| updates / time / 1e9);
        let gain = two / one;
        println!("| {name} | {grid:.0} | {one:.0} | {two:.0} | {halves:.0} | {gain:.2} |");
    }
}

fn main() -> ExitCode {
    if !env::args().any(|word| word == RANK) {
        let scratch = tempfile::tempdir().unwrap();
        let status = mpirun::mpirun(2, 600, scratch.path())
            .arg(env::current_exe().unwrap())
            .arg(RANK)
            .args(env::args().skip(1))
            .status();
        return u8::from(!status.expect("the benchmark needs `mpirun`").success()).into();
    }
    ndca_mpi::run(|world| {
        if world.rank() == 0 {
            println!("| Gcell/s | `Grid` | 1 rank | 2 ranks | 2 halves | 2 ranks ÷ 1 |");
            println!("|---|---|---|---|---|---|");
        }
        row::<Life>(world, "life, 16384²", [16384; 2], 64, 64);
        row::<Life>(world, "life, 16384², single steps", [16384; 2], 16, 1);
        row::<Life3d>(world, "life3d, 512³", [512; 3], 16, 16);
        row::<Bosco>(world, "bosco, 8192²", [8192; 2], 16, 16);
        Ok(())
    })
}
