//! Stands in for the example `endless`.

mod cargo;

fn main() {
    cargo::forward("run")
}
