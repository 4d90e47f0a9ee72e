//! The core as an Android library, linked without the NDK.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::android::build::output;
use crate::cross;
use crate::shell::{Run, apt_install, command, find_on_path, step, target_dir};

/// Android's name for each processor, and Rust's. The unwinder has no 32-bit ARM.
const PROCESSORS: [(&str, &str); 2] =
    [("arm64-v8a", "aarch64-linux-android"), ("x86_64", "x86_64-linux-android")];
const SYSTEM_LIBRARIES: [&str; 4] = ["c", "m", "dl", "log"];
const LIBRARY: &str = "libtapfs_ffi.so";
const DEBIAN_PACKAGES: [&str; 2] = ["clang-19", "lld-19"];
const EMPTY_ARCHIVE: &str = "!<arch>\n";

pub struct Linker {
    clang: PathBuf,
    lld: PathBuf,
    api_level: String,
}

impl Linker {
    pub fn find_or_install(api_level: &str) -> Result<Self> {
        let find = || {
            let tool = |name: &str| find_on_path(&format!("{name}-19")).or_else(|| find_on_path(name));
            Some(Self { clang: tool("clang")?, lld: tool("ld.lld")?, api_level: api_level.to_owned() })
        };
        if find().is_none() {
            apt_install(&DEBIAN_PACKAGES)?;
        }
        find().context("install clang and lld, and try again")
    }

    /// Returns a folder that has the library in a folder for each processor.
    pub fn build_core(&self) -> Result<PathBuf> {
        let out = output("jni");
        for (processor, target) in PROCESSORS {
            let mut cargo = cross::cargo("rustc", &[target])?;
            step(&format!("building the core for {target}"));
            let link = [
                format!("--target={target}{}", self.api_level),
                format!("--ld-path={}", self.lld.display()),
                format!("-L{}", self.empty_system_libraries(target)?.display()),
                "-nostdlib".into(),
                "-Wl,--icf=all".into(),
                format!(
                    "-Wl,-soname,{LIBRARY},-z,max-page-size=16384,-z,common-page-size=16384,--no-as-needed"
                ),
            ];
            cargo
                .args(["--profile", "apk", "--package", "tapfs-ffi", "--features", "own-unwinder"])
                .args(["--lib", "--crate-type", "cdylib", "--", "-Cstrip=symbols"])
                .arg(format!("-Clinker={}", self.clang.display()))
                .args(link.map(|argument| format!("-Clink-arg={argument}")))
                .args(SYSTEM_LIBRARIES.map(|name| format!("-Clink-arg=-l{name}")))
                // The unwinder is written for nightly Rust.
                .env("RUSTC_BOOTSTRAP", "1")
                .run()?;
            fs::create_dir_all(out.join(processor))?;
            let built = target_dir().join("cross").join(target).join("apk").join(LIBRARY);
            fs::copy(built, out.join(processor).join(LIBRARY))?;
        }
        Ok(out)
    }

    /// Android binds a library's imports when it loads it, so only the names of these matter to the link.
    pub fn empty_system_libraries(&self, target: &str) -> Result<PathBuf> {
        let dir = output("system-libraries").join(target);
        fs::create_dir_all(&dir)?;
        let nothing = dir.join("libunwind.a");
        fs::write(&nothing, EMPTY_ARCHIVE)?;
        let machine = if target.starts_with("aarch64") { "aarch64linux" } else { "elf_x86_64" };
        for name in SYSTEM_LIBRARIES.map(|name| format!("lib{name}.so")) {
            command(&self.lld)
                .args(["-shared", "-m", machine, "-soname", &name, "-o"])
                .args([&dir.join(&name), &nothing])
                .run()?;
        }
        Ok(dir)
    }
}
