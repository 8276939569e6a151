//! Cuts text into tokens. Inline source passes through here too, so both spell things alike.

use crate::diagnostic::brief;
use std::ops::Range;
use unicode_ident::{is_xid_continue, is_xid_start};

/// The words that cannot name a variable or a function.
pub const KEYWORDS: [&str; 22] = [
    "if", "else", "unless", "match", "case", "default", "for", "in", "while", "break", "continue",
    "become", "remain", "return", "assert", "error", "with", "or", "xor", "and", "not", "is",
];

/// Operators and brackets, each before its own prefixes. Some exist only to be explained.
const MARKS: [&str; 53] = [
    "(", ")", "[", "]", "{", "}", ",", ";", "#", "@", "~", ">>>=", ">>>", "**=", "<<=", ">>=",
    "..=", "**", "<<", ">>", "..", "==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "%=", "&=",
    "|=", "^=", "->", "=>", "&&", "||", "::", "=", "+", "-", "*", "/", "%", "&", "|", "^", "<",
    ">", ".", ":", "!", "?",
];

/// How the message for a stray character ends.
pub const MEANINGLESS: &str = "has no meaning in NDCA";

pub enum Lexeme<'a> {
    Name(&'a str),
    /// A name after `r#`, which is never a keyword.
    RawName(&'a str),
    Integer(u64),
    Float(f32),
    /// Digits and a point: a Float, unless it is the state and the dot of `#1. id`.
    Pointed(u64),
    Text(String),
    Mark(&'static str),
    /// What is wrong, and what to do.
    Bad(String, Option<&'static str>),
}

/// Gives each token of a text, with its bytes.
pub struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Iterator for Lexer<'a> {
    type Item = (Lexeme<'a>, Range<usize>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.take_while(|c| c.is_whitespace() || matches!(c, '\u{200e}' | '\u{200f}'));
            let start = self.offset();
            if self.eat("//") {
                self.take_while(|c| c != '\n');
            } else if !self.eat("/*") {
                let lexeme = self.lexeme()?;
                return Some((lexeme, start..self.offset()));
            } else if !self.close_comment() {
                let lexeme = Lexeme::Bad("this comment never ends".into(), Some("add a `*/`"));
                return Some((lexeme, start..start + 2));
            }
        }
    }
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, rest: text }
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let rest = self.rest.strip_prefix(prefix);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn take(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(end);
        taken
    }

    /// Skips the rest of a block comment. They nest, as in Rust.
    fn close_comment(&mut self) -> bool {
        let mut depth = 1_usize;
        while depth > 0 {
            if self.eat("*/") {
                depth -= 1;
            } else if self.eat("/*") {
                depth += 1;
            } else if self.take().is_none() {
                return false;
            }
        }
        true
    }

    fn lexeme(&mut self) -> Option<Lexeme<'a>> {
        let first = self.rest.chars().next()?;
        if first.is_ascii_digit() {
            return Some(self.number());
        }
        if starts_name(first) {
            return Some(self.name());
        }
        let byte = self.rest.as_bytes()[0];
        let fits = |mark: &&str| mark.as_bytes()[0] == byte && self.rest.starts_with(mark);
        if let Some(mark) = MARKS.into_iter().find(fits) {
            self.eat(mark);
            return Some(Lexeme::Mark(mark));
        }
        self.take();
        Some(match first {
            '"' | '\'' => self.string(first),
            _ => Lexeme::Bad(
                format!(
                    "{} {MEANINGLESS}",
                    match first {
                        '`' => "a backtick".to_owned(),
                        _ => format!("`{}`", first.escape_debug()),
                    }
                ),
                matches!(first, '“' | '”' | '‘' | '’' | '`')
                    .then_some("strings take straight quotes"),
            ),
        })
    }

    fn name(&mut self) -> Lexeme<'a> {
        let name = self.take_while(is_xid_continue);
        if matches!(name, "b" | "c" | "br" | "cr") && self.rest.starts_with('"') {
            self.take();
            self.string('"');
            let message = format!("NDCA's strings have no prefix `{name}`");
            return Lexeme::Bad(message, Some("remove the prefix"));
        }
        if name == "r" {
            let after = self.rest.trim_start_matches('#');
            let hashes = &self.rest[..self.rest.len() - after.len()];
            if let Some(body) = after.strip_prefix('"') {
                let parts = body.split_once(&format!("\"{hashes}"));
                self.rest = parts.map_or("", |parts| parts.1);
                return parts.map_or_else(endless_string, |parts| Lexeme::Text(parts.0.into()));
            }
            if hashes == "#" && after.starts_with(starts_name) {
                self.take();
                return Lexeme::RawName(self.take_while(is_xid_continue));
            }
        }
        Lexeme::Name(name)
    }

    fn number(&mut self) -> Lexeme<'a> {
        let (start, is_digit) = (self.offset(), |c: char| c.is_ascii_digit());
        let in_number = |c: char| is_digit(c) || c == '_';
        let whole = self.take_while(in_number);
        let after_point = self.rest.strip_prefix('.');
        if after_point.is_some_and(|rest| !rest.starts_with(|c| c == '.' || starts_name(c))) {
            self.take();
            if let ("", Ok(value)) = (self.take_while(in_number), integer(whole)) {
                return Lexeme::Pointed(value);
            }
        }
        if let Some(signed) = self.rest.strip_prefix(['e', 'E']) {
            let digits = signed.strip_prefix(['+', '-']).unwrap_or(signed);
            if digits.trim_start_matches('_').starts_with(is_digit) {
                self.rest = digits.trim_start_matches(in_number);
            }
        }
        let is_float = self.offset() > start + whole.len();
        let suffix = self.take_while(is_xid_continue);
        let text = &self.text[start..self.offset()];
        if is_float || matches!(suffix, "f32" | "f64") {
            return float(text);
        }
        match integer(text) {
            Ok(value) => Lexeme::Integer(value),
            Err(BadInteger::TooLarge) => Lexeme::Bad(overflow(&brief(text)), None),
            Err(BadInteger::Malformed) => Lexeme::Bad(
                format!("`{}` is not an integer", brief(text)),
                Some("write it as `42`, `0x2a`, `0o52` or `0b10_1010`, with no suffix"),
            ),
        }
    }

    fn string(&mut self, quote: char) -> Lexeme<'a> {
        let (mut text, mut unknown) = (String::new(), None);
        loop {
            match self.take() {
                None => return endless_string(),
                Some(character) if character == quote => break,
                Some('\\') if self.eat("\n") => {
                    self.take_while(|c| matches!(c, ' ' | '\t' | '\n' | '\r'));
                }
                Some('\\') => {
                    let letter = self.rest.chars().next();
                    match self.escape() {
                        Some(character) => text.push(character),
                        None => unknown = unknown.or(letter),
                    }
                }
                Some(character) => text.push(character),
            }
        }
        unknown.map_or(Lexeme::Text(text), |letter| {
            let help = r#"write a backslash as `\\`, or use a raw string: `r"…"`"#;
            Lexeme::Bad(
                format!("invalid escape `\\{letter}` in a string"),
                Some(help),
            )
        })
    }

    fn escape(&mut self) -> Option<char> {
        Some(match self.take()? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            '0' => '\0',
            character @ ('\\' | '"' | '\'') => character,
            'x' => {
                let hex = |digits: &&str| digits.bytes().all(|byte| byte.is_ascii_hexdigit());
                let code = u8::from_str_radix(self.rest.get(..2).filter(hex)?, 16).ok()?;
                self.rest = &self.rest[2..];
                code.is_ascii().then_some(char::from(code))?
            }
            'u' if self.eat("{") => {
                let digits = self.take_while(|c| c.is_ascii_hexdigit() || c == '_');
                let code = u32::from_str_radix(&digits.replace('_', ""), 16).ok()?;
                self.eat("}").then_some(char::from_u32(code)?)?
            }
            _ => return None,
        })
    }
}

