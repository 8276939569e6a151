//! Turns the phases that a rule has written into plain ones, which the back ends take one by one.
//!
//! | What is written | Becomes | Module |
//! |---|---|---|
//! | `@phase swap` | three phases, with scratch fields between them | `swap` |
//! | `@scratch` | a constant until it is written, and a layer from there to its last use | `scratch` |
//! | a wide sum under `@regroup` | a transform before its phase, which leaves the sum in a scratch field | `regroup` |

mod regroup;
mod scratch;
mod swap;

use crate::automaton::{Automaton, Phase};
use crate::ir::Offset;

/// A phase as it is written.
pub enum Written {
    Plain(Phase),
    /// Its outputs are one more than the index of its proposal among these offsets, or 0; and then its priority.
    Swap(Phase, Vec<Offset>),
}

/// Gives an automaton its phases.
pub fn arrange(automaton: &mut Automaton, written: Vec<Written>, regroups: bool) {
    swap::expand(automaton, written);
    scratch::settle(automaton);
    if regroups {
        regroup::transform(automaton);
    }
}
