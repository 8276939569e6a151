//! `--set`: parameters, tables and fields.

use super::files::{self, Format};
use super::layer::Layer;
use super::space::{Space, either};
use crate::arrays::{Array, Kind, npy, volume};
use anyhow::{Context, Result, bail, ensure};
use ndca::Quantity;

/// Gives what has some name a value. Noise comes from `seed`.
pub fn set(space: &mut Space, name: &str, value: &str, seed: u64) -> Result<()> {
    let rule = space.rule().clone();
    let is_named = |it: &&Quantity| it.name() == name;
    if let Some(field) = rule.fields().iter().find(is_named) {
        return fill(space, &Layer::field(field), value, seed);
    }
    let Some(param) = rule.params().iter().find(is_named) else {
        let names = Vec::from_iter(
            rule.params()
                .iter()
                .chain(rule.fields())
                .map(|it| format!("`{}`", it.name())),
        );
        match names.is_empty() {
            true => bail!("the rule has no parameters and no fields"),
            false => bail!(
                "the rule has no such parameter or field, only {}",
                names.join(", ")
            ),
        }
    };
    let texts = match Format::of(value.as_ref()) {
        Format::Npy => Vec::from_iter(
            files::read(value.as_ref(), npy::read)?
                .values
                .iter()
                .map(f64::to_string),
        ),
        _ => value
            .split(',')
            .map(|text| text.trim().to_owned())
            .collect(),
    };
    macro_rules! set {
        ($parse:expr) => {{
            let values = texts.iter().map(|text| $parse(text)).collect::<Result<Vec<_>>>()?;
            match (param.entries(), &values[..]) {
                (Some(_), _) => either!(space, it => it.set_table(name, &values))?,
                (None, &[value]) => either!(space, it => it.set_param(name, value))?,
                (None, _) => bail!("it is one number, not {}", values.len()),
            }
        }};
    }
    match param.is_float() {
        true => set!(float),
        false => set!(integer),
    }
    Ok(())
}

fn float(text: &str) -> Result<f32> {
    let number = text.parse().ok().filter(|number: &f32| number.is_finite());
    number.with_context(|| format!("`{text}` is not a finite number"))
}

fn integer(text: &str) -> Result<i64> {
    (text.parse().ok()).with_context(|| format!("it is an Integer, and `{text}` is not"))
}

/// Gives a field one value, or noise between two.
fn fill(space: &mut Space, field: &Layer, value: &str, seed: u64) -> Result<()> {
    let (grid, mut rng) = (space.grid("a field")?, fastrand::Rng::with_seed(seed));
    let (size, (low, high)) = (
        grid.size(),
        value.split_once("..").unwrap_or((value, value)),
    );
    let [low, high] = [low, high].map(|text| match field.kind {
        Kind::Float => float(text).map(f64::from),
        _ => integer(text).map(|value| value as f64),
    });
    let (low, high) = (low?, high?);
    ensure!(low <= high, "the range {value} is empty");
    let draw = |_| match field.kind {
        Kind::Float => low + (high - low) * rng.f64(),
        _ => rng.i64(low as i64..=high as i64) as f64,
    };
    let values = (0..volume(size.iter().map(|&len| len as u64))?)
        .map(draw)
        .collect();
    field.write(grid, &Array { size, values })
}
