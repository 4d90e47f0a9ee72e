//! From all the classes to the dex. R8 writes class files first, so that the very code that ships can be run here.

use std::path::PathBuf;

use anyhow::Result;

use super::jars_named;
use crate::android::artifacts::Artifacts;
use crate::android::build::{App, Build, output, source};
use crate::android::files::refresh;
use crate::shell::{Run, step};

pub struct Shrunk {
    /// A jar, which also holds the libraries' data files.
    pub classes: PathBuf,
    /// A folder.
    pub dex: PathBuf,
}

/// Fails on a missing class or a bad keep rule. `jna` is the build for Android, which replaces the desktop's.
pub fn shrink(build: &Build, app: &App, jna: &Artifacts) -> Result<Shrunk> {
    let builder = build.fetch("builder")?.jars;
    let tool = |name: &str| {
        let mut java = build.jdk.java(&builder)?;
        java.args([&format!("com.android.tools.r8.{name}"), "--release"]);
        java.arg("--lib").arg(&app.platform).arg("--lib").arg(&build.jdk.home);
        anyhow::Ok(java)
    };
    let desktop_jna = jars_named(&app.libraries, "net.java.dev.jna");
    let libraries: Vec<&PathBuf> =
        app.libraries.jars.iter().filter(|jar| !desktop_jna.contains(jar)).chain(&jna.jars).collect();
    let own_rules =
        [source("app/proguard-rules.pro"), source("host/r8-rules.pro"), app.resources.join("rules.pro")];
    let rules = [own_rules.to_vec(), app.libraries.in_aars("proguard.txt")].concat();

    let out = output("r8");
    let shrunk = Shrunk { classes: out.join("shrunk.jar"), dex: output("dex") };
    refresh(&out, &[&app.classes[..], &rules].concat(), &(&builder, &libraries), || {
        step("shrinking with R8");
        let program = out.join("app.jar");
        let mut jar = build.jdk.tool("jar");
        jar.args(["--create", "--no-compress", "--file"]).arg(&program);
        for classes in &app.classes {
            jar.arg("-C").arg(classes).arg(".");
        }
        jar.run()?;

        let mut r8 = tool("R8")?;
        r8.args(["--classfile", "--output"]).arg(&shrunk.classes);
        r8.arg("--pg-map-output").arg(out.join("mapping.txt"));
        for file in &rules {
            r8.arg("--pg-conf").arg(file);
        }
        r8.arg(program).args(&libraries).run_quietly()
    })?;

    let level = build.catalogue.version("minSdk")?;
    refresh(&shrunk.dex, std::slice::from_ref(&shrunk.classes), &level, || {
        step("translating to dex");
        tool("D8")?.args(["--min-api", level, "--output"]).args([&shrunk.dex, &shrunk.classes]).run()
    })?;
    Ok(shrunk)
}
