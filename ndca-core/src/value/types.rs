//! NDCA's types, their names and their subtypes.

use super::VectorSet;
use std::fmt;
use std::rc::Rc;

/// The members of a type of Row.
pub type Members = Rc<[(Rc<str>, Type)]>;

/// A type. One without its length or shape stands for all of them.
#[derive(Clone, PartialEq)]
pub enum Type {
    Null,
    Integer,
    Float,
    Cell,
    Record,
    Tag,
    Vector(Option<usize>),
    FloatVector(Option<usize>),
    Array(Option<Rc<VectorSet>>),
    /// An Array of Records. It has no name of its own.
    Records(Rc<VectorSet>),
    /// The type of the elements, which an empty List lacks, and the length.
    List(Option<Rc<Type>>, Option<usize>),
    /// The name and the type of each member, in the order of the names.
    Row(Option<Members>),
    EmptySet,
    IntegerSet,
    CellSet,
    VectorSet(Option<usize>),
    Pattern(Option<usize>),
    String,
    Regex,
    #[expect(clippy::enum_variant_names, reason = "it is the language's name")]
    Type,
}

impl Type {
    /// Every type's names. The first is the one that messages use.
    pub const NAMES: [(&[&str], Self); 19] = [
        (&["Null"], Self::Null),
        (&["Integer", "Int"], Self::Integer),
        (&["Float"], Self::Float),
        (&["Cell"], Self::Cell),
        (&["Record"], Self::Record),
        (&["Tag"], Self::Tag),
        (&["Vector", "Vec"], Self::Vector(None)),
        (&["FloatVector"], Self::FloatVector(None)),
        (&["Array", "CellArray"], Self::Array(None)),
        (&["List"], Self::List(None, None)),
        (&["Row"], Self::Row(None)),
        (&["EmptySet"], Self::EmptySet),
        (&["IntegerSet", "IntSet"], Self::IntegerSet),
        (&["CellSet"], Self::CellSet),
        (&["VectorSet", "VecSet"], Self::VectorSet(None)),
        (
            &["Pattern", "PatternFilter", "PatternMatcher"],
            Self::Pattern(None),
        ),
        (&["String"], Self::String),
        (&["Regex"], Self::Regex),
        (&["Type"], Self::Type),
    ];

