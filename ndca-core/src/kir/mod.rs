//! The kernel IR: what a kernel or a scalar function does, as typed instructions in nested blocks.
//!
//! A graph says what a cell's results are. This says how they are worked out: in which lanes and order, under which
//! branches, and how often. It is plain data that knows neither the graph nor Rust, so it can be verified, costed and
//! explained before `print` turns it into text.
//!
//! A value is defined once, and is seen from there to the end of its block. Only a *variable* can be assigned again.

mod build;
pub mod cost;
pub mod liveness;
mod op;
mod quarters;
#[cfg(test)]
mod show;
mod types;
pub mod verify;

pub use crate::ir::{Binary, Draw, Float, Read};
pub use build::Builder;
pub use op::{Op, Sets, Summed};
pub use types::{Type, Width};

use crate::ir::{LayerSet, Line};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

/// The bytes of a stored vector.
pub const LINE: usize = 64;

/// A result of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value(pub usize);

/// An array of values. It starts as zeros, and lasts for a whole sweep or call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Array(pub usize);

/// What an instruction works on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Value(Value),
    /// The same integer for every cell.
    Constant(Type, i64),
    /// The module's table of this number.
    Table(usize),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub operands: Vec<Operand>,
    /// The numbers of the values that it defines.
    pub results: Range<usize>,
    /// The line of the rule that it is for.
    pub line: Line,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Do(Instruction),
    Assign(Value, Operand),
    /// Runs the block if an `Int` is not zero.
    If(Operand, Block),
    While(Loop),
}

pub type Block = Vec<Statement>;

/// Runs its body for as long as a variable is not zero.
#[derive(Clone, Debug)]
pub struct Loop {
    pub condition: Value,
    pub body: Block,
    /// The most turns that it takes, if it counts them.
    pub turns: Option<usize>,
    /// Whether cells leave it at different times, so that it runs until the last is done.
    pub is_masked: bool,
    pub line: Line,
}

/// How a kernel's cells are stored.
#[derive(Clone, Debug, Default)]
pub struct Cells {
    pub ndim: usize,
    /// Whether a vector has a block in the place of each cell.
    pub block: bool,
    /// The bit planes of the state; none for bytes.
    pub planes: Option<usize>,
    /// The width of each layer.
    pub widths: Vec<Width>,
}

/// All that the statements of a function or of a sweep refer to.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub cells: Cells,
    /// The type of each value.
    pub values: Vec<Type>,
    /// The type and the length of each array.
    pub arrays: Vec<(Type, usize)>,
}

/// Scalar code, which gives some `Int`s for one place.
#[derive(Clone, Debug)]
pub struct Function {
    pub declarations: Declarations,
    pub body: Block,
    pub results: Vec<Operand>,
}

/// When the statements of a sweep run. Each section sees the values of those that it lies within.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    /// Once.
    #[default]
    Sweep,
    /// At the top of each column.
    Column,
    /// For each row, those that only fill the delay lines included.
    Lead,
    /// For each row of the region: first what depends on where that is, and then the rest.
    Place,
    Row,
    /// After each row of either kind. It does not see `Place` and `Row`.
    Shift,
    /// At the bottom of each column. It sees only the first two.
    Foot,
}

impl Section {
    /// In the order of a sweep's blocks.
    pub const ALL: [Self; 7] = [
        Self::Sweep,
        Self::Column,
        Self::Lead,
        Self::Place,
        Self::Row,
        Self::Shift,
        Self::Foot,
    ];
}

/// Vector code, which takes a box of vectors through one phase, column by column.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub declarations: Declarations,
    /// The block of each [`Section`].
    pub sections: [Block; 7],
    /// The rows above a column that fill its delay lines.
    pub warm_up: usize,
    /// The most rows of a column.
    pub stretch: usize,
    /// Whether its columns may go along X.
    pub turns: bool,
    /// Whether it takes a quarter of a vector's cells at a time, each in a lane of 32 bits.
    pub is_quartered: bool,
    /// Whether it is a probe, which is seldom enough needed to be built for fewer instruction sets.
    pub is_probe: bool,
}

/// What takes a box of vectors through one phase.
#[derive(Clone, Debug)]
pub enum Code {
    /// The module's function of this number, for each cell. It is given so many reads, and has so many outputs.
    /// Those of the layers that it `writes` are kept.
    Scalar {
        function: usize,
        reads: usize,
        outputs: usize,
        writes: LayerSet,
    },
    Sweep(Box<Sweep>),
    /// One for each value of a parameter, from the least.
    ByParam {
        param: usize,
        least: i64,
        cases: Vec<Code>,
    },
    /// One for a space without edges, and one for a space with them.
    ByEdges(Box<[Code; 2]>),
}

/// A table that the runtime makes, and makes anew when what it depends on changes.
#[derive(Clone, Debug)]
pub struct Memo {
    /// The function that gives one entry or more, from the index that is its argument.
    pub function: usize,
    pub len: usize,
    /// The bytes of an entry, and whether the highest bit is a sign.
    pub width: usize,
    pub is_signed: bool,
    /// Whether each entry has its bytes together. Otherwise the lowest byte of every entry comes first.
    pub is_packed: bool,
    /// Besides the parameters, it depends on this coordinate, and perhaps on the generation.
    pub axis: Option<usize>,
    pub is_timed: bool,
}

