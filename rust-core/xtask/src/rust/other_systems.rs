//! Checks of the code for other systems, which need no NDK, SDK or Xcode.

use std::collections::BTreeSet;
use std::fs;

use anyhow::{Context, Result, ensure};

use crate::cross;
use crate::shell::{Run, command, step, target_dir};

const DESKTOPS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-pc-windows-msvc"];
const PHONES: [&str; 3] = ["aarch64-linux-android", "armv7-linux-androideabi", "aarch64-apple-ios"];
/// A crate compiles C, or finds a C library, with one of these.
const C_BUILD_HELPERS: [&str; 8] =
    ["autotools", "bindgen", "cc", "cmake", "cxx-build", "pkg-config", "system-deps", "vcpkg"];
const ALLOWED_C: &str = "oslog";

pub fn lint() -> Result<()> {
    step("looking for C in the phone library");
    for target in PHONES {
        let tree = command("cargo")
            .args(["tree", "--locked", "--package", "tapfs-ffi", "--edges", "normal,build"])
            .args(["--prefix", "depth", "--format", " {p}", "--target", target])
            .read()?;
        let found = crates_with_c(&tree)?;
        ensure!(found.is_empty(), "the library for {target} must be free of C, but it needs {found:?}");
    }

    // The APK's build covers 64-bit Android.
    type_check(&PHONES[1..], &["--package", "tapfs-ffi"])?;
    type_check(&DESKTOPS, &["--workspace", "--all-targets", "--features", "tapfs-cli/readers"])
}

fn type_check(targets: &[&str], what: &[&str]) -> Result<()> {
    let mut clippy = cross::cargo("clippy", targets)?;
    step(&format!("type-checking for {}", targets.join(", ")));
    if !cfg!(target_os = "macos") {
        // A type check links nothing, so oslog's few lines of C need no real compiler or SDK.
        let sdk = target_dir().join("empty-sdk");
        fs::create_dir_all(&sdk)?;
        clippy.env("SDKROOT", sdk);
        for tool in ["CC", "AR"] {
            clippy.envs(["ios", "darwin"].map(|system| (format!("{tool}_aarch64_apple_{system}"), "true")));
        }
    }
    clippy.args(what).args(["--no-deps", "--", "-D", "warnings"]).run()
}

/// `tree` has a line for each crate: its depth, its name, and more.
fn crates_with_c(tree: &str) -> Result<BTreeSet<&str>> {
    let mut found = BTreeSet::new();
    let mut ancestors = Vec::new();
    for line in tree.lines() {
        let mut words = line.split(' ');
        let depth = words.next().and_then(|depth| depth.parse().ok());
        let (depth, name) =
            depth.zip(words.next()).with_context(|| format!("cargo tree printed {line:?}"))?;
        ancestors.truncate(depth);
        if C_BUILD_HELPERS.contains(&name) {
            found.extend(ancestors.last().filter(|user| **user != ALLOWED_C));
        }
        ancestors.push(name);
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_crate_but_oslog_that_builds_c_is_found() {
        let clean = "0 tapfs-ffi v0.1.0\n1 oslog v0.2.0\n2 cc v1.2.0\n3 shlex v1.3.0\n1 zip v9.0.0";
        assert!(crates_with_c(clean).unwrap().is_empty());
        let tree = format!("{clean}\n2 zstd-sys v2.0.0\n3 libc v0.2.0\n3 cc v1.2.0 (*)");
        assert_eq!(crates_with_c(&tree).unwrap(), ["zstd-sys"].into());
        assert!(crates_with_c("├── cc v1.2.0").is_err());
    }
}
