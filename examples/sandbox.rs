//! A game of falling sand in a window, with heat, painted with the mouse.
//!
//! `cargo run --release --example sandbox`

mod game;

use game::{AIR, Material, Powder, room, scene};
use macroquad::prelude::*;
use ndca::{Error, Grid, Rule};

/// The height of the bar of materials, and that of the line of text below it.
const BAR: f32 = 32.0;
const STATUS: f32 = 24.0;
const STEPS_PER_SECOND: f32 = 180.0;
const MATERIALS: [Material; 13] = [
    game::SAND,
    game::WATER,
    game::OIL,
    game::LAVA,
    game::GUNPOWDER,
    game::STONE,
    game::WOOD,
    game::PLANT,
    game::METAL,
    game::ICE,
    game::FIRE,
    game::WALL,
    AIR,
];

/// Draws the bar of materials, and gives the one that is chosen now.
fn choose(mut chosen: Material) -> Material {
    use KeyCode::*;
    let keys = [Key1, Key2, Key3, Key4, Key5, Key6, Key7, Key8, Key9, Key0];
    let width = screen_width() / MATERIALS.len() as f32;
    for (index, material) in MATERIALS.into_iter().enumerate() {
        let button = Rect::new(index as f32 * width, 0.0, width, BAR);
        let is_clicked =
            button.contains(mouse_position().into()) && is_mouse_button_pressed(MouseButton::Left);
        if is_clicked || keys.get(index).is_some_and(|&key| is_key_pressed(key)) {
            chosen = material;
        }
        let color: Color = Powder::COLORS[usize::from(material.state)].into();
        let ink = if color.r + 2.0 * color.g > 1.4 {
            BLACK
        } else {
            WHITE
        };
        draw_rectangle(button.x, 0.0, width, BAR, color);
        draw_text(
            material.name,
            button.x + width / 10.0,
            21.0,
            (width / 3.5).min(22.0),
            ink,
        );
        if material == chosen {
            draw_rectangle_lines(button.x, 0.0, width, BAR, 6.0, WHITE);
        }
    }
    chosen
}

/// Draws the keys, and the heat of a cell.
fn status(grid: &Grid<Powder>, cell: [i64; 2]) {
    let heat = grid.field(Powder::HEAT).get(cell);
    let heat = heat.map_or(String::new(), |kelvins| format!("{} C", kelvins - 273));
    let line =
        format!("right button erases, wheel sizes the brush, C clears, R restarts    {heat}");
    draw_text(&line, 8.0, BAR + 17.0, 20.0, LIGHTGRAY);
}

async fn play() -> Result<(), Error> {
    let mut grid = scene()?;
    let [width, height] = grid.size();
    let mut image = Image::gen_image_color(width as u16, height as u16, BLACK);
    let texture = Texture2D::from_image(&image);
    texture.set_filter(FilterMode::Nearest);
    let (mut material, mut radius, mut last, mut due) = (game::SAND, 3, None, 0.0);

    while !is_key_pressed(KeyCode::Escape) {
        clear_background(BLACK);
        material = choose(material);
        radius = (radius + mouse_wheel().1.clamp(-1.0, 1.0) as i64).clamp(0, 20);
        if is_key_pressed(KeyCode::C) {
            grid = room([width, height])?;
        } else if is_key_pressed(KeyCode::R) {
            grid = scene()?;
        }

        let top = BAR + STATUS;
        let area = vec2(screen_width(), screen_height() - top).max(Vec2::ONE);
        let cells = vec2(width as f32, height as f32);
        let mouse = (Vec2::from(mouse_position()) - vec2(0.0, top)) * cells / area;
        let cell = mouse.to_array().map(|at| at.floor() as i64);
        let held = |button| is_mouse_button_down(button) || is_mouse_button_pressed(button);
        let erasing = held(MouseButton::Right);
        if mouse.y >= 0.0 && (erasing || held(MouseButton::Left)) {
            let material = if erasing { AIR } else { material };
            material.stroke(&mut grid, last.unwrap_or(cell), cell, radius)?;
            last = Some(cell);
        } else {
            last = None;
        }

        // The same speed at any frame rate.
        due += get_frame_time().min(0.1) * STEPS_PER_SECOND;
        grid.run(due as u64)?;
        due = due.fract();

        grid.view().draw(&mut image.bytes)?;
        texture.update(&image);
        let stretched = DrawTextureParams {
            dest_size: Some(area),
            ..Default::default()
        };
        draw_texture_ex(&texture, 0.0, top, WHITE, stretched);
        status(&grid, cell);
        next_frame().await;
    }
    Ok(())
}

fn window() -> Conf {
    Conf {
        window_title: "ndca sandbox".into(),
        window_width: 960,
        window_height: 540 + (BAR + STATUS) as i32,
        ..Default::default()
    }
}

#[macroquad::main(window)]
async fn main() {
    if let Err(error) = play().await {
        eprintln!("sandbox: {error}");
        std::process::exit(1);
    }
}
