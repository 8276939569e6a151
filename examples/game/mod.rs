//! The sandbox's game, apart from any window: its rule, its brush and its first scene.

use ndca::{Boundary, Error, Grid, ndca};

ndca! { pub struct Powder; @include "rules/powder.ndca" }

/// What the player can paint.
#[derive(Clone, Copy, PartialEq)]
pub struct Material {
    pub name: &'static str,
    pub state: u8,
    /// In kelvins.
    heat: i32,
}

const ROOM: i32 = 293;

const fn material(name: &'static str, state: u8, heat: i32) -> Material {
    Material { name, state, heat }
}

pub const SAND: Material = material("sand", Powder::SAND, ROOM);
pub const WATER: Material = material("water", Powder::WATER, ROOM);
pub const OIL: Material = material("oil", Powder::OIL, ROOM);
pub const LAVA: Material = material("lava", Powder::LAVA, 3000);
pub const GUNPOWDER: Material = material("powder", Powder::GUNPOWDER, ROOM);
pub const STONE: Material = material("stone", Powder::STONE, ROOM);
pub const WOOD: Material = material("wood", Powder::WOOD, ROOM);
pub const PLANT: Material = material("plant", Powder::PLANT, ROOM);
pub const METAL: Material = material("metal", Powder::METAL, ROOM);
pub const ICE: Material = material("ice", Powder::ICE, 120);
pub const FIRE: Material = material("fire", Powder::FIRE, 1800);
pub const WALL: Material = material("wall", Powder::WALL, ROOM);
pub const AIR: Material = material("erase", Powder::AIR, ROOM);

impl Material {
    /// Puts a grain of it at a cell, unless that is outside. What can move goes only into the air.
    pub fn put(self, grid: &mut Grid<Powder>, cell @ [x, y]: [i64; 2]) -> Result<(), Error> {
        let is_loose = self != AIR && Powder::WEIGHT.contains(self.state);
        if grid
            .get(cell)
            .is_none_or(|old| is_loose && old != Powder::AIR)
        {
            return Ok(());
        }
        let scatter = (x * 7919 + y * 104_729 + grid.generation() as i64 % 4096) as u32;
        let shade = scatter.wrapping_mul(scatter).wrapping_mul(0x9E37_79B9) >> 27;
        grid.set(cell, self.state)?;
        grid.field_mut(Powder::HEAT).set(cell, self.heat)?;
        grid.field_mut(Powder::LIFE)
            .set(cell, if self == FIRE { 40 } else { 0 })?;
        grid.field_mut(Powder::SHADE).set(cell, shade as i32)
    }

    /// Paints a stroke with a round brush, and leaves no gaps however long it is.
    pub fn stroke(
        self,
        grid: &mut Grid<Powder>,
        from: [i64; 2],
        to: [i64; 2],
        radius: i64,
    ) -> Result<(), Error> {
        let dabs = (to[0] - from[0]).abs().max((to[1] - from[1]).abs()).max(1);
        for dab in 0..=dabs {
            let centre = [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * dab / dabs);
            for y in -radius..=radius {
                for x in (-radius..=radius).filter(|x| x * x + y * y <= radius * (radius + 1)) {
                    self.put(grid, [centre[0] + x, centre[1] + y])?;
                }
            }
        }
        Ok(())
    }

    /// Paints a box.
    pub fn fill(
        self,
        grid: &mut Grid<Powder>,
        [left, top]: [i64; 2],
        [width, height]: [i64; 2],
    ) -> Result<(), Error> {
        let mut cells = (top..top + height).flat_map(|y| (left..left + width).map(move |x| [x, y]));
        cells.try_for_each(|cell| self.put(grid, cell))
    }
}

/// An empty room.
pub fn room(size: [usize; 2]) -> Result<Grid<Powder>, Error> {
    let mut grid = Grid::try_new(size)?;
    grid.set_boundary(Boundary::Fixed(Powder::WALL))?;
    Ok(grid)
}

/// An hourglass, a burning hut with powder in it, and lava that runs over ice into a pond.
pub fn scene() -> Result<Grid<Powder>, Error> {
    let mut room = room([320, 180])?;
    let grid = &mut room;
    WALL.stroke(grid, [6, 40], [37, 71], 1)?;
    WALL.stroke(grid, [76, 40], [45, 71], 1)?;
    SAND.fill(grid, [16, 6], [50, 26])?;

    for row in 0..26 {
        WOOD.fill(grid, [124 - row, 110 + row], [2 + 2 * row, 1])?;
    }
    WOOD.fill(grid, [104, 136], [42, 44])?;
    AIR.fill(grid, [110, 142], [30, 38])?;
    GUNPOWDER.fill(grid, [110, 170], [30, 10])?;
    LAVA.fill(grid, [122, 100], [6, 5])?;
    FIRE.fill(grid, [116, 106], [18, 12])?;

    METAL.fill(grid, [168, 140], [4, 40])?;
    STONE.fill(grid, [172, 174], [148, 6])?;
    PLANT.stroke(grid, [180, 172], [180, 166], 1)?;
    WATER.fill(grid, [172, 140], [100, 34])?;
    OIL.fill(grid, [172, 137], [30, 3])?;
    WALL.stroke(grid, [318, 42], [276, 66], 1)?;
    ICE.fill(grid, [244, 96], [34, 20])?;
    LAVA.fill(grid, [288, 10], [30, 26])?;
    Ok(room)
}
