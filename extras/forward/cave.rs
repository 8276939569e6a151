//! Stands in for the example `cave`.

mod cargo;

fn main() {
    cargo::forward("run")
}
