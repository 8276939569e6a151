//! Makes paths start at the repository's root, as they do in the files beside this package's own.

use std::path::Path;

fn main() {
    let here = std::env::var_os("CARGO_MANIFEST_DIR").expect("Cargo runs this");
    let root = Path::new(&here)
        .parent()
        .expect("the package is in a folder");
    println!("cargo::rustc-env=CARGO_MANIFEST_DIR={}", root.display());
    println!("cargo::rerun-if-changed=build.rs");
}
