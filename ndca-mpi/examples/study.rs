//! Follows the density of a large Life soup, with a checkpoint after each report.
//!
//! ```sh
//! cargo build --release --example study
//! mpirun -n 2 target/release/examples/study soup.checkpoint
//! ```
//!
//! Stop it at any time. Started again, on any number of ranks, it goes on from the checkpoint.

use ndca_mpi::DistributedGrid;
use ndca_mpi::mpi::traits::Communicator;
use std::{path::Path, process::ExitCode, time::Instant};

ndca::ndca! {
    struct Life;
    @transition {
        match nbhd.outer.count(#live) {
            case 3 { become #live }
            case 2 { remain }
            default { become #dead }
        }
    }
}

const SIDE: usize = 16_384;
const GENERATIONS: u64 = 2000;
const REPORT_EVERY: u64 = 250;

fn study(world: &impl Communicator, checkpoint: &Path) -> Result<(), ndca::Error> {
    let mut grid = if checkpoint.exists() {
        DistributedGrid::<Life>::from_checkpoint(world, checkpoint)?
    } else {
        let mut grid = DistributedGrid::try_new(world, [SIDE, SIDE])?;
        grid.randomize(1, 0.35)?;
        grid
    };
    let cells = grid.size().iter().product::<usize>() as f64;
    while grid.generation() < GENERATIONS {
        let start = Instant::now();
        grid.run(REPORT_EVERY)?;
        let speed = cells * REPORT_EVERY as f64 / start.elapsed().as_secs_f64() / 1e9;
        // Every rank counts, and one prints.
        let density = grid.population()? as f64 / cells;
        if world.rank() == 0 {
            let generation = grid.generation();
            println!("generation {generation:4}: density {density:.6}, {speed:.0} Gcell/s");
        }
        grid.save_checkpoint(checkpoint)?;
    }
    if world.rank() == 0 {
        println!("{checkpoint:?} holds generation {}", grid.generation());
    }
    Ok(())
}

fn main() -> ExitCode {
    let path = std::env::args_os().nth(1);
    let path = path.unwrap_or("soup.checkpoint".into());
    ndca_mpi::run(|world| Ok(study(world, path.as_ref())?))
}
