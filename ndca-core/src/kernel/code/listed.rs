//! Writes code as tables for `rt::Listing`.
//!
//! A statement becomes the number of its arm, and then a word for each operand. The variables of each type
//! share an array of *slots*, and one whose last use is past gives its slot to the next.

use super::{Action, Code, Listed, Statement, Term, Text, fill};
use crate::kernel::Data;
use std::collections::{BTreeMap, HashMap};

/// An array of more slots than this might not fit a thread's stack.
const STACK: usize = 1 << 12;

/// How an arm reads one of its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operand {
    /// From the array of slots with this number.
    Slot(usize),
    /// A constant in one word, or in two.
    Short(&'static str),
    Long(&'static str),
    /// From where the rule's tables lie end to end.
    Table,
}

type Arm<'a> = (Action, &'a str, Vec<Operand>);

/// For each variable, its array and its slot; and for each array, its sample and its length.
struct Slots<'a> {
    places: Vec<(usize, usize)>,
    arrays: Vec<(&'a str, usize)>,
}

pub fn list(code: &Code, results: &[Term], data: &mut Data) -> Listed {
    let slots = Slots::new(code, results);
    let (mut tables, mut starts) = (Vec::new(), BTreeMap::new());
    let mut listings = Vec::new();
    for statements in &code.sections {
        let (mut arms, mut words, mut open) =
            (HashMap::<Arm, u32>::new(), Vec::<u32>::new(), Vec::new());
        for Statement {
            action,
            template,
            terms,
        } in statements
        {
            let (start, mut operands) = (words.len(), Vec::new());
            words.push(0);
            for &term in terms {
                operands.push(match term {
                    Term::Variable(number) => {
                        words.push(slots.places[number].1 as u32);
                        Operand::Slot(slots.places[number].0)
                    }
                    Term::Constant(template, value) => {
                        words.push(value as u32);
                        if i32::try_from(value).is_ok() {
                            Operand::Short(template)
                        } else {
                            words.push((value >> 32) as u32);
                            Operand::Long(template)
                        }
                    }
                    Term::Table(number) => {
                        words.push(*starts.entry(number).or_insert_with(|| {
                            tables.extend_from_slice(data.get(number));
                            (tables.len() - data.get(number).len()) as u32
                        }));
                        Operand::Table
                    }
                });
            }
            // A loop's test is followed by where the loop ends, and its end by where the test is.
            let action = match *action {
                Action::While => {
                    open.push((start, words.len()));
                    words.push(0);
                    Action::While
                }
                Action::End => {
                    let (test, exit) = open.pop().expect("a loop is open");
                    words.push(test as u32);
                    words[exit] = words.len() as u32;
                    Action::End
                }
                Action::Do => Action::Do,
                Action::Let | Action::LetMut | Action::Assign => Action::Assign,
            };
            let next = arms.len() as u32;
            words[start] = *arms.entry((action, template, operands)).or_insert(next);
        }
        let bytes = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        listings.push((
            data.table(bytes).to_string(),
            BTreeMap::from_iter(arms.into_iter().map(|(arm, at)| (at, arm))),
        ));
    }
    let tables = data.table(tables).to_string();
    let section = |(words, arms): &(String, BTreeMap<u32, Arm>)| {
        let arms = arms
            .iter()
            .map(|(number, arm)| format!("{number} => {{ {} }}\n", slots.arm(arm, &tables)));
        format!(
            "let mut listing = rt::Listing::new({words});
            while let Some(arm) = listing.next_arm() {{ match arm {{ {} _ => {{}} }} }}\n",
            arms.collect::<String>()
        )
    };
    let declare = |(number, &(sample, len)): (usize, &(&str, usize))| match len <= STACK {
        true => format!("let mut a{number} = [{sample}; {len}];\n"),
        false => format!("let mut a{number} = rt::Listing::slots({sample}, {len});\n"),
    };
    let result = |&term: &Term| match term {
        Term::Variable(number) => {
            format!("a{}[{}]", slots.places[number].0, slots.places[number].1)
        }
        _ => term.to_string(),
    };
    Listed {
        text: Text {
            declarations: slots.arrays.iter().enumerate().map(declare).collect(),
            sections: listings.iter().map(section).collect(),
            results: results.iter().map(result).collect(),
        },
        arms: listings.iter().map(|listing| listing.1.len()).sum(),
        slots: slots.arrays.iter().map(|array| array.1).sum(),
    }
}

