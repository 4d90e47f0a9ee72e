//! The signing key. Android installs an update only if it has the same key, so this one is kept.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::android::jdk::Jdk;
use crate::shell::{Run, step};

/// `android/app/build.gradle.kts` reads the same variables, and falls back on the same key.
const KEYSTORE: &str = "TAPFS_KEYSTORE";
const PASSWORD: &str = "TAPFS_KEYSTORE_PASSWORD";
/// Below the home folder, and not in the cache, which is safe to delete.
const OWN_KEYSTORE: &str = ".android/tapfs.p12";
/// No secret: the file's permissions protect that key.
const OWN_PASSWORD: &str = "tapfs-key";

pub struct Key {
    pub file: PathBuf,
    is_own: bool,
}

impl Key {
    pub fn find_or_make(jdk: &Jdk, given: Option<PathBuf>) -> Result<Self> {
        if let Some(file) = given.or_else(|| env::var_os(KEYSTORE).map(PathBuf::from)) {
            ensure!(file.is_file(), "there is no keystore {}", file.display());
            ensure!(env::var_os(PASSWORD).is_some(), "set {PASSWORD} to the password of {}", file.display());
            return Ok(Self { file: std::path::absolute(file)?, is_own: false });
        }
        let file =
            env::home_dir().context("set HOME to say where the signing key is kept")?.join(OWN_KEYSTORE);
        if !file.exists() {
            step(&format!("making the signing key {}; keep it, as every update needs it", file.display()));
            let folder = file.parent().context("a file has a folder")?;
            fs::create_dir_all(folder)?;
            let scratch = tempfile::tempdir_in(folder)?;
            let made = scratch.path().join("key");
            jdk.tool("keytool")
                .args(["-genkeypair", "-storetype", "PKCS12", "-keyalg", "RSA", "-keysize", "3072"])
                .args([
                    "-validity",
                    "36500",
                    "-alias",
                    "tapfs",
                    "-dname",
                    "CN=TapFS",
                    "-storepass",
                    OWN_PASSWORD,
                ])
                .arg("-keystore")
                .arg(&made)
                .run()?;
            // Only its owner can read a temporary file, and another build's key is never replaced.
            let draft = tempfile::NamedTempFile::new_in(folder)?;
            fs::write(&draft, fs::read(made)?)?;
            draft.as_file().sync_all()?;
            draft.persist_noclobber(&file)?;
        }
        Ok(Self { file, is_own: true })
    }

    /// In variables, as other users can read a command's arguments.
    pub fn pass_to<'a>(&self, signer: &'a mut Command) -> &'a mut Command {
        if self.is_own {
            signer.env(PASSWORD, OWN_PASSWORD).env_remove("TAPFS_KEY_ALIAS").env_remove("TAPFS_KEY_PASSWORD");
        }
        signer.env(KEYSTORE, &self.file)
    }
}
