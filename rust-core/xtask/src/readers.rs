//! The command's tests with USB readers: a private pcscd, and vpcd's virtual readers.
//!
//! vpcd listens on every address. So neither is installed, which would start them: they are unpacked into the
//! cache, and run in a network namespace that has only loopback.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::shell::{Run, apt_install, cache_dir, cargo, command, find_on_path, step};

const FEATURE: [&str; 2] = ["--features", "tapfs-cli/readers"];
const PACKAGES: [&str; 2] = ["pcscd", "vsmartcard-vpcd"];

/// Arguments: the unpacked packages, the folder of the readers' configuration, and then the command.
const BESIDE_PCSCD: &str = r#"
set -e
pcscd=$1/usr/sbin/pcscd configuration=$2; shift 2
ip link set lo up
mount -t tmpfs tmpfs /run
mkdir /run/pcscd
if "$pcscd" --help | grep -q disable-polkit; then polkit=--disable-polkit; fi
"$pcscd" --foreground --critical --config "$configuration" $polkit &
trap "kill $!" EXIT
tries=0
until [ -S /run/pcscd/pcscd.comm ] && ss -Hltn | grep -q :35964; do
  tries=$((tries + 1)); [ $tries -lt 300 ] || { echo "pcscd did not start" >&2; exit 1; }; sleep 0.1
done
"$@"
"#;

pub fn test() -> Result<()> {
    ensure!(
        find_on_path("apt-get").is_some(),
        "the reader tests need Debian or Ubuntu; name another part to test"
    );
    install_library()?;
    let (packages, configuration) = (unpack_daemon()?, tempfile::tempdir()?);
    let driver = packages.join("usr/lib/pcsc/drivers/serial/libifdvpcd.so");
    fs::write(
        configuration.path().join("vpcd"),
        format!(
            "FRIENDLYNAME \"Virtual PCD\"\nDEVICENAME /dev/null:0x8C7B\nLIBPATH {}\nCHANNELID 0x8C7B\n",
            driver.display()
        ),
    )?;
    step("testing the command with USB readers");
    let mut build = cargo("test");
    let built = build.args(FEATURE).args([
        "--test",
        "readers",
        "--no-run",
        "--message-format=json-render-diagnostics",
    ]);
    let tests = built.read()?.lines().rev().find_map(test_program).context("Cargo built no test")?;
    let as_root: &[&str] = if command("id").arg("-u").read()? == "0" { &[] } else { &["--map-root-user"] };
    command("unshare")
        .args(as_root)
        .args(["--net", "--mount", "--propagation", "private", "sh", "-c", BESIDE_PCSCD, "sh"])
        .args([&packages, configuration.path(), &tests])
        .env("PATH", format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap_or_default()))
        .env("TAPFS_PRIVATE_PCSCD", "1")
        .run()
}

pub fn lint() -> Result<()> {
    install_library()?;
    step("clippy, with USB readers");
    command("cargo")
        .args(["clippy", "--workspace", "--all-targets", "--locked"])
        .args(FEATURE)
        .args(["--", "-D", "warnings"])
        .run()
}

fn test_program(message: &str) -> Option<PathBuf> {
    let message: serde_json::Value = serde_json::from_str(message).ok()?;
    message["executable"].as_str().filter(|_| message["target"]["name"] == "readers").map(PathBuf::from)
}

fn install_library() -> Result<()> {
    let has_library =
        command("pkg-config").args(["--exists", "libpcsclite"]).status().is_ok_and(|ran| ran.success());
    let has_ip = find_on_path("ss").is_some();
    if cfg!(target_os = "linux") && !(has_library && has_ip) {
        apt_install(&["pkg-config", "libpcsclite-dev", "iproute2"])?;
    }
    Ok(())
}

/// The daemon must be of the library's own version.
fn unpack_daemon() -> Result<PathBuf> {
    let version = command("dpkg-query").args(["--show", "--showformat=${Version}", "libpcsclite1"]).read()?;
    let cache = cache_dir("pcscd")?;
    let dir = cache.join(version.replace(|c: char| !c.is_ascii_alphanumeric(), "-"));
    let lock = File::create(cache.join("lock"))?;
    lock.lock()?;
    if !dir.exists() {
        step(&format!("unpacking {} into {}", PACKAGES.join(" and "), dir.display()));
        let scratch = tempfile::tempdir_in(&cache)?;
        let download = || download(&version, scratch.path());
        download().or_else(|_| command("apt-get").args(["update", "-qq"]).run().and_then(|()| download()))?;
        let unpacked = scratch.path().join("unpacked");
        for package in fs::read_dir(scratch.path())?.collect::<Result<Vec<_>, _>>()? {
            command("dpkg-deb").arg("--extract").args([&package.path(), &unpacked]).run()?;
        }
        fs::rename(unpacked, &dir)?;
    }
    Ok(dir)
}

fn download(version: &str, dir: &Path) -> Result<()> {
    let [daemon, driver] = PACKAGES;
    command("apt-get")
        .args(["download", &format!("{daemon}={version}"), driver])
        .current_dir(dir)
        .run_quietly()
}
