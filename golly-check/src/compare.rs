//! Compares ndca's cells with Golly's.

use crate::bgolly::{ALGORITHMS, Golly, Outcome};
use crate::package::{PATTERNS, rule_of};
use fastrand::Rng;
use ndca::{Error, Grid, PatternFile, Rule, Universe};
use ndca_formats::{Builder, Pattern, Run};
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// How far each run goes.
pub const GENERATIONS: u64 = 200;

/// Golly's unbounded patterns with more cells are not run, which would take minutes.
const MAX_POPULATION: u64 = 50_000;

fn bare(pattern: &Pattern, offset: [i64; 2]) -> Pattern {
    if offset == [0; 2] {
        let mut pattern = pattern.clone();
        pattern.set_rule("");
        pattern.set_name("");
        pattern.set_comments([""; 0]);
        pattern.set_generation(0);
        return pattern;
    }
    let mut builder = Builder::new(2);
    for mut run in pattern.runs() {
        run.start[0] += offset[0];
        run.start[1] += offset[1];
        builder.push(run);
    }
    builder.finish()
}

/// Checks that Golly has the cells and the generation of `ours`; and their place, if it saves that.
pub fn check_cells(ours: &Pattern, golly: &Outcome, what: impl Display) {
    assert_eq!(ours.generation(), golly.generation, "{what}");
    assert_eq!(ours.population(), golly.population, "{what}");
    let offset = match (golly.saved.is_placed(), ours.bounds()) {
        (false, Some((min, _))) => [-min[0], -min[1]],
        _ => ours.golly_offset(),
    };
    assert_eq!(bare(ours, offset), bare(&golly.saved, [0; 2]), "{what}");
}

/// Takes a file some steps further.
pub type Advance = fn(&PatternFile, u64) -> Result<PatternFile, Error>;

/// [`Advance`] on a `Grid`.
pub fn on_grid<R: Rule>(file: &PatternFile, steps: u64) -> Result<PatternFile, Error> {
    let mut grid = Grid::<R>::from_pattern_file(file)?;
    grid.run(steps).map(|()| grid.to_pattern_file())
}

/// [`Advance`] in a `Universe`.
pub fn in_universe<R: Rule>(file: &PatternFile, steps: u64) -> Result<PatternFile, Error> {
    let mut universe = Universe::<R>::from_pattern_file(file)?;
    universe.run(steps).map(|()| universe.to_pattern_file())
}

/// A compiled rule, without its type, so that the comparisons are built once.
pub struct Subject<'a> {
    /// The rule as Golly is to be told it.
    pub rule: &'a str,
    pub golly: Golly,
    pub ndim: usize,
    pub states: usize,
    pub radius: usize,
    pub grid: Advance,
    pub universe: Advance,
}

impl<'a> Subject<'a> {
    /// `R`, which Golly knows as `rule`.
    pub fn new<R: Rule>(rule: &'a str, golly: Golly) -> Self {
        println!("{rule}: {}", R::KERNEL);
        Self {
            rule,
            golly,
            ndim: R::NDIM,
            states: R::STATES,
            radius: R::RADIUS,
            grid: on_grid::<R>,
            universe: in_universe::<R>,
        }
    }

    /// Checks a soup on a torus, on a plane and without edges, and Golly's patterns for the rule.
    /// Returns the cells that are left in all.
    pub fn check(&self) -> u64 {
        // Golly keeps a one-dimensional table on a two-dimensional grid.
        let edges = [None, Some('T'), Some('P')];
        let edges = &edges[..if self.ndim == 1 { 1 } else { 3 }];
        let soups: u64 = edges.iter().map(|&edges| self.check_soup(edges)).sum();
        soups + self.check_patterns()
    }

    /// Checks Golly's patterns for the rule. Returns the cells that are left in all.
    pub fn check_patterns(&self) -> u64 {
        let mut left = 0;
        for (file, pattern) in PATTERNS.iter() {
            let runs = match pattern.topology() {
                Ok(Some(grid)) => grid.width > 0 && grid.height > 0,
                Ok(None) => pattern.population() <= MAX_POPULATION,
                Err(_) => false,
            };
            if runs && rule_of(pattern).eq_ignore_ascii_case(self.rule) {
                left += self.check_run(file, GENERATIONS).population;
            }
        }
        left
    }

