//! Stands in for the test `differential`.

mod cargo;

fn main() {
    cargo::forward("test")
}
