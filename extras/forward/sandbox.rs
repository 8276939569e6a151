//! Stands in for the example `sandbox`.

mod cargo;

fn main() {
    cargo::forward("run")
}
