//! Random rules with fields, maps, Floats, Lists, phases and paint, on every kernel and instruction set, and with
//! any plan and threads. Each must match a plain model of the unoptimised rule to the bit, down to which cell
//! fails first.

mod model;
#[path = "../pasts/mod.rs"]
mod pasts;
#[path = "../plans/mod.rs"]
mod plans;
#[path = "../scenes/mod.rs"]
mod scenes;
mod script;
mod soup;
mod space;

use fastrand::Rng;
use model::Layers;
use ndca::__private::internal::{InstructionSet, Region, engine};
use ndca::{Error, Grid, Rule, Universe};
use script::{Expected, Script};
use soup::Soup;
use space::Space;

ndca_rulegen::random_rules_with_fields!(check);
ndca_rulegen::wide_rules!(check_wide);
ndca_rulegen::crowded_rules!(check_wide);
ndca_rulegen::model_rules!(check_wide);

/// The model is too slow for more than a few vectors of a wide rule, so on a larger grid the reference stands in for it.
fn check_wide<Reference: Rule, Planes: Rule, Lanes: Rule, Scalar: Rule>(seed: u64, source: &str) {
    check::<Reference, Planes, Lanes, Scalar>(seed, source);
    let rng = &mut Rng::with_seed(seed);
    let size = [
        [700, 1, 1],
        [rng.i64(257..330), rng.i64(17..22), 1],
        [rng.i64(257..330), 3, 7],
    ][Lanes::NDIM - 1];
    let region = Region::at(
        [0; 6],
        std::array::from_fn(|axis| {
            size[..Lanes::NDIM]
                .get(axis)
                .map_or(1, |len| len + len % 2 * i64::from(Lanes::__PROGRAM.block))
        }),
    );
    let soup = Soup::new(rng, Lanes::__PROGRAM, region);
    let expected = soup.outcome::<Reference>(InstructionSet::best());
    assert!(
        soup.outcome::<Scalar>(InstructionSet::best()) == expected,
        "on the scalar kernel"
    );
    for (name, set) in InstructionSet::available() {
        assert!(
            soup.outcome::<Lanes>(set) == expected,
            "on {name}: {}",
            Lanes::KERNEL
        );
    }
}

fn check<Reference: Rule, Planes: Rule, Lanes: Rule, Scalar: Rule>(seed: u64, source: &str) {
    println!("{source}");
    let rng = &mut Rng::with_seed(seed);
    for _ in 0..4 {
        let (script, best) = (
            Script::bounded(rng, Reference::__PROGRAM),
            InstructionSet::best(),
        );
        let picture = grid::<Reference>(rng, &script, "", best);
        assert!(
            grid::<Scalar>(rng, &script, "", best) == picture,
            "the scalar picture"
        );
        for (name, set) in InstructionSet::available() {
            assert!(
                grid::<Planes>(rng, &script, name, set) == picture,
                "the picture on {name}"
            );
            assert!(
                grid::<Lanes>(rng, &script, name, set) == picture,
                "the picture on {name}"
            );
        }
    }
    let cells = 1_000_000 / i64::from(Lanes::__PROGRAM.cost.max(50));
    scenes::play(rng, Lanes::__PROGRAM, cells, &[0]);
    pasts::play::<Lanes>(rng, cells, Grid::run);
    if Universe::<Lanes>::try_new().is_ok()
        && let Some(script) = Script::unbounded(rng, Reference::__PROGRAM)
    {
        universe::<Planes>(rng, &script);
        universe::<Lanes>(rng, &script);
        universe::<Scalar>(rng, &script);
    }
}

fn pool(rng: &mut Rng) -> rayon::ThreadPool {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(rng.usize(1..4));
    builder.build().unwrap()
}

fn universe<R: Rule>(rng: &mut Rng, script: &Script) {
    let (mut universe, pool) = (Universe::<R>::new(), pool(rng));
    universe.set_seed(script.seed);
    for (action, expected) in &script.steps {
        let outcome = universe.perform(action, &pool);
        let context = format!("{universe:?} after {action:?} on {}", R::KERNEL);
        let layers = universe.layers(&script.region);
        compare((layers, universe.generation(), outcome), expected, &context);
    }
}

/// Takes a grid through a script, and gives its last picture.
fn grid<R: Rule>(rng: &mut Rng, script: &Script, set_name: &str, set: InstructionSet) -> Vec<u8> {
    let (mut grid, pool) = (Grid::<R>::new(script.region.lengths()), pool(rng));
    engine(&mut grid).settings().isa = set;
    grid.set_seed(script.seed);
    if rng.u8(..4) != 0 {
        let [plan, spare] =
            [engine(&mut grid).plan(); 2].map(|plan| plans::random_plan(rng, R::NDIM, plan));
        engine(&mut grid).replan(plan, Some(spare)).unwrap();
    }
    for (number, (action, expected)) in script.steps.iter().enumerate() {
        let outcome = grid.perform(action, &pool);
        engine(&mut grid).settings().isa = set;
        let plan = engine(&mut grid).plan();
        let context = format!(
            "{grid:?} after action {number}, {action:?}, with {plan:?} on {set_name} {}",
            R::KERNEL
        );
        compare(
            (grid.layers(&script.region), grid.generation(), outcome),
            expected,
            &context,
        );
    }
    let [width, height] = grid.view().size();
    let mut picture = vec![0; 4 * width * height];
    grid.view().draw(&mut picture).unwrap();
    picture
}

fn compare(
    (layers, generation, outcome): (Layers, u64, Result<bool, Error>),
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
        (expected.generation, &expected.outcome),
        "{context}"
    );
    for (layer, (found, expected)) in layers.iter().zip(&expected.layers).enumerate() {
        let wrong = found
            .iter()
            .zip(expected)
            .enumerate()
            .find(|(_, (found, expected))| found != expected);
        assert_eq!(
            wrong, None,
            "the first wrong cell of layer {layer}: {context}"
        );
    }
}
