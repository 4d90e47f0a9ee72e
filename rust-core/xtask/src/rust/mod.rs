//! Tests and lint for the Rust workspace, and for the scripts and workflows around it.

mod other_systems;
pub mod python;
mod scripts;

use anyhow::Result;

use crate::fuzz;
use crate::shell::{Run, cargo, command, step};

pub fn test() -> Result<()> {
    let python = python::with_test_packages()?;
    step("testing the Rust core and the command");
    cargo("test").arg("--no-fail-fast").env("TAPFS_PYTHON", python).run()
}

/// The quick checks come first.
pub fn lint() -> Result<()> {
    step("rustfmt");
    command("cargo").args(["fmt", "--all", "--check"]).run()?;
    scripts::lint()?;
    step("clippy");
    command("cargo")
        .args(["clippy", "--workspace", "--all-targets", "--locked", "--", "-D", "warnings"])
        .run()?;
    fuzz::lint()?;
    other_systems::lint()
}
