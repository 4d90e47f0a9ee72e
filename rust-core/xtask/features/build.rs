//! Without a build script, Cargo would pass over the features that macros' crates must agree on.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}
