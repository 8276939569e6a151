//! Saves under a rule that was read at run time; and reloading, which is a save that is migrated at once.

use super::{Loaded, Saved, grid, refused, universe};
use crate::{Algorithm, DynGrid, DynRule, DynUniverse, Error, Grid, Universe};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use ndca_runtime::MaybeStatic;
use ndca_runtime::engine::Engine;
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::kernel::{Program, World};
use ndca_unbounded::Space;
use serde::{Deserialize, Serialize, Serializer};

/// A save that has been read with serde, but not yet loaded under a [`DynRule`].
///
/// ```
/// use ndca::{DynGrid, DynRule, DynSave, Error};
///
/// fn load<'de>(rule: &DynRule, from: impl serde::Deserializer<'de>) -> Option<Result<DynGrid, Error>> {
///     let save: DynSave = serde::Deserialize::deserialize(from).ok()?;
///     Some(DynGrid::load(rule, save))
/// }
/// ```
#[derive(Deserialize)]
#[serde(transparent)]
pub struct DynSave(Saved);

impl DynSave {
    /// Whether it is of a universe.
    pub fn is_universe(&self) -> bool {
        matches!(self.0, Saved::Universe(_))
    }
}

impl core::fmt::Debug for DynSave {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("DynSave")
            .field("rule", &self.0.rule_name())
            .finish_non_exhaustive()
    }
}

/// The same program under another name.
pub fn renamed(program: &Program, name: &str) -> MaybeStatic<Program> {
    MaybeStatic::shared(Program {
        name: MaybeStatic::shared(name),
        ..program.clone()
    })
}

impl Saved {
    /// The name of its rule, if it is of a grid or a universe.
    fn rule_name(&self) -> Option<&str> {
        match self {
            Self::First { settings, .. } | Self::Second { settings, .. } => Some(&settings.rule),
            Self::Grid(sealed) => Some(&sealed.header.rule.name),
            Self::Universe(sealed) => Some(&sealed.header.rule.name),
            Self::Region(_) => None,
        }
    }
}

/// What `load` makes of the save of a world, under another program.
fn migrate<T>(
    (saved, world): (Saved, &World),
    program: &Program,
    holder: &str,
    load: fn(Saved, &MaybeStatic<Program>, bool) -> Loaded<T>,
) -> Loaded<T> {
    let (before, after) = (world.program.ndim, program.ndim);
    if before != after {
        return Err(refused(format_args!(
            "{holder} has {before} dimensions, but the rule has {after}"
        )));
    }
    load(saved, &renamed(program, &world.program.name), true).map_err(|cause| match cause.kind() {
        ErrorKind::Format => error(
            ErrorKind::Format,
            cause.to_string().replace("the save", holder),
        ),
        _ => cause,
    })
}

/// Gives a grid another program, and tells what was added or dropped; or else changes nothing.
pub fn reload_grid(
    engine: &mut Engine,
    program: MaybeStatic<Program>,
) -> Result<Vec<String>, Error> {
    let saved = (grid::save(engine), engine.world());
    let (mut new, notes) = migrate(saved, &program, "the grid", grid::load)?;
    let world = new.settings();
    (world.program, world.isa) = (program, engine.world().isa);
    *engine = new;
    Ok(notes)
}

/// The same for a universe.
pub fn reload_universe(
    space: &mut Space,
    program: MaybeStatic<Program>,
) -> Result<Vec<String>, Error> {
    let saved = (universe::save(space)?, &space.world);
    let (mut new, mut notes) = migrate(saved, &program, "the universe", universe::load)?;
    (new.world.program, new.world.isa) = (program, space.world.isa);
    new.check_background()?;
    new.set_memory_limit(space.memory_limit());
    if space.choice.algorithm != Algorithm::Auto
        && new.set_algorithm(space.choice.algorithm).is_err()
    {
        notes.push("left the choice of algorithm to the universe".into());
    }
    *space = new;
    Ok(notes)
}

macro_rules! saves {
    ($($name:ident($inner:ident): $load:path, $program:ident;)*) => {$(
        /// # Saves
        ///
        /// It is saved as the compiled rule's would be. A rule without `@name` takes the name that a save has.
        impl $name {
            /// Loads a save of the same rule.
            ///
            /// # Errors
            ///
            /// If the save is damaged, or the rule has other states, fields or parameters than it had.
            pub fn load(rule: &DynRule, save: DynSave) -> Result<Self, Error> {
                Self::from_save(rule, save, false).map(|loaded| loaded.0)
            }

            /// Loads one that an earlier form of the rule wrote, with the notes of [`Migrated`](crate::Migrated).
            ///
            /// # Errors
            ///
            /// As that.
            pub fn migrate(rule: &DynRule, save: DynSave) -> Result<(Self, Vec<String>), Error> {
                Self::from_save(rule, save, true)
            }

            fn from_save(rule: &DynRule, DynSave(saved): DynSave, migrates: bool) -> Loaded<Self> {
                let rule = saved.rule_name().map_or_else(|| rule.clone(), |name| rule.or_named(name));
                let (inner, notes) = $load(saved, rule.$program(), migrates)?;
                Ok((Self { inner: $inner::holding(inner), rule }, notes))
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.inner.serialize(serializer)
            }
        }
    )*};
}

saves! {
    DynGrid(Grid): grid::load, bounded;
    DynUniverse(Universe): universe::load, unbounded;
}
