//! `rules/powder.ndca` as one would write it in Rust.

use super::Dice;
use super::fields::{Layers, Model, Torus, cell};
use fastrand::Rng;
use ndca::{Grid, Rule, ndca};

ndca! { pub struct Powder; @include "rules/powder.ndca" }
use Powder as P;

cell!(Speck {
    heat: i16 = P::HEAT,
    life: u8 = P::LIFE,
    shade: u8 = P::SHADE
});

const WEIGHTS: [u8; 16] = [2, 0, 6, 4, 3, 5, 6, 0, 0, 0, 7, 0, 0, 1, 1, 1];
const FOLLOWS: [i32; 16] = [12, 0, 8, 24, 24, 3, 40, 10, 20, 60, 8, 6, 10, 12, 12, 8];
const LEAKS: [u8; 16] = [
    255, 255, 24, 12, 24, 24, 24, 24, 24, 12, 24, 2, 0, 0, 255, 64,
];

impl Speck {
    fn react(self, around: [Self; 4], roll: u8) -> Self {
        let flow = around
            .iter()
            .map(|cell| i32::from(cell.heat - self.heat))
            .sum::<i32>();
        let mut heat =
            self.heat + ((flow * FOLLOWS[usize::from(self.state)] + i32::from(roll)) >> 8) as i16;
        if roll < LEAKS[usize::from(self.state)] {
            heat += (293 - heat).signum();
        }
        let heat = heat.clamp(0, 4000);
        let life = match self.is_thin() {
            true => u8::from(!self.sinks(around[3])),
            false => self.life.saturating_sub(1),
        };
        let touches = |state| around.iter().any(|cell| cell.state == state);
        let (state, heat, life) = match self.state {
            P::ICE if heat > 273 && roll < 8 => (P::WATER, heat, life),
            P::WATER if heat < 268 => (P::ICE, heat, life),
            P::WATER if heat > 373 && roll < 64 => (P::STEAM, heat, 255 - roll),
            P::WATER if roll < 1 && touches(P::PLANT) => (P::PLANT, heat, life),
            P::STEAM if life == 0 && heat < 340 && roll < 2 => (P::WATER, heat, life),
            P::SAND | P::STONE if heat > 1500 => (P::LAVA, heat, life),
            P::METAL if heat > 2200 => (P::LAVA, heat, life),
            P::LAVA if heat < 1100 => (P::STONE, heat, life),
            P::WOOD | P::PLANT if heat > 600 && roll < 8 => (P::EMBER, heat, 255 - 16 * roll),
            P::EMBER if touches(P::WATER) => (P::WOOD, 400, life),
            P::EMBER if life == 0 => (P::FIRE, heat, 20),
            P::EMBER => (P::EMBER, heat.max(1000), life),
            P::OIL if heat > 480 => (P::FIRE, 1400, 30 + roll / 8),
            P::GUNPOWDER if heat > 450 => (P::FIRE, 3000, 10 + roll / 8),
            P::AIR if roll < 24 && touches(P::EMBER) => (P::FIRE, 1100, 6 + roll),
            P::FIRE if life == 0 || touches(P::WATER) => (P::SMOKE, heat, 20 + roll / 2),
            P::SMOKE if life == 0 => (P::AIR, heat, life),
            state => (state, heat, life),
        };
        Self {
            state,
            heat,
            life,
            ..self
        }
    }

    fn sinks(self, lower: Self) -> bool {
        let [upper, lower] = [self, lower].map(|cell| WEIGHTS[usize::from(cell.state)]);
        upper > lower && lower > 0
    }

    fn is_thin(self) -> bool {
        matches!(self.state, P::WATER | P::OIL)
    }

    fn is_fluid(self) -> bool {
        matches!(WEIGHTS[usize::from(self.state)], 1..=5)
    }
}

/// The draws of a block start with this one.
fn spread(block: &mut [Speck; 4], at: [usize; 2], first_draw: u64, dice: &mut impl Dice) {
    for (row, draw) in block.chunks_mut(2).zip(first_draw..) {
        let (left, right) = (row[0], row[1]);
        if left.state != right.state && left.is_fluid() && right.is_fluid() {
            let runs = |cell: Speck| cell.is_thin() && cell.life > 0;
            if runs(left)
                || runs(right)
                || !left.is_thin() && !right.is_thin() && dice.chance(at, draw, 1, 4)
            {
                row.swap(0, 1);
            }
        }
    }
}

impl Model for Speck {
    type Rule = Powder;

    fn any(rng: &mut Rng) -> Self {
        Self {
            state: rng.u8(..16),
            heat: rng.i16(0..=4000) >> rng.u8(..6),
            life: rng.u8(..) >> rng.u8(..8),
            shade: rng.u8(..32),
        }
    }

    fn step(torus: &mut Torus<Self>, generation: usize, dice: &mut impl Dice) {
        torus.crosses(|at, this, around| this.react(around, dice.random(at, 0, 256) as u8));
        torus.blocks(generation, |at, block| {
            let [a, b, c, d] = *block;
            if a.sinks(c) || b.sinks(d) {
                if a.sinks(c) && dice.chance(at, 1, 3, 4) {
                    block.swap(0, 2);
                }
                if b.sinks(d) && dice.chance(at, 2, 3, 4) {
                    block.swap(1, 3);
                }
            } else if a.sinks(b) && a.sinks(d) {
                block.swap(0, 3);
            } else if b.sinks(a) && b.sinks(c) {
                block.swap(1, 2);
            }
            spread(block, at, 3, dice);
        });
        for (turn, first_draw) in [(1, 5), (2, 7)] {
            torus.blocks(generation + turn, |at, block| {
                spread(block, at, first_draw, dice)
            });
        }
    }
}
