//! Finding a JDK that is new enough, and starting its tools.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{apt_install, cache_dir, command, find_on_path};

/// The oldest releases that will do.
pub const FOR_BUILDING: u32 = 17;
pub const FOR_ROBOLECTRIC: u32 = 21;

pub struct Jdk {
    pub home: PathBuf,
}

impl Jdk {
    pub fn find_or_install(oldest: u32) -> Result<Self> {
        // Every task takes the same one where it can, and so reuses the others' work.
        if let Some(jdk) = Self::find(FOR_ROBOLECTRIC).or_else(|| Self::find(oldest)) {
            return Ok(jdk);
        }
        let advice = format!("install JDK {oldest} or later, and set JAVA_HOME to it");
        apt_install(&["default-jdk-headless"]).context(advice.clone())?;
        Self::find(oldest).context(advice)
    }

    fn find(oldest: u32) -> Option<Self> {
        let chosen = env::var_os("JAVA_HOME").map(PathBuf::from);
        let on_path = find_on_path("javac")
            .and_then(|javac| Some(javac.canonicalize().ok()?.ancestors().nth(2)?.to_path_buf()));
        let installed = [("/usr/lib/jvm", ""), ("/Library/Java/JavaVirtualMachines", "Contents/Home")]
            .into_iter()
            .flat_map(|(dir, home)| {
                fs::read_dir(dir).into_iter().flatten().flatten().map(move |jdk| jdk.path().join(home))
            });
        let home = chosen
            .into_iter()
            .chain(on_path)
            .chain(installed)
            .find(|home| home.join("bin/javac").is_file() && release(home) >= Some(oldest))?;
        Some(Self { home })
    }

    pub fn tool(&self, name: &str) -> Command {
        command(self.home.join("bin").join(name))
    }

    /// A JVM tuned for runs of a minute or so, which end before the optimising compiler pays off.
    pub fn java(&self, classpath: &[PathBuf]) -> Result<Command> {
        let mut java = self.tool("java");
        java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:ReservedCodeCacheSize=256m"]).args([
            "-Xms512m",
            "-Xmx3g",
            "-Xss8m",
            "--enable-native-access=ALL-UNNAMED",
        ]);
        if release(&self.home) >= Some(23) {
            java.arg("--sun-misc-unsafe-memory-access=allow");
        }
        java.arg("-cp").arg(join_paths(classpath)?);
        Ok(java)
    }

    /// Like `java`, keeping the loaded classes in an archive called `name` to start faster next time.
    pub fn java_with_archive(&self, name: &str, classpath: &[PathBuf]) -> Result<Command> {
        let mut archive = OsString::from("-XX:SharedArchiveFile=");
        archive.push(cache_dir("android")?.join(format!("{name}.jsa")));
        let mut java = self.java(classpath)?;
        // JDK 17 lacks the first of these.
        java.arg("-XX:+IgnoreUnrecognizedVMOptions");
        java.args(["-XX:+AutoCreateSharedArchive", "-Xlog:disable"]).arg(archive);
        Ok(java)
    }
}

pub fn join_paths(paths: &[PathBuf]) -> Result<OsString> {
    Ok(env::join_paths(paths)?)
}

fn release(home: &Path) -> Option<u32> {
    let description = fs::read_to_string(home.join("release")).ok()?;
    let version = description.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
    version.split(['.', '"', '-']).next()?.parse().ok()
}
