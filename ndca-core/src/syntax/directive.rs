//! Parses directives, and follows those that name a file.

use super::ast::{
    Declaration, Directive, DirectiveKind, Expr, Form, Func, Parameter, Phase, Scope, Statement,
    StatementKind,
};
use super::file::Opened;
use super::parser::{Parsed, Parser};
use super::source::{Kind, Span};
use crate::diagnostic::{Diagnostic, brief, nearest};
use crate::{golly, limits};
use std::mem;

pub const DIRECTIVES: [&str; 25] = [
    "ndim",
    "states",
    "nbhd",
    "radius",
    "block",
    "init",
    "func",
    "transition",
    "phase",
    "include",
    "name",
    "author",
    "designer",
    "year",
    "url",
    "pattern",
    "colors",
    "paint",
    "param",
    "field",
    "map",
    "scratch",
    "regroup",
    "rule",
    "golly",
];

impl Parser<'_> {
    /// Parses the tokens from here to the end of their file.
    pub fn source(&mut self) {
        if let Err(error) = self.sources.pair_brackets(self.at) {
            self.report(error);
            self.broken = true;
            return;
        }
        while self.peek().kind != Kind::End && self.errors.len() <= limits::ERRORS {
            let at = self.at;
            if !self.eat(";")
                && let Err(error) = self.directive()
            {
                self.recover(error, at, |parser| parser.word() == "@");
            }
        }
        self.broken |= self.peek().kind != Kind::End;
    }

    fn directive(&mut self) -> Parsed<()> {
        let start = self.span();
        if !self.eat("@") {
            let help = if self.is_name("fn") {
                "write `@func`".to_owned()
            } else if let Some(name) = DIRECTIVES.iter().find(|name| self.is_name(name)) {
                format!("write `@{name}`")
            } else {
                "a directive starts with `@`; statements go inside `@init { }` or `@transition { }`"
                    .to_owned()
            };
            return Err(self.expected("a directive").help(help));
        }
        let word = self.any_word("a directive's name")?;
        let (span, text) = (self.since(start), self.sources.text(word.symbol));
        let Some(name) = DIRECTIVES.into_iter().find(|&name| name == text) else {
            return Err(unknown_directive(text, span));
        };
        if self.word() == "=" {
            let span = self.bump();
            self.report(Diagnostic::new(span, "a directive takes no `=`").help("remove it"));
        }
        let kind = match name {
            "include" => {
                return self
                    .file()
                    .and_then(|(file, span)| self.include(file, span));
            }
            "ndim" => DirectiveKind::Ndim(self.expression()?),
            "states" => DirectiveKind::States(self.expression()?),
            "nbhd" => DirectiveKind::Nbhd(self.expression()?),
            "radius" => DirectiveKind::Radius(self.expression()?),
            "block" => DirectiveKind::Block,
            "init" => DirectiveKind::Init(self.block()?),
            "func" => DirectiveKind::Func(Box::new(self.func()?)),
            "transition" | "phase" => DirectiveKind::Phase(Box::new(self.phase(name)?)),
            "regroup" => DirectiveKind::Regroup,
            "paint" => {
                let (body, scope) = self.scoped(Self::block)?;
                DirectiveKind::Paint(body, scope)
            }
            "colors" => DirectiveKind::Colors(self.colors()?),
            "param" => DirectiveKind::Param(self.declaration(name)?),
            "field" | "map" | "scratch" => DirectiveKind::Field(self.declaration(name)?),
            "rule" => DirectiveKind::Rule(self.expression()?),
            "golly" => {
                let (file, span) = self.file()?;
                DirectiveKind::Golly(Box::new(self.golly(&file, span)?))
            }
            _ => DirectiveKind::About(self.expression()?),
        };
        self.directives.push(Directive { name, span, kind });
        Ok(())
    }

    /// What follows `@transition` or `@phase`.
    fn phase(&mut self, directive: &str) -> Parsed<Phase> {
        let (mut form, mut times) = (Form::Cell, None);
        if directive == "phase" {
            let help = "the forms are `@phase { … }`, `@phase block { … }` and `@phase swap { … }`; \
                        each may have `repeat 20` before its `{`";
            if self.eat_name("block") {
                form = Form::Block;
            } else if self.eat_name("swap") {
                form = Form::Swap;
            }
            if self.eat_name("repeat") {
                if self.word() == "{" {
                    return Err(self.expected("how many times").help(help));
                }
                times = Some(self.expression()?);
            }
            if self.word() != "{" {
                return Err(self.expected("`{`").help(help));
            }
        }
        let (mut body, scope) = self.scoped(Self::block)?;
        if let StatementKind::Block(statements) = &mut body.kind {
            let (kind, span) = (StatementKind::Remain, Span::token(self.at - 1));
            statements.push(Statement { kind, span });
        }
        Ok(Phase {
            form,
            times,
            body,
            scope,
        })
    }

    /// Parses code that has variables of its own.
    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<(T, Scope)> {
        let globals = mem::take(&mut self.scope);
        let parsed = parse(self);
        let scope = mem::replace(&mut self.scope, globals);
        Ok((parsed?, scope))
    }

    fn func(&mut self) -> Parsed<Func> {
        let name = self.identifier("the function's name")?;
        let ((parameters, result, body), scope) = self.scoped(|parser| {
            parser.expect("(")?;
            let parameters = parser.list(")", Self::parameter)?;
            let result = parser.eat("->").then(|| parser.expression()).transpose()?;
            Ok((parameters, result, parser.block()?))
        })?;
        Ok(Func {
            name,
            parameters,
            result,
            body,
            scope,
        })
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        if self.is_name("mut") && matches!(self.second().kind, Kind::Name(_)) {
            self.habit("remove it: every variable can be assigned");
        }
        let known = self.scope.names.len();
        let name = self.variable()?;
        let text = self.sources.text(name.symbol);
        if name.slot < known && text != "_" {
            let message = format!("`{}` is already used in this parameter list", brief(text));
            self.report(Diagnostic::new(name.span, message).help("rename this parameter"));
        }
        Ok(Parameter {
            name,
            annotation: self.eat(":").then(|| self.expression()).transpose()?,
            default: self.eat("=").then(|| self.expression()).transpose()?,
        })
    }

    fn colors(&mut self) -> Parsed<Vec<Expr>> {
        let mut colors = Vec::new();
        loop {
            if self.word() == "#" {
                let help = "a colour goes in quotes: `\"#0080ff\"`";
                return Err(self.expected("a colour").help(help));
            }
            colors.push(self.expression()?);
            self.eat(",");
            if self.peek().kind == Kind::End || matches!(self.word(), "@" | ";") {
                return Ok(colors);
            }
        }
    }

    /// What follows `@param`, `@field`, `@map` or `@scratch`. Only the first always has a range.
    fn declaration(&mut self, directive: &str) -> Parsed<Declaration> {
        let (wanted, form) = match directive {
            "param" => (
                "the parameter's name",
                "the form is `@param wind = 2 in 0..7`",
            ),
            "map" => (
                "the map's name",
                "the forms are `@map soil = 0 in 0..15` and `@map slope = 0.0`",
            ),
            "scratch" => (
                "the field's name",
                "the forms are `@scratch want = 0 in 0..8` and `@scratch mu = 0.0`",
            ),
            _ => (
                "the field's name",
                "the forms are `@field heat = 20 in 0..4095` and `@field u = 1.0`",
            ),
        };
        let form = |error: Diagnostic| error.help(form);
        let name = self.identifier(wanted).map_err(form)?;
        self.expect("=").map_err(form)?;
        let (initial, mut range) = (self.expression()?, None);
        if directive == "param" || self.word() == "in" {
            self.expect("in").map_err(form)?;
            range = Some(self.expression()?);
        }
        if self.is_name("stays") && matches!(directive, "param" | "map") {
            let error = Diagnostic::new(self.span(), format!("a `@{directive}` takes no `stays`"));
            self.report(error.help("remove it: only a field could move"));
        }
        Ok(Declaration {
            name,
            initial,
            range,
            stays: self.eat_name("stays"),
        })
    }

    /// Reads the file that the next token names.
    fn file(&mut self) -> Parsed<(Opened, Span)> {
        let Kind::Text(symbol) = self.peek().kind else {
            return Err(self.expected("a path in quotes"));
        };
        let (path, span) = (self.sources.text(symbol).to_owned(), self.bump());
        Ok((self.sources.open(&self.folder, path.as_ref(), span)?, span))
    }

    /// Parses the directives of a file, which the tokens at `span` name.
    pub fn include(&mut self, file: Opened, span: Span) -> Parsed<()> {
        let open = &self.including;
        if let Some(first) = open.iter().position(|open| open.0 == file.identity) {
            let names: Vec<&str> = open[first..].iter().map(|open| &*open.1).collect();
            let message = format!("`{}` includes itself", file.name);
            let cycle = format!("the cycle is {} → {}", names.join(" → "), file.name);
            return Err(Diagnostic::new(span, message).note(cycle));
        }
        if open.len() == limits::NESTING {
            let message = format!("files include each other past the limit of {}", open.len());
            return Err(Diagnostic::new(span, message));
        }
        let (first, known) = (self.sources.tokens.len(), self.errors.len());
        self.sources.lex_file(&file, span, self.errors);
        if self.errors.len() > known {
            self.broken = true;
            return Ok(());
        }
        let at = mem::replace(&mut self.at, first);
        let folder = mem::replace(&mut self.folder, file.folder);
        self.including.push((file.identity, file.name));
        self.source();
        self.including.pop();
        (self.at, self.folder) = (at, folder);
        Ok(())
    }

    /// The same for a Golly rule file.
    pub fn golly(&mut self, file: &Opened, span: Span) -> Parsed<golly::Imported> {
        match golly::from_file(&file.text) {
            Ok(rule) => Ok(rule),
            Err(golly::Error { line, message }) => {
                let span = line.map_or(span, |line| self.sources.line_of(file, line, span));
                Err(Diagnostic::new(span, message))
            }
        }
    }
}

fn unknown_directive(name: &str, span: Span) -> Diagnostic {
    let meant = match name {
        "fn" | "function" => Some("func"),
        "neighborhood" | "neighbourhood" => Some("nbhd"),
        "dimensions" | "dims" => Some("ndim"),
        "import" | "use" => Some("include"),
        _ => nearest(name, DIRECTIVES),
    };
    let help = match meant {
        Some(meant) => format!("did you mean `@{meant}`?"),
        None => format!("the directives are `@{}`", DIRECTIVES.join("`, `@")),
    };
    Diagnostic::new(span, format!("unknown directive `@{}`", brief(name))).help(help)
}
