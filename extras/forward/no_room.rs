//! Stands in for the test `no_room`.

mod cargo;

fn main() {
    cargo::forward("test")
}
