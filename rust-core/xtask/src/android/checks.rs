//! ktlint, Android Lint, and a compile of the test that only an emulator can run.

use std::fs;
use std::path::Path;

use anyhow::Result;

use super::build::{App, Build, output, source};
use super::files::{empty_dir, walk};
use crate::shell::{Run, step};

pub fn ktlint(build: &Build) -> Result<()> {
    step("ktlint");
    build
        .jdk
        .java(&build.fetch("ktlint")?.jars)?
        .args(["--add-opens=java.base/java.lang=ALL-UNNAMED", "com.pinterest.ktlint.Main", "--relative"])
        .args(["android/**/*.kt", "android/**/*.kts", "!android/**/build/**"])
        .run()
}

pub fn compile_instrumented_test(build: &Build, app: &App) -> Result<()> {
    let jars = [build.fetch("test")?.jars, build.fetch("android-test")?.jars, app.classpath()].concat();
    build.kotlin("instrumented", &source("app/src/androidTest/kotlin"), &app.classes, &jars, &["-Werror"])?;
    Ok(())
}

pub fn android_lint(build: &Build, app: &App) -> Result<()> {
    step("Android Lint");
    let out = output("lint");
    empty_dir(&out)?;
    let element = |name: &str, attribute: &str, path: &Path| {
        let path =
            path.display().to_string().replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");
        format!("<{name} {attribute}=\"{path}\"/>")
    };
    let mut module = vec![
        element("manifest", "file", &source("app/src/main/AndroidManifest.xml")),
        element("merged-manifest", "file", &app.manifest.join("AndroidManifest.xml")),
    ];
    // Given a folder, Lint checks nothing in it, and says nothing.
    module.extend(walk(&source("app/src/main/kotlin"))?.iter().map(|file| element("src", "file", file)));
    module.extend(walk(&source("app/src/main/res"))?.iter().map(|file| element("resource", "file", file)));
    module.extend(app.classes.iter().chain(&app.classpath()).map(|path| element("classpath", "file", path)));
    module.extend(app.libraries.in_aars("lint.jar").iter().map(|jar| element("lint-checks", "file", jar)));
    let project = format!(
        "<project>{}\n<module name=\"app\" android=\"true\" library=\"false\" compile-sdk-version=\"{}\">\n\
         {}\n</module></project>",
        element("root", "dir", &source("app")),
        build.catalogue.version("targetSdk")?,
        module.join("\n"),
    );
    fs::write(out.join("project.xml"), project)?;
    build
        .jdk
        .java(&build.fetch("lint")?.jars)?
        .args(["-Djava.awt.headless=true", "com.android.tools.lint.Main"])
        .args(["--offline", "--exitcode", "-Werror", "--quiet"])
        // Gradle supplies the version.
        .args(["--disable", "MissingVersion", "--project"])
        .arg(out.join("project.xml"))
        .arg("--cache-dir")
        .arg(out.join("cache"))
        .arg("--jdk-home")
        .arg(&build.jdk.home)
        .run()
}
