//! [`RuleError`]: why a rule could not be read.

use crate::Error;
use alloc::{string::String, vec::Vec};
use core::{fmt, ops::Range};
use ndca_core::load::Mistake;
use ndca_runtime::error::{ErrorKind, error};
use std::path::PathBuf;

/// The mistakes in a rule. It prints them as a build does, and gives an editor each as a [`Diagnostic`].
///
/// ```
/// let error = ndca::DynRule::parse("@transition { become #alive }").unwrap_err();
/// let first = &error.diagnostics()[0];
/// assert_eq!((first.line(), first.column()), (1, 22));
/// assert_eq!(first.helps(), ["did you mean `#live`?"]);
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct RuleError {
    diagnostics: Vec<Diagnostic>,
    files: Vec<PathBuf>,
}

/// One mistake in a rule. Its words are for people to read, and may change between releases.
#[derive(Clone, PartialEq, Eq)]
pub struct Diagnostic(Mistake);

impl RuleError {
    pub(super) fn new(mistakes: Vec<Mistake>, files: Vec<PathBuf>) -> Self {
        Self {
            diagnostics: mistakes.into_iter().map(Diagnostic).collect(),
            files,
        }
    }

    /// Each mistake. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// As [`DynRule::files`](crate::DynRule::files), as far as they were read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

impl Diagnostic {
    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Facts that bear on it.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// What to do about it.
    pub fn helps(&self) -> &[String] {
        &self.0.helps
    }

    /// Its file, as the rule would name that. It is empty for a mistake that has no place, such as a rule that cannot be opened.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The text of that file, with `\n` for each line end.
    pub fn source(&self) -> &str {
        &self.0.source
    }

    /// The bytes of that text which are at fault.
    pub fn bytes(&self) -> Range<usize> {
        self.0.bytes.clone()
    }

    /// The line on which they start, from 1.
    pub fn line(&self) -> u32 {
        self.place(self.0.bytes.start).0
    }

    /// The character of that line at which they do, from 1.
    pub fn column(&self) -> u32 {
        self.place(self.0.bytes.start).1
    }

    /// The line and the column just after them.
    pub fn end(&self) -> (u32, u32) {
        self.place(self.0.bytes.end)
    }

    fn place(&self, byte: usize) -> (u32, u32) {
        let before = &self.source()[..byte];
        let last = before.rsplit('\n').next().unwrap_or_default();
        (
            before.matches('\n').count() as u32 + 1,
            last.chars().count() as u32 + 1,
        )
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error: {}", self.0.rendered)
    }
}

impl fmt::Display for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut all = self.diagnostics.iter().enumerate();
        all.try_for_each(|(at, diagnostic)| {
            write!(f, "{}{diagnostic}", if at > 0 { "\n\n" } else { "" })
        })
    }
}

/// `main` and `unwrap` print this form, so it is the message too.
impl fmt::Debug for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl core::error::Error for RuleError {}

/// One of the kind [`Format`](ErrorKind::Format), with the same text.
impl From<RuleError> for Error {
    fn from(cause: RuleError) -> Self {
        error(ErrorKind::Format, cause)
    }
}