    /// Checks a soup in the bounded grid of this letter, or in none. Returns its last population.
    pub fn check_soup(&self, edges: Option<char>) -> u64 {
        let margin = 4 * (self.radius as i64 - 1);
        let size = match (self.ndim, edges) {
            (1, _) => [300, 1],
            (_, None) => [24 + margin, 16 + margin],
            _ => [67 + margin, 42 + margin],
        };
        let file = self.save_soup(size, edges);
        // Some rules kill or freeze a soup, and with it the trace of a wrong cell. Golly inverts B0
        // rules in odd generations, so every count of steps is even.
        self.check_run(&file, 2);
        let last = self.check_run(&file, GENERATIONS);

        // Golly takes over from the files that ndca writes.
        let late = self.advance(&file, GENERATIONS - 2);
        let [rle, macrocell] = ["ours.rle", "ours.mc"].map(|name| self.golly.scratch.join(name));
        late.save(&rle).unwrap();
        let resumed = self.golly.run(&rle, &[last.algorithm], GENERATIONS);
        check_cells(&self.end(&file, GENERATIONS), &resumed, rle.display());
        // After loading any macrocell file, Golly 3.3 gets an asymmetric MAP rule wrong.
        if last.saved.is_placed() {
            late.save(&macrocell).unwrap();
            let loaded = self.golly.run(&macrocell, &[last.algorithm], 0);
            check_cells(&Pattern::open(&rle).unwrap(), &loaded, macrocell.display());
        }
        last.population
    }

    /// Checks two steps of a large soup, which meets the rare lines of a table.
    pub fn check_large_soup(&self) {
        let height = if self.ndim == 1 { 1 } else { 200 };
        self.check_run(&self.save_soup([300, height], None), 2);
    }

    /// A third has every state alike, a third mostly the lowest, and a third a few for each place in
    /// a block of 2 by 2, as rules that emulate Margolus blocks need. A wide rule sees only the
    /// density, so its soup also thins out downward.
    fn save_soup(&self, [width, height]: [i64; 2], edges: Option<char>) -> PathBuf {
        let (mut rng, mut builder) = (Rng::with_seed(1), Builder::new(2));
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            let state = match 3 * x / width {
                _ if self.radius > 1 && rng.i64(0..height) < y => 0,
                0 => rng.usize(..self.states),
                1 => rng.choice([0, 0, 0, 1, 1, 2]).unwrap(),
                _ => {
                    let place = (y / 4 * width + x / 4) * 4 + y % 2 * 2 + x % 2;
                    Rng::with_seed(place as u64).usize(..self.states) + rng.usize(..2)
                }
            };
            builder.push(Run {
                start: [x, y, 0, 0, 0, 0],
                len: 1,
                state: (state % self.states) as u8,
            });
        }
        let mut soup = builder.finish_unplaced([width, height, 1, 1, 1, 1].map(|len| len as u64));
        let suffix = edges.map(|letter| format!(":{letter}{width},{height}"));
        soup.set_rule(&format!("{}{}", self.rule, suffix.unwrap_or_default()));
        let file = self.golly.scratch.join("soup.rle");
        soup.save(&file).map(|()| file).unwrap()
    }

    fn advance(&self, file: &Path, steps: u64) -> PatternFile {
        let start = PatternFile::open(file).unwrap();
        let bounded = start.rule().is_some_and(|rule| rule.contains(':'));
        let advance = if bounded { self.grid } else { self.universe };
        advance(&start, steps).unwrap_or_else(|e| panic!("{}: {e}", file.display()))
    }

    fn end(&self, file: &Path, steps: u64) -> Pattern {
        Pattern::parse(self.advance(file, steps).to_rle().as_bytes()).unwrap()
    }

    fn check_run(&self, file: &Path, steps: u64) -> Outcome {
        let ours = self.end(file, steps);
        let golly = self.golly.run(file, &ALGORITHMS, ours.generation());
        let what = format_args!("{} after {steps} steps", file.display());
        check_cells(&ours, &golly, what);
        golly
    }
}
