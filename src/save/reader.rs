//! Turns the states, fields and parameters of a save into those of a rule, which may have changed since.

use super::header::{Schema, kind};
use super::tags::{label, match_states};
use super::{damaged, refused};
use alloc::{format, string::String, vec::Vec};
use ndca_runtime::MaybeStatic;
use ndca_runtime::error::Error;
use ndca_runtime::kernel::Program;
use ndca_runtime::number::Declared;
use ndca_runtime::storage::LayerSet;

/// What each part of one save becomes.
pub struct Reader {
    pub(super) program: MaybeStatic<Program>,
    migrates: bool,
    /// For each saved state the rule's, or else what to call it.
    pub(super) states: Vec<Result<u8, String>>,
    pub(super) fields: Vec<SavedField>,
    /// What has been added or dropped.
    pub notes: Vec<String>,
}

/// A field or a map of a save.
pub(super) struct SavedField {
    name: String,
    /// Its least value and its greatest, unless it is a Float.
    range: Option<[i32; 2]>,
    /// Its layer in the rule and its declaration there, unless it is dropped.
    pub target: Option<(usize, Declared)>,
    /// The portable value that stands for whatever is initial now.
    background: Option<u32>,
}

/// A number of a save.
#[derive(Clone, Copy)]
pub enum Value {
    Integer(i64),
    Float(f32),
}

impl Value {
    /// The same number as a `what` has it, if that can have it.
    #[inline]
    pub fn fit(self, what: &str, declared: &Declared) -> Result<i64, Error> {
        let inexact = |value: &dyn core::fmt::Debug, kind: &str| {
            let name = &declared.name;
            refused(format_args!(
                "the {what} `{name}` is now {kind}, and cannot be exactly {value:?}"
            ))
        };
        let raw = match (self, declared.is_float) {
            (Self::Integer(value), false) => value,
            (Self::Float(value), true) => value.to_bits().into(),
            (Self::Integer(value), true) if value as f32 as i128 == value.into() => {
                (value as f32).to_bits().into()
            }
            (Self::Float(value), false)
                if value as i64 as f32 == value && value < i64::MAX as f32 =>
            {
                value as i64
            }
            (Self::Integer(value), _) => return Err(inexact(&value, "a Float")),
            (Self::Float(value), _) => return Err(inexact(&value, "an Integer")),
        };
        declared.check(what, raw).map(|()| raw)
    }
}

impl SavedField {
    /// The bytes of a value.
    pub fn width(&self) -> usize {
        match self.range.map(|[least, most]| most.abs_diff(least)) {
            Some(..=0xFF) => 1,
            Some(..=0xFFFF) => 2,
            _ => 4,
        }
    }

    /// What the rule stores for a portable value.
    #[inline]
    pub fn stored(&self, portable: u32) -> Result<u32, Error> {
        let Some((_, declared)) = &self.target else {
            return Ok(0);
        };
        let value = match self.range {
            _ if self.background == Some(portable) => return Ok(declared.blank()),
            None => Value::Float(f32::from_bits(portable)),
            Some([least, most]) if portable <= most.abs_diff(least) => {
                Value::Integer(i64::from(least) + i64::from(portable))
            }
            Some([least, most]) => {
                let (name, value) = (&self.name, i64::from(least) + i64::from(portable));
                return Err(damaged(format_args!(
                    "the field {name:?} takes {least} to {most}, not {value}"
                )));
            }
        };
        Ok((value.fit("field", declared)? - declared.base) as u32)
    }
}

impl Reader {
    /// The reader for a save that should have the `expected` layers of a rule. Unless it `migrates`, nothing may be added, dropped or moved.
    pub(super) fn new(
        saved: &Schema,
        program: &MaybeStatic<Program>,
        expected: LayerSet,
        migrates: bool,
    ) -> Result<Self, Error> {
        let Schema {
            name,
            dimensions,
            states,
            ..
        } = saved;
        if (&**name, *dimensions) != (&*program.name, program.ndim as u64)
            || !migrates && states.len() != program.states
        {
            return Err(refused(format_args!(
                "the save is of another rule: {name:?} with {} states in {dimensions} dimensions, not {:?} with {} in {}",
                states.len(),
                program.name,
                program.states,
                program.ndim
            )));
        }
        if !(1..=256).contains(&states.len()) {
            return Err(damaged(format_args!("it has {} states", states.len())));
        }
        let mut reader = Self {
            program: program.clone(),
            migrates,
            states: Vec::new(),
            fields: Vec::new(),
            notes: Vec::new(),
        };
        reader.find_states(states)?;
        reader.find_fields(&saved.fields, expected)?;
        Ok(reader)
    }

