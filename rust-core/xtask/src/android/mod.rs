//! The host build of the Android app: the same sources as the Gradle build, run under Robolectric.

mod apk;
mod artifacts;
mod build;
mod catalogue;
mod checks;
mod files;
mod jdk;
mod suites;

use anyhow::Result;

pub use self::apk::{ApkOptions, apk};
use self::build::Build;
use self::jdk::{FOR_BUILDING, FOR_ROBOLECTRIC};
use self::suites::Suites;
use crate::shell::{target_dir, together};

pub fn test() -> Result<()> {
    let build = Build::new(FOR_ROBOLECTRIC)?;
    let platform = |level| build.catalogue.version(level).map(|level| format!("api-{level}"));
    build.install(&["test", "android-test", &platform("minSdk")?, &platform("targetSdk")?])?;
    Suites::compile(&build, &build.app()?)?.test()
}

pub fn lint() -> Result<()> {
    let build = Build::new(FOR_BUILDING)?;
    let (_, app) = together(|| checks::ktlint(&build), || build.app())?;
    together(|| checks::compile_instrumented_test(&build, &app), || checks::android_lint(&build, &app))
        .map(drop)
}

pub fn screenshots() -> Result<()> {
    let build = Build::new(FOR_ROBOLECTRIC)?;
    let dir = target_dir().join("screenshots");
    files::empty_dir(&dir)?;
    Suites::compile(&build, &build.app()?)?.screenshots(&dir)
}
