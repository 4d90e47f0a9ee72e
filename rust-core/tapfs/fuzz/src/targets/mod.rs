//! The fuzz targets. Each takes any bytes, and panics if TapFS breaks a promise on them.

mod driver;
mod images;
mod journal;
mod others;
mod seeds;

use std::path::Path;

use fastrand::Rng;
use tapfs::transfer;
use tempfile::TempDir;

pub struct Target {
    pub name: &'static str,
    /// Says whether the input was good enough to be put to use, and not just refused.
    pub run: fn(&[u8]) -> bool,
    /// Valid inputs to start from, given the fixtures folder.
    pub seeds: fn(&Path) -> Vec<Vec<u8>>,
}

/// An image's format is told from its content, so those targets differ only in their seeds.
pub const ALL: &[Target] = &[
    Target { name: "ndef", run: others::ndef, seeds: seeds::ndef },
    Target { name: "nefs", run: images::exercise, seeds: seeds::nefs },
    Target { name: "nefs_packed", run: images::exercise, seeds: |_| seeds::packed() },
    Target {
        name: "nefs_encrypted",
        run: images::exercise,
        seeds: |_| seeds::with_its_file(seeds::CHEAP_TAG.into()),
    },
    Target { name: "dump_binary", run: images::exercise, seeds: seeds::binary_dumps },
    Target { name: "dump_text", run: images::exercise, seeds: seeds::text_dumps },
    Target { name: "dump_listing", run: images::exercise, seeds: seeds::tools_files },
    Target { name: "nicefs", run: images::exercise, seeds: seeds::nicefs },
    Target { name: "ewfs", run: images::exercise, seeds: seeds::ewfs },
    Target { name: "ewfs_links", run: others::links, seeds: |_| vec![seeds::PAGE.into()] },
    Target { name: "hefs", run: images::exercise, seeds: |_| seeds::created("hefs", &[None]) },
    Target { name: "hefs_upstream", run: images::exercise, seeds: |dir| seeds::upstream(dir, "hefs") },
    Target { name: "sfs", run: images::exercise, seeds: |_| vec![seeds::CHEAP_SFS.into()] },
    #[cfg(fuzzing)]
    Target {
        name: "sfs_plaintext",
        run: others::sfs_plaintext,
        seeds: |_| vec![vec![1, 40, 0], vec![0; 12]],
    },
    Target { name: "sfs_upstream", run: images::exercise, seeds: |dir| seeds::upstream(dir, "sfs") },
    Target { name: "driver", run: driver::exercise, seeds: |_| driver::seeds() },
    Target { name: "journal", run: journal::exercise, seeds: |_| journal::seeds() },
    Target { name: "lists", run: others::lists, seeds: |_| seeds::lists() },
    Target { name: "zip", run: others::archive, seeds: |_| seeds::archives(&[transfer::write_zip]) },
    Target {
        name: "tar",
        run: others::archive,
        seeds: |_| seeds::archives(&[transfer::write_tar, transfer::write_tar_gz]),
    },
    Target { name: "picture", run: others::picture, seeds: |_| seeds::pictures() },
];

pub fn named(name: &str) -> &'static Target {
    ALL.iter().find(|target| target.name == name).unwrap_or_else(|| panic!("there is no target {name}"))
}

/// An offset at or just before a byte that is not filling. `data` must not be empty.
pub fn busy_offset(data: &[u8], random: &mut Rng) -> usize {
    let busy = (0..200).map(|_| random.usize(..data.len())).find(|at| !matches!(data[*at], 0x00 | 0xFF));
    busy.unwrap_or_else(|| random.usize(..data.len())).saturating_sub(random.usize(..8))
}

/// In memory where the system has that, since every edit waits for the disk.
fn scratch() -> TempDir {
    TempDir::with_prefix_in("tapfs-fuzz-", "/dev/shm").or_else(|_| TempDir::new()).expect("a scratch folder")
}
