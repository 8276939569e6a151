//! The rules of `rules/models` as one would write them in Rust, with each parameter at its first value.

use super::Dice;
use std::sync::LazyLock;

/// One cell of a torus that has been copied with a border.
pub struct Cell<'a, D> {
    cells: &'a [u8],
    index: usize,
    width: isize,
    at: [usize; 2],
    generation: usize,
    dice: &'a mut D,
}

impl<D: Dice> Cell<'_, D> {
    fn get(&self, [x, y]: [isize; 2]) -> u8 {
        self.cells[self.index.wrapping_add_signed(y * self.width + x)]
    }

    fn count(&self, offsets: &[[isize; 2]], wanted: impl Fn(u8) -> bool) -> usize {
        offsets
            .iter()
            .filter(|&&offset| wanted(self.get(offset)))
            .count()
    }

    fn random(&mut self, draw: u64, n: u32) -> u32 {
        self.dice.random(self.at, draw, n)
    }

    fn waits(&self) -> bool {
        (self.at[0] + self.at[1] + self.generation) % 2 == 1
    }
}

/// A rule as a function of one cell.
pub trait Model {
    const RADIUS: usize = 1;

    fn next(cell: &mut Cell<'_, impl Dice>) -> u8;

    /// Takes a square torus through one generation.
    fn step(cells: &mut [u8], generation: usize, dice: &mut impl Dice) {
        let (side, radius) = (cells.len().isqrt(), Self::RADIUS);
        let (width, mut old) = (side + 2 * radius, Vec::new());
        for y in 0..width {
            let row = &cells[(y + side - radius) % side * side..][..side];
            [&row[side - radius..], row, &row[..radius]]
                .iter()
                .for_each(|part| old.extend_from_slice(part));
        }
        for (y, row) in cells.chunks_mut(side).enumerate() {
            for (x, next) in row.iter_mut().enumerate() {
                let (index, width) = ((y + radius) * width + x + radius, width as isize);
                *next = Self::next(&mut Cell {
                    cells: &old,
                    index,
                    width,
                    at: [x, y],
                    generation,
                    dice,
                });
            }
        }
    }
}

const HERE: [isize; 2] = [0, 0];
/// North, east, south and west.
const SIDES: [[isize; 2]; 4] = [[0, -1], [1, 0], [0, 1], [-1, 0]];
const AROUND: [[isize; 2]; 8] = [
    [-1, -1],
    [0, -1],
    [1, -1],
    [-1, 0],
    [1, 0],
    [-1, 1],
    [0, 1],
    [1, 1],
];

/// The offsets whose squared length is in a range.
fn ring(lengths: std::ops::RangeInclusive<isize>) -> Vec<[isize; 2]> {
    let square = (-7..=7).flat_map(|y| (-7..=7).map(move |x| [x, y]));
    square
        .filter(|[x, y]| lengths.contains(&(x * x + y * y)))
        .collect()
}

/// `boltzmann.ndca`, for each energy up to 8.
const fn boltzmann(temperature: u64) -> [u32; 9] {
    let (mut odds, mut energy) = ([0; 9], 0);
    while energy < 9 {
        let x = energy as u64 * 65536 * 1000 / temperature;
        let (mut total, mut term, mut n) = (0, 65536, 1);
        while term > 0 {
            (total, term, n) = (total + term, term * x / (n * 65536), n + 1);
        }
        (odds[energy], energy) = ((65536 * 65536 / total) as u32, energy + 1);
    }
    odds
}

pub struct Ising;

impl Model for Ising {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        const ODDS: [u32; 9] = boltzmann(2269);
        let spin = cell.get(HERE);
        if cell.waits() {
            return spin;
        }
        let alike = cell.count(&SIDES, |other| other == spin);
        spin ^ u8::from(alike < 3 || cell.random(0, 65536) < ODDS[4 * alike - 8])
    }
}

pub struct Potts;

impl Model for Potts {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        const ODDS: [u32; 9] = boltzmann(900);
        let spin = cell.get(HERE);
        if cell.waits() {
            return spin;
        }
        let other = (spin + 1 + cell.random(0, 2) as u8) % 3;
        let [old, new] = [spin, other].map(|spin| cell.count(&SIDES, |side| side == spin));
        if old <= new || cell.random(1, 65536) < ODDS[old - new] {
            other
        } else {
            spin
        }
    }
}

pub struct Gas;

