//! Runs Conway's Life in the terminal, and prints its speed.
//!
//! `cargo run --release --example life [-- PATTERN_FILE]`, with `--features gzip` for a compressed file

use ndca::{Error, Grid, PatternFile, Rule, Universe, ndca};
use std::io::{IsTerminal, Write, stdout};
use std::time::{Duration, Instant};
use std::{env, process::ExitCode, thread::sleep};

ndca! {
    struct Life;

    @transition {
        match nbhd.outer.count(#live) {
            case 3 { become #live }
            case 2 { remain }
            default { become #dead }
        }
    }
}

const GOSPER_GUN: &str = "24bo$22bobo$12b2o6b2o12b2o$11bo3bo4b2o12b2o$2o8bo5bo3b2o$\
                          2o8bo3bob2o4bobo$10bo5bo7bo$11bo3bo$12b2o!";

/// The dots across and down the picture. A character holds two, one above the other.
const SCREEN: [i64; 2] = [78, 40];

/// The unbounded plane, unless the file's rule asks for edges with a suffix such as `:T80,60`.
enum Space {
    Plane(Box<Universe<Life>>),
    Bounded(Box<Grid<Life>>),
}

impl Space {
    fn run(&mut self, steps: u64) -> Result<(), Error> {
        match self {
            Self::Plane(plane) => plane.run(steps),
            Self::Bounded(grid) => grid.run(steps),
        }
    }

    fn live_cells(&self) -> Box<dyn Iterator<Item = ([i64; 2], u8)> + '_> {
        match self {
            Self::Plane(plane) => Box::new(plane.live_cells()),
            Self::Bounded(grid) => Box::new(grid.live_cells()),
        }
    }

    /// The middle of the live cells, and how many cells a dot must span to show them all.
    fn frame(&self) -> ([i64; 2], i64) {
        let (corner, size) = match self {
            Self::Plane(plane) => plane.bounds().unwrap_or_default(),
            Self::Bounded(grid) => ([0, 0], grid.size()),
        };
        let middle = [0, 1].map(|axis| corner[axis] + size[axis] as i64 / 2);
        let [across, down] = [0, 1].map(|axis| (size[axis] as i64 - 1) / SCREEN[axis] + 1);
        (middle, across.max(down))
    }

    fn picture(&self, (middle, scale): ([i64; 2], i64)) -> String {
        let (mut text, mut population) = (String::new(), 0_u64);
        let mut dots = [[0; SCREEN[0] as usize]; SCREEN[1] as usize / 2];
        for (cell, _) in self.live_cells() {
            let [x, y] = [0, 1].map(|i| (cell[i] - middle[i]).div_euclid(scale) + SCREEN[i] / 2);
            if (0..SCREEN[0]).contains(&x) && (0..SCREEN[1]).contains(&y) {
                dots[y as usize / 2][x as usize] |= 1 << (y % 2);
            }
            population += 1;
        }
        for line in dots {
            text.extend(line.map(|pair: usize| [' ', '▀', '▄', '█'][pair]));
            text.push('\n');
        }
        text + &format!("population {population}")
    }
}

/// Generations a second, over a short while.
fn speed(mut run: impl FnMut(u64) -> Result<(), Error>) -> Result<f64, Error> {
    let (start, mut done) = (Instant::now(), 0);
    while start.elapsed() < Duration::from_millis(300) && done < 1_000_000 {
        let steps = done / 2 + 1;
        run(steps)?;
        done += steps;
    }
    Ok(done as f64 / start.elapsed().as_secs_f64())
}

/// Cells a second in a soup's first generations, at best. Later it settles, and sleeping cells cost nothing.
fn soup_speed() -> Result<f64, Error> {
    let (mut soup, mut best) = (Grid::<Life>::new([2048, 2048]), Duration::MAX);
    for seed in 0..8 {
        soup.randomize(seed, 0.5)?;
        let start = Instant::now();
        soup.run(64)?;
        best = best.min(start.elapsed());
    }
    Ok(64.0 * 2048.0 * 2048.0 / best.as_secs_f64())
}

fn play() -> Result<(), Box<dyn std::error::Error>> {
    let file = match &env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => PatternFile::parse(GOSPER_GUN.as_bytes())?,
        [path] if path != "--help" && path != "-h" => PatternFile::open(path)?,
        _ => return Err("usage: life [PATTERN_FILE]".into()),
    };
    let rule = file.rule().unwrap_or("Life").to_uppercase();
    let name = rule.split(':').next().unwrap_or_default();
    if !["B3/S23", "B3S23", "S23/B3", "23/3", "LIFE"].contains(&name) {
        eprintln!("life: the file is for the rule {name:?}, but this example runs Life, B3/S23");
    }
    let mut space = match rule.contains(':') {
        true => Space::Bounded(Grid::from_pattern_file(&file)?.into()),
        false => Space::Plane(Universe::from_pattern_file(&file)?.into()),
    };

    let (mut out, frame, start) = (stdout().lock(), space.frame(), Instant::now());
    for generation in 1..=120 {
        space.run(1)?;
        let last = generation == 120 || start.elapsed() > Duration::from_secs(5);
        if last || out.is_terminal() {
            write!(out, "{} after {generation} steps", space.picture(frame))?;
        }
        if last {
            break;
        } else if out.is_terminal() {
            // Clears the rest of the line, and goes back to the top of the picture.
            write!(out, "\x1b[K\r\x1b[{}A", SCREEN[1] / 2)?;
            out.flush()?;
            sleep(Duration::from_millis(25));
        }
    }
    writeln!(out, "{}", if out.is_terminal() { "\x1b[K" } else { "" })?;

    let rate = speed(|steps| space.run(steps))?;
    writeln!(out, "this pattern: {rate:.0} generations a second")?;
    let rate = soup_speed()? / 1e9;
    writeln!(out, "a 2048×2048 soup: {rate:.1} billion cells a second")?;
    Ok(writeln!(out, "kernel: {}", Life::KERNEL)?)
}

fn main() -> ExitCode {
    play()
        .inspect_err(|error| eprintln!("life: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
