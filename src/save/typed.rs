//! Gives the public types their `Serialize` and `Deserialize`.

use super::{Loaded, Saved, grid, region, universe};
use crate::{Grid, Region, Rule, Snapshot, Universe};
use alloc::{string::String, vec::Vec};
use core::{fmt, marker::PhantomData};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

/// A [`Grid`] from a save that an earlier form of its rule wrote. `S` may also be a [`Universe`] or a [`Region`].
///
/// - States are found by their tags, or by number if the save has none.
/// - A new field or parameter has its initial value, and one that is gone is dropped.
/// - A value is kept as it is, even if it goes from Integer to Float or back.
///
/// Loading fails if the rule has another name or number of dimensions, if a cell or an edge has a state that is gone, or if a
/// field or parameter can no longer have a value that it has.
pub struct Migrated<R, S = Grid<R>> {
    /// What was saved.
    pub grid: S,
    /// A line for each state, field and parameter that was added or dropped. The text is for people to read.
    pub notes: Vec<String>,
    rule: PhantomData<fn() -> R>,
}

impl<R, S: fmt::Debug> fmt::Debug for Migrated<R, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Migrated").field("grid", &self.grid))
            .field("notes", &self.notes)
            .finish()
    }
}

fn load<'de, D: Deserializer<'de>, T>(
    deserializer: D,
    load: impl FnOnce(Saved) -> Loaded<T>,
) -> Result<(T, Vec<String>), D::Error> {
    load(Saved::deserialize(deserializer)?).map_err(de::Error::custom)
}

macro_rules! deserialize {
    ($($name:ident: $load:path, $program:ident;)*) => {$(
        impl<'de, R: Rule> Deserialize<'de> for $name<R> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                load(deserializer, |saved| $load(saved, &R::$program.into(), false)).map(|(inner, _)| Self::holding(inner))
            }
        }

        impl<'de, R: Rule> Deserialize<'de> for Migrated<R, $name<R>> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let (inner, notes) = load(deserializer, |saved| $load(saved, &R::$program.into(), true))?;
                Ok(Self { grid: $name::holding(inner), notes, rule: PhantomData })
            }
        }
    )*};
}

deserialize! {
    Grid: grid::load, __PROGRAM;
    Universe: universe::load, __UNBOUNDED;
    Region: region::load, __PROGRAM;
}

impl<R: Rule> Serialize for Grid<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        grid::save(&self.engine).serialize(serializer)
    }
}

/// It is saved as its grid was, and loads as a [`Grid`].
impl<R> Serialize for Snapshot<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (grid::save_snapshot(&self.snapshot).map_err(ser::Error::custom)?).serialize(serializer)
    }
}

impl<R: Rule> Serialize for Universe<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (universe::save(&self.space).map_err(ser::Error::custom)?).serialize(serializer)
    }
}

impl<R: Rule> Serialize for Region<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        region::save(&self.stamp, R::__PROGRAM).serialize(serializer)
    }
}
