//! Cuts a box into batches of walks, and takes each batch through the sections of a sweep.

use super::Handler;
use super::draws::Draws;
use super::plan::Plan;
use super::registers::Registers;
use crate::code::{Action, Register};
use crate::link::Module;
use crate::scalar;
use ndca_core::kir::{LINE, Section, Type};
use ndca_runtime::kernel::{Blocks, L32, Memo, Place, Strides, Sweep, Traversal, Walk};
use ndca_runtime::simd::Isa;
use ndca_runtime::storage::Layers;
use std::sync::Arc;

/// All that one thread needs for a sweep, which it keeps for the next.
pub struct Room<S: Isa> {
    handlers: Arc<[Handler<S>]>,
    pub registers: Registers<S>,
    /// The registers of `Int`s: the constants, and from `first_int` on the rest.
    ints: Vec<i64>,
    first_int: usize,
    /// Each array of `Int`s, and each walk's own copy of one that is a buffer.
    pub arrays: Vec<Vec<i64>>,
    pub buffers: Vec<Vec<Vec<i64>>>,
    /// The bytes of each table that is no constant.
    pub tables: Vec<Vec<u8>>,
    /// For each column beside the walks' own and for each walk, where its top is read; and where each walk's is written.
    tops: Vec<usize>,
    pub written: Vec<usize>,
    pub blocks: Vec<Blocks>,
    pub draws: Draws<S>,
    pub floats: Vec<L32<S>>,
    pub values: Vec<i64>,
    pub scalars: scalar::Room,
}

/// A sweep that is being run.
pub struct Machine<'a, S: Isa> {
    pub simd: S,
    pub plan: &'a Plan,
    pub module: &'a Module,
    pub room: &'a mut Room<S>,
    pub source: &'a dyn Layers,
    pub target: &'a mut dyn Layers,
    pub memos: &'a mut [Memo],
    /// The batch, the longest first. Those that are done with their rows are dropped.
    pub walks: Vec<Walk<'a, S>>,
    /// How many it had at first.
    size: usize,
    pub strides: Strides,
    /// The distance from row to row in the layers that are read, and in those that are written.
    pub pitches: [usize; 2],
    pub row: isize,
    /// One that is right for the current row.
    pub place: Place<'a>,
    pub places: Vec<Place<'a>>,
    pub failed: bool,
}

/// The most walks of a batch.
fn most_walks<S: Isa>(plan: &Plan) -> usize {
    plan.vectors * (LINE / S::BYTES)
}

impl<S: Isa> Room<S> {
    pub fn new(simd: S, plan: &Plan, handlers: Arc<[Handler<S>]>) -> Self {
        let file = |ty| plan.code.files.get(&ty).cloned().unwrap_or_default();
        let (ints, walks) = (file(Type::Int), most_walks::<S>(plan));
        let array = |&(ty, len): &(Type, usize)| vec![0; if ty == Type::Int { len } else { 0 }];
        let buffers = plan.arrays.iter().zip(&plan.is_buffer);
        Self {
            handlers,
            registers: Registers::new(simd, &plan.code, walks),
            first_int: ints.uniform.len(),
            ints: [ints.uniform, vec![0; ints.slots]].concat(),
            arrays: plan.arrays.iter().map(array).collect(),
            buffers: Vec::from_iter(
                buffers.map(|(it, &is_buffer)| vec![array(it); walks * usize::from(is_buffer)]),
            ),
            tables: vec![Vec::new(); file(Type::Table).slots],
            tops: Vec::new(),
            written: Vec::new(),
            blocks: Vec::new(),
            draws: Draws::default(),
            floats: Vec::new(),
            values: Vec::new(),
            scalars: scalar::Room::default(),
        }
    }
}

/// Does a sweep, and tells whether any real cell failed.
pub fn run<S: Isa>(
    simd: S,
    (plan, module): (&Plan, &Module),
    room: &mut Room<S>,
    sweep: Sweep<'_>,
) -> bool {
    let (cells, vectors) = (&plan.cells, sweep.vectors());
    let rows = vectors.len(cells.ndim - 1).max(1) as usize;
    let traversal = Traversal {
        ndim: cells.ndim,
        block: cells.block,
        pitch: cells.pitch(),
        stretch: plan.stretch((vectors.volume() as usize / rows).max(1), rows) as i64,
        turns: false,
        quartered: false,
    };
    let mut walk = Walk::before(simd, &sweep, traversal);
    let (source, target, memos) = sweep.into_parts();
    let mut machine = Machine {
        simd,
        plan,
        module,
        room,
        source,
        target,
        memos,
        walks: Vec::with_capacity(most_walks::<S>(plan)),
        size: 0,
        strides: walk.strides(),
        pitches: walk.pitches(),
        row: 0,
        place: walk.place(),
        places: Vec::new(),
        failed: false,
    };
    let handlers = &*machine.room.handlers.clone();
    machine.section(handlers, Section::Sweep);
    while !machine.failed && walk.next_column() {
        if machine
            .walks
            .last()
            .is_some_and(|last| !machine.has_room_after(last, &walk))
        {
            machine.batch(handlers);
        }
        machine.walks.push(walk.clone());
    }
    if !machine.failed && !machine.walks.is_empty() {
        machine.batch(handlers);
    }
    machine.failed
}

