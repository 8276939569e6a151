//! Stands in for the test `pictures`.

mod cargo;

fn main() {
    cargo::forward("test")
}
