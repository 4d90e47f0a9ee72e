//! Cargo builds a crate again, with all that uses it, for each choice of its features. This crate has no code:
//! it makes `cargo run`, `cargo xtask` and the tests choose alike.
//!
//! To find a new difference, compare `cargo tree --format '{p} {f}'` with and without `--workspace`.