/// What the kernels of one rule share.
#[derive(Clone, Default)]
pub struct Module {
    numbers: HashMap<Rc<[u8]>, usize>,
    pub tables: Vec<Rc<[u8]>>,
    pub functions: Vec<Rc<Function>>,
    pub memos: Vec<Memo>,
    /// Whether all code is verified as it is made.
    pub verifies: bool,
    /// Whether every sweep that can be quartered is.
    pub prefers_quarters: bool,
}

impl Operand {
    pub fn int(value: i64) -> Self {
        Self::Constant(Type::Int, value)
    }

    /// The number of the table that it is.
    pub fn table(self) -> Option<usize> {
        match self {
            Self::Table(number) => Some(number),
            _ => None,
        }
    }

    pub fn value(self) -> Option<Value> {
        match self {
            Self::Value(value) => Some(value),
            _ => None,
        }
    }
}

impl Declarations {
    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Value(value) => self.values[value.0],
            Operand::Constant(ty, _) => ty,
            Operand::Table(_) => Type::Table,
        }
    }
}

impl Cells {
    /// The type of a layer's vectors.
    pub fn stored(&self, layer: usize) -> Option<Type> {
        match self.planes {
            Some(planes) => (layer < planes).then_some(Type::Bits),
            None => self.widths.get(layer).copied().map(Type::Lanes),
        }
    }

    /// The stored vectors with a line of a block's cells, in one plane.
    pub fn line(&self, (plane, [_, y, z, w, u, v]): Read) -> impl Iterator<Item = Read> + use<> {
        (0..=1 + i8::from(self.planes.is_some())).map(move |x| (plane, [x, y, z, w, u, v]))
    }

    /// The column of a layer that a stored vector is in, and its place in the current row of that.
    #[inline]
    pub fn locate(&self, (layer, mut offset): Read) -> (Read, i64) {
        let mut take = |axis: usize| match axis == 0 && self.block {
            true => 0,
            false => i64::from(std::mem::take(&mut offset[axis])),
        };
        let (layer, place) = match self.planes {
            Some(planes) => (
                0,
                (take(self.ndim - 1) * planes as i64 + layer as i64) * LINE as i64,
            ),
            None => (layer, take(0)),
        };
        ((layer, offset), place)
    }

    /// The bytes from one row of planes to the next.
    pub fn pitch(&self) -> Option<usize> {
        self.planes.map(|planes| planes * self.halves() * LINE)
    }

    /// How many times a vector makes each draw.
    pub fn halves(&self) -> usize {
        1 + usize::from(self.block)
    }
}

impl Statement {
    /// The block within it.
    pub fn body(&self) -> Option<&Block> {
        match self {
            Self::If(_, body) | Self::While(Loop { body, .. }) => Some(body),
            _ => None,
        }
    }
}

/// Visits every statement of a block, each before those within it.
pub fn each_statement<'a>(block: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        if let Some(body) = statement.body() {
            each_statement(body, visit);
        }
    }
}

/// The same for its instructions.
pub fn each_instruction<'a>(block: &'a [Statement], mut visit: impl FnMut(&'a Instruction)) {
    each_statement(block, &mut |statement| {
        if let Statement::Do(instruction) = statement {
            visit(instruction);
        }
    });
}

impl std::ops::Index<Section> for Sweep {
    type Output = Block;

    fn index(&self, section: Section) -> &Block {
        &self.sections[section as usize]
    }
}

impl Module {
    /// An empty module. The tests of this crate verify all code, and others' when they ask.
    pub fn new(verifies: bool) -> Self {
        Self {
            verifies: verifies || cfg!(test),
            ..Self::default()
        }
    }

    /// A table with these bytes.
    pub fn table(&mut self, bytes: Vec<u8>) -> Operand {
        let number = self
            .numbers
            .entry(bytes.into())
            .or_insert_with_key(|bytes| {
                self.tables.push(bytes.clone());
                self.tables.len() - 1
            });
        Operand::Table(*number)
    }

    /// The bytes of an operand that is one of its tables.
    pub fn len_of(&self, table: Operand) -> usize {
        match table {
            Operand::Table(number) => self.tables[number].len(),
            _ => 0,
        }
    }

    /// A table with the lowest `width` bytes of each value.
    pub fn values(&mut self, values: impl Iterator<Item = i64>, width: usize) -> Operand {
        let mut bytes = Vec::new();
        values.for_each(|value| bytes.extend_from_slice(&value.to_le_bytes()[..width]));
        self.table(bytes)
    }

    /// Takes in a function, and gives its number.
    pub fn add(&mut self, function: Function) -> usize {
        if self.verifies {
            verify::function(&function, self).expect("a function is well formed");
        }
        self.functions.push(function.into());
        self.functions.len() - 1
    }
}
