//! What a stored grid has besides its [`Settings`](super::Settings), if its rule has fields or Float parameters.

use super::wire::{self, number, text};
use alloc::{format, string::String, vec::Vec};
use ndca_runtime::error::{Error, ErrorKind, error};
use ndca_runtime::kernel::Program;
use ndca_runtime::kernel::World;
use ndca_runtime::number::Declared;
use ndca_runtime::storage::portable;

/// Stored data depends on these fields, their names and order.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Extras {
    /// The name and the bits of each Float parameter.
    floats: Vec<(String, u32)>,
    /// Each field and map in its stored order: its name, and `float` or its range.
    fields: Vec<(String, String)>,
}

fn fields(program: &Program) -> Vec<(String, String)> {
    let kind = |field: &Declared| match field.is_float {
        true => "float".into(),
        false => format!("{}..{}", field.min, field.max),
    };
    let fields = portable::fields(&program.format()).into_iter();
    (fields.map(|(_, field, _)| (field.name.into(), kind(field)))).collect()
}

impl Extras {
    /// Those of a world, if it has any.
    pub fn of(world: &World) -> Option<Self> {
        let params = world.program.params.iter().zip(&world.params);
        let floats = params.filter(|(param, _)| param.is_float);
        let extras = Self {
            floats: floats
                .map(|(param, &bits)| (param.name.into(), bits as u32))
                .collect(),
            fields: fields(world.program),
        };
        (extras != Self::default()).then_some(extras)
    }

    /// Sets a world's Float parameters, unless its rule has other ones or other fields.
    pub(super) fn restore(&self, world: &mut World) -> Result<(), Error> {
        let ours = fields(world.program);
        let kind = |fields: &[(String, String)], name: &str| {
            let found = fields.iter().find(|field| field.0 == name);
            found.map(|field| field.1.clone())
        };
        for (name, _) in self.fields.iter().chain(&ours) {
            let message = match (kind(&self.fields, name), kind(&ours, name)) {
                (Some(saved), Some(own)) if saved == own => continue,
                (Some(saved), Some(own)) => {
                    format!("the field {name:?} is {saved:?} in the save, but {own:?} in the rule")
                }
                (Some(_), None) => {
                    format!("the save has the field {name:?}, but the rule does not")
                }
                (None, _) => format!("the rule has the field {name:?}, but the save does not"),
            };
            return Err(error(ErrorKind::Format, message));
        }
        if self.fields != ours {
            return Err(error(
                ErrorKind::Format,
                "the save is damaged: its fields are out of order",
            ));
        }
        let floats = self
            .floats
            .iter()
            .map(|(name, bits)| (&**name, i64::from(*bits)));
        super::settings::restore_params(world, true, &Vec::from_iter(floats))
    }

    /// As [`Settings::to_bytes`](super::Settings::to_bytes).
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        number(&mut bytes, self.floats.len() as u64);
        for (name, bits) in &self.floats {
            text(&mut bytes, name);
            number(&mut bytes, (*bits).into());
        }
        number(&mut bytes, self.fields.len() as u64);
        for (name, kind) in &self.fields {
            text(&mut bytes, name);
            text(&mut bytes, kind);
        }
        bytes
    }

    /// The reverse. It takes them off the front of `bytes`.
    pub fn from_bytes(bytes: &mut &[u8]) -> Option<Self> {
        use wire::take::{list, number, text};
        Some(Self {
            floats: list(bytes, |bytes| {
                Some((text(bytes)?, number(bytes)?.try_into().ok()?))
            })?,
            fields: list(bytes, |bytes| Some((text(bytes)?, text(bytes)?)))?,
        })
    }
}
