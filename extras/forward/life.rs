//! Stands in for the benchmark `life`.

mod cargo;

fn main() {
    cargo::forward("bench")
}
