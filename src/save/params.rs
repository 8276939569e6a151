//! Gives a rule's parameters and tables the values of a save.

use super::header::Settings;
use super::reader::Value;
use super::{Reader, damaged, refused};
use alloc::{format, vec, vec::Vec};
use ndca_runtime::error::Error;
use ndca_runtime::kernel::{Entries, World};
use ndca_runtime::number::Declared;

/// What a message calls each kind of parameter.
const KINDS: [&str; 4] = ["Float parameters", "parameters", "Float tables", "tables"];

fn kind(param: &Declared) -> usize {
    2 * usize::from(param.table_len().is_some()) + usize::from(!param.is_float)
}

/// A parameter of a save.
struct Saved<'a> {
    name: &'a str,
    kind: usize,
    values: Vec<Value>,
}

/// Each of them, in the order of their names.
fn saved(settings: &Settings) -> Vec<Saved<'_>> {
    let (float, integer) = (
        |&bits: &u32| Value::Float(f32::from_bits(bits)),
        |&value: &i64| Value::Integer(value),
    );
    let mut all = Vec::from_iter(
        settings
            .floats
            .iter()
            .map(|(name, bits)| (name, 0, vec![float(bits)])),
    );
    all.extend(
        settings
            .params
            .iter()
            .map(|(name, value)| (name, 1, vec![integer(value)])),
    );
    all.extend(
        settings
            .float_tables
            .iter()
            .map(|(name, all)| (name, 2, all.iter().map(float).collect())),
    );
    all.extend(
        settings
            .tables
            .iter()
            .map(|(name, all)| (name, 3, all.iter().map(integer).collect())),
    );
    all.sort_unstable_by_key(|param| param.0);
    all.into_iter()
        .map(|(name, kind, values)| Saved { name, kind, values })
        .collect()
}

impl Reader {
    /// Sets those of a new world.
    pub(super) fn params(&mut self, settings: &Settings, world: &mut World) -> Result<(), Error> {
        let (saved, declared) = (saved(settings), &self.program.params.clone());
        for (number, what) in KINDS.into_iter().enumerate() {
            let theirs = Vec::from_iter(
                saved
                    .iter()
                    .filter(|param| param.kind == number)
                    .map(|param| param.name),
            );
            let mut ours = Vec::from_iter(
                declared
                    .iter()
                    .filter(|param| kind(param) == number)
                    .map(|param| &*param.name),
            );
            ours.sort_unstable();
            if theirs != ours {
                self.differ(
                    None,
                    format_args!("the save has the {what} {theirs:?}, but the rule has {ours:?}"),
                )?;
            }
        }
        if !saved.is_sorted_by(|a, b| a.name < b.name) {
            return Err(damaged("two of its parameters have one name"));
        }
        let dropped = saved
            .iter()
            .filter(|it| declared.iter().all(|param| *param.name != *it.name));
        self.notes
            .extend(dropped.map(|it| format!("dropped the parameter {:?}", it.name)));
        for (index, param) in declared.iter().enumerate() {
            let name = &*param.name;
            match (saved.iter().find(|it| it.name == name), param.table_len()) {
                (None, _) => self.notes.push(format!("added the parameter {name:?}")),
                (
                    Some(Saved {
                        kind: 0 | 1,
                        values,
                        ..
                    }),
                    None,
                ) => world.params[index] = values[0].fit("parameter", param)?,
                (
                    Some(Saved {
                        kind: 2.., values, ..
                    }),
                    Some(_),
                ) => world.tables[index] = self.table(param, values, &world.tables[index])?,
                _ => {
                    return Err(refused(format_args!(
                        "the parameter {name:?} is a table in only one of the save and the rule"
                    )));
                }
            }
        }
        Ok(())
    }

    /// The entries of a table. Any that the save lacks stay `initial`.
    fn table(
        &mut self,
        table: &Declared,
        values: &[Value],
        initial: &Entries,
    ) -> Result<Entries, Error> {
        let (name, saved, mut entries) = (&table.name, values.len(), initial.raw(table));
        let len = entries.len();
        if saved != len {
            let note = format!(
                "the table {name:?} went from {saved} entries to {len}, and kept the first {}",
                saved.min(len)
            );
            self.differ(
                Some(note),
                format_args!(
                    "the table {name:?} has {saved} entries in the save, but {len} in the rule"
                ),
            )?;
        }
        for (entry, value) in entries.iter_mut().zip(values) {
            *entry = value.fit("table", table)?;
        }
        Entries::from_raw(table, &entries)
    }
}
