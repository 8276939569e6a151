//! A busy start for any rule.

use ndca::{Grid, Rule};

/// A grid of about so many cells with random states and fields, two steps on; and how many more it takes without failing, up to 32.
/// Fields keep their first values if the rule fails on random ones.
pub fn busy<R: Rule>(cells: usize) -> (Grid<R>, u64) {
    let mut size = R::Size::default();
    size.as_mut()
        .fill((cells as f64).powf(1.0 / R::NDIM as f64).round() as usize);
    let tried = [true, false].into_iter().find_map(|has_noise| {
        let (mut grid, mut rng) = (Grid::<R>::new(size), fastrand::Rng::with_seed(1));
        let len = size.as_ref().iter().product();
        grid.randomize(1, 0.5).unwrap();
        for &field in R::FIELDS.iter().filter(|_| has_noise) {
            let values = Vec::from_iter((0..len).map(|_| rng.i32(field.range())));
            grid.field_mut(field).copy_from(&values).unwrap();
        }
        for &field in R::FLOAT_FIELDS.iter().filter(|_| has_noise) {
            let (least, most) = field.range().into_inner();
            let value = |_| match most - least {
                span @ ..10.0 => least + span * rng.f32(),
                _ => (field.initial() + 0.1 * rng.f32()).min(most),
            };
            grid.field_mut(field)
                .copy_from(&Vec::from_iter((0..len).map(value)))
                .unwrap();
        }
        grid.run(2).ok()?;
        let mut ahead = grid.clone();
        let steps = (0..32).take_while(|_| ahead.step().is_ok()).count() as u64;
        (steps >= 4).then_some((grid, steps))
    });
    tried.expect("the rule runs from some start")
}
