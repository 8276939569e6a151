//! What a game would write in place of `benches/worlds/side_world.ndca`: one struct a cell, changed in place, with a dirty box
//! for each chunk. It does the same kind of work, but its cells differ.

/// The side of a chunk. Those of the world are multiples of it.
const CHUNK: usize = 64;

const AIR: u8 = 0;
const EMBER: u8 = 11;
const WATER: u8 = 19;
const FIRE: u8 = 23;
const SMOKE: u8 = 24;
const FUMES: u8 = 26;
const BLAST: u8 = 27;

const SOLID: i32 = 0;
const GRAIN: i32 = 1;
const LIQUID: i32 = 2;
const GAS: i32 = 3;

/// For each material: follows, dims, glows, hard, hot, above, cold, below, weight and kind.
#[rustfmt::skip]
const MATERIALS: [[i32; 10]; 28] = [
    [12,  3,   0,   4, 4000,  0,    0,  0, 2, GAS],
    [ 0, 60,   0, 255, 4000,  1,    0,  1, 0, SOLID],
    [ 8, 24,   0,  14, 1900, 22,    0,  2, 0, SOLID],
    [ 6, 16,   0,   7, 1900, 22,    0,  3, 0, SOLID],
    [ 4, 24,   0,  30, 2500, 22,    0,  4, 0, SOLID],
    [10, 16,   0,   8,  600, 11,    0,  5, 0, SOLID],
    [20,  8,   0,   5,  450, 23,    0,  6, 0, SOLID],
    [60, 40,   0,  60, 2200, 22,    0,  7, 0, SOLID],
    [ 6,  5,   0,   8,  300, 19,    0,  8, 0, SOLID],
    [ 6,  3,   0,   5, 2400, 22,    0,  9, 0, SOLID],
    [ 0,  3, 250,   5, 4000, 10,    0, 10, 0, SOLID],
    [10,  8, 150,   5, 4000, 11,    0, 11, 0, SOLID],
    [40, 16,   0,   0,  450, 27,    0, 12, 0, SOLID],
    [ 8, 16,   0,   6, 1500,  9,    0, 13, 8, GRAIN],
    [ 8, 16,   0,   8, 1900, 22,    0, 14, 9, GRAIN],
    [ 6,  8,   0,   4,  300, 19,    0, 15, 3, GRAIN],
    [10, 24,   0,   8,  700, 11,    0, 16, 8, GRAIN],
    [40, 16,   0,   4,  450, 23,    0, 17, 8, GRAIN],
    [ 8, 12,   0,   6, 1100, 22,    0, 18, 8, GRAIN],
    [24,  5,   0,  10,  373, 25,  268,  8, 5, LIQUID],
    [24, 10,   0,   6,  480, 23,    0, 20, 4, LIQUID],
    [24,  5,  90,  10,  420, 26,    0, 21, 6, LIQUID],
    [ 3,  8, 220,  20, 4000, 22, 1000,  2, 7, LIQUID],
    [12,  3, 230,   4, 4000, 23,    0, 23, 1, GAS],
    [12,  6,   0,   4, 4000, 24,    0, 24, 1, GAS],
    [ 8,  4,   0,   4, 4000, 25,  300, 19, 1, GAS],
    [ 8,  4,   0,   4,  500, 23,    0, 26, 1, GAS],
    [ 0,  3, 254, 255, 4000, 27,    0, 27, 0, SOLID],
];

#[derive(Clone, Copy, PartialEq)]
struct Cell {
    material: u8,
    life: u8,
    speed: u8,
    /// The last step in which it moved.
    tick: u8,
    heat: u16,
}

/// The first column and row of a box, and its last.
type Dirty = [usize; 4];
const CLEAN: Dirty = [usize::MAX, usize::MAX, 0, 0];

#[derive(Clone)]
pub struct ChunkedWorld {
    size: [usize; 2],
    cells: Vec<Cell>,
    light: Vec<u8>,
    now: Vec<Dirty>,
    next: Vec<Dirty>,
    tick: u8,
    random: u64,
    burned: Vec<[u32; 2]>,
}

impl ChunkedWorld {
    pub fn new(size: [usize; 2], materials: &[u8], light: Vec<u8>) -> Self {
        let (chunks, cell) = (size[0] / CHUNK * (size[1] / CHUNK), |&material| Cell {
            material,
            life: 0,
            speed: 0,
            tick: 0,
            heat: 293,
        });
        Self {
            size,
            cells: materials.iter().map(cell).collect(),
            light,
            now: vec![CLEAN; chunks],
            next: vec![CLEAN; chunks],
            tick: 0,
            random: 88_172_645_463_325_252,
            burned: Vec::new(),
        }
    }

    /// Has the next step visit a cell and its neighbours, but for those at the rim.
    #[inline]
    fn wake(&mut self, [x, y]: [usize; 2]) {
        let [left, top, right, bottom] = [
            x.max(2) - 1,
            y.max(2) - 1,
            (x + 1).min(self.size[0] - 2),
            (y + 1).min(self.size[1] - 8),
        ];
        for row in top / CHUNK..bottom / CHUNK + 1 {
            for column in left / CHUNK..right / CHUNK + 1 {
                let (dirty, [x, y]) = (
                    &mut self.next[row * (self.size[0] / CHUNK) + column],
                    [column * CHUNK, row * CHUNK],
                );
                *dirty = [
                    dirty[0].min(left.max(x)),
                    dirty[1].min(top.max(y)),
                    dirty[2].max(right.min(x + CHUNK - 1)),
                    dirty[3].max(bottom.min(y + CHUNK - 1)),
                ];
            }
        }
    }

