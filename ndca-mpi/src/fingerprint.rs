//! Tells rules apart, so that a rank that runs another build of a program is found out.

use ndca::__private::{Place, Program, Site};
use std::hash::{Hash, Hasher};

/// The neighbourhoods that a rule is tried on: this many, or as many as have this many cells.
const SAMPLES: usize = 512;
const SAMPLED_CELLS: usize = 1 << 17;

/// Sampling ends after this many failures, since each may be a loop that ran to its limit.
const FAILURES: usize = 8;

/// The rule's name, with a digest of all that messages depend on and of a sample of its results.
pub fn fingerprint(program: &Program) -> String {
    let mut digest = crc32fast::Hasher::new();
    let shape = (program.ndim, program.states, program.block, program.reach);
    (env!("CARGO_PKG_VERSION"), shape, program.reads).hash(&mut digest);
    format!("{:?}", program.packing).hash(&mut digest);
    for param in program.params {
        (param.name, param.initial, param.min, param.max).hash(&mut digest);
    }
    for Site(cause, ..) in program.sites {
        cause.hash(&mut digest);
    }

    let params: Vec<i64> = program.params.iter().map(|param| param.initial).collect();
    let mut cells = vec![0; program.offsets().count()];
    let samples = (SAMPLED_CELLS / cells.len().max(1)).clamp(1, SAMPLES);
    let (mut state, mut failures) = (0_u64, 0);
    for density in 0..samples {
        for cell in &mut cells {
            state = state.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
            let (chance, choice) = ((state >> 48) as usize, usize::from((state >> 32) as u16));
            let live_state = (1 + choice % (program.states - 1).max(1)) % program.states;
            *cell = u8::from(chance % samples < density) * live_state as u8;
        }
        let member = if program.block {
            density % cells.len()
        } else {
            0
        };
        let next = (program.cell)(&cells, &Place::origin(&params), member);
        next.hash(&mut digest);
        failures += usize::from(next.is_err());
        if failures == FAILURES {
            break;
        }
    }
    format!("{:?} (build {:08x})", program.name, digest.finish())
}
