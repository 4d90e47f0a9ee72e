//! Python virtual environments, kept in the cache.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::shell::{Run, apt_install, cache_dir, command, find_on_path, root, step};

const PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };
const TEST_REQUIREMENTS: &str = "rust-core/tapfs/tests/requirements.txt";

/// An interpreter that can run the tests' independent readers of images and tags.
pub fn with_test_packages() -> Result<PathBuf> {
    let requirements = fs::read_to_string(root().join(TEST_REQUIREMENTS))
        .with_context(|| format!("reading {TEST_REQUIREMENTS}"))?;
    Ok(environment("the tests' Python packages", &requirements)?.join("python"))
}

/// The programs' folder of an environment that holds `requirements`, given as pip reads them.
pub fn environment(purpose: &str, requirements: &str) -> Result<PathBuf> {
    if find_on_path(PYTHON).is_none() {
        apt_install(&["python3", "python3-venv"])?;
    }
    let interpreter =
        command(PYTHON).args(["-c", "import sys; print(sys.executable, sys.version)"]).read()?;
    let mut key = DefaultHasher::new();
    (interpreter, requirements).hash(&mut key);
    let dir = cache_dir("python")?.join(format!("{:016x}", key.finish()));

    // Another checkout may be installing the same.
    let lock = File::create(dir.with_extension("lock"))?;
    lock.lock()?;
    let (bin, finished) = (dir.join(if cfg!(windows) { "Scripts" } else { "bin" }), dir.join("finished"));
    if !finished.exists() {
        // Debian leaves this part of the standard library out.
        if !command(PYTHON).args(["-c", "import ensurepip"]).output()?.status.success() {
            apt_install(&["python3-venv"])?;
        }
        step(&format!("installing {purpose} into {}", dir.display()));
        command(PYTHON).args(["-m", "venv", "--clear"]).arg(&dir).run()?;
        let list = dir.join("requirements.txt");
        fs::write(&list, requirements)?;
        command(bin.join("python"))
            .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--requirement"])
            .arg(list)
            .run()?;
        File::create(finished)?;
    }
    Ok(bin)
}
