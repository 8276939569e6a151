//! The plain model that patterns are checked against: a map from position to state.

use std::collections::BTreeMap;

use fastrand::Rng;
use ndca_formats::{Builder, Pattern, Run};

pub type Model = BTreeMap<[i64; 6], u8>;

pub fn parse(text: &str) -> Pattern {
    Pattern::parse(text.as_bytes()).unwrap_or_else(|e| panic!("{e}, in:\n{text}"))
}

/// `start` on the first axes, and 0 on the rest.
pub fn at(start: &[i64]) -> [i64; 6] {
    std::array::from_fn(|axis| start.get(axis).copied().unwrap_or(0))
}

pub fn run(start: &[i64], len: u64, state: u8) -> Run {
    let start = at(start);
    Run { start, len, state }
}

pub fn build(ndim: usize, runs: impl IntoIterator<Item = Run>) -> Pattern {
    let mut builder = Builder::new(ndim);
    runs.into_iter().for_each(|run| builder.push(run));
    builder.finish()
}

pub fn cells_of(run: Run) -> impl Iterator<Item = ([i64; 6], u8)> {
    (0..run.len as i64).map(move |i| {
        let mut position = run.start;
        position[0] += i;
        (position, run.state)
    })
}

/// The cells of `pattern`, after checking all that it says about them.
pub fn model(pattern: &Pattern) -> Model {
    let runs: Vec<Run> = pattern.runs().collect();
    assert!(runs.iter().all(|run| run.len > 0 && run.state > 0));
    for (a, b) in runs.iter().zip(runs.iter().skip(1)) {
        assert!(a.start.iter().rev().lt(b.start.iter().rev()), "flat order");
        if a.start[1..] == b.start[1..] {
            let gap = i64::from(a.state == b.state);
            assert!(a.start[0] + a.len as i64 + gap <= b.start[0], "{a:?} {b:?}");
        }
    }

    let cells: Model = runs.into_iter().flat_map(cells_of).collect();
    assert_eq!(pattern.population(), cells.len() as u64);
    assert_eq!(pattern.max_state(), *cells.values().max().unwrap_or(&0));
    let extreme = |pick: fn(i64, i64) -> i64| {
        (cells.keys().copied()).reduce(|a, b| std::array::from_fn(|i| pick(a[i], b[i])))
    };
    assert_eq!(pattern.bounds(), extreme(i64::min).zip(extreme(i64::max)));
    let (corner, size) = pattern.frame();
    for cell in cells.keys() {
        assert!((0..6).all(|i| cell[i] >= corner[i] && cell[i].abs_diff(corner[i]) < size[i]));
        assert!(cell[pattern.ndim()..].iter().all(|&at| at == 0));
    }
    cells
}

/// A few clumps of cells, each up to `spread` from the origin.
pub fn random_cells(rng: &mut Rng, ndim: usize, max_state: u8, spread: i64) -> Model {
    let mut cells = Model::new();
    for _ in 0..rng.usize(0..4) {
        let reach = spread >> rng.u32(0..=spread.ilog2());
        let centre: Vec<i64> = (0..ndim).map(|_| rng.i64(-reach..=reach)).collect();
        for _ in 0..rng.usize(1..40) {
            let mut start = at(&centre);
            for (axis, at) in start.iter_mut().enumerate().take(ndim) {
                *at += rng.i64(0..if axis < 2 { 12 } else { 3 });
            }
            let len = if rng.bool() { 1 } else { rng.u64(1..20) };
            let state = rng.u8(1..=max_state);
            cells.extend(cells_of(Run { start, len, state }));
        }
    }
    cells
}

/// Builds `cells` one at a time, in a random order.
pub fn shuffled(rng: &mut Rng, ndim: usize, cells: &Model) -> Pattern {
    let mut runs: Vec<Run> = cells.iter().map(|(at, &state)| run(at, 1, state)).collect();
    rng.shuffle(&mut runs);
    build(ndim, runs)
}

/// Text made of the pieces most likely to break out of a line.
pub fn random_text(rng: &mut Rng) -> String {
    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "\n", "\r", "\r\n", "\0", "\u{1a}", "\u{85}", "\u{2028}", "\u{feff}", "\t", " ", ",", "=",
        "#", "!", "é", "3o$", "OO.", "x = 1, y = 1", "rule = ", "#CXRLE Pos=9,9", "XRLE Gen=4",
        "Name: n", "Rule: r", "Position: 4,4", "Generation: 2", "#Life 1.06", "R B3", "G 7",
        "FRAMES", "4 0 0 0 0", "B3/S23", "<", "[M2]", "\"", ", h = 0", "|", "@RULE r",
    ];
    (0..rng.usize(0..5))
        .map(|_| PIECES[rng.usize(..PIECES.len())])
        .collect()
}
