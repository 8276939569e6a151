//! Plans that no planner would choose, so that small grids take every path that large ones do.

use fastrand::Rng;
use ndca::__private::internal::{Fold, Plan, Wave};

/// `plan`, with every choice made at random.
pub fn random_plan(rng: &mut Rng, ndim: usize, mut plan: Plan) -> Plan {
    plan.fold = Fold {
        axis: if rng.bool() {
            ndim - 1
        } else {
            rng.usize(..ndim)
        },
        strip: [1, 2, 3, 4, 7, 12, 40][rng.usize(..7)],
    };
    for axis in 0..ndim {
        plan.tile[axis] = rng.u32(..3);
        plan.piece[axis] = rng.i64(1..=12 / ndim as i64);
    }
    plan.run = [rng.usize(1..4), rng.usize(1..5)];
    plan.horizon = rng.u32(1..5);
    (plan.is_thin, plan.patience) = (rng.bool(), rng.f64() * 3.0);
    // A block rule's plan never steps a plain part apart, but it could.
    plan.apart = [[0, 2, i64::MAX][rng.usize(..3)], 0];
    (plan.spell, plan.crowd) = (rng.u32(1..6), [0.0, 0.5, 1.0][rng.usize(..3)]);
    plan.leg = rng.u32(1..8);
    plan.box_share = [0.0, 0.01][rng.usize(..2)];
    plan.wave = rng.bool().then(|| Wave {
        block: std::array::from_fn(|axis| rng.i64(0..6) * i64::from(axis < ndim)),
        depth: rng.u32(2..6),
    });
    plan.threads = 1000;
    plan.apron = rng.bool();
    plan
}
