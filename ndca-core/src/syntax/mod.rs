//! Turns Rust tokens and included files into a syntax tree. It knows nothing of types or values.

pub mod ast;
mod directive;
mod expression;
mod file;
#[cfg(feature = "macro")]
mod inline;
mod lex;
mod origin;
mod parser;
mod source;
mod statement;

#[cfg(test)]
pub use {directive::DIRECTIVES, lex::KEYWORDS};

pub use file::Access;
#[cfg(feature = "macro")]
pub use inline::Inline;
pub use lex::{BadInteger, integer};
pub use origin::{Origin, parse};
pub use source::{Sources, Span, Symbol};
