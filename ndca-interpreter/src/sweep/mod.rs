//! Runs a sweep on a batch of columns at once, so that each instruction works on many vectors and choosing it costs little.
//!
//! A box is cut into stretches as a compiled kernel's is, only shorter. Each member of a batch is the runtime's own walk down one column of one
//! stretch, and has its own vector in each register. They take their rows in step, so delay lines and running sums need no special care, and
//! an `Int` is the same for all. A test of any cell looks at the whole batch.
//!
//! | Question | Module |
//! |---|---|
//! | What is settled when the rule is loaded? | `plan` |
//! | How is a box cut into batches, and each one walked? | `machine` |
//! | Where are the values? | `registers` |
//! | What does each instruction do? | `integers`, `arithmetic`, `gates`, `memory`, `tables`, `calls`, `sums` and `draws` |

/// The [`Handler`] with this body. It has the kernel's instruction set.
macro_rules! handler {
    (|$machine:ident, $step:pat_param| $body:expr) => {
        |$machine: &mut $crate::sweep::machine::Machine<'_, S>, $step: &$crate::code::Step| {
            let simd = $machine.simd;
            simd.vectorize(
                #[inline(always)]
                || $body,
            )
        }
    };
}

/// Binds the members of a step's operation, which must have this form.
macro_rules! unpack {
    ($form:pat = $step:expr) => {
        let $crate::code::Action::Do($form) = $step.action else {
            unreachable!("a handler gets its own steps")
        };
    };
}

/// Evaluates `body` with `L` as the lanes of a width and `M` as their mask. The second form has only the widths of a layer.
macro_rules! by_width {
    ($width:expr, $L:ident, $M:ident => $body:expr) => {
        by_width!(@ $width, $L, $M => $body; 1 L8 M8, 2 L16 M16, 4 L32 M32, 8 L64 M64)
    };
    (stored $width:expr, $L:ident => $body:expr) => {
        by_width!(@ $width, $L, _M => $body; 1 L8 M8, 2 L16 M16, 4 L32 M32)
    };
    (@ $width:expr, $L:ident, $M:ident => $body:expr; $($bytes:literal $lanes:ident $mask:ident),+) => {
        match $width.0 {
            $($bytes => {
                #[allow(unused_imports, reason = "a body may need only one")]
                use ndca_runtime::kernel::{$lanes as $L, $mask as $M};
                $body
            })+
            _ => unreachable!("the kernel IR has no such width"),
        }
    };
}

/// Evaluates `body` with `N` as a number of dimensions.
macro_rules! by_ndim {
    ($ndim:expr, $N:ident => $body:expr) => {
        by_ndim!(@ $ndim, $N => $body; 1 2 3 4 5 6)
    };
    (@ $ndim:expr, $N:ident => $body:expr; $($each:literal)+) => {
        match $ndim {
            $($each => {
                const $N: usize = $each;
                $body
            })+
            _ => unreachable!("a rule has up to six dimensions"),
        }
    };
}

mod arithmetic;
mod calls;
mod draws;
mod gates;
mod integers;
mod machine;
mod memory;
mod plan;
mod registers;
mod sums;
mod tables;

use crate::code::{Action, Step};
use crate::link::Module;
use machine::{Machine, Room};
use ndca_core::kir::{self, Op, Type};
use ndca_runtime::kernel::Sweep;
use ndca_runtime::simd::{Isa, Task};
use plan::Plan;
use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// What carries out one kind of step.
type Handler<S> = for<'a> fn(&mut Machine<'a, S>, &Step);

/// A sweep, ready to run on any thread.
pub struct Kernel {
    module: Arc<Module>,
    /// Its plan; and another for ternary logic, if it has gates.
    plain: Plan,
    ternary: Option<Plan>,
    /// The [`Room`]s that are not in use.
    rooms: Mutex<Vec<Box<dyn Any + Send>>>,
}

impl Kernel {
    pub fn new(sweep: &kir::Sweep, module: Arc<Module>) -> Self {
        Self {
            module,
            plain: Plan::new(sweep, false),
            ternary: (sweep.declarations.cells.planes).map(|_| Plan::new(sweep, true)),
            rooms: Mutex::default(),
        }
    }

    /// Does a sweep, and tells whether any real cell failed.
    pub fn sweep(&self, sweep: Sweep<'_>) -> bool {
        sweep.instruction_set().run(Run(self, sweep))
    }
}

struct Run<'k, 'a>(&'k Kernel, Sweep<'a>);

impl Task for Run<'_, '_> {
    fn run<S: Isa>(self, simd: S) -> bool {
        let Self(kernel, sweep) = self;
        let plan = (kernel.ternary.as_ref().filter(|_| S::TERNARY)).unwrap_or(&kernel.plain);
        let rooms = || kernel.rooms.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = rooms().pop().and_then(|room| room.downcast().ok());
        let mut room: Box<Room<S>> = spare.unwrap_or_else(|| {
            let handlers = plan.code.steps.iter().map(|step| handler(step, plan));
            Box::new(Room::new(simd, plan, handlers.collect()))
        });
        let failed = machine::run(simd, (plan, &kernel.module), &mut room, sweep);
        rooms().push(room);
        failed
    }
}

fn handler<S: Isa>(step: &Step, plan: &Plan) -> Handler<S> {
    let Action::Do(op) = step.action else {
        return |_, _| {};
    };
    let is_int = |registers: &[crate::code::Register]| {
        registers
            .iter()
            .all(|it| matches!(it.ty, Type::Int | Type::Table))
    };
    match op {
        Op::Call(..) | Op::CallInColumn { .. } | Op::CallInRows(..) | Op::RowBit(_) => {
            calls::handler(op, plan)
        }
        Op::Lay(_)
        | Op::Convolve { .. }
        | Op::Weigh(..)
        | Op::Runs(..)
        | Op::Total { .. }
        | Op::Multiply(..) => sums::handler(op, step, plan),
        Op::Load(_) | Op::Gather(_) | Op::Store(_) | Op::Deal(_) | Op::Collect { .. } => {
            memory::handler(op, step, plan)
        }
        Op::Draw(_) | Op::DrawUnder(_) => draws::handler(op, plan),
        Op::Gate(table, _) => gates::handler(table),
        Op::Clear(array) => registers::handler(op, plan.arrays[array.0].0),
        _ if is_int(&step.operands) && is_int(&step.results) => integers::handler(op),
        Op::Fetch(_) | Op::LookUp(..) | Op::Shuffle { .. } => tables::handler(op, step),
        Op::Put(_) => registers::handler(op, step.operands[1].ty),
        Op::Copy | Op::Variable | Op::Splat(_) | Op::Get(_) => {
            registers::handler(op, step.results[0].ty)
        }
        _ => arithmetic::handler(op, step),
    }
}
