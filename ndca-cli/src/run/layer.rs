//! The states or one field of a space, as plain numbers.

use super::space::{Space, either};
use crate::arrays::{Array, Kind, volume};
use anyhow::{Context, Result, bail, ensure};
use ndca::{DynGrid, DynRule, Quantity};

/// The states, or a field.
#[derive(Clone)]
pub struct Layer {
    pub name: String,
    pub kind: Kind,
    /// The values that it can have.
    range: [f64; 2],
}

impl Layer {
    pub fn states(rule: &DynRule) -> Self {
        Self {
            name: "cells".into(),
            kind: Kind::State,
            range: [0.0, (rule.states() - 1) as f64],
        }
    }

    pub fn field(field: &Quantity) -> Self {
        Self {
            name: field.name().into(),
            kind: if field.is_float() {
                Kind::Float
            } else {
                Kind::Integer
            },
            range: field.range().into_inner().into(),
        }
    }

    /// The field of some name, or else the states.
    pub fn named(name: &str, rule: &DynRule) -> Result<Self> {
        let all = Vec::from_iter(
            rule.fields()
                .iter()
                .map(Self::field)
                .chain([Self::states(rule)]),
        );
        let names =
            || Vec::from_iter(all.iter().map(|layer| format!("`{}`", layer.name))).join(", ");
        let found = all.iter().find(|layer| layer.name == name).cloned();
        found.with_context(|| format!("the rule has no field `{name}`; the names are {}", names()))
    }

    /// What black stands for, and white. A Float without a range goes from 0 to 1.
    pub fn shades(&self) -> [f64; 2] {
        match self.range == [f32::MIN, f32::MAX].map(f64::from) {
            true => [0.0, 1.0],
            false => self.range,
        }
    }

    /// The value that a shade from 0 to 1 stands for.
    pub fn of_shade(&self, shade: f64) -> f64 {
        let [black, white] = self.shades();
        let value = (black + shade * (white - black)).clamp(black, white);
        if self.kind == Kind::Float {
            value
        } else {
            value.round()
        }
    }

    /// Its values in the space's bounds.
    pub fn read(&self, space: &Space) -> Result<Array> {
        let (corner, size) = space.bounds();
        let len = volume(size.iter().map(|&len| len as u64))?;
        macro_rules! read {
            ($zero:literal, $it:ident, $values:ident => $read:expr) => {{
                let mut $values = vec![$zero; len];
                either!(space, $it => $read)?;
                $values.into_iter().map(f64::from).collect()
            }};
        }
        let values = match self.kind {
            Kind::State => read!(0_u8, it, all => it.read_rect(&corner, &size, &mut all)),
            Kind::Integer => {
                read!(0_i32, it, all => it.field(&self.name)?.read_rect(&corner, &size, &mut all))
            }
            Kind::Float => {
                read!(0_f32, it, all => it.field(&self.name)?.read_rect(&corner, &size, &mut all))
            }
        };
        Ok(Array { size, values })
    }

    /// Gives it these values all over a grid. Only a Float is rounded.
    pub fn write(&self, grid: &mut DynGrid, Array { size, values }: &Array) -> Result<()> {
        ensure!(
            *size == grid.size(),
            "its size is {}, but that of the grid is {}",
            shown(size),
            shown(&grid.size())
        );
        let [least, most] = self.range;
        let fits = |value: f64| match self.kind {
            Kind::Float => (least..=most).contains(&f64::from(value as f32)),
            _ => (least..=most).contains(&value) && value.fract() == 0.0,
        };
        if let Some(value) = values.iter().find(|&&value| !fits(value)) {
            match self.kind {
                Kind::Float => bail!(
                    "`{}` takes {:?} to {:?}, not {value:?}",
                    self.name,
                    least as f32,
                    most as f32
                ),
                _ => bail!(
                    "`{}` takes whole numbers from {least} to {most}, not {value:?}",
                    self.name
                ),
            }
        }
        let values = values.iter();
        Ok(match self.kind {
            Kind::State => grid.write_rect(
                &vec![0; size.len()],
                size,
                &Vec::from_iter(values.map(|&it| it as u8)),
            ),
            Kind::Integer => grid
                .field_mut(&self.name)?
                .copy_from(&Vec::from_iter(values.map(|&it| it as i32))),
            Kind::Float => grid
                .field_mut(&self.name)?
                .copy_from(&Vec::from_iter(values.map(|&it| it as f32))),
        }?)
    }
}

/// A size as `--size` takes it.
pub fn shown(size: &[usize]) -> String {
    Vec::from_iter(size.iter().map(usize::to_string)).join("x")
}
