//! Input past the limits is refused in words, in little memory and before the time-out.

use std::fs::File;
use std::io::Write;
use std::iter::repeat_n;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::shell::{Ran, Shell, message};

#[cfg(target_os = "linux")]
fn confined(shell: &Shell, mib: u32, arguments: &str) -> Ran {
    shell.script(&format!("ulimit -v {} && exec \"$TAPFS\" {arguments}", mib << 10))
}

/// Only Linux can limit a process's address space.
#[cfg(not(target_os = "linux"))]
fn confined(shell: &Shell, _mib: u32, arguments: &str) -> Ran {
    shell.run(arguments)
}

#[track_caller]
fn assert_refused(shell: &Shell, arguments: &str, saying: &str) {
    let ran = confined(shell, 256, arguments);
    assert!(
        ran.code == Some(1) && ran.err.contains(saying),
        "tapfs {arguments}: {:?} {:.500}",
        ran.code,
        ran.err
    );
}

#[test]
fn deeply_nested_nefs_folders_are_refused() {
    for (depth, saying) in [(100_000, "nested"), (20_000, "256")] {
        let shell = Shell::new();
        let inside = repeat_n("dx", depth).chain(["fa", "=a"]).chain(repeat_n("ex", depth));
        shell.write("tag", message(["NEFS"].into_iter().chain(inside).chain(["NEFSend"])));
        for command in ["ls -r tag", "check tag", "extract tag out", "convert tag out --format zip"] {
            assert_refused(&shell, command, saying);
        }
        assert!(!shell.at("out").exists());
    }
}

#[test]
fn ewfs_files_that_share_storage_do_not_expand_without_bound() {
    const FILES: u16 = 5000;
    const FILE_BYTES: u32 = 1 << 20;
    let shell = Shell::new();
    let entry =
        |hash: u16| [&hash.to_le_bytes()[..], &[1, 0, 0, 0, 0], &(FILE_BYTES + 1).to_le_bytes()].concat();
    let index: Vec<u8> = (0..FILES).flat_map(entry).collect();
    shell.write(
        "image",
        [b"EWFS\x01", &FILES.to_le_bytes()[..], &index, &vec![7; FILE_BYTES as usize], &[0]].concat(),
    );
    assert_sharing_is_bounded(&shell);
}

#[test]
fn nicefs_files_that_share_a_chain_do_not_expand_without_bound() {
    const NAME_BYTES: usize = 16;
    const ENTRY_BYTES: usize = 32;
    let shell = Shell::new();
    shell.write("tree/large", vec![7; 1_000_000]);
    (0..1000).for_each(|number| shell.write(&format!("tree/twin{number}"), ""));
    shell.ok("create image --format nicefs --from tree");
    let mut image = shell.read("image");
    let large = image.chunks(ENTRY_BYTES).find(|entry| entry.starts_with(b"large")).unwrap().to_vec();
    for twin in image.chunks_mut(ENTRY_BYTES).filter(|entry| entry.starts_with(b"twin")) {
        twin[NAME_BYTES..].copy_from_slice(&large[NAME_BYTES..]);
    }
    shell.write("image", image);
    assert_sharing_is_bounded(&shell);
}

fn assert_sharing_is_bounded(shell: &Shell) {
    assert_refused(shell, "check image", "cross-link");
    assert_refused(shell, "convert image disk --format nicefs", "cross-link");
    assert!(!shell.at("disk").exists());
    assert_refused(shell, "extract image out", "cross-link");
    assert!(shell.at("out").read_dir().unwrap().count() < 50);
}

#[test]
fn a_zip_that_expands_is_refused_before_any_write() {
    let shell = Shell::new();
    let mut zip = ZipWriter::new(File::create(shell.at("bomb")).unwrap());
    zip.start_file("0", SimpleFileOptions::default()).unwrap();
    zip.write_all(&vec![0; 1 << 20]).unwrap();
    (1..2000).for_each(|copy| zip.shallow_copy_file("0", &copy.to_string()).unwrap());
    zip.finish().unwrap();
    for command in
        ["extract bomb out", "convert bomb out --format hefs", "tag write out --chip ntag216 --from bomb"]
    {
        assert_refused(&shell, command, "expands past the limit");
    }
    assert!(!shell.at("out").exists());
}

#[test]
fn a_deeply_nested_zip_is_refused() {
    let shell = Shell::new();
    let mut zip = ZipWriter::new(File::create(shell.at("deep")).unwrap());
    zip.start_file("d/".repeat(30_000) + "file", SimpleFileOptions::default()).unwrap();
    zip.finish().unwrap();
    assert_refused(&shell, "extract deep out", "256 deep");
}

#[test]
fn a_record_that_claims_4_gib_is_refused() {
    let shell = Shell::new();
    shell.write("tag", b"\xc5\x00\xff\xff\xff\xff");
    assert_refused(&shell, "records --strict tag", "tag: ");
    assert_refused(&shell, "ls tag", "tag: ");
}

#[test]
#[cfg(unix)]
fn endless_lists_are_refused() {
    let shell = Shell::with_image("nefs");
    assert_refused(&shell, "ls image --names /dev/zero", "past the limit");
    assert_refused(&shell, "ls image --password-file /dev/zero", "past the limit");
    assert_refused(&shell, "records --strict /dev/zero", "past the limit");
}

#[test]
fn a_file_larger_than_the_memory_streams_through() {
    let shell = Shell::new();
    shell.write("big/file", "");
    File::create(shell.at("big/file")).unwrap().set_len(100 << 20).unwrap();
    for command in [
        "create site --format ewfs --from big",
        "convert site disk --format hefs --names big",
        "extract disk out",
    ] {
        let ran = confined(&shell, 80, command);
        assert_eq!(ran.code, Some(0), "{command}: {}", ran.err);
    }
    assert_eq!(shell.at("out/file").metadata().unwrap().len(), 100 << 20);
}
