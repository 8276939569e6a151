//! What an expert would write in place of `benches/papers/wildfire.ndca`: a list of the cells that burn.

const FUEL: u8 = 1;
const BURNING: u8 = 2;
const BURNT: u8 = 3;

/// The maps of a square.
pub struct Land {
    pub side: usize,
    pub height: Vec<f32>,
    pub wind: Vec<f32>,
    pub heading: Vec<f32>,
}

impl Land {
    /// Spreads a fire from the cells that burn at first, for too few `steps` to reach the rim.
    pub fn burn(&self, cells: &mut [u8], first: &[usize], steps: u32) {
        let (mut front, mut next, mut random) =
            (first.to_vec(), Vec::new(), 88_172_645_463_325_252_u64);
        for _ in 0..steps {
            for from in front.drain(..) {
                cells[from] = BURNT;
                for [x, y] in [
                    [-1, -1],
                    [0, -1],
                    [1, -1],
                    [-1, 0],
                    [1, 0],
                    [-1, 1],
                    [0, 1],
                    [1, 1],
                ] {
                    let to = from.wrapping_add_signed(x + y * self.side as isize);
                    if cells[to] != FUEL {
                        continue;
                    }
                    let (length, wind, (sin, cos)) = (
                        ((x * x + y * y) as f32).sqrt(),
                        self.wind[to],
                        self.heading[to].sin_cos(),
                    );
                    let along = (x as f32 * cos + y as f32 * sin) / length;
                    let slope = ((self.height[to] - self.height[from]) / (5.0 * length))
                        .atan()
                        .to_degrees();
                    let chance =
                        0.58 * (0.045 * wind + 0.131 * wind * (along - 1.0) + 0.078 * slope).exp();
                    random ^= random << 13;
                    random ^= random >> 7;
                    random ^= random << 17;
                    if ((random >> 40) as f32) < chance * 16_777_216.0 {
                        cells[to] = BURNING;
                        next.push(to);
                    }
                }
            }
            std::mem::swap(&mut front, &mut next);
        }
    }
}
