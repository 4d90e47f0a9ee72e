//! Compiling the app's resources, the bindings and the Kotlin sources without Gradle.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use toml::Table;

use super::artifacts::{self, Artifacts};
use super::catalogue::Catalogue;
use super::files::{empty_dir, refresh, walk, with_extension};
use super::jdk::{Jdk, join_paths};
use crate::bindings::{self, Language};
use crate::shell::{Run, command, root, step, target_dir};

const PACKAGE: &str = "app.tapfs";

pub struct Build {
    pub jdk: Jdk,
    pub catalogue: Catalogue,
    groups: Table,
}

/// The compiled app.
pub struct App {
    pub libraries: Artifacts,
    /// Android's own classes, to compile against.
    pub platform: PathBuf,
    /// Holds `AndroidManifest.xml`, merged with the libraries'.
    pub manifest: PathBuf,
    /// Holds `resources.apk` and `rules.pro`.
    pub resources: PathBuf,
    /// The `R` classes, the bindings and the app's own classes.
    pub classes: Vec<PathBuf>,
}

/// A path under `android/`.
pub fn source(path: &str) -> PathBuf {
    root().join("android").join(path)
}

/// A path under `target/android/`.
pub fn output(path: &str) -> PathBuf {
    target_dir().join("android").join(path)
}

impl Build {
    pub fn new(oldest_jdk: u32) -> Result<Self> {
        let read = |path: &str| -> Result<Table> {
            fs::read_to_string(source(path))?.parse().with_context(|| format!("reading android/{path}"))
        };
        let (catalogue, groups) =
            (Catalogue(read("gradle/libs.versions.toml")?), read("host/artifacts.toml")?);
        catalogue.check(&groups)?;
        Ok(Self { jdk: Jdk::find_or_install(oldest_jdk)?, catalogue, groups })
    }

    pub fn fetch(&self, group: &str) -> Result<Artifacts> {
        artifacts::fetch(&self.groups, group)
    }

    /// Fetches at once what the app is built from, and the groups `more`.
    pub fn install(&self, more: &[&str]) -> Result<()> {
        let for_the_app = ["app", "platform", "builder", "aapt2", "kotlin", "compose-plugin"];
        artifacts::install(&self.groups, &[&for_the_app, more].concat())
    }

    pub fn fetch_jar(&self, group: &str) -> Result<PathBuf> {
        self.fetch(group)?.jars.pop().with_context(|| format!("[{group}] has no jar"))
    }

    pub fn app(&self) -> Result<App> {
        self.install(&[])?;
        let libraries = self.fetch("app")?;
        let platform = self.fetch_jar("platform")?;
        let manifest = self.merge_manifests(&libraries)?;
        let resources = self.link_resources(&libraries, &platform, &manifest)?;
        let mut app = App { libraries, platform, manifest, resources, classes: Vec::new() };
        app.classes.push(self.compile_resource_ids(&app.resources)?);

        let generated = output("generated");
        empty_dir(&generated)?;
        bindings::generate(Language::Kotlin, &generated)?;
        // Generated code is not ours to keep free of warnings.
        let compiled = self.kotlin("bindings", &generated, &[], &app.classpath(), &["-nowarn"])?;
        app.classes.push(compiled);

        let compose = format!("-Xplugin={}", self.fetch_jar("compose-plugin")?.display());
        let sources = source("app/src/main/kotlin");
        let compiled =
            self.kotlin("app", &sources, &app.classes, &app.classpath(), &["-Werror", &compose])?;
        app.classes.push(compiled);
        Ok(app)
    }

    /// Compiles `sources` against our own `classes` and the cached `jars`, and returns the output folder.
    pub fn kotlin(
        &self,
        name: &str,
        sources: &Path,
        classes: &[PathBuf],
        jars: &[PathBuf],
        flags: &[&str],
    ) -> Result<PathBuf> {
        let out = output(name);
        let compiler = self.fetch("kotlin")?.jars;
        refresh(&out, &[classes, &[sources.to_path_buf()]].concat(), &(&compiler, jars, flags), || {
            step(&format!("compiling Kotlin: {name}"));
            self.jdk
                .java_with_archive("kotlinc", &compiler)?
                .arg("org.jetbrains.kotlin.cli.jvm.K2JVMCompiler")
                .args(["-no-stdlib", "-no-reflect", "-jvm-target", "17", "-module-name", name])
                .args(flags)
                .arg("-cp")
                .arg(join_paths(&[classes, jars].concat())?)
                .arg("-d")
                .args([&out, sources])
                .run()
        })?;
        Ok(out)
    }

