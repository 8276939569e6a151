//! What the two SIMD kernels have in common: the walk, its delay lines and its hoisted values.

use super::hoist::Stage;
use super::memo::Memo;
use super::scalar::{self, Sources};
use super::schedule::Schedule;
use super::{Kernel, Setting};
use crate::ir::{Binary, Id, Input, Op, Read, Table};
use crate::kir::{self, Array, Builder, Module, Operand, Section, Sweep, Type};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Delay lines with more vectors than this in all are rings in memory. Moving them along from register
/// to register would spill them on every row.
const REGISTERS: usize = 14;
/// The vectors in a stretch of a column that leave room for its neighbours in the nearest cache.
const STRETCH: usize = 96;
/// The most rows in a stretch when each has an entry in an array, and the lanes that each has one for.
const TABLED_ROWS: usize = 64;
const LANES: usize = 8;
/// The most values or bits that one function gives for a column, or for the rows of planes.
const MOST_RESULTS: usize = 64;

/// What a value was in earlier rows.
enum Delay {
    /// The last first.
    Registers(Vec<Operand>),
    Ring(Array, usize),
}

/// Hoisted nodes of one stage, which one scalar function works out.
struct Hoisted {
    stage: Stage,
    ty: Type,
    array: Array,
    nodes: Vec<Id>,
    /// The places that they take in the array. In bits each takes one for each of its bits.
    len: usize,
}

/// A sweep in the making.
pub struct Frame<'a> {
    pub setting: &'a Setting<'a>,
    pub schedule: &'a Schedule,
    pub module: &'a mut Module,
    pub code: Builder,
    first_memo: usize,
    has_rings: bool,
    /// The most rows in a stretch that its arrays have room for.
    most_rows: usize,
    delays: Vec<Delay>,
    hoisted: Vec<Hoisted>,
    /// For each hoisted node, which of those has it, and where.
    places: BTreeMap<(Id, Type), (usize, usize)>,
    /// The vectors that are dealt from each line of a block.
    dealt: BTreeMap<Read, Vec<Operand>>,
    /// The memos that are at hand in full.
    entries: BTreeMap<usize, Array>,
    tables: BTreeMap<usize, Operand>,
}

impl<'a> Frame<'a> {
    /// A frame for a schedule whose delay lines hold `vectors` in all. It starts in the lead.
    pub fn new(
        setting: &'a Setting,
        schedule: &'a Schedule,
        planes: Option<usize>,
        vectors: usize,
        module: &'a mut Module,
    ) -> Self {
        let (mut code, first_memo) = (Builder::new(setting.cells(planes)), module.memos.len());
        for memo in &schedule.memos {
            memo.add_to(module);
        }
        code.section = Section::Lead;
        Self {
            setting,
            schedule,
            module,
            code,
            first_memo,
            has_rings: vectors > REGISTERS,
            most_rows: usize::MAX,
            delays: Vec::new(),
            hoisted: Vec::new(),
            places: BTreeMap::new(),
            dealt: BTreeMap::new(),
            entries: BTreeMap::new(),
            tables: BTreeMap::new(),
        }
    }

    /// A layer of a cell, or a plane.
    pub fn load(&mut self, (layer, mut offset): Read) -> Operand {
        if !self.setting.block {
            return self.code.one(kir::Op::Load((layer, offset)), &[]);
        }
        let plane = if self.code.declarations.cells.planes.is_some() {
            layer
        } else {
            0
        };
        let side = std::mem::take(&mut offset[0]) as usize;
        let line = (layer - plane, offset);
        // A line is dealt outside any branch, since its other side may be needed elsewhere.
        let deal = |code: &mut Builder| code.all(kir::Op::Deal(line), &[]).collect();
        self.dealt
            .entry(line)
            .or_insert_with(|| self.code.at(Section::Row, deal))[2 * plane + side]
    }

