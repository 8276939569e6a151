//! The arguments of a call, and how they are matched with parameters.

use super::{Evaluator, Operand, Outcome, Stop};
use crate::diagnostic::{Diagnostic, brief, counted};
use crate::syntax::Span;
use crate::syntax::ast::{Argument, Word};

/// The evaluated arguments of one call.
pub struct Arguments<'a> {
    /// The name that was called.
    pub name: &'a str,
    /// The whole call.
    pub span: Span,
    pub positional: Vec<Operand>,
    pub keywords: Vec<(Word, Operand)>,
}

impl<'a> Evaluator<'a> {
    pub fn arguments(
        &mut self,
        name: Word,
        given: &[Argument],
        span: Span,
    ) -> Outcome<Arguments<'a>> {
        let operands = self.operands(given.iter().map(|argument| &argument.value))?;
        let (mut positional, mut keywords) = (Vec::new(), Vec::new());
        for (argument, operand) in given.iter().zip(operands) {
            match argument.keyword {
                Some(keyword) => keywords.push((keyword, operand)),
                None if keywords.is_empty() => positional.push(operand),
                None => {
                    let message = "an argument without a name cannot follow one with a name";
                    return Err(Diagnostic::new(operand.span, message).into());
                }
            }
        }
        Ok(Arguments {
            name: self.text(name.symbol),
            span,
            positional,
            keywords,
        })
    }

    /// The argument for each of `names`. Those with an index that `is_required` must have one.
    pub fn match_up(
        &self,
        arguments: Arguments,
        names: &[&str],
        is_required: impl Fn(usize) -> bool,
    ) -> Outcome<Vec<Option<Operand>>> {
        let Arguments { name, span, .. } = arguments;
        let fault = |span, message: String| {
            let form = format!(
                "the form is `{}({})`",
                brief(name),
                brief(&names.join(", "))
            );
            Err(Diagnostic::new(span, message).help(form).into())
        };
        if let Some(extra) = arguments.positional.get(names.len()) {
            let (most, given) = (counted(names.len(), "argument"), arguments.positional.len());
            let bound = if (0..names.len()).all(&is_required) {
                ""
            } else {
                "at most "
            };
            return fault(
                extra.span,
                format!("`{}` takes {bound}{most}, not {given}", brief(name)),
            );
        }
        let mut bound: Vec<_> = arguments.positional.into_iter().map(Some).collect();
        bound.resize(names.len(), None);
        for (word, operand) in arguments.keywords {
            let index = names
                .iter()
                .position(|&name| name == self.text(word.symbol));
            let problem = match index.map(|index| bound[index].replace(operand)) {
                Some(None) => continue,
                Some(Some(_)) => "is given twice",
                None => "does not exist",
            };
            return fault(
                word.span,
                format!("the argument {} {problem}", self.quote(word.symbol)),
            );
        }
        match (0..names.len()).find(|&index| bound[index].is_none() && is_required(index)) {
            Some(index) => fault(
                span,
                format!("the argument `{}` is missing", brief(names[index])),
            ),
            None => Ok(bound),
        }
    }

    /// The arguments of a built-in whose parameters may all be left out.
    pub fn bind<const N: usize>(
        &self,
        arguments: Arguments,
        names: [&str; N],
    ) -> Outcome<[Option<Operand>; N]> {
        let mut bound = self.match_up(arguments, &names, |_| false)?;
        Ok(std::array::from_fn(|index| bound[index].take()))
    }

    /// The arguments of a built-in that needs them all.
    pub fn require<const N: usize>(
        &self,
        arguments: Arguments,
        names: [&str; N],
    ) -> Outcome<[Operand; N]> {
        let bound: Vec<Operand> = self
            .match_up(arguments, &names, |_| true)?
            .into_iter()
            .flatten()
            .collect();
        bound.try_into().map_err(|_| Stop::Reported)
    }
}
