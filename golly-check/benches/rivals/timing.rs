//! Finds a program's best time, and reads the command line.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// How long a run took, and the population that it left.
#[derive(Clone, Copy)]
pub struct Timed {
    pub seconds: f64,
    pub population: u64,
}

impl Timed {
    pub fn new(seconds: f64, population: u64) -> Self {
        Self {
            seconds,
            population,
        }
    }

    /// The quicker of two runs, which must agree.
    pub fn min(self, other: Self) -> Self {
        assert_eq!(self.population, other.population);
        Self::new(self.seconds.min(other.seconds), self.population)
    }
}

pub fn flag(name: &str) -> bool {
    std::env::args().any(|argument| argument == name)
}

/// Whether the command line asks for the row called `name`, or for no row in particular.
pub fn wanted(name: &str) -> bool {
    let mut filters = Vec::from_iter(std::env::args().skip(1));
    filters.retain(|argument| !argument.starts_with("--"));
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}

pub fn time(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The best of as many runs as start within half a second.
pub fn best_of(mut run: impl FnMut() -> Timed) -> Timed {
    let (start, mut best) = (Instant::now(), run());
    while start.elapsed() < Duration::from_millis(500) {
        best = best.min(run());
    }
    best
}

/// What `command` prints, unless it is still running after `patience`. Its output goes through `log`.
pub fn output(command: &mut Command, log: &Path, patience: Duration) -> Option<String> {
    let file = File::create(log).unwrap();
    command
        .stdin(Stdio::null())
        .stderr(file.try_clone().unwrap())
        .stdout(file);
    let start = Instant::now();
    let mut child = command
        .spawn()
        .unwrap_or_else(|e| panic!("{command:?}: {e}"));
    while start.elapsed() < patience {
        if let Some(status) = child.try_wait().unwrap() {
            let text = fs::read_to_string(log).unwrap();
            assert!(status.success(), "{command:?}: {status}\n{text}");
            return Some(text);
        }
        std::thread::sleep(Duration::from_micros(100).max(start.elapsed() / 200));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    None
}

/// The best time over `setups`, as `read` finds it in their output. One that falls well behind an
/// earlier one is stopped, so the likeliest comes first.
pub fn best_setup(setups: Vec<Command>, log: &Path, read: impl Fn(&str) -> Timed) -> Timed {
    let (mut best, mut patience) = (None::<Timed>, Duration::MAX);
    for mut command in setups {
        let start = Instant::now();
        let first = output(&mut command, log, patience).map(|text| read(&text));
        let spent = start.elapsed();
        patience = patience.min(spent.mul_f64(1.1) + Duration::from_millis(200));
        let timed = match first {
            Some(first) if spent < Duration::from_millis(500) => first.min(best_of(|| {
                read(&output(&mut command, log, Duration::MAX).unwrap())
            })),
            Some(first) => first,
            None => {
                if flag("--setups") {
                    eprintln!("stopped: {command:?}");
                }
                continue;
            }
        };
        if flag("--setups") {
            eprintln!("{:.6} s: {command:?}", timed.seconds);
        }
        best = Some(best.map_or(timed, |best| best.min(timed)));
    }
    best.unwrap()
}
