//! Finds the rule that an argument or a pattern file names.

use super::files::Format;
use anyhow::{Result, bail};
use ndca::{DynRule, PatternFile};
use std::ffi::OsStr;
use std::path::Path;

/// The rule in a file, or else that of a rule string.
pub fn find_rule(argument: &OsStr) -> Result<DynRule> {
    let path = Path::new(argument);
    match argument.to_str() {
        Some(text) if !text.is_empty() && Format::of(path) == Format::Unknown && !path.exists() => {
            let mut file = PatternFile::parse(b"x = 0, y = 0\n!")?;
            file.set_rule(text);
            if text.contains(':') {
                bail!(
                    "a rule has no size or edges, so remove the `:` and what follows, and give `--size` and `--edges`"
                );
            }
            DynRule::from_pattern_file(&file).or_else(|error| {
                bail!(
                    "there is no file {text}, and {}",
                    error.diagnostics()[0].message()
                )
            })
        }
        _ => Ok(DynRule::open(path)?),
    }
}

/// A pattern's own rule. One that it only names is looked for in a `.rule` file beside it.
pub fn own_rule(file: &PatternFile, path: &Path) -> Result<DynRule> {
    let error = match DynRule::from_pattern_file(file) {
        Err(error) if file.embedded_rule().is_none() => error,
        outcome => return Ok(outcome?),
    };
    let name = file
        .rule()
        .and_then(|rule| rule.split(':').next())
        .unwrap_or_default();
    let beside = path.with_file_name(format!("{}.rule", name.replace(['/', '\\'], "_")));
    if !beside.is_file() {
        let cause = error.diagnostics()[0]
            .message()
            .split(';')
            .next()
            .unwrap_or_default();
        bail!(
            "cannot find the rule of {}: {cause}; and there is no {}. Give `--rule`",
            path.display(),
            beside.display()
        );
    }
    Ok(DynRule::open(beside)?)
}
