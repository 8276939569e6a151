//! Parses expressions.

use super::ast::{Argument, Comparison, Expr, ExprKind, Link, LinkKind, Logic, Operator, Prefix};
use super::lex::overflow;
use super::parser::{Parsed, Parser};
use super::source::{Kind, Span};
use crate::diagnostic::Diagnostic;

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Or,
    Xor,
    And,
    Not,
    Compare,
    Is,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Power,
    Range,
}

fn level(word: &str) -> Option<Level> {
    Some(match word {
        "" | "," | ")" => return None,
        "or" | "||" => Level::Or,
        "xor" => Level::Xor,
        "and" | "&&" => Level::And,
        "==" | "!=" | "<" | ">" | "<=" | ">=" => Level::Compare,
        "is" => Level::Is,
        "|" => Level::BitOr,
        "^" => Level::BitXor,
        "&" => Level::BitAnd,
        "<<" | ">>" | ">>>" => Level::Shift,
        "+" | "-" => Level::Sum,
        "*" | "/" | "%" => Level::Product,
        "**" => Level::Power,
        ".." | "..=" => Level::Range,
        _ => return None,
    })
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.tighter_than(Level::Any)
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn tighter_than(&mut self, floor: Level) -> Parsed<Expr> {
        let start = self.span();
        let first = if floor <= Level::Not && self.eat("not") {
            let operand = self.nested(|parser| parser.tighter_than(Level::Not))?;
            self.finish(ExprKind::Prefix(Prefix::Not, Box::new(operand)), start)
        } else {
            self.prefixed()?
        };
        let mut links = Vec::new();
        while let Some(level) = level(self.word()).filter(|&level| level > floor) {
            let kind = self.infix(level)?;
            let span = self.since(start);
            links.push(Link { kind, span });
        }
        Ok(self.chain(first, links))
    }

    fn infix(&mut self, level: Level) -> Parsed<LinkKind> {
        if level == Level::Compare {
            let mut steps = Vec::new();
            while let Some(comparison) = Comparison::parse(self.word()) {
                self.bump();
                steps.push((comparison, self.tighter_than(level)?));
            }
            return Ok(LinkKind::Compare(steps));
        }
        if level == Level::Power {
            let mut exponents = Vec::new();
            while self.eat("**") {
                exponents.push(self.tighter_than(level)?);
            }
            return Ok(LinkKind::Power(exponents));
        }
        let operator = Operator::parse(self.word());
        match self.word() {
            "&&" => self.habit("write `and`"),
            "||" => self.habit("write `or`"),
            "..=" => self.habit("write `..`, which includes both ends"),
            _ => self.at += 1,
        }
        if level == Level::Is && self.word() == "not" {
            let error = Diagnostic::new(
                Span::token(self.at - 1).to(self.span()),
                "NDCA has no `is not`",
            );
            return Err(error.help("write `not x is y`"));
        }
        let operand = self.tighter_than(level)?;
        Ok(match (operator, level) {
            (Some(operator), _) => LinkKind::Operator(operator, operand),
            (_, Level::Or) => LinkKind::Logic(Logic::Or, operand),
            (_, Level::Xor) => LinkKind::Logic(Logic::Xor, operand),
            (_, Level::And) => LinkKind::Logic(Logic::And, operand),
            (_, Level::Is) => LinkKind::Is(operand),
            _ => LinkKind::Range(operand),
        })
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let prefix = match self.word() {
            "+" => Prefix::Plus,
            "-" => Prefix::Minus,
            "~" => Prefix::Invert,
            "!" => Prefix::Not,
            _ => {
                let atom = self.atom()?;
                let links = self.suffixes(start)?;
                return Ok(self.chain(atom, links));
            }
        };
        if prefix == Prefix::Not {
            self.habit("write `not` for a truth value, or `~` for bits and sets of states");
        } else {
            self.bump();
        }
        let is_lowest = self.peek().kind == Kind::Integer(i64::MIN.unsigned_abs());
        if prefix == Prefix::Minus && is_lowest {
            self.bump();
            return Ok(self.finish(ExprKind::Integer(i64::MIN), start));
        }
        let operand = self.nested(Self::prefixed)?;
        Ok(self.finish(ExprKind::Prefix(prefix, Box::new(operand)), start))
    }

    /// The members and indices after something that began at `start`.
    pub fn suffixes(&mut self, start: Span) -> Parsed<Vec<Link>> {
        let mut links = Vec::new();
        loop {
            let kind = if self.eat(".") {
                if let Kind::Integer(index) = self.peek().kind {
                    let help = format!("index with brackets: `[{index}]`");
                    return Err(self.expected("a member's name").help(help));
                }
                let name = self.any_word("a member's name")?;
                let arguments = self.eat("(").then(|| self.arguments()).transpose()?;
                LinkKind::Member(name, arguments)
            } else if self.eat("[") {
                LinkKind::Index(self.list("]", Self::expression)?)
            } else if self.word() == "(" {
                let message = "only a function or a method can be called";
                let error = Diagnostic::new(self.since(start), message);
                return Err(error.help("an operator may be missing before the `(`"));
            } else {
                return Ok(links);
            };
            let span = self.since(start);
            links.push(Link { kind, span });
        }
    }

    fn arguments(&mut self) -> Parsed<Vec<Argument>> {
        self.list(")", |parser| {
            let mut keyword = None;
            if parser.second().word == "=" {
                keyword = Some(parser.identifier("an argument's name")?);
                parser.bump();
            }
            let value = parser.expression()?;
            Ok(Argument { keyword, value })
        })
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = match (self.peek().kind, self.word()) {
            (Kind::Integer(value), _) => {
                let value = i64::try_from(value)
                    .map_err(|_| Diagnostic::new(start, overflow(&value.to_string())))?;
                self.bump();
                ExprKind::Integer(value)
            }
            (Kind::Float(value), _) => {
                self.bump();
                ExprKind::Float(value)
            }
            (Kind::Text(symbol), _) => {
                self.bump();
                ExprKind::Text(self.sources.text(symbol).into())
            }
            (Kind::Name(_), "") => {
                if self.second().word == "!" && self.is_name("vec") {
                    let error = Diagnostic::new(start, "NDCA has no macros");
                    return Err(error.help("a Vector is `[1, 2]`, or `vec(0, len = 3)`"));
                }
                let word = self.any_word("a value")?;
                if self.eat("(") {
                    ExprKind::Call(word, self.arguments()?)
                } else {
                    ExprKind::Name(self.mention(word, false))
                }
            }
            (_, "(") => self.parenthesized()?.kind,
            (_, "[") => {
                self.bump();
                ExprKind::Vector(self.list("]", Self::expression)?)
            }
            (_, "{") => {
                self.bump();
                ExprKind::Set(self.list("}", Self::expression)?)
            }
            (_, "#") => self.cell_or_tag()?,
            (_, "if" | "unless") => self.nested(Self::choice)?,
            (_, word) => {
                let help = match word {
                    "match" => {
                        Some("it is a statement: assign a variable in each case, or write `if`")
                    }
                    "not" => Some("`not` binds loosely, so here it needs parentheses: `(not x)`"),
                    "|" | "||" => Some("NDCA has no closures: define a `@func`, and pass its name"),
                    "." => Some("a Float starts with a digit: `0.5`"),
                    "&" | "*" => Some("NDCA has no references: every value is copied"),
                    _ => None,
                };
                return Err(self.expected("a value").maybe_help(help));
            }
        };
        Ok(self.finish(kind, start))
    }

    /// `if` as a value.
    fn choice(&mut self) -> Parsed<ExprKind> {
        let start = self.span();
        let (arms, otherwise) = self.arms(|parser| {
let help = "where `if` is a value, each arm is one expression; for more, write it as a statement";
parser.expect("{")?;
let value = parser.expression().map_err(|error| error.help(help))?;
parser.expect("}").map_err(|error| error.help(help))?;
Ok(value)
})?;
        let Some(otherwise) = otherwise else {
            let error =
                Diagnostic::new(self.since(start), "an `if` that is a value needs an `else`");
            return Err(error.help("the form is `if c { a } else { b }`"));
        };
        Ok(ExprKind::If(arms, Box::new(otherwise)))
    }

    fn parenthesized(&mut self) -> Parsed<Expr> {
        self.bump();
        let inner = self.nested(Self::expression)?;
        if self.word() == "," {
            let help = "NDCA has no tuples: a Vector is `[1, 2]`";
            return Err(self.expected("`)`").help(help));
        }
        self.expect(")")?;
        Ok(inner)
    }

    fn cell_or_tag(&mut self) -> Parsed<ExprKind> {
        let start = self.bump();
        match self.peek().kind {
            Kind::Name(_) => {}
            Kind::Integer(_) => return Ok(ExprKind::Cell(Box::new(self.atom()?))),
            _ if self.word() == "(" => return Ok(ExprKind::Cell(Box::new(self.parenthesized()?))),
            _ => {
                let mut error = self.expected("a cell state or a tag after `#`");
                error.span = start;
                return Err(
                    error.help("write `#1`, `#(n + 1)` or `#live`; comments start with `//`")
                );
            }
        }
        let name = self.any_word("a tag")?;
        if !self.eat(":") {
            return Ok(ExprKind::Tag(name, None));
        }
        if self.word() != "(" {
            let help = "a tag's value goes in parentheses: `#speed:(2)`";
            return Err(self.expected("`(`").help(help));
        }
        Ok(ExprKind::Tag(name, Some(Box::new(self.parenthesized()?))))
    }

    fn finish(&self, kind: ExprKind, start: Span) -> Expr {
        let span = self.since(start);
        Expr { kind, span }
    }

    fn chain(&self, first: Expr, links: Vec<Link>) -> Expr {
        if links.is_empty() {
            return first;
        }
        let start = first.span;
        self.finish(ExprKind::Chain(Box::new(first), links), start)
    }
}