impl<'a, S: Isa> Machine<'a, S> {
    fn has_room_after(&self, last: &Walk<'_, S>, next: &Walk<'_, S>) -> bool {
        self.walks.len() < most_walks::<S>(self.plan)
            && !(self.plan.is_one_stretch && next.is_leading())
            && (next.rows() == last.rows() || next.rows() < last.rows() && !self.plan.is_even)
    }

    /// Takes the walks down their columns, and drops them.
    fn batch(&mut self, handlers: &[Handler<S>]) {
        let Self {
            plan, room, walks, ..
        } = self;
        room.registers.start(walks.len());
        room.tops.clear();
        for beside in plan.beside[0]..=plan.beside[1] {
            room.tops
                .extend(walks.iter().map(|walk| walk.top_beside(beside)));
        }
        room.written.clear();
        room.written.extend(walks.iter().map(Walk::top_written));
        if plan.has_draws {
            room.draws.start(self.simd, &plan.cells, walks);
        }
        (self.size, self.row) = (self.walks.len(), 0);
        self.section(handlers, Section::Column);
        for row in -(self.plan.warm_up as isize)..0 {
            self.go_to(row);
            self.section(handlers, Section::Lead);
            self.section(handlers, Section::Shift);
        }
        let mut row = 0;
        while let Some(end) = self.walks.last().map(|walk| walk.rows() as isize) {
            while row < end && !self.failed {
                self.go_to(row);
                self.take_row(handlers);
                row += 1;
            }
            // A foot only looks for failures so far, so it does no harm to the walks that go on.
            self.section(handlers, Section::Foot);
            self.walks.retain(|walk| walk.rows() as isize > end);
            self.room.registers.walks = self.walks.len();
        }
    }

    fn go_to(&mut self, row: isize) {
        self.row = row;
        if self.plan.follows_rows {
            self.walks.iter_mut().for_each(|walk| walk.go_to_row(row));
        }
    }

    fn take_row(&mut self, handlers: &[Handler<S>]) {
        let Self {
            plan, room, walks, ..
        } = self;
        if plan.has_draws {
            room.draws.go_on(self.simd, walks);
        }
        if plan.cells.block {
            room.blocks.clear();
            room.blocks.extend(walks.iter().map(Walk::blocks));
        }
        if plan.is_one_stretch {
            self.place = walks[0].row_place(&self.place);
        }
        let blocks = &self.plan.code.blocks;
        self.steps(
            handlers,
            blocks[Section::Lead as usize].start..blocks[Section::Shift as usize].end,
        );
    }

    fn section(&mut self, handlers: &[Handler<S>], section: Section) {
        self.steps(handlers, self.plan.code.blocks[section as usize].clone());
    }

    fn steps(&mut self, handlers: &[Handler<S>], range: std::ops::Range<usize>) {
        let (steps, handlers) = (&self.plan.code.steps[..range.end], &handlers[..range.end]);
        let mut next = range.start;
        while next < range.end {
            let (step, handler) = (&steps[next], handlers[next]);
            next += 1;
            match step.action {
                Action::Do(_) => handler(self, step),
                Action::Unless(exit) if self.int(step.operands[0]) == 0 => next = exit + 1,
                Action::Jump(to) => next = to,
                _ => {}
            }
        }
    }

    #[inline(always)]
    pub fn registers(&self) -> &Registers<S> {
        &self.room.registers
    }

    #[inline(always)]
    fn int_place(&self, register: Register) -> usize {
        register.slot
            + if register.is_uniform {
                0
            } else {
                self.room.first_int
            }
    }

    #[inline(always)]
    pub fn int(&self, register: Register) -> i64 {
        self.room.ints[self.int_place(register)]
    }

    #[inline(always)]
    pub fn set_int(&mut self, register: Register, value: i64) {
        let place = self.int_place(register);
        self.room.ints[place] = value;
    }

    /// The bytes of a table.
    #[inline(always)]
    pub fn table(&self, register: Register) -> &[u8] {
        match register.is_uniform {
            true => &self.module.tables[register.slot],
            false => &self.room.tables[register.slot],
        }
    }

    /// Gives a table that is no constant some bytes.
    pub fn set_table(tables: &mut [Vec<u8>], register: Register, bytes: &[u8]) {
        tables[register.slot].clear();
        tables[register.slot].extend_from_slice(bytes);
    }

    /// For each walk, where the top is read in the column so far `beside` its own.
    #[inline(always)]
    pub fn tops(&self, beside: i8) -> &[usize] {
        &self.room.tops[(i64::from(beside) - self.plan.beside[0]) as usize * self.size..]
            [..self.walks.len()]
    }
}
