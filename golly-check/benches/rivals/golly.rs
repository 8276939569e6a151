//! Times `bgolly` by its own clock.

use crate::timing::{Timed, best_setup};
use golly_check::bgolly;
use std::path::PathBuf;

/// Enough that no run collects garbage.
pub const MEGABYTES: &str = "8000";

/// The best time of `algorithm` on any of `files`, whose folder has any rule file that they need.
pub fn time(algorithm: &str, files: &[PathBuf], generations: u64) -> Timed {
    // Left to itself, Golly takes the largest powers of two that it can.
    let steps = match algorithm {
        "QuickLife" | "Larger than Life" => vec![Some(generations)],
        _ if generations.is_multiple_of(8) => vec![None, Some(8)],
        _ => vec![None],
    };
    let setups = files.iter().flat_map(|file| {
        steps.iter().map(move |step| {
            let mut command = bgolly::command(algorithm, file.parent().unwrap(), generations);
            command.args(step.iter().flat_map(|step| ["-i".into(), step.to_string()]));
            command.args(["-b", "-M", MEGABYTES]).arg(file);
            command
        })
    });
    best_setup(setups.collect(), &files[0].with_extension("log"), read)
}

/// Adds up the time from each line `SECONDS pop CELLS` to the next line `SECONDS GENERATION`.
fn read(log: &str) -> Timed {
    let (mut timed, mut counted) = (Timed::new(0.0, 0), None);
    for (clock, rest) in log.lines().filter_map(|line| line.split_once(' ')) {
        let Ok(clock) = clock.parse::<f64>() else {
            continue;
        };
        match rest.strip_prefix("pop ") {
            Some(cells) => {
                timed.population = cells.replace(',', "").parse().unwrap();
                counted = Some(clock);
            }
            None => timed.seconds += counted.map_or(0.0, |counted| clock - counted),
        }
    }
    timed
}