    pub fn set(&mut self, [x, y]: [usize; 2], material: u8) {
        self.cells[y * self.size[0] + x].material = material;
        self.wake([x, y]);
    }

    pub fn step(&mut self) {
        std::mem::swap(&mut self.now, &mut self.next);
        self.tick = self.tick.wrapping_add(1);
        self.burned.clear();
        for chunk in (0..self.now.len()).rev() {
            if self.now[chunk][2] > 0 {
                let [left, top, right, bottom] = std::mem::replace(&mut self.now[chunk], CLEAN);
                (top..bottom + 1)
                    .rev()
                    .for_each(|y| (left..right + 1).for_each(|x| self.visit([x, y])));
            }
        }
    }

    #[inline]
    fn visit(&mut self, [x, y]: [usize; 2]) {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        let (width, roll) = (self.size[0], (self.random & 255) as i32);
        let at = y * width + x;
        let (old, near) = (self.cells[at], [at - width, at - 1, at + 1, at + width]);
        let [follows, dims, glows, ..] = MATERIALS[usize::from(old.material)];
        let (lights, near) = (near.map(|at| self.light[at]), near.map(|at| self.cells[at]));

        let mut heat = i32::from(old.heat);
        heat += ((near.iter().map(|cell| i32::from(cell.heat)).sum::<i32>() - 4 * heat) * follows
            + roll)
            >> 8;
        heat += if roll < 64 {
            (293 - heat).clamp(-1, 1)
        } else {
            0
        };
        let dimmed = (i32::from(lights.into_iter().fold(0, u8::max)) - dims).max(glows) as u8;
        let light = if old.material == AIR && lights[0] == 255 {
            255
        } else {
            dimmed
        };
        let mut cell = Cell {
            heat: heat.clamp(0, 4000) as u16,
            life: old.life.saturating_sub(1),
            ..old
        };
        let is_busy = std::mem::replace(&mut self.light[at], light) != light || cell.heat != 293;
        if react(&mut cell, &near, roll) {
            self.burned.push([x as u32, y as u32]);
        }
        let is_busy = is_busy || cell != old;

        let to = self.destination(&mut cell, at);
        if to != at {
            self.cells[at] = std::mem::replace(
                &mut self.cells[to],
                Cell {
                    tick: self.tick,
                    ..cell
                },
            );
            self.wake([to % width, to / width]);
        } else {
            self.cells[at] = cell;
        }
        if is_busy || to != at {
            self.wake([x, y]);
        }
    }

    /// Where a cell moves to.
    #[inline]
    fn destination(&self, cell: &mut Cell, at: usize) -> usize {
        let ([.., weight, kind], width) = (MATERIALS[usize::from(cell.material)], self.size[0]);
        if kind == SOLID || cell.material == AIR || cell.tick == self.tick {
            return at;
        }
        let (way, is_air) = (
            if self.random & 256 == 0 {
                1
            } else {
                usize::MAX
            },
            |&at: &usize| self.cells[at].material == AIR,
        );
        if kind == GAS {
            return [at - width, at.wrapping_add(way)]
                .into_iter()
                .find(is_air)
                .unwrap_or(at);
        }
        let fall = (1..(usize::from(cell.speed) + 2).min(7))
            .take_while(|rows| is_air(&(at + rows * width)))
            .count();
        cell.speed = fall as u8;
        if fall > 0 {
            return at + fall * width;
        }
        let sinks = |&at: &usize| {
            let [.., other, kind] = MATERIALS[usize::from(self.cells[at].material)];
            weight > other && other > 0 && kind != GRAIN
        };
        let (below, sideways) = (at + width, [at.wrapping_add(way), at.wrapping_sub(way)]);
        let down = [below, below.wrapping_add(way), below.wrapping_sub(way)]
            .into_iter()
            .find(sinks);
        down.or_else(|| sideways.into_iter().filter(|_| kind == LIQUID).find(sinks))
            .unwrap_or(at)
    }
}

/// Changes a cell's material, and tells whether it has caught fire.
#[inline]
fn react(cell: &mut Cell, near: &[Cell; 4], roll: i32) -> bool {
    let [_, _, _, hard, hot, above, cold, below, ..] = MATERIALS[usize::from(cell.material)];
    let force = near
        .iter()
        .map(|cell| {
            if cell.material == BLAST {
                i32::from(cell.life)
            } else {
                0
            }
        })
        .fold(0, i32::max);
    match cell.material {
        BLAST => (cell.material, cell.heat, cell.life) = (FIRE, 1200, 8),
        material if force > hard && material != FIRE => {
            (cell.material, cell.life) = (BLAST, (force - hard) as u8)
        }
        _ if i32::from(cell.heat) > hot && roll < 64 => {
            (cell.material, cell.life) = (above as u8, 255 - roll as u8);
            if matches!(cell.material, FIRE | EMBER) {
                (cell.heat, cell.life) = (1400, 20 + roll as u8);
                return true;
            }
        }
        _ if i32::from(cell.heat) < cold && roll < 16 => cell.material = below as u8,
        EMBER if cell.life == 0 => (cell.material, cell.life) = (FIRE, 20),
        EMBER => cell.heat = cell.heat.max(1200),
        FIRE if cell.life == 0 || near.iter().any(|cell| cell.material == WATER) => {
            (cell.material, cell.life) = (SMOKE, 20 + (roll / 2) as u8)
        }
        SMOKE | FUMES if cell.life == 0 => cell.material = AIR,
        _ => {}
    }
    false
}
