//! Running tools, and the places they work in.

use std::env;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;

use anyhow::{Context, Result, anyhow, bail, ensure};

/// The top of the checkout.
pub fn root() -> PathBuf {
    let manifest = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into());
    Path::new(&manifest).ancestors().nth(2).expect("xtask lives two folders down").to_path_buf()
}

/// Where Cargo and the other builds put their output.
pub fn target_dir() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// A folder for installed tools. It is outside the checkout, so that clones share it.
pub fn cache_dir(name: &str) -> Result<PathBuf> {
    let base = env::var_os("XDG_CACHE_HOME")
        .map(PathBuf::from)
        .or_else(|| env::home_dir().map(|home| home.join(".cache")))
        .context("set HOME or XDG_CACHE_HOME to say where tools may be installed")?;
    let dir = base.join("tapfs").join(name);
    fs::create_dir_all(&dir).with_context(|| format!("creating {}", dir.display()))?;
    Ok(dir)
}

/// A command that starts at the top of the checkout.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root());
    // Build scripts watch these, so inheriting xtask's own would rebuild crates for nothing.
    for (name, _) in env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            command.env_remove(name);
        }
    }
    command
}

/// `cargo VERB` for this machine. A choice of packages changes the features of what they share, and
/// so builds all that again; every task therefore makes the same choice.
pub fn cargo(verb: &str) -> Command {
    let mut cargo = command("cargo");
    cargo.args([verb, "--locked", "--workspace", "--features", "xtask/bindgen"]);
    cargo
}

pub fn find_on_path(program: &str) -> Option<PathBuf> {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH")?).map(|dir| dir.join(&file)).find(|path| path.is_file())
}

/// Says what the next step is.
pub fn step(text: &str) {
    eprintln!("==> {text}");
}

/// Installs Debian packages, or says what to install where that cannot be done.
pub fn apt_install(packages: &[&str]) -> Result<()> {
    let names = packages.join(" ");
    if find_on_path("apt-get").is_none() || command("id").arg("-u").read()? != "0" {
        bail!("install these Debian packages, or your system's equivalents, and try again: {names}");
    }
    step(&format!("installing {names}"));
    // One unreachable third-party source must not stop the install; a missing package still does.
    if let Err(error) = command("apt-get").args(["update", "-qq"]).run() {
        eprintln!("warning: {error}");
    }
    command("apt-get")
        .args(["install", "-y", "-qq", "--no-install-recommends", "-o", "DPkg::Lock::Timeout=300"])
        .args(packages)
        .env("DEBIAN_FRONTEND", "noninteractive")
        .run()
}

/// Runs two jobs at once, and waits for both.
pub fn together<A: Send, B>(
    one: impl FnOnce() -> Result<A> + Send,
    other: impl FnOnce() -> Result<B>,
) -> Result<(A, B)> {
    thread::scope(|scope| {
        let (one, other) = (scope.spawn(one), other());
        Ok((one.join().map_err(|_| anyhow!("a build thread panicked"))??, other?))
    })
}

pub trait Run {
    /// Runs to the end, and fails unless the exit status is 0.
    fn run(&mut self) -> Result<()>;
    /// Like `run`, returning the trimmed standard output.
    fn read(&mut self) -> Result<String>;
    /// Like `run`, for a tool whose many words matter only when it fails.
    fn run_quietly(&mut self) -> Result<()>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        self.stdout(Stdio::inherit()).read().map(drop)
    }

    fn read(&mut self) -> Result<String> {
        let program = self.get_program().to_string_lossy().into_owned();
        let output = self.stderr(Stdio::inherit()).output().with_context(|| format!("starting {program}"))?;
        ensure!(output.status.success(), "{program} failed ({})", output.status);
        Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    fn run_quietly(&mut self) -> Result<()> {
        let program = self.get_program().to_string_lossy().into_owned();
        let output = self.output().with_context(|| format!("starting {program}"))?;
        let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{program} failed ({}):\n{said}", output.status);
        Ok(())
    }
}
