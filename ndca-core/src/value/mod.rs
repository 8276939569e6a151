//! NDCA's values and types, as data. Both stages use them: a part is known, or is a node of the IR.

mod cell_set;
mod integer_set;
mod list;
mod record;
mod row;
mod types;
mod vector_set;

pub use cell_set::{CellSet, States};
pub use integer_set::IntegerSet;
pub use list::List;
pub use record::{Array, Fields, Record};
pub use row::{Member, Row};
pub use types::{Members, Type, same_names};
pub use vector_set::{Shape, TooLarge, VectorSet};

use crate::ir::{Id, float};
use std::rc::Rc;

/// The number of the evaluator's reason for which a value varies.
#[derive(Clone, Copy, PartialEq)]
pub struct Why(pub u32);

/// One integer of a value.
///
/// Whether it is known follows the language's rules alone. A node may well be a constant of the IR.
#[derive(Clone, Copy)]
pub enum Int {
    Known(i64),
    Varying(Id, Why),
}

impl Int {
    pub const FALSE: Self = Self::Known(0);
    pub const TRUE: Self = Self::Known(1);

    pub fn known(self) -> Option<i64> {
        match self {
            Self::Known(value) => Some(value),
            Self::Varying(..) => None,
        }
    }

    pub fn why(self) -> Option<Why> {
        match self {
            Self::Known(_) => None,
            Self::Varying(_, why) => Some(why),
        }
    }

    /// The same integer, with another reason if it varies.
    pub fn because(self, why: Why) -> Self {
        match self {
            Self::Known(_) => self,
            Self::Varying(id, _) => Self::Varying(id, why),
        }
    }
}

impl PartialEq for Int {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Known(a), Self::Known(b)) => a == b,
            (Self::Varying(a, _), Self::Varying(b, _)) => a == b,
            _ => false,
        }
    }
}

impl From<bool> for Int {
    fn from(value: bool) -> Self {
        Self::Known(value.into())
    }
}

impl From<f32> for Int {
    fn from(value: f32) -> Self {
        Self::Known(float::bits(value))
    }
}

impl From<usize> for Int {
    fn from(count: usize) -> Self {
        Self::Known(count as i64)
    }
}

/// The reason of the first of `parts` that varies.
pub fn first_why(parts: &[Int]) -> Option<Why> {
    parts.iter().find_map(|part| part.why())
}

/// A value. Two are equal when they are the same whatever the grid holds.
#[derive(Clone, PartialEq)]
pub enum Value {
    Null,
    Integer(Int),
    /// Its bits.
    Float(Int),
    /// Always below the number of states.
    Cell(Int),
    Record(Rc<Record>),
    /// An index into the rule's tags.
    Tag(Int),
    Vector(Rc<[Int]>),
    /// The bits of each component.
    FloatVector(Rc<[Int]>),
    Array(Rc<Array>),
    List(Rc<List>),
    Row(Rc<Row>),
    EmptySet,
    IntegerSet(Rc<IntegerSet>),
    CellSet(Rc<CellSet>),
    VectorSet(Rc<VectorSet>),
    Pattern(Rc<[States]>),
    String(Rc<str>),
    Regex(Rc<Regex>),
    Type(Type),
}

/// A regular expression that matches whole strings.
pub struct Regex {
    pub source: Rc<str>,
    pub whole: regex_lite::Regex,
    /// The most steps that one byte of text can cost.
    pub steps: usize,
}

impl PartialEq for Regex {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

/// How many bytes of text count as one step.
pub const BYTES_PER_STEP: usize = 32;

/// How many steps a record counts as.
const RECORD_STEPS: usize = 3;

impl Value {
    /// A Record if there are fields, and otherwise a Cell.
    pub fn cell(state: Int, fields: Option<Fields>) -> Self {
        match fields {
            Some(fields) => Self::Record(Rc::new(Record { state, fields })),
            None => Self::Cell(state),
        }
    }

    pub fn array(shape: Rc<VectorSet>, cells: Vec<Int>, fields: Option<Vec<Fields>>) -> Self {
        Self::Array(Rc::new(Array {
            shape,
            cells,
            fields,
        }))
    }

    pub fn list(element: Type, items: Vec<Self>) -> Self {
        Self::List(Rc::new(List::new(element, items)))
    }

    /// A Float if `is_float`, and otherwise an Integer.
    pub fn number(is_float: bool, int: Int) -> Self {
        match is_float {
            true => Self::Float(int),
            false => Self::Integer(int),
        }
    }

    /// A FloatVector if `is_float`, and otherwise a Vector.
    pub fn numbers(is_float: bool, components: Rc<[Int]>) -> Self {
        match is_float {
            true => Self::FloatVector(components),
            false => Self::Vector(components),
        }
    }

    /// The components of a vector of either kind.
    pub fn components(&self) -> Option<&Rc<[Int]>> {
        match self {
            Self::Vector(components) | Self::FloatVector(components) => Some(components),
            _ => None,
        }
    }