    /// Whether every value of this type is one of `other`.
    pub fn is_within(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Cell | Self::Record | Self::Tag, Self::CellSet)
            | (Self::Record, Self::Cell)
            | (Self::EmptySet, Self::IntegerSet | Self::CellSet | Self::VectorSet(_))
            | (Self::Vector(_), Self::Vector(None))
            | (Self::FloatVector(_), Self::FloatVector(None))
            | (Self::Row(_), Self::Row(None))
            | (Self::VectorSet(_), Self::VectorSet(None))
            | (Self::Array(_), Self::Array(None))
            | (Self::Array(_) | Self::Pattern(_), Self::Pattern(None)) => true,
            (Self::Array(Some(shape)), Self::Pattern(Some(len))) => shape.len() == *len,
            (Self::Records(shape), _) if self != other => {
                Self::Array(Some(shape.clone())).is_within(other)
            }
            (Self::List(element, len), Self::List(wanted, wanted_len)) => {
                let fits = |wanted: &Rc<Self>| match element {
                    Some(element) => element.is_within(wanted),
                    None => *len == Some(0),
                };
                (wanted_len.is_none() || len == wanted_len) && wanted.as_ref().is_none_or(fits)
            }
            _ => self == other,
        }
    }

    /// Whether its cells have fields.
    pub fn has_fields(&self) -> bool {
        match self {
            Self::List(Some(element), _) => element.has_fields(),
            _ => matches!(self, Self::Record | Self::Records(_)),
        }
    }

    /// Whether one of the two has fields where the other has states alone.
    pub fn differs_in_fields(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::List(Some(a), _), Self::List(Some(b), _)) => a.differs_in_fields(b),
            _ if self.has_fields() == other.has_fields() => false,
            _ => [Self::CellSet, Self::Array(None)]
                .iter()
                .any(|kind| self.is_within(kind) && other.is_within(kind)),
        }
    }

    /// The type that a List has if it holds values of both types. A Cell and a constant set give `mixed`.
    pub fn common(&self, other: &Self, mixed: &Self) -> Option<Self> {
        Some(match (self, other) {
            _ if self == other => self.clone(),
            _ if self.differs_in_fields(other) => return None,
            (Self::Integer, Self::Float) | (Self::Float, Self::Integer) => Self::Float,
            (Self::Vector(len), floats @ Self::FloatVector(own))
            | (floats @ Self::FloatVector(own), Self::Vector(len))
                if len == own =>
            {
                floats.clone()
            }
            (Self::Row(Some(a)), Self::Row(Some(b))) if same_names(a, b) => {
                let pairs = a.iter().zip(b.iter());
                let members =
                    pairs.map(|((name, a), (_, b))| Some((name.clone(), a.common(b, mixed)?)));
                Self::Row(Some(members.collect::<Option<_>>()?))
            }
            (Self::List(a, len), Self::List(b, other_len)) => {
                let element = match (a, b) {
                    (Some(a), Some(b)) => Some(Rc::new(a.common(b, mixed)?)),
                    _ => a.clone().or(b.clone()),
                };
                Self::List(element, len.filter(|_| len == other_len))
            }
            (Self::Cell, set) | (set, Self::Cell) if set.is_within(&Self::CellSet) => mixed.clone(),
            _ if self.is_within(other) => other.clone(),
            _ if other.is_within(self) => self.clone(),
            (Self::Tag, Self::EmptySet) | (Self::EmptySet, Self::Tag) => Self::CellSet,
            _ => return None,
        })
    }

    /// How many Lists and Rows lie within each other.
    pub fn depth(&self) -> usize {
        match self {
            Self::List(element, _) => 1 + element.as_ref().map_or(0, |element| element.depth()),
            Self::Row(Some(members)) => {
                1 + members
                    .iter()
                    .map(|member| member.1.depth())
                    .max()
                    .unwrap_or(0)
            }
            _ => 0,
        }
    }

    /// Whether values of this type may vary in compiled code.
    pub fn may_vary(&self) -> bool {
        if let Self::List(element, len) = self {
            return len.is_some() && element.as_ref().map_or(*len == Some(0), |ty| ty.may_vary());
        }
        if let Self::Row(Some(members)) = self {
            return members.iter().all(|member| member.1.may_vary());
        }
        matches!(
            self,
            Self::FloatVector(Some(_))
                | Self::Integer
                | Self::Float
                | Self::Record
                | Self::Records(_)
                | Self::Cell
                | Self::Tag
                | Self::CellSet
                | Self::Vector(Some(_))
                | Self::Array(Some(_))
        )
    }

    /// The steps that it takes to compare this type with another.
    pub fn weight(&self) -> usize {
        match self {
            Self::Array(Some(shape)) | Self::Records(shape) => shape.len() / 256,
            Self::List(Some(element), _) => 1 + element.weight(),
            Self::Row(Some(members)) => members.iter().map(|member| 1 + member.1.weight()).sum(),
            _ => 0,
        }
    }
}

/// Whether two types of Row have the same members, whatever the types of those.
pub fn same_names(a: &Members, b: &Members) -> bool {
    a.iter()
        .map(|member| &member.0)
        .eq(b.iter().map(|member| &member.0))
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = std::mem::discriminant(self);
        for (names, ty) in &Self::NAMES {
            if std::mem::discriminant(ty) == kind {
                f.write_str(names[0])?;
            }
        }
        match self {
            Self::Vector(Some(len))
            | Self::FloatVector(Some(len))
            | Self::VectorSet(Some(len))
            | Self::Pattern(Some(len)) => {
                write!(f, "[{len}]")
            }
            Self::Array(Some(shape)) => write!(f, "[{shape}]"),
            Self::Records(shape) => write!(f, "Array[{shape}] of Record"),
            // A Row within a Row goes without its members, or the text might be vast.
            Self::Row(Some(members)) if !f.alternate() => {
                let members = members.iter().map(|(name, ty)| format!("{name}: {ty:#}"));
                write!(f, "({})", Vec::from_iter(members).join(", "))
            }
            Self::List(element, len) => {
                len.map_or(Ok(()), |len| write!(f, "[{len}]"))?;
                element
                    .as_ref()
                    .map_or(Ok(()), |ty| f.write_str(" of ").and_then(|()| ty.fmt(f)))
            }
            _ => Ok(()),
        }
    }
}
