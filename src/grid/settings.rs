//! A grid's settings as they are stored, in terms that no kernel or release changes.

use super::Extras;
use super::wire::{self, number, text};
use alloc::{format, string::String, vec::Vec};
use ndca_runtime::boundary;
use ndca_runtime::error::{Error, ErrorKind, error};
use ndca_runtime::kernel::Program;
use ndca_runtime::kernel::World;
use ndca_runtime::region::extent;

/// All of a bounded world but its cells. Stored data depends on these fields, their names and order.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Settings {
    rule: String,
    states: u16,
    size: Vec<u64>,
    /// `wrap`, `clamp`, `mirror`, or `fixed` and a state.
    boundaries: Vec<String>,
    generation: u64,
    /// In decimal: some formats cannot hold 64 bits in a number.
    seed: String,
    /// Those that are Integers.
    params: Vec<(String, i64)>,
}

fn damaged(message: core::fmt::Arguments<'_>) -> Error {
    error(ErrorKind::Format, message)
}

/// Sets the parameters that are Floats, or the others, unless the rule's have other names.
pub(super) fn restore_params(
    world: &mut World,
    are_floats: bool,
    values: &[(&str, i64)],
) -> Result<(), Error> {
    let params = world.program.params.iter().enumerate();
    let params = params.filter(|(_, param)| param.is_float == are_floats);
    let mut saved = Vec::from_iter(values.iter().map(|value| value.0));
    let mut declared = Vec::from_iter(params.clone().map(|(_, param)| param.name));
    saved.sort_unstable();
    declared.sort_unstable();
    if saved != declared {
        let kind = if are_floats { "Float " } else { "" };
        return Err(damaged(format_args!(
            "the save has the {kind}parameters {saved:?}, but the rule has {declared:?}"
        )));
    }
    for (index, param) in params {
        for (_, value) in values.iter().filter(|value| value.0 == param.name) {
            world.set_param(index, *value)?;
        }
    }
    Ok(())
}

impl Settings {
    /// The settings of a world.
    pub fn of(world: &World) -> Self {
        let program = world.program;
        let name = |axis| boundary::name(world.boundary(axis).unwrap_or_default());
        Self {
            rule: program.name.into(),
            states: program.states as u16,
            size: (0..program.ndim)
                .map(|axis| world.region().len(axis) as u64)
                .collect(),
            boundaries: (0..program.ndim).map(name).collect(),
            generation: world.generation,
            seed: format!("{}", world.seed),
            params: program
                .params
                .iter()
                .zip(&world.params)
                .filter(|(param, _)| !param.is_float)
                .map(|(param, &value)| (param.name.into(), value))
                .collect(),
        }
    }

    /// The world with these settings, if they suit the rule.
    pub fn restore(
        &self,
        extras: Option<&Extras>,
        program: &'static Program,
    ) -> Result<World, Error> {
        let Self {
            rule, states, size, ..
        } = self;
        if (&**rule, usize::from(*states), size.len())
            != (program.name, program.states, program.ndim)
        {
            return Err(damaged(format_args!(
                "the save is of another rule: {rule:?} with {states} states in {} dimensions, not {:?} with {} in {}",
                size.len(),
                program.name,
                program.states,
                program.ndim
            )));
        }
        let lengths: Vec<usize> = size
            .iter()
            .map(|&len| usize::try_from(len).unwrap_or(usize::MAX))
            .collect();
        let mut world = World::new(program).sized(extent(&lengths))?;
        if self.boundaries.len() != size.len() {
            return Err(damaged(format_args!(
                "the save is damaged: it has {} boundaries for {} axes",
                self.boundaries.len(),
                size.len()
            )));
        }
        for (axis, name) in self.boundaries.iter().map(String::as_str).enumerate() {
            let Some(boundary) = boundary::named(name) else {
                return Err(damaged(format_args!(
                    "the save is damaged: {name:?} is no boundary"
                )));
            };
            world.set_boundary(Some(axis), boundary)?;
        }
        world.seed = self.seed.parse().map_err(|_| {
            damaged(format_args!(
                "the save is damaged: {:?} is no seed",
                self.seed
            ))
        })?;
        world.start_at(self.generation)?;
        extras.unwrap_or(&Extras::default()).restore(&mut world)?;
        let params = self.params.iter().map(|(name, value)| (&**name, *value));
        restore_params(&mut world, false, &Vec::from_iter(params))?;
        Ok(world)
    }

    /// Every field in order.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        text(&mut bytes, &self.rule);
        number(&mut bytes, self.states.into());
        number(&mut bytes, self.size.len() as u64);
        self.size.iter().for_each(|&len| number(&mut bytes, len));
        number(&mut bytes, self.boundaries.len() as u64);
        self.boundaries
            .iter()
            .for_each(|name| text(&mut bytes, name));
        number(&mut bytes, self.generation);
        text(&mut bytes, &self.seed);
        number(&mut bytes, self.params.len() as u64);
        for (name, value) in &self.params {
            text(&mut bytes, name);
            number(&mut bytes, *value as u64);
        }
        bytes
    }

    /// The reverse of [`Self::to_bytes`]. It takes them off the front of `bytes`.
    pub fn from_bytes(bytes: &mut &[u8]) -> Option<Self> {
        use wire::take::{list, number, text};
        Some(Self {
            rule: text(bytes)?,
            states: number(bytes)?.try_into().ok()?,
            size: list(bytes, number)?,
            boundaries: list(bytes, text)?,
            generation: number(bytes)?,
            seed: text(bytes)?,
            params: list(bytes, |bytes| Some((text(bytes)?, number(bytes)? as i64)))?,
        })
    }
}
