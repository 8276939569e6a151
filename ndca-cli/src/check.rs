//! `ndca check`.

use crate::report;
use ndca::{Diagnostic, DynRule};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Reports the mistakes in some rules.
pub fn check(rules: &[PathBuf], as_json: bool) -> anyhow::Result<ExitCode> {
    let (mut found, mut code) = (Vec::new(), ExitCode::SUCCESS);
    for path in rules {
        let outcome = DynRule::open(path).inspect_err(|_| code = ExitCode::FAILURE);
        match (outcome, as_json) {
            (Ok(_), true) => {}
            (Ok(rule), false) => report::say(&format!(
                "{}: no mistakes in {}",
                path.display(),
                summary(&rule)
            ))?,
            (Err(error), true) => {
                found.extend(error.diagnostics().iter().map(|it| to_json(it, path)))
            }
            (Err(error), false) => error.diagnostics().iter().for_each(report::diagnostic),
        }
    }
    if as_json {
        report::say(&serde_json::to_string_pretty(&found)?)?;
    }
    Ok(code)
}

/// A mistake without a place is at the start of the rule's own file.
fn to_json(diagnostic: &Diagnostic, rule: &Path) -> Value {
    json!({
        "file": if diagnostic.file().is_empty() { rule.to_string_lossy() } else { diagnostic.file().into() },
        "line": diagnostic.line(),
        "column": diagnostic.column(),
        "end_line": diagnostic.end().0,
        "end_column": diagnostic.end().1,
        "message": diagnostic.message(),
        "notes": diagnostic.notes(),
        "helps": diagnostic.helps(),
    })
}

/// A rule's name, and how much it declares.
pub fn summary(rule: &DynRule) -> String {
    let counts = [
        (rule.ndim(), "dimension"),
        (rule.states(), "state"),
        (rule.fields().len(), "field"),
        (rule.params().len(), "parameter"),
    ];
    let counted = |(count, noun): (usize, &str)| {
        (count > 0).then(|| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
    };
    format!(
        "{} ({})",
        rule.name(),
        Vec::from_iter(counts.into_iter().filter_map(counted)).join(", ")
    )
}