    fn merge_manifests(&self, libraries: &Artifacts) -> Result<PathBuf> {
        let out = output("manifest");
        let own @ [main, overlay] =
            &["app/src/main/AndroidManifest.xml", "host/AndroidManifest.xml"].map(source);
        let others = join_paths(&libraries.in_aars("AndroidManifest.xml"))?;
        let properties = [
            format!("PACKAGE={PACKAGE}"),
            format!("MIN_SDK_VERSION={}", self.catalogue.version("minSdk")?),
            format!("TARGET_SDK_VERSION={}", self.catalogue.version("targetSdk")?),
            "VERSION_CODE=1".into(),
            format!("VERSION_NAME={}", env!("CARGO_PKG_VERSION")),
        ];
        refresh(&out, own, &(&others, &properties), || {
            self.jdk
                .java(&self.fetch("builder")?.jars)?
                .args(["com.android.manifmerger.Merger", "--remove-tools-declarations"])
                .args(["--log", "WARNING", "--namespace", PACKAGE])
                .args(properties.iter().flat_map(|property| ["--property", property]))
                .arg("--main")
                .arg(main)
                .arg("--overlays")
                .arg(overlay)
                .arg("--libs")
                .arg(&others)
                .arg("--out")
                .arg(out.join("AndroidManifest.xml"))
                .run()
        })?;
        Ok(out)
    }

    fn aapt2(&self) -> Result<PathBuf> {
        let (out, jar) = (output("aapt2"), self.fetch_jar("aapt2")?);
        refresh(&out, &[], &jar, || {
            artifacts::unpack(&jar, &out)?;
            command("chmod").arg("+x").arg(out.join("aapt2")).run()
        })?;
        Ok(out.join("aapt2"))
    }

    fn link_resources(&self, libraries: &Artifacts, platform: &Path, manifest: &Path) -> Result<PathBuf> {
        let aapt2 = self.aapt2()?;
        let compile = |res: &Path, zip: &Path| {
            command(&aapt2).args(["compile", "--dir"]).arg(res).arg("-o").arg(zip).run()
        };
        let compiled = output("library-resources");
        refresh(&compiled, &[], &(&libraries.dir, &aapt2), || {
            let mut folders = libraries.in_aars("res").into_iter().enumerate();
            folders.try_for_each(|(index, res)| compile(&res, &compiled.join(format!("{index:03}.zip"))))
        })?;

        let (out, res) = (output("resources"), source("app/src/main/res"));
        refresh(&out, &[res.clone(), manifest.to_path_buf()], &(&libraries.dir, platform), || {
            step("linking the Android resources");
            let own = out.join("app.zip");
            compile(&res, &own)?;
            let mut link = command(&aapt2);
            link.args(["link", "--auto-add-overlay", "-o", "resources.apk", "--java", "java"])
                .args(["--proguard", "rules.pro", "--extra-packages", &packages_with_resources(libraries)?])
                .arg("--manifest")
                .arg(manifest.join("AndroidManifest.xml"))
                .arg("-I")
                .arg(platform);
            for zip in walk(&compiled)?.into_iter().chain([own]) {
                link.arg("-R").arg(zip);
            }
            link.current_dir(&out).run()
        })?;
        Ok(out)
    }

    fn compile_resource_ids(&self, resources: &Path) -> Result<PathBuf> {
        let out = output("resource-ids");
        let sources = with_extension(walk(&resources.join("java"))?, "java");
        refresh(&out, &sources, &(), || {
            self.jdk
                .tool("javac")
                .args(["-J-XX:TieredStopAtLevel=1", "--release", "17", "-g:none", "-d"])
                .arg(&out)
                .args(&sources)
                .run()
        })?;
        Ok(out)
    }
}

impl App {
    /// The jars that the app compiles against.
    pub fn classpath(&self) -> Vec<PathBuf> {
        self.libraries.jars.iter().chain([&self.platform]).cloned().collect()
    }
}

/// The libraries that need an `R` class, as aapt2 wants them listed.
fn packages_with_resources(libraries: &Artifacts) -> Result<String> {
    let mut packages = Vec::new();
    for symbols in libraries.in_aars("R.txt") {
        if fs::metadata(&symbols)?.len() > 0 {
            let manifest = fs::read_to_string(symbols.with_file_name("AndroidManifest.xml"))?;
            let package = manifest.split_once("package=\"").and_then(|(_, rest)| rest.split('"').next());
            packages.push(package.context("a library's manifest names no package")?.to_owned());
        }
    }
    Ok(packages.join(":"))
}