    /// Writes the next generation of a layer: each plane of each cell, or lanes for each cell.
    pub fn store(&mut self, layer: usize, values: &[Operand]) {
        if !self.setting.block {
            return (values.iter().zip(layer..))
                .for_each(|(&value, plane)| self.code.effect(kir::Op::Store(plane), &[value]));
        }
        let planes = self.code.declarations.cells.planes.unwrap_or(1);
        for (line, values) in values.chunks(2 * planes).enumerate() {
            let sides = Vec::from_iter((0..2 * planes).map(|at| values[at % 2 * planes + at / 2]));
            self.code.effect(
                kir::Op::Collect {
                    layer,
                    member: 2 * line,
                },
                &sides,
            );
        }
    }

    /// Has no stretch be longer than this.
    pub fn limit_rows(&mut self, rows: usize) {
        self.most_rows = self.most_rows.min(rows);
    }

    /// Adds a delay line, and gives its number. Unless it is `zeroed`, it may start a column with anything.
    pub fn add_delay(&mut self, ty: Type, depth: usize, zeroed: bool) -> usize {
        let (is_ring, len) = (self.has_rings && depth > 2, depth.next_power_of_two());
        self.delays.push(self.code.at(Section::Column, |code| {
            if !is_ring {
                return Delay::Registers(
                    (0..depth)
                        .map(|_| code.variable(Operand::Constant(ty, 0)))
                        .collect(),
                );
            }
            let ring = code.array(ty, len);
            if zeroed {
                code.effect(kir::Op::Clear(ring), &[]);
            }
            Delay::Ring(ring, len)
        }));
        self.delays.len() - 1
    }

    /// Has a delay line take in a value after each row.
    pub fn feed(&mut self, line: usize, value: Operand) {
        self.code
            .at(Section::Shift, |code| match &self.delays[line] {
                Delay::Registers(registers) => {
                    for at in (0..registers.len()).rev() {
                        code.assign(
                            registers[at],
                            if at == 0 { value } else { registers[at - 1] },
                        );
                    }
                }
                &Delay::Ring(ring, len) => {
                    let slot = slot(code, 0, len);
                    code.effect(kir::Op::Put(ring), &[slot, value]);
                }
            });
    }

    /// What it took in `back` rows ago.
    pub fn delayed(&mut self, line: usize, back: usize) -> Operand {
        match &self.delays[line] {
            Delay::Registers(registers) => self.code.one(kir::Op::Copy, &[registers[back - 1]]),
            &Delay::Ring(ring, len) => {
                let slot = slot(&mut self.code, back, len);
                self.code.one(kir::Op::Get(ring), &[slot])
            }
        }
    }

    /// A hoisted node as an `Int`, or at the stage of a column in lanes.
    pub fn hoisted(&mut self, id: Id, stage: Stage, ty: Type) -> Operand {
        let (graph, memos) = (&self.schedule.graph, &self.schedule.memos);
        if let (Op::Recall(number, index), Stage::Uniform) = (&graph[id].op, stage)
            && let Some(at) = graph.constant(*index).filter(|_| memos[*number].is_list())
        {
            return self.recall(*number, Operand::int(at));
        }
        let (array, at) = self.place(id, stage, ty, 1);
        self.code
            .one(kir::Op::Get(array), &[Operand::int(at as i64)])
    }

    /// One bit of a hoisted node, in planes.
    pub fn hoisted_bit(&mut self, id: Id, stage: Stage, bit: usize) -> Operand {
        if stage == Stage::Uniform {
            let value = self.hoisted(id, stage, Type::Int);
            let shifted = self.code.binary_with(Binary::Shr, value, bit as i64);
            return self.code.one(kir::Op::Splat(Type::Bits), &[shifted]);
        }
        let (array, at) = self.place(
            id,
            stage,
            Type::Bits,
            self.schedule.graph[id].range.bits() as usize,
        );
        let read = if stage == Stage::Row {
            kir::Op::RowBit
        } else {
            kir::Op::Get
        };
        self.code
            .one(read(array), &[Operand::int((at + bit) as i64)])
    }

