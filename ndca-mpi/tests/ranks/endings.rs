//! In a program that starts MPI itself, grids, ranks and MPI may end in any order.

use crate::job::{Job, World, on_ranks};
use crate::rules::Life;
use crate::twin::assert_error;
use ndca::ErrorKind;
use ndca_mpi::DistributedGrid;
use ndca_mpi::mpi::traits::{AnyCommunicator, Communicator, CommunicatorCollectives};
use ndca_mpi::mpi::{self, Threading, attribute::CommAttribute, environment::Universe};
use std::process::{ExitCode, Termination};
use std::{error::Error, rc::Rc, thread};

pub const MISTAKE: &str = "a mistake on one rank";

type Outcome = Result<(), Box<dyn Error>>;

pub fn life(world: &World) -> Result<DistributedGrid<Life>, ndca::Error> {
    DistributedGrid::try_new(world, [8, 9])
}

/// Fails on rank 1 alone, by a panic if the name of the stage says so.
pub fn slip(world: &World, stage: &str) -> Outcome {
    match world.rank() {
        1 if stage.contains("panic") => panic!("{MISTAKE}"),
        1 => Err(MISTAKE.into()),
        _ => Ok(()),
    }
}

/// Does what Rust does with the result of `main`. But the tests' `mpirun` kills with no delay once a
/// rank has failed, so one that only heard of the mistake succeeds.
fn exit(outcome: Outcome) -> ExitCode {
    match outcome.map_err(|error| error.to_string()) {
        Err(cause) if cause != MISTAKE => eprintln!("heard: {cause}"),
        Err(cause) => return Err::<(), _>(cause).report(),
        Ok(()) => {}
    }
    ExitCode::SUCCESS
}

#[test]
fn ranks_drop_their_grids_in_different_orders() {
    let Some(job) = Job::program(|_| {
        let universe = mpi::initialize().unwrap();
        let world = universe.world();
        let mut grids: Vec<_> = (0..5).map(|_| life(&world).unwrap()).collect();
        let mut kept = life(&world).unwrap();
        grids.rotate_left(world.rank() as usize);
        drop(grids);
        kept.set([1, 8], 1).unwrap();
        assert_eq!(kept.population(), Ok(1));
        ExitCode::SUCCESS
    }) else {
        return;
    };
    job.pass(2, "only");
    job.pass(4, "only");
}

#[test]
fn a_rank_that_leaves_early_does_not_wait() {
    let Some(job) = Job::program(|_| {
        let universe = mpi::initialize().unwrap();
        let world = universe.world();
        let mut grid = Some(life(&world).unwrap()).filter(|_| world.rank() != 1);
        world.barrier();
        if let Some(grid) = &mut grid {
            assert_error(grid.step(), ErrorKind::Io, "rank 1 has dropped");
            assert_error(grid.population(), ErrorKind::Io, "rank 1 has dropped");
        }
        world.barrier();
        life(&world).unwrap().step().unwrap();
        ExitCode::SUCCESS
    }) else {
        return;
    };
    job.pass(3, "only");
}

#[test]
fn dropped_grids_give_their_communicators_back() {
    /// Each duplicate of a communicator has a clone, until it is freed.
    #[derive(Clone)]
    struct Token(Rc<()>);
    impl CommAttribute for Token {
        const CLONE_ON_DUP: bool = true;
    }
    on_ranks([2], |world| {
        let mut ranks = world.duplicate();
        ranks.set_attr(Token(Rc::default()));
        let clones = || Rc::strong_count(&ranks.get_attr::<Token>().unwrap().0) - 1;
        let _kept = life(&ranks).unwrap();
        assert_eq!(clones(), 1);
        (0..100).for_each(|_| drop(life(&ranks).unwrap()));
        assert!(clones() < 10, "{}", clones());
    });
}

#[test]
fn one_rank_fails_while_it_holds_two_grids() {
    let main = |stage: &str| {
        let universe = mpi::initialize().unwrap();
        let world = universe.world();
        let (mut first, mut second) = (life(&world)?, life(&world)?);
        slip(&world, stage)?;
        if stage == "panic" {
            world.barrier();
        }
        first.step()?;
        Ok(second.step()?)
    };
    let Some(job) = Job::program(|stage| exit(main(stage))) else {
        return;
    };
    job.fail(2, "error", MISTAKE);
    job.fail(2, "panic", MISTAKE);
}

#[test]
fn one_rank_fails_before_its_next_grid() {
    let main = |stage: &str| {
        let universe = mpi::initialize().unwrap();
        let world = universe.world();
        life(&world)?.step()?;
        slip(&world, stage)?;
        assert_error(life(&world), ErrorKind::Io, "rank 1 has left the job");
        Ok(())
    };
    let Some(job) = Job::program(|stage| exit(main(stage))) else {
        return;
    };
    assert!(!job.fail(2, "error", MISTAKE).contains("panicked"));
    job.fail(2, "panic", MISTAKE);
}

#[test]
fn one_rank_fails_and_shuts_mpi_down_before_it_drops_its_grid() {
    struct Study {
        universe: Universe,
        grid: DistributedGrid<Life>,
    }
    let main = |stage: &str| {
        let universe = mpi::initialize().unwrap();
        let grid = life(&universe.world())?;
        let mut study = Study { universe, grid };
        slip(&study.universe.world(), stage)?;
        Ok(study.grid.step()?)
    };
    let Some(job) = Job::program(|stage| exit(main(stage))) else {
        return;
    };
    job.fail(2, "error", MISTAKE);
    job.fail(2, "panic", MISTAKE);
}

#[test]
fn a_grid_on_a_thread_that_ends_before_mpi() {
    let Some(job) = Job::program(|_| {
        let (universe, _) = mpi::initialize_with_threading(Threading::Serialized).unwrap();
        let worker = thread::spawn(|| life(&World::world())?.step());
        worker.join().unwrap().unwrap();
        life(&universe.world()).unwrap().step().unwrap();
        ExitCode::SUCCESS
    }) else {
        return;
    };
    job.pass(2, "only");
}

#[test]
fn a_grid_before_or_after_mpi() {
    let Some(job) = Job::program(|stage| {
        let refused = |cause| {
            let loaded = DistributedGrid::<Life>::from_checkpoint(&World::world(), "run");
            assert_error(loaded, ErrorKind::Io, cause);
            assert_error(life(&World::world()), ErrorKind::Io, cause);
        };
        refused("MPI has not started");
        let universe = mpi::initialize().unwrap();
        let kept = (stage == "kept").then(|| life(&universe.world()).unwrap());
        drop(universe);
        refused("MPI has shut down");
        if let Some(mut grid) = kept {
            assert_error(grid.step(), ErrorKind::Io, "MPI has shut down");
        }
        ExitCode::SUCCESS
    }) else {
        return;
    };
    job.pass(2, "none");
    job.pass(2, "kept");
}
