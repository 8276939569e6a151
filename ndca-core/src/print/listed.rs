//! Writes statements as a table for `rt::Listing`.
//!
//! A statement becomes the number of its arm, and then a word for each operand. Values are kept in [`Slots`].

use super::instruction::Printer;
use super::{name, splat};
use crate::kir::liveness::Slots;
use crate::kir::{Module, Operand, Statement, Type};
use std::collections::{BTreeMap, HashMap};

pub struct Listing<'a> {
    printer: &'a Printer<'a>,
    /// The array and the slot of each value that a listed statement defines.
    slots: Vec<Option<(usize, usize)>>,
    /// The type and the length of each array.
    arrays: Vec<(Type, usize)>,
    /// The tables that listed statements name, end to end, and where each starts.
    joined: Vec<u8>,
    starts: BTreeMap<usize, usize>,
    /// The arms and the words of the current block.
    arms: HashMap<String, u32>,
    words: Vec<u32>,
}

impl<'a> Listing<'a> {
    pub fn new(printer: &'a Printer<'a>, blocks: &[(&[Statement], bool)], lasts: &[usize]) -> Self {
        let blocks = if printer.is_listed { blocks } else { &[] };
        let Slots { slots, mut arrays } = Slots::new(printer.declared, blocks, lasts);
        // A mask then does for a check of bounds.
        arrays
            .iter_mut()
            .for_each(|array| array.1 = array.1.next_power_of_two());
        Self {
            printer,
            slots,
            arrays,
            joined: Vec::new(),
            starts: BTreeMap::new(),
            arms: HashMap::new(),
            words: Vec::new(),
        }
    }

    /// The name, type and length of each array of slots.
    pub fn arrays(&self) -> impl Iterator<Item = (String, Type, usize)> {
        self.arrays
            .iter()
            .zip(0..)
            .map(|(&(ty, len), number)| (format!("v{number}"), ty, len))
    }

    /// A statement that names the joined tables.
    pub fn tables(&self, tables: &mut Module) -> String {
        match self.joined.is_empty() {
            true => String::new(),
            false => format!(
                "let tables = {};\n",
                name(tables.table(self.joined.clone()))
            ),
        }
    }

    /// An operand, as spelled code has it.
    pub fn name(&self, operand: Operand) -> String {
        match operand.value().and_then(|value| self.slots[value.0]) {
            Some((array, slot)) => format!("v{array}[{slot}]"),
            None => name(operand),
        }
    }

    pub fn block(&mut self, block: &[Statement], tables: &mut Module) -> String {
        if block.is_empty() {
            return String::new();
        }
        block.iter().for_each(|statement| self.statement(statement));
        let arms = BTreeMap::from_iter(self.arms.drain().map(|(arm, number)| (number, arm)));
        let words = tables.values(self.words.drain(..).map(i64::from), 4);
        format!(
            "let mut listing = rt::Listing::new({});
            while let Some(arm) = listing.next_arm() {{ match arm {{ {} _ => {{}} }} }}\n",
            name(words),
            String::from_iter(
                arms.iter()
                    .map(|(number, arm)| format!("{number} => {{ {arm} }}\n"))
            )
        )
    }

    fn statement(&mut self, statement: &Statement) {
        let (printer, top) = (self.printer, self.words.len());
        let (condition, body) = match statement {
            Statement::Do(instruction) => {
                return self.add(|operand| {
                    let value = printer.instruction(instruction, operand);
                    printer
                        .pattern(instruction, operand)
                        .map_or_else(|| value.clone(), |results| format!("{results} = {value}"))
                });
            }
            Statement::Assign(variable, value) => {
                return self.add(|operand| {
                    format!(
                        "{} = {}",
                        operand(Operand::Value(*variable)),
                        operand(*value)
                    )
                });
            }
            Statement::If(condition, body) => (*condition, body),
            Statement::While(repeat) => (Operand::Value(repeat.condition), &repeat.body),
        };
        self.add(|operand| {
            format!(
                "if {} == 0 {{ listing.jump({}) }}",
                operand(condition),
                operand(Operand::int(0))
            )
        });
        let exit = self.words.len() - 1;
        body.iter().for_each(|statement| self.statement(statement));
        if let Statement::While(_) = statement {
            self.add(|operand| format!("listing.jump({})", operand(Operand::int(top as i64))));
        }
        self.words[exit] = self.words.len() as u32;
    }

    /// Adds the words of a statement, whose text `arm` gives.
    fn add(&mut self, arm: impl FnOnce(&mut dyn FnMut(Operand) -> String) -> String) {
        let start = self.words.len();
        self.words.push(0);
        let arm = arm(&mut |operand| self.operand(operand, start + 1));
        let (arm, next) = (
            format!(
                "let w = listing.take::<{}>(); {arm};",
                self.words.len() - start - 1
            ),
            self.arms.len() as u32,
        );
        self.words[start] = *self.arms.entry(arm).or_insert(next);
    }

    /// Adds the words of an operand, and gives Rust that reads it. The statement's own start at `first`.
    fn operand(&mut self, operand: Operand, first: usize) -> String {
        let at = self.words.len() - first;
        match operand {
            Operand::Value(value) => {
                let Some((array, slot)) = self.slots[value.0] else {
                    return name(operand);
                };
                self.words.push(slot as u32);
                format!("v{array}[w[{at}] as usize & {}]", self.arrays[array].1 - 1)
            }
            Operand::Constant(ty, value) if i32::try_from(value).is_ok() => {
                self.words.push(value as u32);
                splat(ty, &format!("(w[{at}] as i32 as i64)"))
            }
            Operand::Constant(ty, value) => {
                self.words.extend([value as u32, (value >> 32) as u32]);
                splat(
                    ty,
                    &format!("(w[{at}] as i64 | (w[{}] as i64) << 32)", at + 1),
                )
            }
            Operand::Table(number) => {
                let table = &self.printer.module.tables[number];
                let start = *self.starts.entry(number).or_insert_with(|| {
                    self.joined.extend_from_slice(table);
                    self.joined.len() - table.len()
                });
                self.words
                    .extend([start as u32, (start + table.len()) as u32]);
                format!("(&tables[w[{at}] as usize..w[{}] as usize])", at + 1)
            }
        }
    }
}
