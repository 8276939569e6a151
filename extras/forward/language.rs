//! Stands in for the test `language`.

mod cargo;

fn main() {
    cargo::forward("test")
}
