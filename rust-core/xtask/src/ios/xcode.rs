//! The real build, on a Mac: the XCFramework, the Xcode project and the tests on a simulator.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::output_dir;
use super::package::{c_module_dir, generate_bindings, generated_dir};
use crate::shell::{Run, command, find_on_path, step, target_dir};

const DEVICE: &str = "aarch64-apple-ios";
const SIMULATORS: [&str; 2] = ["aarch64-apple-ios-sim", "x86_64-apple-ios"];
pub const OLDEST_IOS: &str = "17.0";

#[derive(clap::Args)]
pub struct XcodeOptions {
    /// Stop once ios/TapFS.xcodeproj is ready to open
    #[arg(long)]
    no_test: bool,
}

pub fn xcode(options: &XcodeOptions) -> Result<()> {
    ensure!(
        find_on_path("xcodebuild").is_some(),
        "this needs a Mac with Xcode 16 or later; `cargo xtask test ios` runs without one"
    );
    if find_on_path("xcodegen").is_none() {
        step("installing XcodeGen");
        command("brew").args(["install", "xcodegen"]).run().context("install XcodeGen and try again")?;
    }
    generate_bindings()?;
    build_xcframework()?;
    step("generating ios/TapFS.xcodeproj");
    command("xcodegen").args(["generate", "--spec", "ios/project.yml"]).run()?;
    if options.no_test { Ok(()) } else { test_on_simulator() }
}

fn build_xcframework() -> Result<()> {
    command("rustup").args(["target", "add", DEVICE]).args(SIMULATORS).run()?;
    let device = build_library(DEVICE)?;
    let simulator = output_dir()?.join("libtapfs_ffi.a");
    let slices = SIMULATORS.into_iter().map(build_library).collect::<Result<Vec<_>>>()?;
    command("lipo").arg("-create").args(slices).arg("-output").arg(&simulator).run()?;

    let framework = generated_dir()?.join("TapFSCoreFFI.xcframework");
    remove_earlier(&framework)?;
    let mut create = command("xcodebuild");
    create.arg("-create-xcframework");
    for library in [device, simulator] {
        // Xcode 26 finds a module map only at the top of the headers, not in a folder below it.
        create.arg("-library").arg(library).arg("-headers").arg(c_module_dir()?);
    }
    create.arg("-output").arg(framework).run()
}

fn build_library(target: &str) -> Result<PathBuf> {
    step(&format!("building the core for {target}"));
    command("cargo")
        .args(["rustc", "--package", "tapfs-ffi", "--lib", "--crate-type", "staticlib"])
        .args(["--release", "--locked", "--target", target])
        .env("IPHONEOS_DEPLOYMENT_TARGET", OLDEST_IOS)
        .run()?;
    Ok(target_dir().join(target).join("release/libtapfs_ffi.a").canonicalize()?)
}

fn test_on_simulator() -> Result<()> {
    let devices = command("xcrun").args(["simctl", "list", "devices", "available", "--json"]).read()?;
    let sdk = command("xcrun").args(["--sdk", "iphonesimulator", "--show-sdk-version"]).read()?;
    let iphone = newest_iphone(&serde_json::from_str(&devices)?, &sdk).with_context(|| {
        format!(
            "there is no iPhone simulator from iOS {OLDEST_IOS} to this Xcode's {sdk}; \
             `xcodebuild -downloadPlatform iOS` installs one"
        )
    })?;
    step("running XCTest and the UI test on a simulator");
    let results = output_dir()?.join("TapFS.xcresult");
    remove_earlier(&results)?;
    command("xcodebuild")
        .args(["test", "-project", "ios/TapFS.xcodeproj", "-scheme", "TapFS"])
        .args(["-destination", &format!("platform=iOS Simulator,id={iphone}"), "-resultBundlePath"])
        .arg(&results)
        .arg("CODE_SIGNING_ALLOWED=NO")
        .run()?;
    let summary = command("xcrun")
        .args(["xcresulttool", "get", "test-results", "summary", "--path"])
        .arg(results)
        .read()?;
    let passed = serde_json::from_str::<Value>(&summary)?["passedTests"].as_u64();
    ensure!(passed > Some(0), "xcodebuild ran no test");
    Ok(())
}

/// `xcodebuild` refuses to replace its own output.
fn remove_earlier(bundle: &Path) -> Result<()> {
    if bundle.exists() {
        fs::remove_dir_all(bundle)?;
    }
    Ok(())
}

/// The id of an iPhone on the newest iOS that the app and the selected Xcode's `sdk` can use.
///
/// `simctl` also lists the runtimes that a later Xcode on the same Mac installed.
fn newest_iphone(list: &Value, sdk: &str) -> Option<String> {
    let release = |text: &str| -> Vec<u32> { text.split(['.', '-']).take(2).flat_map(str::parse).collect() };
    let usable = release(OLDEST_IOS)..=release(sdk);
    let iphones = list["devices"].as_object()?.iter().filter_map(|(runtime, devices)| {
        let version = Some(release(runtime.split_once(".iOS-")?.1)).filter(|found| usable.contains(found))?;
        let is_iphone =
            |device: &&Value| device["name"].as_str().is_some_and(|name| name.starts_with("iPhone"));
        Some((version, devices.as_array()?.iter().find(is_iphone)?["udid"].as_str()?.to_owned()))
    });
    iphones.max().map(|(_, id)| id)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::newest_iphone;

    #[test]
    fn picks_an_iphone_on_the_newest_ios_that_xcode_can_use() {
        let list = json!({"devices": {
            "com.apple.CoreSimulator.SimRuntime.iOS-9-3": [{"name": "iPhone 6", "udid": "old"}],
            "com.apple.CoreSimulator.SimRuntime.iOS-18-5": [{"name": "iPhone 16", "udid": "earlier"}],
            "com.apple.CoreSimulator.SimRuntime.iOS-26-2":
                [{"name": "iPad Air", "udid": "pad"}, {"name": "iPhone 17", "udid": "new"}],
            "com.apple.CoreSimulator.SimRuntime.watchOS-27-0": [{"name": "Apple Watch", "udid": "watch"}],
        }});
        assert_eq!(newest_iphone(&list, "26.2").as_deref(), Some("new"));
        assert_eq!(newest_iphone(&list, "26.1").as_deref(), Some("earlier"));
        assert_eq!(newest_iphone(&list, "18.0"), None);
    }
}
