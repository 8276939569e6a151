//! Code as a listing, for snapshots and for whoever looks into a kernel.

use super::{Declarations, Operand, Section, Statement, Sweep};
use std::fmt::{Display, Formatter, Result};

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Value(value) => write!(f, "%{}", value.0),
            Self::Constant(_, value) => write!(f, "{value}"),
            Self::Table(number) => write!(f, "T{number}"),
        }
    }
}

impl Display for Sweep {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        use Section::*;
        for section in [Sweep, Column, Lead, Place, Row, Shift, Foot] {
            if !self[section].is_empty() {
                writeln!(f, "{section:?}")?;
                block(f, &self.declarations, &self[section], 4)?;
            }
        }
        Ok(())
    }
}

fn block(
    f: &mut Formatter<'_>,
    declared: &Declarations,
    statements: &[Statement],
    indent: usize,
) -> Result {
    for statement in statements {
        write!(f, "{:indent$}", "")?;
        match statement {
            Statement::Do(instruction) => {
                for number in instruction.results.clone() {
                    write!(f, "%{number}: {:?} = ", declared.values[number])?;
                }
                write!(f, "{:?}", instruction.op)?;
                instruction
                    .operands
                    .iter()
                    .try_for_each(|operand| write!(f, " {operand}"))?;
                writeln!(f)?;
            }
            Statement::Assign(variable, value) => writeln!(f, "%{} = {value}", variable.0)?,
            Statement::If(condition, _) => writeln!(f, "if {condition}")?,
            Statement::While(repeat) => writeln!(f, "while %{}", repeat.condition.0)?,
        }
        block(
            f,
            declared,
            statement.body().map_or(&[], Vec::as_slice),
            indent + 4,
        )?;
    }
    Ok(())
}