fn starts_name(character: char) -> bool {
    character == '_' || is_xid_start(character)
}

/// The token for a literal that has a fraction or an exponent.
fn float<'a>(text: &str) -> Lexeme<'a> {
    match text.replace('_', "").parse::<f32>() {
        Ok(value) if value.is_finite() => Lexeme::Float(value),
        Ok(_) => Lexeme::Bad(
            format!(
                "overflow: `{}` does not fit a Float, which ends near 3.4e38",
                brief(text)
            ),
            None,
        ),
        Err(_) => Lexeme::Bad(
            format!("`{}` is not a Float", brief(text)),
            Some("write it as `0.25`, `1.0` or `1e-3`, with no suffix"),
        ),
    }
}

fn endless_string<'a>() -> Lexeme<'a> {
    let help = "add the closing quote";
    Lexeme::Bad("this string never ends".into(), Some(help))
}

/// The message for a literal that does not fit.
pub fn overflow(literal: &str) -> String {
    format!("overflow: `{literal}` does not fit an Integer, which has 64 bits and a sign")
}

/// Why a text is not an integer.
pub enum BadInteger {
    TooLarge,
    Malformed,
}

/// The value of an integer literal, which has no sign.
pub fn integer(text: &str) -> Result<u64, BadInteger> {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    let digits = digits.replace('_', "");
    if text.starts_with('_') || digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Err(BadInteger::Malformed);
    }
    u64::from_str_radix(&digits, radix).map_err(|_| BadInteger::TooLarge)
}
