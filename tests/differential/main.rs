//! Random rules, sizes, boundaries, edits and step counts, on every kernel and instruction set, and with
//! any plan, threads, engine and memory limit. All must match a plain model of the unoptimised rule, down to which cell fails
//! first.

mod model;
#[path = "../pasts/mod.rs"]
mod pasts;
#[path = "../plans/mod.rs"]
mod plans;
#[path = "../scenes/mod.rs"]
mod scenes;
mod script;
mod unbounded;

use fastrand::Rng;
use ndca::__private::internal::{InstructionSet, engine, position};
use ndca::{Error, Grid, Rule};
use script::{Action, Expected, Script};

ndca_rulegen::random_rules!(check);

fn check<Reference: Rule, Planes: Rule, Lanes: Rule, Scalar: Rule>(seed: u64, source: &str) {
    println!("{source}");
    let rng = &mut Rng::with_seed(seed);
    for _ in 0..4 {
        let script = Script::bounded(rng, Reference::__PROGRAM);
        for (name, set) in InstructionSet::available() {
            grid::<Planes>(rng, &script, name, set);
            grid::<Lanes>(rng, &script, name, set);
        }
        grid::<Scalar>(rng, &script, "", InstructionSet::best());
    }
    for program in [Planes::__PROGRAM, Lanes::__PROGRAM] {
        scenes::play(rng, program, 40_000, &[0]);
    }
    let pool = pool(rng);
    pasts::play::<Planes>(rng, 30_000, |grid, steps| {
        pool.install(|| grid.par_run(steps))
    });
    pasts::play::<Lanes>(rng, 15_000, Grid::run);
    unbounded::check::<Reference, Planes, Lanes, Scalar>(rng);
}

fn pool(rng: &mut Rng) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new()
        .num_threads(rng.usize(1..4))
        .build()
        .unwrap()
}

fn done(outcome: Result<(), Error>) -> Result<bool, Error> {
    outcome.map(|()| false)
}

fn grid<R: Rule>(rng: &mut Rng, script: &Script, set_name: &str, set: InstructionSet) {
    let (mut grid, pool) = (Grid::<R>::new(script.region.lengths()), pool(rng));
    engine(&mut grid).settings().isa = set;
    grid.set_seed(script.seed);
    if rng.u8(..4) != 0 {
        let [plan, spare] =
            [engine(&mut grid).plan(); 2].map(|plan| plans::random_plan(rng, R::NDIM, plan));
        engine(&mut grid).replan(plan, Some(spare)).unwrap();
    }
    for (action, expected) in &script.steps {
        let outcome = match action {
            Action::UntilStable(limit) => grid.run_until_stable(*limit),
            Action::Run(steps) => done(pool.install(|| grid.par_run(*steps))),
            Action::Set(cell, state) => done(grid.set(position(cell), *state)),
            Action::Write(region, cells) => {
                done(grid.write_rect(position(&region.start), region.lengths(), cells))
            }
            Action::Edges(axis, sides) => done(grid.set_edges(*axis, *sides)),
            Action::Knob(value) => done(grid.set_param(R::PARAMS[0], *value)),
        };
        let context = format!(
            "{grid:?} after {action:?} with {:?} on {set_name} {}",
            engine(&mut grid.clone()).plan(),
            R::KERNEL
        );
        compare(
            (grid.to_cells(), grid.generation(), outcome),
            expected,
            &context,
        );
    }
}

fn compare(
    (cells, generation, outcome): (Vec<u8>, u64, Result<bool, Error>),
    expected: &Expected,
    context: &str,
) {
    let outcome = outcome.map_err(|error| {
        let failure = error
            .failure()
            .unwrap_or_else(|| panic!("{error}: {context}"));
        (failure.cause, failure.generation, failure.position.clone())
    });
    assert_eq!(
        (generation, &outcome),
        (expected.1, &expected.2),
        "{context}"
    );
    let wrong = cells
        .iter()
        .zip(&expected.0)
        .position(|(found, expected)| found != expected);
    assert_eq!(wrong, None, "the first wrong cell: {context}");
}