impl Model for Gas {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        let sources = [[0, 1], [1, 1], [1, 0], [0, -1], [-1, -1], [-1, 0]];
        let coming = (0..6).fold(0, |bits, way| bits | cell.get(sources[way]) & 1 << way);
        match coming {
            9 | 18 | 36 if cell.dice.chance(cell.at, 0, 1, 2) => (coming << 1 | coming >> 5) & 63,
            9 | 18 | 36 => (coming >> 1 | coming << 5) & 63,
            21 | 42 => 63 - coming,
            _ => coming,
        }
    }
}

pub struct Gridlock;

impl Model for Gridlock {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        let (moving, [x, y]) = (
            1 + cell.generation as u8 % 2,
            SIDES[1 + cell.generation % 2],
        );
        match cell.get(HERE) {
            0 if cell.get([-x, -y]) == moving => moving,
            car if car == moving && cell.get([x, y]) == 0 => 0,
            same => same,
        }
    }
}

pub struct Outbreak;

impl Model for Outbreak {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        if cell.get(HERE) > 0 {
            return (cell.get(HERE) + 1) % 38;
        }
        let contacts = cell.count(&AROUND, |other| (1..=7).contains(&other));
        let escape = (0..contacts).fold(1000, |escape, _| escape * 920 / 1000);
        u8::from(contacts > 0 && cell.random(0, 1000) >= escape)
    }
}

pub struct Ants;

impl Model for Ants {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        let colour = (cell.get(HERE) / 5) ^ u8::from(!cell.get(HERE).is_multiple_of(5));
        let arrives = |&way: &u8| {
            let from = cell.get(SIDES[usize::from(way ^ 2)]);
            !from.is_multiple_of(5) && (from % 5 + from / 5 * 2) % 4 == way
        };
        5 * colour + (0..4).find(arrives).map_or(0, |way| 1 + way)
    }
}

pub struct Avalanche;

impl Model for Avalanche {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        cell.get(HERE) % 4 + cell.count(&SIDES, |grains| grains >= 4) as u8
    }
}

pub struct Distance;

impl Model for Distance {
    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        let through = |[x, y]: [isize; 2]| {
            cell.get([x, y])
                .saturating_add(2 + u8::from(x != 0 && y != 0))
        };
        match cell.get(HERE) {
            fixed @ (0 | 255) => fixed,
            _ => AROUND.into_iter().map(through).fold(254, u8::min),
        }
    }
}

pub struct Lamps;

impl Model for Lamps {
    const RADIUS: usize = 12;

    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        if let fixed @ (1 | 2) = cell.get(HERE) {
            return fixed;
        }
        let light = |[x, y]: [isize; 2]| {
            let far = (1..=12).find(|far| matches!(cell.get([x * far, y * far]), 1 | 2))?;
            (cell.get([x * far, y * far]) == 2).then_some(15 - far as u8)
        };
        SIDES.into_iter().filter_map(light).max().unwrap_or(0)
    }
}

pub struct Rings;

impl Model for Rings {
    const RADIUS: usize = 7;

    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        static SHAPES: LazyLock<[Vec<[isize; 2]>; 2]> =
            LazyLock::new(|| [ring(1..=12), ring(21..=56)]);
        match SHAPES
            .each_ref()
            .map(|shape| 1000 * cell.count(shape, |state| state == 1) / shape.len())
        {
            [_, 120..=150] => 0,
            [430..=550, _] => 1,
            [100..=280, _] | [_, 350..=500 | 750..=850] => 0,
            [_, 210..=220] => 1,
            _ => cell.get(HERE),
        }
    }
}

pub struct Spots;

impl Model for Spots {
    const RADIUS: usize = 6;

    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        static SHAPES: LazyLock<[Vec<[isize; 2]>; 2]> =
            LazyLock::new(|| [ring(0..=6), ring(7..=42)]);
        let [near, far] = SHAPES
            .each_ref()
            .map(|shape| cell.count(shape, |state| state == 1));
        if 100 * near == 24 * far {
            cell.get(HERE)
        } else {
            u8::from(100 * near > 24 * far)
        }
    }
}

pub struct Dilemma;

impl Model for Dilemma {
    const RADIUS: usize = 2;

    fn next(cell: &mut Cell<'_, impl Dice>) -> u8 {
        let (mut best, mut winner) = (-1, 0);
        for [x, y] in (-1..=1).flat_map(|y| (-1..=1).map(move |x| [x, y])) {
            let helpers = cell.get([x, y])
                + AROUND
                    .iter()
                    .map(|[u, v]| cell.get([x + u, y + v]))
                    .sum::<u8>();
            let score = i32::from(helpers) * if cell.get([x, y]) == 0 { 185 } else { 100 };
            if score > best {
                (best, winner) = (score, cell.get([x, y]));
            }
        }
        winner
    }
}