    /// The array that is to have a hoisted node, and the first of the `len` places that it takes there.
    fn place(&mut self, id: Id, stage: Stage, ty: Type, len: usize) -> (Array, usize) {
        let &mut (group, at) = self.places.entry((id, ty)).or_insert_with(|| {
            let has_room = |it: &Hoisted| {
                (it.stage, it.ty) == (stage, ty)
                    && (ty == Type::Int || it.len + len <= MOST_RESULTS)
            };
            let group = self.hoisted.iter().position(has_room).unwrap_or_else(|| {
                let array = self
                    .code
                    .array(if stage == Stage::Row { Type::Int } else { ty }, 0);
                self.hoisted.push(Hoisted {
                    stage,
                    ty,
                    array,
                    nodes: Vec::new(),
                    len: 0,
                });
                self.hoisted.len() - 1
            });
            self.hoisted[group].nodes.push(id);
            self.hoisted[group].len += len;
            (group, self.hoisted[group].len - len)
        });
        (self.hoisted[group].array, at)
    }

    /// An entry of one of the schedule's memos that is the same for a whole sweep.
    pub fn recall(&mut self, number: usize, index: Operand) -> Operand {
        let array = self.entries(number);
        self.code.one(kir::Op::Get(array), &[index])
    }

    /// All of its entries.
    pub fn entries(&mut self, number: usize) -> Array {
        *self.entries.entry(number).or_insert_with(|| {
            let array = self
                .code
                .array(Type::Int, self.schedule.memos[number].len as usize);
            self.code.at(Section::Sweep, |code| {
                code.effect(kir::Op::Entries(self.first_memo + number, array), &[])
            });
            array
        })
    }

    /// The table of one that is at least the same for a whole row.
    pub fn table(&mut self, number: usize) -> Operand {
        let section = section(
            self.schedule.memos[number]
                .variation
                .stage(self.schedule.axis),
        );
        let table = |code: &mut Builder| code.one(kir::Op::Memo(self.first_memo + number), &[]);
        *self
            .tables
            .entry(number)
            .or_insert_with(|| self.code.at(section, table))
    }

    /// The same for some weights of a parameter.
    pub fn weights(&mut self, table: &Arc<Table>, codes: &[i64]) -> Operand {
        let number = Memo::of_weights(table, codes).add_to(self.module);
        self.code
            .at(Section::Sweep, |code| code.one(kir::Op::Memo(number), &[]))
    }

    /// Adds the function of some hoisted nodes, and its call.
    fn call(
        &mut self,
        Hoisted {
            stage,
            ty,
            array,
            nodes,
            mut len,
        }: Hoisted,
    ) {
        let (graph, sources) = (
            &self.schedule.graph,
            Sources {
                reads: &[],
                first_memo: self.first_memo,
            },
        );
        let (mut code, mut results) = scalar::lower(graph, &nodes, sources, self.module);
        if ty == Type::Bits {
            let (mut word, mut shift) = (Operand::int(0), 0);
            for (&id, value) in nodes.iter().zip(results) {
                let bits = graph[id].range.bits();
                let value = code.binary_with(Binary::And, value, (u64::MAX >> (64 - bits)) as i64);
                let value = code.binary_with(Binary::Shl, value, shift);
                (word, shift) = (
                    code.binary(Binary::Or, word, value),
                    shift + i64::from(bits),
                );
            }
            results = vec![word];
        }
        let function = self.module.add(code.function(results));
        let (section, call) = match stage {
            Stage::Column { along_x } => (
                Section::Column,
                kir::Op::CallInColumn {
                    function,
                    array,
                    along_x,
                },
            ),
            Stage::Row if ty == Type::Bits => {
                len = TABLED_ROWS * LANES;
                (Section::Column, kir::Op::CallInRows(function, array))
            }
            _ => (section(stage), kir::Op::Call(function, array)),
        };
        (self.code.declarations.arrays[array.0].1, self.code.line) = (len, graph[nodes[0]].line);
        self.code.before(section, |code| code.effect(call, &[]));
    }

    /// Has the kernel report a failure where a mask or some bits are set for a real cell: at the foot of the column,
    /// or if rows may take long, `at_once`.
    pub fn check(&mut self, failed: Operand, at_once: bool) {
        if at_once {
            return fail(&mut self.code, failed);
        }
        let none = Operand::Constant(self.code.type_of(failed), 0);
        self.watch(none, &[failed], kir::Op::Binary(Binary::Or), |_, any| any);
    }

