//! Set-up, bindings, tests and lint, for people and CI alike.

mod android;
mod bench;
mod bindings;
mod cross;
mod fuzz;
mod ios;
mod readers;
mod rust;
mod shell;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Builds, tests and lints TapFS, installing what is missing")]
enum Task {
    /// Run the tests (all parts by default)
    Test { part: Option<Part> },
    /// Run the formatters, linters and type checks (all parts by default)
    Lint { part: Option<Part> },
    /// Generate the Kotlin or Swift bindings
    Bindings { language: bindings::Language, out_dir: PathBuf },
    /// Build, sign and check target/tapfs.apk, with no Android SDK or NDK
    Apk(android::ApkOptions),
    /// Draw every screen of the Android app into target/screenshots
    Screenshots,
    /// On a Mac: build the XCFramework, generate the Xcode project and test it on a simulator
    Xcode(ios::XcodeOptions),
    /// Measure speed and memory beside tar
    Bench(bench::Options),
    /// Fuzz the parsers
    Fuzz(fuzz::Options),
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Rust,
    /// The command with USB readers, at a private pcscd
    Readers,
    Android,
    Ios,
}

impl Part {
    fn or_all(chosen: Option<Self>) -> Vec<Self> {
        chosen.map_or_else(|| Self::value_variants().to_vec(), |part| vec![part])
    }

    fn test(self) -> Result<()> {
        match self {
            Self::Rust => rust::test(),
            Self::Readers => readers::test(),
            Self::Android => android::test(),
            Self::Ios => ios::test(),
        }
    }

    fn lint(self) -> Result<()> {
        match self {
            Self::Rust => rust::lint(),
            Self::Readers => readers::lint(),
            Self::Android => android::lint(),
            Self::Ios => ios::lint(),
        }
    }
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Test { part } => Part::or_all(part).into_iter().try_for_each(Part::test),
        Task::Lint { part } => Part::or_all(part).into_iter().try_for_each(Part::lint),
        Task::Bindings { language, out_dir } => bindings::generate(language, &out_dir),
        Task::Apk(options) => android::apk(&options),
        Task::Screenshots => android::screenshots(),
        Task::Xcode(options) => ios::xcode(&options),
        Task::Bench(options) => bench::run(&options),
        Task::Fuzz(options) => fuzz::run(&options),
    }
}
