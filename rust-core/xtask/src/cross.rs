//! Cargo for other systems than this one, with no NDK, SDK or Xcode.

use std::path::Path;
use std::process::Command;
use std::{env, iter};

use anyhow::{Context, Result, ensure};

use crate::shell::{Run, apt_install, command, find_on_path, step, target_dir};

/// Debian's current Rust, with the source from which Cargo builds any target's standard library.
const DEBIAN_PACKAGES: [&str; 4] = ["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy"];
const DEBIAN_BIN: &str = "/usr/bin";

/// `cargo VERB` for `targets`, with rustup's standard libraries for them or else with Debian's Rust.
pub fn cargo(verb: &str, targets: &[&str]) -> Result<Command> {
    if !has_targets(targets)? && !is_installed(&DEBIAN_PACKAGES) {
        install_targets(targets)?;
    }
    let mut cargo = if has_targets(targets)? {
        let mut cargo = command("cargo");
        cargo.arg(verb);
        cargo
    } else {
        debian_cargo(verb)?
    };
    cargo.arg("--locked").arg("--target-dir").arg(target_dir().join("cross"));
    cargo.args(targets.iter().map(|target| format!("--target={target}")));
    Ok(cargo)
}

/// Only this command sees Debian's toolchain; the default one stays as it is.
fn debian_cargo(verb: &str) -> Result<Command> {
    let bin = Path::new(DEBIAN_BIN);
    let path = env::var_os("PATH").unwrap_or_default();
    let mut cargo = command(bin.join(if verb == "clippy" { "cargo-clippy" } else { "cargo" }));
    cargo
        .args([verb, "-Zbuild-std"])
        .env("PATH", env::join_paths(iter::once(bin.to_owned()).chain(env::split_paths(&path)))?)
        .env("CARGO", bin.join("cargo"))
        .env("RUSTC", bin.join("rustc"))
        .env("RUSTC_BOOTSTRAP", "1");
    // rustup's variables would lead it to the other toolchain's libraries.
    for name in ["RUSTUP_HOME", "RUSTUP_TOOLCHAIN", "LD_LIBRARY_PATH"] {
        cargo.env_remove(name);
    }
    Ok(cargo)
}

fn install_targets(targets: &[&str]) -> Result<()> {
    let advice = format!("run `rustup target add {}` and try again", targets.join(" "));
    let rustup_may_download = env::var_os("RUSTUP_AUTO_INSTALL").is_none_or(|allowed| allowed != "0");
    if rustup_may_download && find_on_path("rustup").is_some() {
        step(&format!("installing Rust for {}", targets.join(", ")));
        match command("rustup").args(["target", "add"]).args(targets).run() {
            Ok(()) => return Ok(()),
            Err(error) => eprintln!("warning: {error}; trying Debian's packages instead"),
        }
    }
    // apt would remove any other Rust that lives there.
    let is_ours = is_installed(&DEBIAN_PACKAGES[..1]);
    ensure!(is_ours || !Path::new(DEBIAN_BIN).join("rustc").exists(), "{advice}");
    apt_install(&DEBIAN_PACKAGES).context(advice)
}

fn has_targets(targets: &[&str]) -> Result<bool> {
    let sysroot = command("rustc").args(["--print", "sysroot"]).read()?;
    Ok(targets.iter().all(|target| Path::new(&sysroot).join("lib/rustlib").join(target).join("lib").is_dir()))
}

fn is_installed(packages: &[&str]) -> bool {
    let states =
        command("dpkg-query").args(["--show", "--showformat=${db:Status-Status} "]).args(packages).output();
    states.is_ok_and(|states| states.stdout == "installed ".repeat(packages.len()).as_bytes())
}
