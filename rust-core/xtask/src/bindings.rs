//! The core built for this machine, and the Kotlin and Swift generated from it.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueEnum;

use crate::shell::{Run, cargo, command, step, target_dir};

#[derive(Clone, Copy, ValueEnum)]
pub enum Language {
    Kotlin,
    Swift,
}

/// The folder where `generate` leaves the shared and the static `tapfs_ffi` library.
pub fn host_library_dir() -> PathBuf {
    target_dir().join("debug")
}

/// Builds the core for this machine and writes its bindings to `out_dir`.
pub fn generate(language: Language, out_dir: &Path) -> Result<()> {
    let language = match language {
        Language::Kotlin => "kotlin",
        Language::Swift => "swift",
    };
    step(&format!("generating the {language} bindings"));
    cargo("build").args(["--lib", "--bin", "uniffi-bindgen"]).run()?;
    command(host_library_dir().join("uniffi-bindgen"))
        .args(["generate", "--no-format", "--config", "uniffi.toml", "--language", language, "--out-dir"])
        .arg(std::path::absolute(out_dir)?)
        .arg(host_library_dir().join(format!("{DLL_PREFIX}tapfs_ffi{DLL_SUFFIX}")))
        .run()
}
