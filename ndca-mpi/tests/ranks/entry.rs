//! `run` turns an error or a panic on any rank into a printed cause and an ended job.

use crate::endings::{MISTAKE, life, slip};
use crate::job::Job;
use ndca_mpi::mpi::traits::{Communicator, CommunicatorCollectives};
use ndca_mpi::run;
use std::{error::Error, fmt, io, thread, time::Duration};

#[test]
fn a_job_that_succeeds_waits_for_its_slowest_rank() {
    let Some(job) = Job::program(|_| {
        run(|world| {
            life(world)?.step()?;
            thread::sleep(Duration::from_millis(1500) * world.rank() as u32);
            Ok(())
        })
    }) else {
        return;
    };
    job.pass(1, "only");
    job.pass(2, "only");
}

#[test]
fn one_rank_fails_wherever_the_others_are() {
    let Some(job) = Job::program(|stage| {
        run(|world| {
            let held = if stage.contains("holding") { 2 } else { 0 };
            let mut grids: Vec<_> = (0..held).map(|_| life(world).unwrap()).collect();
            slip(world, stage)?;
            match stage.split(' ').next_back().unwrap() {
                "try_new" => drop(life(world)?),
                "step" => grids[1].step()?,
                "barrier" => world.barrier(),
                _ => {}
            }
            Ok(())
        })
    }) else {
        return;
    };
    for others in ["try_new", "holding step", "barrier", "done"] {
        let line = format!("error on rank 1: {MISTAKE}");
        job.fail(2, &format!("error {others}"), &line);
        let text = job.fail(2, &format!("panic {others}"), MISTAKE);
        assert!(text.contains("error on rank 1: it panicked"), "{text}");
    }
}

#[test]
fn the_first_cause_is_not_cut_off_by_those_that_follow_from_it() {
    let Some(job) = Job::program(|stage| {
        run(|world| {
            let mut grid = life(world)?;
            if world.rank() == 1 {
                drop(grid);
                thread::sleep(Duration::from_millis(1500));
                return Err(MISTAKE.into());
            }
            match stage {
                "panic" => grid.step().unwrap(),
                _ => grid.step()?,
            }
            Ok(())
        })
    }) else {
        return;
    };
    job.fail(2, "error", MISTAKE);
    job.fail(2, "panic", MISTAKE);
}

#[test]
fn an_error_that_ranks_share_is_printed_once() {
    let Some(job) = Job::program(|stage| {
        run(|world| {
            let mut grid = life(world)?;
            if stage == "some" {
                slip(world, stage)?;
            }
            Ok(grid.set([99, 0], 1)?)
        })
    }) else {
        return;
    };
    for ranks in [1, 3] {
        let text = job.fail(ranks, "all", "error: ");
        assert_eq!(text.matches("[99, 0]").count(), 1, "{text}");
    }
    let text = job.fail(3, "some", "error on rank 0 and 1 more: rank 1 has dropped");
    assert_eq!(text.matches("has dropped").count(), 1, "{text}");
    assert!(text.contains(MISTAKE), "{text}");
}

#[test]
fn a_rank_that_returns_too_soon_fails_the_others() {
    let Some(job) = Job::program(|stage| {
        let mut kept = None;
        run(|world| {
            if stage == "kept" {
                kept = Some(life(world)?);
            }
            match &mut kept {
                _ if world.rank() == 1 => {}
                Some(grid) => grid.step()?,
                None => drop(life(world)?),
            }
            Ok(())
        })
    }) else {
        return;
    };
    job.fail(2, "none", "error on rank 0: rank 1 has left the job");
    job.fail(2, "kept", "error on rank 0: rank 1 has dropped");
}

#[test]
fn the_sources_of_an_error_are_printed() {
    #[derive(Debug)]
    struct Unread(io::Error);
    impl fmt::Display for Unread {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("no input")
        }
    }
    impl Error for Unread {
        fn source(&self) -> Option<&(dyn Error + 'static)> {
            Some(&self.0)
        }
    }
    let error = Unread(io::Error::other("a bad disk"));
    if let Some(job) = Job::program(|_| run(|_| Err(error.into()))) {
        job.fail(1, "only", "error: no input: a bad disk\n");
    }
}

#[test]
fn mpi_starts_once() {
    if let Some(job) = Job::program(|_| {
        let _ = run(|_| Ok(()));
        run(|_| Ok(()))
    }) {
        job.fail(1, "only", "has started it before");
    }
}