    /// Folds some values of each row of a column into `first`. The kernel fails where `bad` makes a set mask of that.
    pub fn watch(
        &mut self,
        first: Operand,
        values: &[Operand],
        fold: kir::Op,
        bad: impl FnOnce(&mut Builder, Operand) -> Operand,
    ) {
        let all = self.code.at(Section::Column, |code| code.variable(first));
        for &value in values {
            let next = self.code.one(fold, &[all, value]);
            self.code.assign(all, next);
        }
        self.code.at(Section::Foot, |code| {
            let failed = bad(code, all);
            fail(code, failed);
        });
    }

    /// Whether the walk may go along X: where fields make that pay, and nothing relies on its direction.
    fn may_turn(&self) -> bool {
        let (
            Setting {
                ndim,
                block,
                fields,
                ..
            },
            schedule,
        ) = (self.setting, self.schedule);
        let goes_down = |id: Id| {
            matches!(
                schedule.graph[id].op,
                Op::Input(Input::Position(0)) | Op::Stencil(_)
            )
        };
        *ndim > 1
            && !block
            && !fields.is_empty()
            && schedule.lines.is_empty()
            && schedule.carries.is_empty()
            && schedule
                .memos
                .iter()
                .all(|memo| memo.variation.axes().all(|axis| axis > 0))
            && !schedule
                .graph
                .live(&schedule.roots())
                .into_iter()
                .any(goes_down)
    }

    pub fn finish(mut self) -> Kernel {
        let rows = |it: &Hoisted| match it.stage {
            // The rows of a line do not stay at one X, so each is a stretch.
            Stage::Column { .. } if self.setting.ndim == 1 => 1,
            Stage::Row if it.ty == Type::Bits => TABLED_ROWS,
            _ => usize::MAX,
        };
        let (most_rows, turns) = (
            self.hoisted
                .iter()
                .map(rows)
                .fold(self.most_rows, usize::min),
            self.may_turn(),
        );
        std::mem::take(&mut self.hoisted)
            .into_iter()
            .for_each(|hoisted| self.call(hoisted));
        let mut sweep = Sweep {
            declarations: self.code.declarations,
            sections: self.code.sections,
            warm_up: self.schedule.warm_up,
            stretch: 0,
            turns,
            is_quartered: false,
            is_probe: self.setting.is_probe,
        };
        sweep.is_quartered = sweep.fits_quarters()
            && !sweep.is_listed(self.module)
            && (self.module.prefers_quarters || sweep.wants_quarters());
        let (cells, [row, start]) = (&sweep.declarations.cells, sweep.cycles(self.module));
        let pitch = cells.planes.map_or(4, |planes| planes * cells.halves());
        // Enough rows that starting the column adds a twentieth at most.
        let stretch = (STRETCH / pitch).max((20.0 * start / row.max(1.0)) as usize);
        sweep.stretch = stretch.max(16).min(most_rows);
        if self.module.verifies {
            kir::verify::sweep(&sweep, self.module).expect("a sweep is well formed");
        }
        Kernel::of(
            sweep,
            [row / self.setting.members() as f64, start],
            self.module,
        )
    }
}

/// The section for `Int`s and tables of a stage.
fn section(stage: Stage) -> Section {
    if stage == Stage::Uniform {
        Section::Sweep
    } else {
        Section::Place
    }
}

/// The slot of a ring of `len`, a power of two, that belongs to the row `back` before this.
fn slot(code: &mut Builder, back: usize, len: usize) -> Operand {
    let row = code.one(kir::Op::Row, &[]);
    let row = code.binary_with(Binary::Sub, row, back as i64);
    code.binary_with(Binary::And, row, len as i64 - 1)
}

fn fail(code: &mut Builder, failed: Operand) {
    let any = code.one(kir::Op::AnyReal, &[failed]);
    code.effect(kir::Op::Fail, &[any]);
}
