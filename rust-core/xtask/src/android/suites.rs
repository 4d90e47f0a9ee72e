//! Running the host tests: the bindings on a plain JVM, and the app under Robolectric.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

use anyhow::{Context, Result, anyhow, ensure};

use super::build::{App, Build, output, source};
use super::files::{digest, empty_dir, refresh, walk};
use crate::bindings::host_library_dir;
use crate::shell::{Run, root, step};

/// Runs only the tests whose `Class.method` matches this regular expression.
const FILTER: &str = "TAPFS_ANDROID_TESTS";
/// Runs only on this API level.
const LEVEL: &str = "TAPFS_ANDROID_API";

pub struct Suites<'a> {
    pub build: &'a Build,
    /// The compiled tests, and what tells Robolectric of the app.
    pub tests: Vec<PathBuf>,
    /// JUnit and Robolectric.
    pub frameworks: Vec<PathBuf>,
    pub app: Vec<PathBuf>,
    /// The folder that holds the core's shared library.
    pub core: PathBuf,
}

impl<'a> Suites<'a> {
    pub fn compile(build: &'a Build, app: &App) -> Result<Self> {
        let frameworks = [build.fetch("test")?.jars, build.fetch("android-test")?.jars].concat();
        let jars = [frameworks.clone(), app.classpath()].concat();
        let tests = build.kotlin("tests", &source("host/tests"), &app.classes, &jars, &["-Werror"])?;
        Ok(Self {
            build,
            tests: vec![
                tests,
                configure(&app.manifest, &app.resources.join("resources.apk"))?,
                source("host/resources"),
            ],
            frameworks,
            app: [app.classes.clone(), app.classpath()].concat(),
            core: host_library_dir(),
        })
    }

    pub fn test(&self) -> Result<()> {
        let levels = match env::var(LEVEL) {
            Ok(level) => vec![level],
            Err(_) => vec![self.level("minSdk")?, self.level("targetSdk")?],
        };
        // The core keeps one set of callbacks per process, so each API level needs its own JVM.
        let mut runs = vec![self.runner("tests/bindings", "JVM", &[])?];
        for level in levels {
            runs.push(self.robolectric("tests/flows", &level, &[])?);
        }
        step("testing the Android app");
        run_together(runs)
    }

    pub fn screenshots(&self, dir: &Path) -> Result<()> {
        step(&format!("drawing the screens into {}", dir.display()));
        let mut run = self.robolectric("tests/screenshots", &self.level("targetSdk")?, &[])?;
        run.command.env("TAPFS_SCREENSHOTS", dir);
        run_together(vec![run])
    }

    pub fn level(&self, name: &str) -> Result<String> {
        self.build.catalogue.version(name).map(str::to_owned)
    }

    pub fn robolectric(&self, folder: &str, level: &str, more: &[String]) -> Result<Runner> {
        let options = [
            format!("-Drobolectric.dependency.dir={}", link_platform(self.build, level)?.display()),
            format!("-Drobolectric.enabledSdks={level}"),
            "-Drobolectric.offline=true".into(),
            "-Drobolectric.graphicsMode=NATIVE".into(),
        ];
        self.runner(folder, &format!("API {level}"), &[&options, more].concat())
    }

    /// A JVM that runs the test classes in one folder under `host`.
    pub fn runner(&self, folder: &str, label: &str, options: &[String]) -> Result<Runner> {
        let scratch = output("scratch").join(label.replace(' ', "-"));
        empty_dir(&scratch)?;
        let mut command = self.build.jdk.java(&[&self.tests[..], &self.frameworks, &self.app].concat())?;
        command
            .arg(format!("-Djava.io.tmpdir={}", scratch.display()))
            .arg(format!("-Djna.library.path={}", self.core.display()))
            .arg(format!("-Djava.library.path={}", self.core.display()))
            .args(options)
            .arg(format!("-Dtapfs.fixtures={}", root().join("fixtures").display()))
            .args(["-Djava.awt.headless=true", "-Dfile.encoding=UTF-8"])
            .arg("--add-exports=java.base/jdk.internal.ref=ALL-UNNAMED")
            .args(
                ["java.io", "java.lang", "jdk.internal.access"]
                    .map(|package| format!("--add-opens=java.base/{package}=ALL-UNNAMED")),
            )
            .arg("app.tapfs.harness.RunnerKt")
            .arg(label)
            .arg(env::var(FILTER).unwrap_or_default());
        let package = folder.rsplit('/').next().unwrap_or(folder);
        for file in walk(&source("host").join(folder))? {
            let name = file.file_stem().and_then(|name| name.to_str()).unwrap_or_default();
            if name.ends_with("Test") {
                command.arg(format!("app.tapfs.{package}.{name}"));
            }
        }
        let count = scratch.join("count");
        command.env("TAPFS_TEST_COUNT", &count);
        Ok(Runner { command, count })
    }
}

pub struct Runner {
    pub command: Command,
    /// Where the JVM writes how many tests it ran.
    count: PathBuf,
}

pub fn run_together(runners: Vec<Runner>) -> Result<()> {
    let counts = thread::scope(|scope| {
        let threads: Vec<_> = runners
            .into_iter()
            .map(|mut runner| {
                scope.spawn(move || -> Result<u32> {
                    runner.command.run().context("Android tests failed")?;
                    Ok(fs::read_to_string(runner.count).context("the tests ended early")?.parse()?)
                })
            })
            .collect();
        threads
            .into_iter()
            .map(|thread| thread.join().map_err(|_| anyhow!("a test thread panicked"))?)
            .collect::<Result<Vec<_>>>()
    })?;
    // A filter may leave one JVM with nothing to do, but never all of them.
    let ran = |count: &u32| *count > 0;
    let enough = if env::var_os(FILTER).is_some() { counts.iter().any(ran) } else { counts.iter().all(ran) };
    ensure!(enough, "no Android test ran");
    Ok(())
}

/// Writes the resource through which Robolectric finds the app.
pub fn configure(manifest: &Path, resources: &Path) -> Result<PathBuf> {
    let out = output("test-config").join(digest(&resources));
    let dir = out.join("com/android/tools");
    fs::create_dir_all(&dir)?;
    let properties = format!(
        "android_merged_manifest={}\nandroid_resource_apk={}\nandroid_custom_package=app.tapfs\n",
        manifest.join("AndroidManifest.xml").display(),
        resources.display(),
    );
    fs::write(dir.join("test_config.properties"), properties)?;
    Ok(out)
}

/// Gives Robolectric an Android release under the name that it looks for, so that it downloads nothing.
fn link_platform(build: &Build, level: &str) -> Result<PathBuf> {
    let group = format!("api-{level}");
    let (out, jar) = (output(&group), build.fetch_jar(&group)?);
    refresh(&out, &[], &jar, || {
        let name = jar.file_name().and_then(|name| name.to_str()?.strip_prefix("org.robolectric."));
        let link = out.join(name.with_context(|| format!("[{group}] is not one of Robolectric's jars"))?);
        Ok(fs::hard_link(&jar, &link).or_else(|_| fs::copy(&jar, &link).map(drop))?)
    })?;
    Ok(out)
}
