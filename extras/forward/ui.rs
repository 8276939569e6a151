//! Stands in for the test `ui`.

mod cargo;

fn main() {
    cargo::forward("test")
}
