//! The parser's place in the tokens, and how it reports and gets past a mistake.

use super::ast::{Directive, Name, Scope, Word};
use super::file::Folder;
use super::source::{Kind, Sources, Span, Token, too_deep};
use crate::diagnostic::Diagnostic;
use crate::limits;
use std::path::PathBuf;

pub(super) type Parsed<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    pub sources: &'a mut Sources,
    pub errors: &'a mut Vec<Diagnostic>,
    /// The number of the next token.
    pub at: usize,
    pub depth: usize,
    /// Whether any source has been skipped.
    pub broken: bool,
    pub scope: Scope,
    pub directives: Vec<Directive>,
    /// Where the current file's paths start.
    pub folder: Folder,
    /// The identity and name of each file being read, outermost first.
    pub including: Vec<(PathBuf, String)>,
}

impl Parser<'_> {
    pub fn peek(&self) -> Token {
        self.sources.tokens[self.at]
    }

    /// The token after the next, of which there is one unless the next is the end.
    pub fn second(&self) -> Token {
        self.sources.tokens[self.at + usize::from(self.peek().kind != Kind::End)]
    }

    /// The next token's spelling, if it is a keyword, operator or bracket.
    pub fn word(&self) -> &'static str {
        self.sources.tokens[self.at].word
    }

    /// Whether the next token is this name.
    pub fn is_name(&self, name: &str) -> bool {
        matches!(self.peek().kind, Kind::Name(symbol) if self.sources.text(symbol) == name)
    }

    pub fn span(&self) -> Span {
        Span::token(self.at)
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(Span::token(self.at - 1))
    }

    /// Takes the next token, which is not the end.
    pub fn bump(&mut self) -> Span {
        self.at += 1;
        Span::token(self.at - 1)
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.word() == word;
        self.at += usize::from(found);
        found
    }

    /// The same for a name.
    pub fn eat_name(&mut self, name: &str) -> bool {
        let found = self.is_name(name);
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, word: &str) -> Parsed<Span> {
        if self.word() == word {
            Ok(self.bump())
        } else {
            Err(self.expected(&format!("`{word}`")))
        }
    }

    /// The error for a next token that is not `wanted`.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let found = self.sources.describe(self.peek());
        let help = match self.word() {
            "in" => Some("to test membership, write `x is set`"),
            "=" => Some("to compare, write `==`; an assignment is a statement of its own"),
            "::" => Some("NDCA has no paths, and cannot call Rust; a member follows a `.`"),
            "?" => Some("NDCA has no `?`: use `if` and `else`"),
            "" if self.is_name("as") => {
                Some("NDCA has no casts: write `cell.id`, `#(n)`, `float(n)` or `round(x)`")
            }
            _ => None,
        };
        Diagnostic::new(self.span(), format!("expected {wanted}, found {found}")).maybe_help(help)
    }

    /// Takes a name that is not a keyword.
    pub fn identifier(&mut self, wanted: &str) -> Parsed<Word> {
        match self.word() {
            "" => self.any_word(wanted),
            word if matches!(self.peek().kind, Kind::Name(_)) => {
                Err(self.expected(wanted).note(format!("`{word}` is a keyword")))
            }
            _ => Err(self.expected(wanted)),
        }
    }

    /// Takes a name or a keyword.
    pub fn any_word(&mut self, wanted: &str) -> Parsed<Word> {
        let Kind::Name(symbol) = self.peek().kind else {
            return Err(self.expected(wanted));
        };
        let span = self.bump();
        Ok(Word { symbol, span })
    }

    /// Records a mention of a value's name, which `assigns` it or reads it.
    pub fn mention(&mut self, Word { symbol, span }: Word, assigns: bool) -> Name {
        let scope = &mut self.scope;
        let slot = *scope.slots.entry(symbol).or_insert_with(|| {
            scope.names.push((symbol, false));
            scope.names.len() - 1
        });
        let name = Name { symbol, slot, span };
        if assigns {
            scope.names[slot].1 = true;
            scope.writes.push(name);
        } else {
            scope.reads.push(name);
        }
        name
    }

    /// Parses items up to `close`, with commas between them and perhaps after the last.
    pub fn list<T>(
        &mut self,
        close: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(self.nested(&item)?);
            if !self.eat(",") && self.word() != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Parses something that lies one level deeper.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == limits::NESTING {
            return Err(too_deep(self.span()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Takes a token that is Rust's way to say `instead`.
    pub fn habit(&mut self, instead: &str) {
        let message = format!("NDCA has no {}", self.sources.describe(self.peek()));
        let span = self.bump();
        self.report(Diagnostic::new(span, message).help(instead));
    }

    /// Records a mistake after which the rest still makes sense.
    pub fn report(&mut self, error: Diagnostic) {
        if self.errors.len() <= limits::ERRORS {
            self.errors.push(error);
        }
    }

    /// Records a mistake in what began at token `start`, and skips on to the first token at that
    /// level which `resumes`, or to the level's end.
    pub fn recover(&mut self, error: Diagnostic, start: usize, resumes: impl Fn(&Self) -> bool) {
        let reached = self.at.max(start + 1);
        self.report(error);
        self.broken = true;
        self.at = start;
        while self.at < reached || !resumes(self) {
            match self.peek().kind {
                Kind::Open(close) => self.at = close + 1,
                Kind::End => break,
                _ if self.word() == "}" => break,
                _ => self.at += 1,
            }
        }
    }
}
