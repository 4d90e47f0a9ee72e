//! Python readers that follow `docs/formats/sfs.md` and `nefs.md` decrypt images made at the real key cost.

use std::env;
use std::error::Error;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tapfs::transfer::{self, Source};
use tapfs::{CreateOptions, Format, Image, Job, NewFile, OpenOptions, Password, Removal, VolumePath};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const LONG_NAME: &str = "docs/Grüße, in a name that takes up several directory entries.txt";

fn python() -> Command {
    Command::new(env::var_os("TAPFS_PYTHON").unwrap_or_else(|| "python3".into()))
}

fn make_image(at: &Path, big: &[u8]) -> Outcome {
    let (job, root_password) = (Job::default(), Password::new("caf\u{e9}"));
    let mut options = CreateOptions::default();
    options.password = Some(root_password.clone());
    options.label = Some("Papers".into());
    options.sector_size = Some(2048);
    transfer::create(at, Format::named("sfs")?, &mut Source::empty(), &options, &job)?;

    let mut image = Image::open(at, OpenOptions::default().write())?;
    image.unlock(&VolumePath::ROOT, &root_password)?;
    let mut file = NewFile::default();
    file.modified = Some(UNIX_EPOCH + Duration::from_millis(1_490_486_053_750));
    let path = VolumePath::parse;
    image.edit(&job, |editor| {
        let files: [(&str, &[u8]); 6] = [
            (LONG_NAME, b"hello"),
            ("empty", b""),
            ("old", b"gone"),
            ("key.pem", b"key"),
            ("big", big),
            ("vault/deep/will", b"the will"),
        ];
        files.iter().try_for_each(|(name, data)| editor.put(&path(name)?, &file, *data))?;
        editor.remove(&path("old")?, Removal::Normal)?;
        editor.set_password(&path("vault")?, Some(&Password::new("second")))?;
        editor.set_password(&path("key.pem")?, Some(&Password::new("withheld")))
    })?;
    Ok(())
}

fn has_python(test: &str) -> Outcome<bool> {
    let probe = python().args(["-c", "import argon2, brotli, cryptography"]).output();
    if !probe.is_ok_and(|probe| probe.status.success()) {
        let why = "it needs Python with tests/requirements.txt; run `cargo xtask test rust`";
        assert!(env::var_os("CI").is_none(), "the {test} test cannot be skipped in CI: {why}");
        // The test harness would hide what `eprintln!` prints.
        writeln!(io::stderr(), "\nSKIPPED: the {test} test: {why}")?;
        return Ok(false);
    }
    Ok(true)
}

#[test]
fn the_python_reader_unpacks_and_decrypts_a_tag() -> Outcome {
    if !has_python("tag reader")? {
        return Ok(());
    }
    let (scratch, root) = (tempfile::tempdir()?, Path::new(env!("CARGO_MANIFEST_DIR")));
    let (image, password) = (scratch.path().join("tag"), scratch.path().join("password"));
    fs::write(&password, "cafe\u{301}\n")?;
    let sample = root.join("../../fixtures/sample");
    let mut files = serde_json::Map::new();
    for name in ["hello.txt", "notes/plants.txt", "notes/shopping.md", "sun.svg"] {
        files.insert(name.into(), hex::encode(fs::read(sample.join(name))?).into());
    }
    for secret in [None, Some(Password::new("caf\u{e9}"))] {
        let mut options = CreateOptions::default();
        (options.pack, options.overwrite, options.password, options.label) =
            (true, true, secret, Some("Grüße".into()));
        transfer::create(&image, Format::NEFS, &mut Source::folder(&sample)?, &options, &Job::default())?;
        let reader = root.join("tests/sfs_reader/read_tag.py");
        let output = python().arg(reader).arg(&image).stdin(File::open(&password)?).output()?;
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(
            serde_json::from_slice::<Value>(&output.stdout)?,
            json!({"label": "Grüße", "files": files})
        );
    }
    let header = &tapfs::ndef::parse(&fs::read(image)?)?[2].payload[..4];
    assert_eq!(header, [0xEF, 1, 16, 0x34], "a real build uses Argon2id with 64 MiB, 3 passes and 4 lanes");
    Ok(())
}

#[test]
fn the_python_reader_decrypts_an_image() -> Outcome {
    if !has_python("SFS reader")? {
        return Ok(());
    }
    let scratch = tempfile::tempdir()?;
    let (image, passwords) = (scratch.path().join("papers.sfs"), scratch.path().join("passwords"));
    // More than one block, so that the chain has a jump.
    let big = b"a line of 23 characters".repeat(400_000);
    make_image(&image, &big)?;
    fs::write(&passwords, "cafe\u{301}\nsecond\n")?;

    let reader = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sfs_reader/read_sfs.py");
    let output = python().arg(reader).arg(&image).stdin(File::open(passwords)?).output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let file = |data: &[u8]| json!({"sha256": hex::encode(Sha256::digest(data)), "modified": "2017-03-25 23:54:13.75"});
    let entries = json!({
        "docs": "folder",
        LONG_NAME: file(b"hello"),
        "empty": file(b""),
        "old (deleted)": file(b"gone"),
        "key.pem": "locked",
        "big": file(&big),
        "vault": "folder",
        "vault/deep": "folder",
        "vault/deep/will": file(b"the will"),
    });
    assert_eq!(
        serde_json::from_slice::<Value>(&output.stdout)?,
        json!({"label": "Papers", "entries": entries})
    );

    let slot = &fs::read(image)?[8..16];
    assert_eq!(slot, [1, 4, 0, 3, 0, 1, 0, 0], "a real build uses Argon2id with 64 MiB and 3 passes");
    Ok(())
}
