//! Rule strings of every family run as in `bgolly`.

use golly_check::bgolly::{ALGORITHMS, Golly};
use golly_check::compare::{GENERATIONS, Subject, check_cells, on_grid};
use golly_check::package::{PATTERNS, RULES, rule_of};
use ndca::{Boundary, Error, Grid, PatternFile, Rule, Universe, ndca};
use ndca_formats::{Builder, Pattern, Run};
use std::path::Path;

fn golly(test: &str) -> Golly {
    Golly::new(RULES, Path::new(env!("CARGO_TARGET_TMPDIR")).join(test))
}

/// A test for each rule, which calls a method of its `Subject`; and a list of the rules.
macro_rules! check {
    ($list:ident $method:ident: $($name:ident $rule:literal,)*) => {
        const $list: &[&str] = &[$($rule),*];
        $(#[test]
        fn $name() {
            ndca! { struct Imported; @rule $rule }
            let subject = Subject::new::<Imported>($rule, golly(stringify!($name)));
            assert_ne!(subject.$method(), 0, "every run dies out");
        })*
    };
}

check! { FAMILIES check:
    life "B3/S23",
    ice_nine "B25678/S5678",
    survival_first "34678/3678",
    lower_case "s245b368",
    von_neumann "B13/S012V",
    hexagonal "B24/S35H",
    just_friends "B2-a/S12",
    hensel "B2ein3cijn4cnrwy5cnq6e/S1c2-ai3acny4anqy5c6ek8",
    map_moore "MAPAQpytkQvWSkdERZPmIUhUAoOAERQQAQIBkv4VSoCAyGCJSU6CsGEANEjMQo0tihQUyWlZiagB4g4/QFPimDIYw",
    map_hexagonal "MAPe6OGInnzfQAL7PFxQwBKPQ",
    map_von_neumann "MAPOG8oZw",
    map_generations "MAPcgI8VAJPDFyYBnMIiPoA+A/5",
    generations "345/2/4",
    generations_hensel "3-a4/2-i3/17",
    generations_hexagonal "B2/S234/4H",
    generations_256 "23/2/256",
    // Golly 3.3 has this one as a rule file.
    life_history "LifeHistory",
    bosco "R5,C0,M1,S34..58,B34..45,NM",
    larger_five_numbers "4,22,31,24,38",
    larger_von_neumann "R3,C4,M0,S5..12,B6..9,NN",
    larger_circular "R7,C0,M1,S50..88,B50..67,NC",
    larger_many_states "R2,C255,M1,S2..9,B4..8,NM",
    range_100_moore "R100,C0,M1,S10350..15740,B9350..12360,NM",
    range_100_von_neumann "R100,C0,M1,S5612..9776,B5612..7585,NN",
}

check! { OF_MCELL_FILES check_patterns:
    brain "/2/3",
    caterpillars "124567/378/4",
    lines "012345/458/3",
    meteor_guns "01245678/3/8",
    nova "45678/2478/25",
    fireworks "2/13/21",
    transers "345/26/5",
    sedimental "45678/25678/4",
    bloomerang "234/34678/24",
    burst "0235678/3468/9",
    lava "12345/45678/8",
    banner "2367/3457/5",
    ebb_and_flow "012478/36/18",
    spirals "2/234/5",
    modern_art "R10,C255,M1,S2..3,B3..3,NM",
    majority "R4,C0,M1,S41..81,B41..81,NM",
    gnarl "R1,C0,M1,S1..1,B1..1,NN",
    waffle "R7,C0,M1,S100..200,B75..170,NM",
    globe "R8,C0,M0,S163..223,B74..252,NM",
    bugs_movie "R10,C0,M1,S123..212,B123..170,NM",
}

#[test]
fn each_bounded_pattern_has_its_rule_checked() {
    for (file, pattern) in PATTERNS.iter() {
        let rule = rule_of(pattern);
        let has_file = Path::new(RULES).join(format!("{rule}.rule")).exists();
        let checked = has_file || FAMILIES.contains(&rule) || OF_MCELL_FILES.contains(&rule);
        assert!(
            checked || matches!(pattern.topology(), Ok(None)),
            "{file:?}"
        );
    }
}

