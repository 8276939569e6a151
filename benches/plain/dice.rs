//! Random numbers for the plain loops: quick ones to time them, or those of `ndca` to compare their cells.

/// A source of random numbers. It is told which cell asks, and which draw of the rule this is.
pub trait Dice {
    fn random(&mut self, at: [usize; 2], draw: u64, n: u32) -> u32;
    fn chance(&mut self, at: [usize; 2], draw: u64, a: u32, b: u32) -> bool;
    #[allow(dead_code, reason = "few rules swap")]
    fn priority(&mut self, at: [usize; 2], draw: u64) -> u8;
}

impl Dice for fastrand::Rng {
    fn random(&mut self, _: [usize; 2], _: u64, n: u32) -> u32 {
        self.u32(..n)
    }

    fn chance(&mut self, _: [usize; 2], _: u64, a: u32, b: u32) -> bool {
        self.u32(..b) < a
    }

    fn priority(&mut self, _: [usize; 2], _: u64) -> u8 {
        self.u8(1..)
    }
}
