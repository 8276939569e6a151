//! Builds rows, reads and writes their members, and chooses among them.

use super::list::within_limits;
use crate::diagnostic::{Diagnostic, nearest};
use crate::eval::arguments::Arguments;
use crate::eval::{Evaluator, Operand, Outcome, Slot, Stage, Stop};
use crate::syntax::Span;
use crate::syntax::ast::Word;
use crate::value::{Int, Member, Members, Row, Type, Value, same_names};
use std::collections::BTreeSet;
use std::rc::Rc;

fn value_of(types: &Members, members: Vec<Member>) -> Value {
    Value::Row(Rc::new(Row::like(types, members)))
}

impl Evaluator<'_> {
    /// `row(name = value, …)`.
    pub fn row(&mut self, arguments: Arguments) -> Outcome<Value> {
        let (span, form) = (
            arguments.span,
            "the form is `row(density = 3, burns = 0.2)`",
        );
        if let Some(unnamed) = arguments.positional.first() {
            let error = Diagnostic::new(unnamed.span, "each member of a Row needs a name");
            return Err(error.help(form).into());
        }
        let (mut names, mut named) = (BTreeSet::new(), Vec::new());
        for (word, Operand { value, .. }) in arguments.keywords {
            if !names.insert(self.text(word.symbol)) {
                let message = format!("the member {} is given twice", self.quote(word.symbol));
                return Err(Diagnostic::new(word.span, message).into());
            }
            self.spend(4 + value.type_of().weight(), span)?;
            named.push((self.text(word.symbol).into(), Member::Value(value)));
        }
        within_limits(Value::Row(Rc::new(Row::new(named))), span)
    }

    fn member_named(&self, row: &Row, word: Word) -> Outcome<usize> {
        let name = self.text(word.symbol);
        row.find(name).ok_or_else(|| {
            let names = Vec::from_iter(row.types().iter().map(|member| &*member.0));
            let help = match nearest(name, names.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None if names.is_empty() => "it has none".to_owned(),
                None => format!("its members are `{}`", names.join("`, `")),
            };
            let message = format!("this Row has no member {}", self.quote(word.symbol));
            Diagnostic::new(word.span, message).help(help).into()
        })
    }

    /// `row.name`.
    pub fn row_member(&self, row: &Row, word: Word, span: Span) -> Outcome<Value> {
        self.usable(row, self.member_named(row, word)?, span)
            .cloned()
    }

    /// The member of this number, which the code at `span` reads.
    fn usable<'r>(&self, row: &'r Row, number: usize, span: Span) -> Outcome<&'r Value> {
        match &row.members()[number] {
            Member::Value(value) => Ok(value),
            Member::Varies(ty, why) => {
                let what = format!("the member `{}`", row.types()[number].0);
                Err(self.cannot_vary(&what, ty, span, *why))
            }
        }
    }

    /// `row.name = new`. In compiled code a member keeps its type.
    pub fn set_row_member(&mut self, row: &Row, word: Word, new: &Operand) -> Outcome<Value> {
        let (number, mut members) = (self.member_named(row, word)?, row.members().to_vec());
        self.spend(
            Type::Row(Some(row.types().clone())).weight() + new.value.type_of().weight(),
            new.span,
        )?;
        members[number] = Member::Value(match self.stage {
            Stage::Init => new.value.clone(),
            _ => self.coerce(new, &row.types()[number].1, |this, error| {
                error.note(format!(
                    "that is the type of the member {}",
                    this.quote(word.symbol)
                ))
            })?,
        });
        within_limits(value_of(row.types(), members), new.span)
    }

    /// A row with members of other types, if it has their names and they can be those.
    pub fn convert_row(
        &mut self,
        row: &Row,
        types: &Members,
        span: Span,
    ) -> Outcome<Option<Value>> {
        if !same_names(row.types(), types) {
            return Ok(None);
        }
        let convert = |(member, (_, ty)): (&Member, &(_, Type))| match member {
            Member::Value(value) => Ok(self.convert(value, ty, span)?.map(Member::Value)),
            Member::Varies(own, _) => Ok((own == ty).then(|| member.clone())),
        };
        let members = row.members().iter().zip(types.iter()).map(convert);
        let members = members.collect::<Outcome<Option<_>>>()?;
        Ok(members.map(|members| value_of(types, members)))
    }

    /// `a == b`, if they have the same members and those can be compared.
    pub fn equal_rows(&mut self, a: &Row, b: &Row, span: Span) -> Outcome<Option<Int>> {
        if !same_names(a.types(), b.types()) {
            return Ok(None);
        }
        let truths = (0..a.members().len()).map(|number| {
            let (a, b) = (self.usable(a, number, span)?, self.usable(b, number, span)?);
            self.equal(a, b, span)
        });
        let truths = truths.collect::<Outcome<Option<Vec<_>>>>()?;
        Ok(truths.map(|truths| self.all(&truths)))
    }

    /// The one at a varying index of some rows of one type.
    pub fn choose_among_rows(&mut self, index: Int, rows: &[&Row], span: Span) -> Outcome<Value> {
        let (types, why) = (rows[0].types(), index.why().ok_or(Stop::Reported)?);
        let mut members = Vec::new();
        for (number, (_, ty)) in types.iter().enumerate() {
            self.spend(rows.len() * (1 + ty.weight()), span)?;
            let values = rows.iter().map(|row| self.usable(row, number, span).ok());
            members.push(match values.collect::<Option<Vec<_>>>() {
                Some(values) if ty.may_vary() || matches!(ty, Type::Row(_)) => {
                    Member::Value(self.choose_among(index, values, ty, span)?)
                }
                Some(values) if values.iter().all(|&value| value == values[0]) => {
                    Member::Value(values[0].clone())
                }
                _ => Member::Varies(ty.clone(), why),
            });
        }
        Ok(value_of(types, members))
    }

    /// One of two rows, if they have the same members and each two of those have a common type.
    pub fn select_row(
        &mut self,
        condition: Int,
        [yes, no]: [&Row; 2],
        span: Span,
    ) -> Outcome<Option<Value>> {
        if !same_names(yes.types(), no.types()) {
            return Ok(None);
        }
        let slot = |member: &Member| match member.clone() {
            Member::Value(value) => Slot::Value(value),
            Member::Varies(ty, why) => Slot::Varies(ty, why),
        };
        let mut members = Vec::new();
        for (yes, no) in yes.members().iter().zip(no.members()) {
            members.push(match self.merge(condition, slot(yes), slot(no), span)? {
                Slot::Value(value) => Member::Value(value),
                Slot::Varies(ty, why) => Member::Varies(ty, why),
                _ => return Ok(None),
            });
        }
        Ok(Some(value_of(yes.types(), members)))
    }
}
