//! ZIP, tar and tar.gz files, as people's tools make them.

use std::io::{Cursor, Write};

use crate::shell::{ACCESS, Shell, assert_has, fixture, sample};

/// A ZIP file from Windows with one entry, whose name has these bytes.
fn zip_with_name(name: &[u8]) -> Vec<u8> {
    let (mut zip, stand_in) = (zip::ZipWriter::new(Cursor::new(Vec::new())), "X".repeat(name.len()));
    let options = zip::write::SimpleFileOptions::default().system(zip::System::Dos);
    zip.start_file(&stand_in, options.compression_method(zip::CompressionMethod::Stored)).unwrap();
    zip.write_all(b"a").unwrap();
    let mut bytes = zip.finish().unwrap().into_inner();
    while let Some(at) = bytes.windows(name.len()).position(|found| found == stand_in.as_bytes()) {
        bytes[at..][..name.len()].copy_from_slice(name);
    }
    bytes
}

#[test]
fn legacy_names_are_decoded_and_called_doubtful_until_an_encoding_is_chosen() {
    let shell = Shell::new();
    for (name, bytes, encoding) in [
        ("予定表.txt", &b"\x97\x5C\x92\xE8\x95\x5C.txt"[..], "shift_jis"),
        ("会议记录/说明.txt", b"\xBB\xE1\xD2\xE9\xBC\xC7\xC2\xBC\\\xCB\xB5\xC3\xF7.txt", "gbk"),
        ("Отчёт за год.txt", b"\x8E\xE2\xE7\xF1\xE2 \xA7\xA0 \xA3\xAE\xA4.txt", "cp866"),
        ("Grüße für Jörg.txt", b"Gr\x81\xE1e f\x81r J\x94rg.txt", "cp437"),
    ] {
        shell.write("old.zip", zip_with_name(bytes));
        let guessed = shell.ok(&format!("cat old.zip '{name}'"));
        assert_has(&guessed.err, "--encoding");
        let chosen = shell.ok(&format!("cat old.zip '{name}' --encoding {encoding}"));
        assert_eq!((&*guessed.out, &*chosen.out, &*chosen.err), ("a", "a", ""));
    }
    assert_eq!(shell.run("ls old.zip --encoding klingon").code, Some(2));
}

#[test]
fn deflate64_is_read_and_other_methods_are_no_damage() {
    let shell = Shell::new();
    shell.write("large.zip", std::fs::read(fixture("archives/deflate64.zip")).unwrap());
    assert_eq!(shell.ok("cat large.zip a").out, "a".repeat(40_001));
    let mut bzip2 = zip_with_name(b"name");
    let directory = bzip2.windows(4).position(|found| found == b"PK\x01\x02").unwrap();
    (bzip2[8], bzip2[directory + 10]) = (12, 12);
    shell.write("other.zip", bzip2);
    assert!(!shell.fails("extract other.zip out", "bzip2, which is not supported").err.contains("damaged"));
}

#[test]
fn every_archive_is_written_listed_printed_and_read_back() {
    let shell = Shell::with_image("hefs");
    let long = format!("{0}/{0}/größe", "long".repeat(30));
    shell.ok(&format!("put image pw {long}"));
    for format in ["zip", "tar", "tar.gz"] {
        shell.ok(&format!("convert image packed --format {format} --force"));
        assert_eq!(shell.extracted("packed"), shell.extracted("image"), "{format}");
        for listing in ["", "-r", "notes", "hello.txt"] {
            assert_eq!(
                shell.ok(&format!("ls packed {listing}")).out,
                shell.ok(&format!("ls image {listing}")).out
            );
        }
        assert_eq!(shell.column("ls packed -l", "mode"), shell.column("ls image -l", "mode"));
        assert_eq!(shell.ok(&format!("cat packed {long}")).out.as_bytes(), shell.read("pw"));
        shell.fails("cat packed missing", "missing");
        shell.fails("put packed pw", "not an image");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn tar_reads_ours_and_we_read_tars() {
    let shell = Shell::with_image("hefs");
    let ran = shell.script(
        r#"set -e; mkdir out; "$TAPFS" convert image - --format tar.gz | tar -xzC out
        cp -R sample more; ln more/hello.txt more/twin; ln -s hello.txt more/link; echo deep > more/$(printf 'n%.0s' $(seq 150))
        for format in gnu pax; do tar -czf $format --format $format -C more .; done
        tar -cf grown -C more hello.txt; echo later > hello.txt; tar -rf grown hello.txt
        tar -cPf escape --transform 's,^,../,' hello.txt; gzip < pw > plain.gz"#,
    );
    assert_eq!((ran.code, shell.files("out")), (Some(0), sample()), "{ran:?}");
    let mut wanted = shell.files("more");
    wanted.remove("link");
    assert_eq!((shell.extracted("gnu"), shell.extracted("pax")), (wanted.clone(), wanted));
    assert_eq!(shell.ok("cat grown hello.txt").out, "later\n");
    assert_eq!(shell.extracted("escape").into_keys().collect::<Vec<_>>(), ["_../hello.txt"]);
    shell.fails("ls plain.gz", "holds no tar");
}

#[test]
fn a_cut_tar_file_gives_what_is_whole() {
    let shell = Shell::new();
    shell.write("sample/z", vec![1; 5000]);
    for format in ["tar", "tar.gz"] {
        shell.ok(&format!("convert sample whole --format {format} --force {ACCESS}"));
        let bytes = shell.read("whole");
        shell.write("cut", &bytes[..bytes.len() - if format == "tar" { 3000 } else { 30 }]);
        shell.fails("extract cut out --force", "damaged");
        assert_eq!(shell.files("out"), sample());
    }
}
