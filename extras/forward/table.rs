//! Stands in for the benchmark `table`.

mod cargo;

fn main() {
    cargo::forward("bench")
}