/// Golly inverts every other generation of such a rule, and with it the edge of a plane.
#[test]
fn birth_from_nothing() {
    ndca! { struct Strobe; @rule "B013568/S01" }
    let subject = Subject::new::<Strobe>("B013568/S01", golly("strobe"));
    assert_ne!(subject.check_soup(Some('T')), 0);
    assert_ne!(subject.check_soup(None), 0);
}

/// Golly inverts every generation of such a rule.
#[test]
fn birth_from_nothing_with_survival_from_all() {
    ndca! { struct AntiLife; @rule "B0123478/S01234678" }
    fn inverted(file: &PatternFile) -> Result<PatternFile, Error> {
        let mut grid = Grid::<AntiLife>::from_pattern_file(file)?;
        let cells = Vec::from_iter(grid.to_cells().iter().map(|state| 1 - state));
        grid.write_rect([0, 0], grid.size(), &cells)?;
        Ok(grid.to_pattern_file())
    }
    let subject = Subject {
        grid: |file, steps| inverted(&on_grid::<AntiLife>(&inverted(file)?, steps)?),
        ..Subject::new::<AntiLife>("B0123478/S01234678", golly("anti_life"))
    };
    assert_ne!(subject.check_soup(Some('T')), 0);
    assert_ne!(subject.check_soup(None), 0);
}

/// Without edges these rules would fill the plane, or spread by dozens of cells in each generation.
macro_rules! check_bounded {
    ($($name:ident $rule:literal,)*) => {$(
        #[test]
        fn $name() {
            ndca! { struct Imported; @rule $rule }
            let subject = Subject::new::<Imported>($rule, golly(stringify!($name)));
            let left = subject.check_soup(Some('T')) + subject.check_soup(Some('P'));
            assert_ne!(left, 0, "every run dies out");
        }
    )*};
}

check_bounded! {
    larger_birth_from_nothing "R3,C3,M0,S9..20,B0..14,NM",
    range_20_circular "R20,C3,M0,S100..400,B100..380,NC",
    range_100_many_states "R100,C5,M0,S3000..9000,B0..6000,NM",
}

/// Checks the rows that `next` gives, since Golly draws each generation below the last.
fn check_history(start: &PatternFile, test: &str, mut next: impl FnMut() -> Vec<i64>) {
    let mut history = Builder::new(2);
    for y in 0..=GENERATIONS as i64 {
        for x in next() {
            let start = [x, y, 0, 0, 0, 0];
            history.push(Run {
                start,
                len: 1,
                state: 1,
            });
        }
    }
    let mut history: Pattern = history.finish();
    history.set_generation(GENERATIONS);
    let golly = golly(test);
    let file = golly.scratch.join("row.rle");
    start.save(&file).unwrap();
    check_cells(&history, &golly.run(&file, &ALGORITHMS, GENERATIONS), test);
}

fn check_wolfram<R: Rule<Size = [usize; 1], Position = [i64; 1]>>(rule: &str) {
    let mut row = Grid::<R>::new([131]);
    row.randomize(1, 0.5).unwrap();
    let mut line = Universe::<R>::new();
    line.paste(&row.to_pattern_file(), [-9]).unwrap();
    check_history(&line.to_pattern_file(), rule, || {
        let cells = line.live_cells().map(|([x], _)| x).collect();
        line.step().map(|()| cells).unwrap()
    });
    for (letter, boundary) in [('T', Boundary::Wrap), ('P', Boundary::Fixed(0))] {
        let (mut start, mut row) = (row.to_pattern_file(), row.clone());
        start.set_rule(&format!("{rule}:{letter}131,0"));
        row.set_boundary(boundary).unwrap();
        check_history(&start, rule, || {
            let cells = row.live_cells().map(|([x], _)| x - 131 / 2).collect();
            row.step().map(|()| cells).unwrap()
        });
    }
}

#[test]
fn wolfram() {
    ndca! { struct Chaotic; @rule "W30" }
    ndca! { struct Universal; @rule "w110" }
    check_wolfram::<Chaotic>("W30");
    check_wolfram::<Universal>("w110");
}
