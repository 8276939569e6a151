//! Stands in for the test `saves`.

mod cargo;

fn main() {
    cargo::forward("test")
}
