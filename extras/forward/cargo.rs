//! Hands the program's work and arguments over to Cargo.

use std::{env, process};

/// Has `cargo run`, `bench` or `test` start the target of `ndca-extras` that is named as this one is.
pub fn forward(command: &str) -> ! {
    let name = env!("CARGO_CRATE_NAME");
    let kind = if command == "run" { "bin" } else { command };
    let profile = if cfg!(debug_assertions) {
        "dev"
    } else {
        "release"
    };
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/extras/Cargo.toml");
    let status = process::Command::new(env!("CARGO"))
        .args([command, &format!("--{kind}"), name, "--profile", profile])
        .args(["--manifest-path", manifest])
        .args(["--no-default-features", "--features", name, "--"])
        // `cargo bench` adds this argument, and will again.
        .args(env::args_os().skip(1).filter(|word| word != "--bench"))
        .status()
        .inspect_err(|error| eprintln!("{name}: cannot start Cargo: {error}"));
    process::exit(status.ok().and_then(|status| status.code()).unwrap_or(1))
}
