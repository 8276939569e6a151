//! The colours of states that `@colors` leaves out.

/// Colours that are easy to tell apart, for the live states of a rule with few.
const DISTINCT: [[u8; 3]; 11] = [
    [255, 255, 255],
    [64, 144, 255],
    [255, 144, 32],
    [72, 200, 96],
    [232, 56, 64],
    [248, 224, 64],
    [168, 104, 232],
    [48, 208, 208],
    [248, 136, 192],
    [152, 104, 64],
    [136, 144, 152],
];

/// A ramp from dark to light, for a rule with many, whose states are mostly levels.
const RAMP: [[u8; 3]; 5] = [
    [24, 24, 112],
    [128, 40, 152],
    [224, 72, 88],
    [252, 168, 48],
    [255, 252, 200],
];

/// The colour of each state. State 0 is black.
pub fn colors(given: &[Option<[u8; 4]>], states: usize) -> Vec<[u8; 4]> {
    let built_in = |state: usize| {
        let [r, g, b] = match state {
            0 => [0; 3],
            _ if states <= DISTINCT.len() + 1 => DISTINCT[state - 1],
            _ => {
                let (steps, along) = (states - 2, (state - 1) * (RAMP.len() - 1));
                let (from, to, part) = (
                    RAMP[along / steps],
                    RAMP[along.div_ceil(steps)],
                    along % steps,
                );
                [0, 1, 2].map(|at| {
                    ((usize::from(from[at]) * (steps - part) + usize::from(to[at]) * part) / steps)
                        as u8
                })
            }
        };
        [r, g, b, 255]
    };
    (0..states)
        .map(|state| {
            given
                .get(state)
                .copied()
                .flatten()
                .unwrap_or_else(|| built_in(state))
        })
        .collect()
}
