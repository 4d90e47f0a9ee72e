//! The jars and aars of `android/host/artifacts.toml`, fetched by Maven and unpacked into the cache.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use toml::Table;
use zip::ZipArchive;

use super::files::{children, digest, empty_dir, refresh, was_made, with_extension};
use crate::shell::{Run, apt_install, cache_dir, command, find_on_path, step};

const COPY_GOAL: &str = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies";
const COPIES: &str = "copies";
const EXTRA_REPOSITORY: &str = "TAPFS_MAVEN_REPOSITORY";

/// One fetched group.
pub struct Artifacts {
    pub dir: PathBuf,
    /// The plain jars, and the classes of each aar.
    pub jars: Vec<PathBuf>,
    /// Each aar, unpacked.
    pub aars: Vec<PathBuf>,
}

impl Artifacts {
    /// The file or folder `name` of every aar that has one.
    pub fn in_aars(&self, name: &str) -> Vec<PathBuf> {
        self.aars.iter().map(|aar| aar.join(name)).filter(|path| path.exists()).collect()
    }
}

pub fn coordinates(group: &toml::Value) -> Vec<&str> {
    let list = group.get("artifacts").and_then(toml::Value::as_array);
    list.into_iter().flatten().filter_map(toml::Value::as_str).collect()
}

/// The group's Maven dependencies, and its folder in the cache.
fn locate(groups: &Table, name: &str) -> Result<(String, PathBuf)> {
    let group = groups.get(name).with_context(|| format!("artifacts.toml has no [{name}]"))?;
    let dependencies = dependencies(group)?;
    let dir = cache_dir("android")?.join(format!("{name}-{}", digest(&dependencies)));
    Ok((dependencies, dir))
}

/// Fetches those of the groups `names` that are missing, in one run of Maven, which is slow to start.
pub fn install(groups: &Table, names: &[&str]) -> Result<()> {
    let cache = cache_dir("android")?;
    // Clones share the cache.
    let lock = File::create(cache.join("lock"))?;
    lock.lock()?;
    let mut missing = Vec::new();
    for name in names {
        let (dependencies, dir) = locate(groups, name)?;
        missing.extend((!was_made(&dir)).then_some((*name, dependencies, dir)));
    }
    if missing.is_empty() {
        return Ok(());
    }
    let modules: Vec<_> = missing.iter().map(|(name, dependencies, _)| (*name, &dependencies[..])).collect();
    let listed = modules.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    step(&format!("installing the Android build's artifacts ({listed}) into {}", cache.display()));
    let project = cache.join("download");
    download(&modules, &project)?;
    for (name, _, dir) in &missing {
        refresh(dir, &[], &(), || {
            fs::rename(project.join(name).join(COPIES), dir)?;
            with_extension(children(dir)?, "aar").iter().try_for_each(|aar| {
                unpack(aar, &aar.with_extension("unpacked"))?;
                Ok(fs::remove_file(aar)?)
            })
        })?;
    }
    Ok(fs::remove_dir_all(project)?)
}

pub fn fetch(groups: &Table, name: &str) -> Result<Artifacts> {
    install(groups, &[name])?;
    let dir = locate(groups, name)?.1;
    let files = children(&dir)?;
    let mut artifacts = Artifacts {
        jars: with_extension(files.clone(), "jar"),
        aars: with_extension(files, "unpacked"),
        dir,
    };
    artifacts.jars.extend(artifacts.in_aars("classes.jar"));
    for libs in artifacts.in_aars("libs") {
        artifacts.jars.extend(children(&libs)?);
    }
    Ok(artifacts)
}

pub fn unpack(archive: &Path, dir: &Path) -> Result<()> {
    let unpacked = ZipArchive::new(File::open(archive)?).and_then(|mut archive| archive.extract(dir));
    unpacked.with_context(|| format!("unpacking {}", archive.display()))
}

fn dependencies(group: &toml::Value) -> Result<String> {
    let transitive = group.get("transitive").and_then(toml::Value::as_bool) == Some(true);
    // Robolectric's AndroidX dependencies are aars, which [android-test] supplies.
    let excluded: &[&str] = if transitive { &["androidx.test", "androidx.test.espresso"] } else { &["*"] };
    let exclusions = excluded
        .iter()
        .map(|group| format!("<exclusion><groupId>{group}</groupId><artifactId>*</artifactId></exclusion>"))
        .collect::<Vec<_>>()
        .concat();
    let host = if cfg!(target_os = "macos") { "osx" } else { "linux" };
    let mut xml = Vec::new();
    for coordinate in coordinates(group) {
        let parts: Vec<_> = coordinate.split(':').collect();
        let [group, name, version, rest @ ..] = &parts[..] else {
            bail!("{coordinate} is not group:name:version");
        };
        let packaging = rest.first().unwrap_or(&"jar");
        let classifier = rest.get(1).unwrap_or(&"").replace("HOST", host);
        xml.push(format!(
            "<dependency><groupId>{group}</groupId><artifactId>{name}</artifactId>\
             <version>{version}</version><type>{packaging}</type><classifier>{classifier}</classifier>\
             <exclusions>{exclusions}</exclusions></dependency>"
        ));
    }
    Ok(xml.join("\n"))
}

fn write_pom(dir: &Path, name: &str, body: &str) -> Result<()> {
    empty_dir(dir)?;
    let pom = format!(
        "<project><modelVersion>4.0.0</modelVersion><groupId>app.tapfs</groupId><artifactId>{name}</artifactId>\
         <version>0</version><packaging>pom</packaging>{body}</project>"
    );
    Ok(fs::write(dir.join("pom.xml"), pom)?)
}

/// Each of `modules` is a name and its dependencies, which end up in `project/NAME/COPIES`.
fn download(modules: &[(&str, &str)], project: &Path) -> Result<()> {
    if find_on_path("mvn").is_none() {
        apt_install(&["maven"])?;
    }
    let repository = env::var_os(EXTRA_REPOSITORY)
        .map(|_| format!("<repository><id>extra</id><url>${{env.{EXTRA_REPOSITORY}}}</url></repository>"))
        .unwrap_or_default();
    let listed: Vec<String> = modules.iter().map(|(name, _)| format!("<module>{name}</module>")).collect();
    write_pom(project, "host", &format!("<modules>{}</modules>", listed.concat()))?;
    for (name, dependencies) in modules {
        let body =
            format!("<repositories>{repository}</repositories><dependencies>{dependencies}</dependencies>");
        write_pom(&project.join(name), name, &body)?;
    }
    command("mvn")
        .args(["--batch-mode", "--quiet", "--update-snapshots", COPY_GOAL, "-Dmdep.prependGroupId=true"])
        .arg(format!("-DoutputDirectory={COPIES}"))
        .arg("--file")
        .arg(project.join("pom.xml"))
        .env("MAVEN_OPTS", format!("-XX:+UseSerialGC {}", env::var("MAVEN_OPTS").unwrap_or_default()))
        .run()
        .with_context(|| {
            format!(
                "fetching with Maven. If its repositories lack AndroidX or the Android build tools, \
                 set {EXTRA_REPOSITORY} to the address of Google's Maven repository"
            )
        })
}
