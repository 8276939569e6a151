//! The command `ndca`, which runs, checks and explains rules without a build.

mod arguments;
mod arrays;
mod check;
mod report;
mod run;

use arguments::{Arguments, Command};
use clap::Parser;
use ndca::DynRule;
use std::process::ExitCode;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(run) => run::run(&run).map(|()| ExitCode::SUCCESS),
        Command::Check { rules, json } => check::check(&rules, json),
        Command::Explain { rule } => run::find_rule(&rule).and_then(|rule| explain(&rule)),
    };
    outcome.unwrap_or_else(|error| {
        report::error(&error);
        ExitCode::FAILURE
    })
}

fn explain(rule: &DynRule) -> anyhow::Result<ExitCode> {
    let (summary, explanation) = (check::summary(rule), rule.explanation().trim_end());
    report::say(&format!("{summary}\n\n{explanation}"))?;
    Ok(ExitCode::SUCCESS)
}
