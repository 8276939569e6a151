//! What the command says. No text from a file can drive the terminal.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use ndca::{Diagnostic, RuleError};
use std::io::{self, Write};

/// The most bytes of source that a mistake is shown in.
const SHOWN: usize = 2000;

fn printable(text: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control() && c != '\n'
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.replace(is_unsafe, "\u{fffd}")
}

/// Prints a result. It is no fault if nothing reads on.
pub fn say(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{}", printable(text)) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

fn show(group: Group<'_>) {
    // There is nowhere left to report that this fails.
    let _ = writeln!(
        anstream::stderr(),
        "{}",
        Renderer::styled().render(&[group])
    );
}

/// Prints something that the user may not expect.
pub fn note(text: &str) {
    show(Group::with_title(
        Level::NOTE.primary_title(printable(text)),
    ));
}

/// Prints why the command failed.
pub fn error(error: &anyhow::Error) {
    match error.downcast_ref::<RuleError>() {
        Some(error) => error.diagnostics().iter().for_each(diagnostic),
        None => show(Group::with_title(
            Level::ERROR.primary_title(printable(&format!("{error:#}"))),
        )),
    }
}

/// Prints a mistake in a rule, under its source.
pub fn diagnostic(diagnostic: &Diagnostic) {
    let mut group = Group::with_title(Level::ERROR.primary_title(diagnostic.message()));
    let (source, bytes) = (diagnostic.source(), diagnostic.bytes());
    let start = source[..bytes.start].rfind('\n').map_or(0, |at| at + 1);
    let end = source[bytes.start..]
        .find('\n')
        .map_or(source.len(), |len| bytes.start + len);
    let place = format!(
        "at {}:{}:{}",
        diagnostic.file(),
        diagnostic.line(),
        diagnostic.column()
    );
    if end - start > SHOWN {
        group = group.element(Level::NOTE.message(printable(&place)));
    } else if !diagnostic.file().is_empty() {
        let snippet = Snippet::source(&source[start..end]).line_start(diagnostic.line() as usize);
        let marked = AnnotationKind::Primary.span(bytes.start - start..bytes.end.min(end) - start);
        group = group.element(
            snippet
                .path(printable(diagnostic.file()))
                .annotation(marked),
        );
    }
    let notes = diagnostic
        .notes()
        .iter()
        .map(|note| Level::NOTE.message(note));
    let helps = diagnostic
        .helps()
        .iter()
        .map(|help| Level::HELP.message(help));
    show(group.elements(notes).elements(helps));
}
