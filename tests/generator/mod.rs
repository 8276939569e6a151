//! The random generator, one cell at a time, written from its description in `docs/games.md`.

#[path = "../mixer/mod.rs"]
mod mixer;

use mixer::{G, K, mix};

/// One draw of one cell.
pub struct Draw {
    /// The sum whose mix is `word(0)`.
    start: u64,
    x: i64,
}

impl Draw {
    pub fn new(seed: u64, generation: u64, position: &[i64], draw: u64, round: u64) -> Self {
        let time = mix(mix(seed.wrapping_add(G)).wrapping_add(generation.wrapping_mul(G)));
        let mut key = time.wrapping_add(K[0].wrapping_mul(position[0].div_euclid(64) as u64));
        for (factor, &coordinate) in K.iter().zip(position).skip(1) {
            key = key.wrapping_add(factor.wrapping_mul(coordinate as u64));
        }
        Self {
            start: mix(key).wrapping_add(((round << 40) + (draw << 16) + 1).wrapping_mul(G)),
            x: position[0],
        }
    }

    pub fn word(&self, index: u64) -> u64 {
        mix(self.start.wrapping_add(index.wrapping_mul(G)))
    }

    fn bit(&self, index: u64) -> u64 {
        self.word(index) >> self.x.rem_euclid(64) & 1
    }

    pub fn random(&self, n: u64) -> u64 {
        let width = u64::from(64 - (n - 1).leading_zeros());
        let number = |attempt| (0..width).map(|i| self.bit(attempt * width + i) << i).sum();
        (0..).map(number).find(|&number| number < n).unwrap()
    }

    #[allow(dead_code, reason = "few rules swap")]
    pub fn priority(&self) -> u8 {
        let x = self.x.rem_euclid(64) as u64;
        ((self.word(x / 8) >> (8 * (x % 8))) as u8).max(1)
    }

    pub fn chance(&self, a: u64, b: u64) -> bool {
        let fraction = (0..64).fold(0, |high, index| high << 1 | self.bit(index));
        u128::from(fraction) < (u128::from(a) << 64) / u128::from(b)
    }
}
