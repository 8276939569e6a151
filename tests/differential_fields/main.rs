//! Random rules with fields, maps, Floats, Lists, phases and paint, on every kernel and instruction set, and with
//! any plan and threads. Each must match a plain model of the unoptimised rule to the bit, down to which cell
//! fails first.

mod model;
#[path = "../plans/mod.rs"]
mod plans;
mod script;

use fastrand::Rng;
use model::Layers;
use ndca::__private::internal::{InstructionSet, engine, position};
use ndca::{Error, Field, Grid, Number, Rule};
use script::{Action, Expected, Script};

ndca_rulegen::random_rules_with_fields!(check);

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
}

/// The type of a field in Rust, whose values the model holds as integers.
trait Modelled: Number {
    /// A constant's first value and range, which nothing here asks for.
    const NUMBERS: &'static [Self; 3];

    fn from_model(value: i64) -> Self;
    fn to_model(self) -> i64;

    fn field<R: Rule>(layer: usize) -> Field<R, Self> {
        ndca::__private::field(layer - 1, Self::NUMBERS)
    }
}

impl Modelled for i32 {
    const NUMBERS: &'static [Self; 3] = &[0; 3];

    fn from_model(value: i64) -> Self {
        value as Self
    }

    fn to_model(self) -> i64 {
        self.into()
    }
}

impl Modelled for f32 {
    const NUMBERS: &'static [Self; 3] = &[0.0; 3];

    fn from_model(value: i64) -> Self {
        Self::from_bits(value as u32)
    }

    fn to_model(self) -> i64 {
        self.to_bits().into()
    }
}

fn is_float<R: Rule>(layer: usize) -> bool {
    R::__PROGRAM.fields[layer - 1].is_float
}

fn edit_field<R: Rule, T: Modelled>(
    grid: &mut Grid<R>,
    layer: usize,
    action: &Action,
) -> Result<(), Error> {
    let mut field = grid.field_mut(T::field(layer));
    match *action {
        Action::Set(_, cell, value) => field.set(position(&cell), T::from_model(value)),
        Action::Fill(_, region, value) => field.fill_rect(
            position(&region.start),
            region.lengths(),
            T::from_model(value),
        ),
        Action::Write(_, region, ref values) => {
            let values = Vec::from_iter(values.iter().copied().map(T::from_model));
            field.write_rect(position(&region.start), region.lengths(), &values)
        }
        _ => unreachable!("no other action has a layer"),
    }
}

fn perform<R: Rule>(
    grid: &mut Grid<R>,
    action: &Action,
    pool: &rayon::ThreadPool,
) -> Result<bool, Error> {
    match *action {
        Action::Step => grid.step()?,
        Action::Run(steps) => grid.run(steps)?,
        Action::ParRun(steps) => pool.install(|| grid.par_run(steps))?,
        Action::UntilStable(limit) => return grid.run_until_stable(limit),
        Action::Set(0, cell, state) => grid.set(position(&cell), state as u8)?,
        Action::Fill(0, region, state) => {
            grid.fill_rect(position(&region.start), region.lengths(), state as u8)?
        }
        Action::Write(0, region, ref states) => {
            let states = Vec::from_iter(states.iter().map(|&state| state as u8));
            grid.write_rect(position(&region.start), region.lengths(), &states)?;
        }
        Action::Set(layer, ..) | Action::Fill(layer, ..) | Action::Write(layer, ..) => {
            match is_float::<R>(layer) {
                true => edit_field::<R, f32>(grid, layer, action)?,
                false => edit_field::<R, i32>(grid, layer, action)?,
            }
        }
        Action::Boundary(axis, boundary) => grid.set_axis_boundary(axis, boundary)?,
        Action::Knob(value) => grid.set_param(R::PARAMS[0], value)?,
        Action::Rate(value) => grid.set_param(R::FLOAT_PARAMS[0], value)?,
        Action::Reload => {
            let loaded: Grid<R> =
                postcard::from_bytes(&postcard::to_allocvec(grid).unwrap()).unwrap();
            assert_eq!(loaded, *grid);
            *grid = loaded;
        }
    }
    Ok(false)
}

fn layers<R: Rule>(grid: &Grid<R>) -> Layers {
    fn values<R: Rule, T: Modelled>(grid: &Grid<R>, layer: usize) -> Vec<i64> {
        grid.field(T::field(layer))
            .to_vec()
            .into_iter()
            .map(T::to_model)
            .collect()
    }
    let states = grid.to_cells().into_iter().map(i64::from).collect();
    let fields = (1..=R::__PROGRAM.fields.len()).map(|layer| match is_float::<R>(layer) {
        true => values::<R, f32>(grid, layer),
        false => values::<R, i32>(grid, layer),
    });
    [states].into_iter().chain(fields).collect()
}

/// Takes a grid through a script, and gives its last picture.
fn grid<R: Rule>(rng: &mut Rng, script: &Script, set_name: &str, set: InstructionSet) -> Vec<u8> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rng.usize(1..4));
    let (mut grid, pool) = (
        Grid::<R>::new(script.region.lengths()),
        pool.build().unwrap(),
    );
    engine(&mut grid).settings().isa = set;
    grid.set_seed(script.seed);
    if rng.u8(..4) != 0 {
        let [plan, spare] =
            [engine(&mut grid).plan(); 2].map(|plan| plans::random_plan(rng, R::NDIM, plan));
        engine(&mut grid).replan(plan, Some(spare)).unwrap();
    }
    for (number, (action, expected)) in script.steps.iter().enumerate() {
        let outcome = perform(&mut grid, action, &pool);
        engine(&mut grid).settings().isa = set;
        let plan = engine(&mut grid).plan();
        let context = format!(
            "{grid:?} after action {number}, {action:?}, with {plan:?} on {set_name} {}",
            R::KERNEL
        );
        compare(
            (layers(&grid), grid.generation(), outcome),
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