    /// The reader for the mask of a region.
    pub(super) fn of_mask(program: &MaybeStatic<Program>) -> Self {
        Self {
            program: program.clone(),
            migrates: false,
            states: [Ok(0), Ok(1)].into(),
            fields: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Notes a difference, unless it is to be refused, with other words.
    pub(super) fn differ(
        &mut self,
        note: Option<String>,
        refusal: core::fmt::Arguments<'_>,
    ) -> Result<(), Error> {
        self.notes.extend(note);
        if self.migrates {
            Ok(())
        } else {
            Err(refused(refusal))
        }
    }

    fn find_states(&mut self, saved: &[String]) -> Result<(), Error> {
        let program = self.program.clone();
        let declared = &Vec::from_iter(program.tags.iter().map(|tags| &**tags));
        let found = match_states(saved, declared);
        for (state, (tags, &own)) in saved.iter().zip(&found).enumerate() {
            let label = label(state, tags);
            match own {
                Some(own) if usize::from(own) == state => {}
                Some(own) => self.differ(
                    None,
                    format_args!("the save's {label} is state {own} in the rule"),
                )?,
                None => self.differ(
                    Some(format!("dropped {label}")),
                    format_args!("the save has {label}, but the rule does not"),
                )?,
            }
            self.states.push(own.ok_or(label));
        }
        let added = (0..declared.len()).filter(|&state| !found.contains(&Some(state as u8)));
        self.notes
            .extend(added.map(|state| format!("added {}", label(state, declared[state]))));
        Ok(())
    }

    fn find_fields(&mut self, saved: &[(String, String)], expected: LayerSet) -> Result<(), Error> {
        let program = self.program.clone();
        let declared = (1..).zip(&program.fields);
        if !saved.is_sorted_by(|a, b| a.0 < b.0) {
            return Err(damaged("its fields are out of order"));
        }
        for (name, values) in saved {
            let ends =
                |(least, most): (&str, &str)| Some([least.parse().ok()?, most.parse().ok()?]);
            let range = values
                .split_once("..")
                .and_then(ends)
                .filter(|[least, most]| least <= most);
            if range.is_none() && values != "float" {
                return Err(damaged(format_args!(
                    "the field {name:?} has the values {values:?}"
                )));
            }
            let target = declared.clone().find(|(_, field)| *field.name == **name);
            match target.map(|(_, field)| kind(field)) {
                Some(own) if own == *values => {}
                Some(own) => self.differ(
                    None,
                    format_args!(
                        "the field {name:?} is {values:?} in the save, but {own:?} in the rule"
                    ),
                )?,
                None => self.differ(
                    Some(format!("dropped the field {name:?}")),
                    format_args!("the save has the field {name:?}, but the rule does not"),
                )?,
            }
            self.fields.push(SavedField {
                name: name.clone(),
                range,
                target: target.map(|(layer, field)| (layer, field.clone())),
                background: None,
            });
        }
        for layer in expected & !self.layers() {
            let name = &program.fields[layer - 1].name;
            self.differ(
                Some(format!("added the field {name:?}")),
                format_args!("the rule has the field {name:?}, but the save does not"),
            )?;
        }
        Ok(())
    }

    /// The layers of the rule that the save has.
    pub(super) fn layers(&self) -> LayerSet {
        (self
            .fields
            .iter()
            .filter_map(|field| Some(field.target.as_ref()?.0)))
        .chain([0])
        .collect()
    }

    /// The rule's state for a saved one, which `holder` has.
    pub(super) fn state(&self, saved: u8, holder: &str) -> Result<u8, Error> {
        match self.states.get(usize::from(saved)) {
            Some(Ok(state)) => Ok(*state),
            Some(Err(label)) => Err(refused(format_args!(
                "the save has {holder} in {label}, which the rule no longer has"
            ))),
            None => Err(damaged(format_args!(
                "it has {holder} in state {saved}, but only {} states",
                self.states.len()
            ))),
        }
    }

    /// Whether every saved state keeps its number.
    pub(super) fn keeps_states(&self) -> bool {
        (self.states.iter().enumerate())
            .all(|(saved, own)| own.as_ref().is_ok_and(|&own| usize::from(own) == saved))
    }

    /// The layers of the rule and what they store, for a portable value of each saved field.
    pub(super) fn cell(&self, values: &[u32]) -> Result<Vec<(usize, u32)>, Error> {
        self.check_count(values)?;
        let kept = self
            .fields
            .iter()
            .zip(values)
            .filter_map(|(field, &value)| Some((field.target.as_ref()?.0, field.stored(value))));
        kept.map(|(layer, stored)| Ok((layer, stored?))).collect()
    }

    fn check_count(&self, values: &[u32]) -> Result<(), Error> {
        match values.len() == self.fields.len() {
            true => Ok(()),
            false => Err(damaged(format_args!(
                "it has {} values for {} fields",
                values.len(),
                self.fields.len()
            ))),
        }
    }

    /// Has cells that are like the empty space of a universe, whose fields had these values, become like the rule's.
    pub(super) fn keep_empty(&mut self, values: &[u32]) -> Result<(), Error> {
        self.check_count(values)?;
        if let state @ 1.. = self.state(0, "empty space")? {
            let label = label(state.into(), &self.program.tags[usize::from(state)]);
            return Err(refused(format_args!(
                "the save's empty space is now {label}, but that of a universe is state 0"
            )));
        }
        for (number, &value) in values.iter().enumerate() {
            let field = &mut self.fields[number];
            let changed = (field.target.clone())
                .filter(|(_, declared)| field.stored(value).ok() != Some(declared.blank()));
            field.background = Some(value);
            if let Some((_, Declared { name, .. })) = changed {
                self.differ(
                    Some(format!(
                        "gave the field {name:?} its new initial value wherever it had the old"
                    )),
                    format_args!(
                        "the field {name:?} has another initial value in the save than in the rule"
                    ),
                )?;
            }
        }
        Ok(())
    }
}
