//! Stands in for the test `differential_fields`.

mod cargo;

fn main() {
    cargo::forward("test")
}
