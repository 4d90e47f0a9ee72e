//! Checks of the library for the phones, which need neither the NDK nor Xcode.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::{env, fs, iter};

use anyhow::{Context, Result, ensure};

use crate::shell::{Run, apt_install, command, find_on_path, step, target_dir};

const TARGETS: [&str; 3] = ["aarch64-linux-android", "armv7-linux-androideabi", "aarch64-apple-ios"];
/// A crate compiles C, or finds a C library, with one of these.
const C_BUILD_HELPERS: [&str; 8] =
    ["autotools", "bindgen", "cc", "cmake", "cxx-build", "pkg-config", "system-deps", "vcpkg"];
const ALLOWED_C: &str = "oslog";

/// Debian's current Rust, with the source from which Cargo builds any target's standard library.
const DEBIAN_PACKAGES: [&str; 4] = ["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy"];
const DEBIAN_BIN: &str = "/usr/bin";

pub fn lint() -> Result<()> {
    step("looking for C in the phone library");
    for target in TARGETS {
        let tree = command("cargo")
            .args(["tree", "--locked", "--package", "tapfs-ffi", "--edges", "normal,build"])
            .args(["--prefix", "depth", "--format", " {p}", "--target", target])
            .read()?;
        let found = crates_with_c(&tree)?;
        ensure!(found.is_empty(), "the library for {target} must be free of C, but it needs {found:?}");
    }

    let mut clippy = clippy_for_phones()?;
    step(&format!("type-checking the library for {}", TARGETS.join(", ")));
    let build_dir = target_dir().join("phones");
    if !cfg!(target_os = "macos") {
        // A type check links nothing, so oslog's few lines of C need no real compiler or SDK.
        let sdk = build_dir.join("empty-sdk");
        fs::create_dir_all(&sdk)?;
        clippy.env("SDKROOT", sdk).env("CC_aarch64_apple_ios", "true").env("AR_aarch64_apple_ios", "true");
    }
    clippy
        .args(["--locked", "--package", "tapfs-ffi", "--no-deps", "--target-dir"])
        .arg(build_dir)
        .args(TARGETS.map(|target| format!("--target={target}")))
        .args(["--", "-D", "warnings"])
        .run()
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

fn clippy_for_phones() -> Result<Command> {
    if !has_targets()? && !has_debian_rust() {
        install_targets()?;
    }
    if has_targets()? {
        let mut clippy = command("cargo");
        clippy.arg("clippy");
        return Ok(clippy);
    }
    // Only this command sees Debian's toolchain; the default one stays as it is.
    let bin = Path::new(DEBIAN_BIN);
    let path = env::var_os("PATH").unwrap_or_default();
    let mut clippy = command(bin.join("cargo-clippy"));
    clippy
        .args(["clippy", "-Zbuild-std"])
        .env("PATH", env::join_paths(iter::once(bin.to_owned()).chain(env::split_paths(&path)))?)
        .env("CARGO", bin.join("cargo"))
        .env("RUSTC", bin.join("rustc"))
        .env("RUSTC_BOOTSTRAP", "1");
    // rustup's variables would lead it to the other toolchain's libraries.
    for name in ["RUSTUP_HOME", "RUSTUP_TOOLCHAIN", "LD_LIBRARY_PATH"] {
        clippy.env_remove(name);
    }
    Ok(clippy)
}

fn install_targets() -> Result<()> {
    let advice = format!("run `rustup target add {}` and try again", TARGETS.join(" "));
    let rustup_may_download = env::var_os("RUSTUP_AUTO_INSTALL").is_none_or(|allowed| allowed != "0");
    if rustup_may_download && find_on_path("rustup").is_some() {
        step("installing the phones' Rust targets");
        match command("rustup").args(["target", "add"]).args(TARGETS).run() {
            Ok(()) => return Ok(()),
            Err(error) => eprintln!("warning: {error}; trying Debian's packages instead"),
        }
    }
    // apt would remove any other Rust that lives there.
    let is_ours = is_installed(&DEBIAN_PACKAGES[..1]);
    ensure!(is_ours || !Path::new(DEBIAN_BIN).join("rustc").exists(), "{advice}");
    apt_install(&DEBIAN_PACKAGES).context(advice)
}

fn has_targets() -> Result<bool> {
    let sysroot = command("rustc").args(["--print", "sysroot"]).read()?;
    Ok(TARGETS.iter().all(|target| Path::new(&sysroot).join("lib/rustlib").join(target).join("lib").is_dir()))
}

fn has_debian_rust() -> bool {
    is_installed(&DEBIAN_PACKAGES)
}

fn is_installed(packages: &[&str]) -> bool {
    let states =
        command("dpkg-query").args(["--show", "--showformat=${db:Status-Status} "]).args(packages).output();
    states.is_ok_and(|states| states.stdout == "installed ".repeat(packages.len()).as_bytes())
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
