//! `@paint` in views, PNG and GIF, against the same colours worked out in Rust.

use ndca::{Gif, Grid, Rule, Universe, View, ndca};
use std::{io::Cursor, time::Duration};

macro_rules! glow {
    ($name:ident $kernel:ident) => {
        ndca! {
            #[__kernel($kernel)]
            struct $name;
            @ndim 3
            @states 3
            @field heat = 40 in -100..900
            @field tint = 0.0
            @map shade = 1 in 0..9
            @param dim = 0 in 0..50
            @paint {
                return [this.heat - dim, round(this.tint * 100) + pos.x + 2 * pos.z, 90 * this.id + generation, 255 - this.shade]
            }
        }
    };
}

glow!(Glow lanes);
glow!(SlowGlow scalar);

fn drawn<R: Rule>(view: View<'_, R>) -> Vec<[u8; 4]> {
    let mut rgba = vec![77; 4 * view.size()[0] * view.size()[1]];
    view.draw(&mut rgba).unwrap();
    rgba.as_chunks().0.to_vec()
}

macro_rules! scene {
    ($rule:ident) => {{
        let (mut grid, mut rng) = (Grid::<$rule>::new([150, 4, 6]), fastrand::Rng::with_seed(1));
        grid.randomize(1, 0.6).unwrap();
        grid.field_mut($rule::HEAT)
            .copy_from(&[(); 3600].map(|()| rng.i32(-100..400)))
            .unwrap();
        grid.field_mut($rule::TINT)
            .copy_from(&[(); 3600].map(|()| rng.f32() - 0.5))
            .unwrap();
        grid.field_mut($rule::SHADE)
            .copy_from(&[(); 3600].map(|()| rng.i32(0..10)))
            .unwrap();
        grid.set_param($rule::DIM, 9).unwrap();
        grid.run(2).unwrap();
        grid
    }};
}

/// The colour of a cell, which is transparent outside the grid.
fn colour(grid: &Grid<Glow>, at: [i64; 3]) -> [u8; 4] {
    let Some(state) = grid.get(at) else {
        return [0; 4];
    };
    let [heat, shade] =
        [Glow::HEAT, Glow::SHADE].map(|field| i64::from(grid.field(field).get(at).unwrap()));
    let tint = (grid.field(Glow::TINT).get(at).unwrap() * 100.0).round_ties_even() as i64;
    [
        heat - 9,
        tint + at[0] + 2 * at[2],
        90 * i64::from(state) + 2,
        255 - shade,
    ]
    .map(|part| part.clamp(0, 255) as u8)
}

#[test]
fn any_window_has_the_colours_of_its_cells() {
    let (grid, slow) = (scene!(Glow), scene!(SlowGlow));
    for (axes, corner, size, zoom) in [
        ([0, 1], [0, 0, 0], [150, 4], 1),
        ([0, 2], [-3, 2, -1], [160, 8], 1),
        ([2, 0], [60, 1, 1], [7, 70], 3),
    ] {
        let expected = (0..size[0] * size[1] * zoom * zoom).map(|pixel| {
            let mut at = corner;
            at[axes[0]] += (pixel % (size[0] * zoom) / zoom) as i64;
            at[axes[1]] += (pixel / (size[0] * zoom) / zoom) as i64;
            colour(&grid, at)
        });
        let expected = Vec::from_iter(expected);
        assert!(
            drawn(
                grid.view()
                    .axes(axes[0], axes[1])
                    .window(corner, size)
                    .zoom(zoom)
            ) == expected
        );
        assert!(
            drawn(
                slow.view()
                    .axes(axes[0], axes[1])
                    .window(corner, size)
                    .zoom(zoom)
            ) == expected
        );
    }
}

#[test]
fn the_palette_and_empty_space_have_the_initial_values() {
    assert_eq!(
        Glow::COLORS,
        [[40, 0, 0, 254], [40, 0, 90, 254], [40, 0, 180, 254]]
    );
    let mut universe = Universe::<Glow>::new();
    universe.field_mut(Glow::HEAT).set([2, 0, 0], 7).unwrap();
    assert_eq!(
        drawn(universe.view().window([1, 0, 0], [2, 1])),
        [[40, 1, 0, 254], [7, 2, 0, 254]]
    );
}

#[test]
fn a_failing_paint_names_its_cell() {
    ndca! { struct Share; @field parts = 1 in 0..9 @paint { return vec3(255 / this.parts) } }
    let mut grid = Grid::<Share>::new([90, 2]);
    grid.field_mut(Share::PARTS).set([70, 1], 0).unwrap();
    let error = grid.view().draw(&mut [0; 720]).unwrap_err();
    let failure = error.failure().unwrap();
    assert_eq!(
        (failure.cause, &failure.position[..]),
        ("division by zero", &[70, 1][..])
    );
}

#[test]
fn a_png_has_every_colour() {
    let grid = scene!(Glow);
    let mut reader = png::Decoder::new(Cursor::new(grid.view().to_png().unwrap()))
        .read_info()
        .unwrap();
    let mut rgba = vec![0; 4 * 150 * 4];
    reader.next_frame(&mut rgba).unwrap();
    assert!(rgba == drawn(grid.view()).as_flattened());
}

#[test]
fn a_gif_has_few_colours_exactly_and_many_nearly() {
    ndca! { struct Ramp; @param step = 0 in 0..9 @paint { return [pos.x, step * pos.y, 9] } }
    let (mut grid, mut film) = (
        Grid::<Ramp>::new([200, 60]),
        Gif::new(Vec::new(), Duration::from_millis(50)),
    );
    let frames = [(0, 0), (4, 32)].map(|(step, most)| {
        grid.set_param(Ramp::STEP, step).unwrap();
        film.add(grid.view()).unwrap();
        (drawn(grid.view()), most)
    });
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut reader = options
        .read_info(Cursor::new(film.finish().unwrap()))
        .unwrap();
    for (expected, most) in frames {
        let found = &reader.read_next_frame().unwrap().unwrap().buffer;
        let errors = found
            .iter()
            .zip(expected.as_flattened())
            .map(|(a, b)| a.abs_diff(*b));
        assert_eq!(found.len(), 4 * expected.len());
        assert!(errors.clone().max() <= Some(most), "{:?}", errors.max());
    }
}