impl<'a> Slots<'a> {
    fn new(code: &'a Code, results: &[Term]) -> Self {
        let (mut slots, mut free) = (
            Self {
                places: vec![(0, 0); code.samples.len()],
                arrays: Vec::new(),
            },
            Vec::new(),
        );
        let lasts = code.last_uses(results);
        // A variable that has been rolled into a loop is set by no statement, and has no slot to give back.
        let statements = code.sections.iter().flatten();
        let mut ending = Vec::from_iter(statements.filter_map(Statement::declared));
        ending.sort_unstable_by_key(|&number| lasts[number]);
        let mut ending = ending.into_iter().peekable();
        for (time, statement) in code.sections.iter().flatten().enumerate() {
            while let Some(number) = ending.next_if(|&number| lasts[number] < time) {
                let (array, slot) = slots.places[number];
                Vec::push(&mut free[array], slot);
            }
            if let Some(number) = statement.declared() {
                let sample = &*code.samples[number];
                let array = (slots.arrays.iter().position(|array| array.0 == sample))
                    .unwrap_or_else(|| {
                        slots.arrays.push((sample, 0));
                        free.push(Vec::new());
                        free.len() - 1
                    });
                let slot = free[array].pop().unwrap_or(slots.arrays[array].1);
                slots.arrays[array].1 = slots.arrays[array].1.max(slot + 1);
                slots.places[number] = (array, slot);
            }
        }
        // A mask then does for a check of bounds.
        (slots.arrays.iter_mut()).for_each(|array| array.1 = array.1.next_power_of_two());
        slots
    }

    fn arm(&self, (action, template, operands): &Arm, tables: &str) -> String {
        let mut words = Vec::new();
        let mut word = || {
            words.push(format!("w{}", words.len()));
            words[words.len() - 1].clone()
        };
        let read = |operand: &Operand| match *operand {
            Operand::Slot(array) => format!(
                "a{array}[{} as usize & {}]",
                word(),
                self.arrays[array].1 - 1
            ),
            Operand::Short(template) => fill(template, [format!("({} as i32 as i64)", word())]),
            Operand::Long(template) => fill(
                template,
                [format!("({} as i64 | ({} as i64) << 32)", word(), word())],
            ),
            Operand::Table => format!("&{tables}[{} as usize..]", word()),
        };
        let operands = Vec::from_iter(operands.iter().map(read));
        let template = match action {
            Action::While => format!("if !({template}) {{ listing.jump({}) }}", word()),
            Action::End => format!("listing.jump({})", word()),
            Action::Do => format!("{template};"),
            _ => format!("$ = {template};"),
        };
        format!(
            "let [{}] = listing.take(); {}",
            words.join(", "),
            fill(&template, operands)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::scalar::INTEGER;

    #[test]
    fn results_keep_slots_of_their_own_after_a_run_is_rolled() {
        let (mut code, mut data) = (Code::new(1), Data::default());
        let first = code.bind(INTEGER, "-$", &[Term::number(1)]);
        let add = |sum, term| code.bind(INTEGER, "$ + $", &[sum, Term::number(term)]);
        let results = [first, (0..40).fold(first, add)];
        code.roll(&results, 20, &mut data);
        assert!(code.len() < 20);
        let results = code.listed(&results, &mut data).text.results;
        assert_ne!(results[0], results[1]);
    }
}
