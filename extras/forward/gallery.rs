//! Stands in for the example `gallery`.

mod cargo;

fn main() {
    cargo::forward("run")
}