    /// Whether it is a Float or a FloatVector.
    pub fn has_floats(&self) -> bool {
        matches!(self, Self::Float(_) | Self::FloatVector(_))
    }

    /// The fields of a Record.
    pub fn fields(&self) -> Option<&Fields> {
        match self {
            Self::Record(record) => Some(&record.fields),
            _ => None,
        }
    }

    pub fn vector(components: &[i64]) -> Self {
        Self::Vector(components.iter().map(|&at| Int::Known(at)).collect())
    }

    pub fn states(states: States) -> Self {
        Self::CellSet(Rc::new(CellSet::Known(states)))
    }

    pub fn type_of(&self) -> Type {
        match self {
            Self::Null => Type::Null,
            Self::Integer(_) => Type::Integer,
            Self::Float(_) => Type::Float,
            Self::Cell(_) => Type::Cell,
            Self::Record(_) => Type::Record,
            Self::Tag(_) => Type::Tag,
            Self::Vector(components) => Type::Vector(Some(components.len())),
            Self::Array(array) if array.fields.is_some() => Type::Records(array.shape.clone()),
            Self::Array(array) => Type::Array(Some(array.shape.clone())),
            Self::FloatVector(components) => Type::FloatVector(Some(components.len())),
            Self::List(list) => list.type_of(),
            Self::Row(row) => Type::Row(Some(row.types().clone())),
            Self::EmptySet => Type::EmptySet,
            Self::IntegerSet(_) => Type::IntegerSet,
            Self::CellSet(_) => Type::CellSet,
            Self::VectorSet(set) => Type::VectorSet(Some(set.dims())),
            Self::Pattern(cells) => Type::Pattern(Some(cells.len())),
            Self::String(_) => Type::String,
            Self::Regex(_) => Type::Regex,
            Self::Type(_) => Type::Type,
        }
    }

    /// Why the value varies, if any part does.
    pub fn why(&self) -> Option<Why> {
        match self {
            Self::Integer(int) | Self::Float(int) | Self::Cell(int) | Self::Tag(int) => int.why(),
            Self::Record(record) => record.state.why().or_else(|| record.fields.why()),
            Self::Vector(components) | Self::FloatVector(components) => first_why(components),
            Self::Row(row) => row.why(),
            Self::Array(array) => array.why(),
            Self::List(list) => list.why(),
            Self::CellSet(set) => set.why(),
            _ => None,
        }
    }

    /// The steps that it takes to go through the value once.
    pub fn weight(&self) -> usize {
        match self {
            Self::Vector(components) | Self::FloatVector(components) => components.len(),
            Self::Row(row) => row.weight(),
            Self::Record(_) => RECORD_STEPS,
            Self::Array(array) if array.fields.is_some() => RECORD_STEPS * array.cells.len(),
            Self::Array(array) => array.cells.len(),
            Self::List(list) => list.weight(),
            Self::IntegerSet(set) => set.ranges().len(),
            Self::VectorSet(set) => set.weight(),
            Self::Pattern(cells) => cells.len(),
            Self::String(text) => text.len() / BYTES_PER_STEP,
            Self::Regex(regex) => regex.source.len() / BYTES_PER_STEP,
            Self::Type(ty) => ty.weight(),
            _ => 0,
        }
    }

    /// Whether the two are copies of one value, which is quick to tell.
    pub fn shares(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Tag(a), Self::Tag(b)) => a == b,
            (Self::Vector(a), Self::Vector(b)) | (Self::FloatVector(a), Self::FloatVector(b)) => {
                Rc::ptr_eq(a, b)
            }
            (Self::Row(a), Self::Row(b)) => Rc::ptr_eq(a, b),
            (Self::Array(a), Self::Array(b)) => Rc::ptr_eq(a, b),
            (Self::List(a), Self::List(b)) => Rc::ptr_eq(a, b),
            (Self::IntegerSet(a), Self::IntegerSet(b)) => Rc::ptr_eq(a, b),
            (Self::CellSet(a), Self::CellSet(b)) => Rc::ptr_eq(a, b),
            (Self::VectorSet(a), Self::VectorSet(b)) => Rc::ptr_eq(a, b),
            (Self::Pattern(a), Self::Pattern(b)) => Rc::ptr_eq(a, b),
            (Self::String(a), Self::String(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// Whether a member is in the result of a set operator, given whether it is in each operand.
pub fn keeps(operator: SetOperator, left: bool, right: bool) -> bool {
    match operator {
        SetOperator::Union => left || right,
        SetOperator::Intersection => left && right,
        SetOperator::Difference => left && !right,
        SetOperator::Either => left != right,
    }
}

/// `|`, `&`, `-` or `^` between sets.
#[derive(Clone, Copy, PartialEq)]
pub enum SetOperator {
    Union,
    Intersection,
    Difference,
    Either,
}
