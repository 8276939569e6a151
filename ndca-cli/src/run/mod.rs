//! `ndca run`: finds the rule, makes the start, steps it, and writes the results.

mod diagram;
mod files;
mod layer;
mod log;
mod outputs;
mod rule;
mod settings;
mod space;
mod staged;
mod start;

pub use rule::find_rule;

use crate::arguments::Run;
use crate::report;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use outputs::Outputs;
use space::{Space, either};
use std::time::{Duration, Instant};

/// Steps are taken in runs that grow until one takes this long, so that progress can be shown between them.
const RUN: Duration = Duration::from_millis(100);

pub fn run(arguments: &Run) -> Result<()> {
    staged::handle_interruptions()?;
    if let Some(threads) = arguments.threads {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build_global()?;
    }
    let mut space = start::start(arguments)?;
    let mut outputs = Outputs::new(arguments, &space)?;
    let bar = if arguments.quiet {
        ProgressBar::hidden()
    } else {
        ProgressBar::new(arguments.steps)
    };
    bar.set_style(ProgressStyle::with_template(
        "{wide_bar} {human_pos}/{human_len} steps, {eta} left",
    )?);
    let outcome = step(arguments, &mut space, &mut outputs, &bar);
    bar.finish_and_clear();
    let is_stable = outcome?;
    outputs.finish(&space)?;
    let (generation, population) = (
        either!(&space, it => it.generation()),
        either!(&space, it => it.population()),
    );
    let stable = if is_stable { ", stable" } else { "" };
    Ok(report::say(&format!(
        "generation {generation}, population {population}{stable}"
    ))?)
}

/// Takes the steps, and tells whether they ended early.
fn step(
    arguments: &Run,
    space: &mut Space,
    outputs: &mut Outputs,
    bar: &ProgressBar,
) -> Result<bool> {
    let (first, mut done, mut is_stable) = (either!(&*space, it => it.generation()), 0, false);
    // Cells that have been still for one step only may be about to prove stable, so such a run is not cut.
    let mut most = if arguments.until_stable { u64::MAX } else { 1 };
    loop {
        let is_last = is_stable || done == arguments.steps;
        outputs.record(space, done, is_last)?;
        if is_last {
            return Ok(is_stable);
        }
        let steps = most
            .min(arguments.steps - done)
            .min(outputs.until_next(done));
        let start = Instant::now();
        is_stable = match arguments.until_stable {
            true => either!(&mut *space, it => it.run_until_stable(steps))?,
            false => either!(&mut *space, it => it.par_run(steps)).map(|()| false)?,
        };
        done = either!(&*space, it => it.generation()) - first;
        bar.set_position(done);
        if steps >= most && start.elapsed() < RUN {
            most = most.saturating_mul(2);
        }
    }
}
