use fastrand::Rng;

use super::{is_listing, read};
use crate::dump::memory::Memory;
use crate::dump::text::Ascii;
use crate::testkit::noise;

fn memory_of(text: &str) -> Result<Memory, String> {
    let ascii = Ascii::of(text.as_bytes());
    assert!(is_listing(&ascii.text), "its addresses would be taken for bytes:\n{text}");
    read(&ascii.text).map_err(|(line, why)| format!("{line}: {why}"))
}

/// A Type 2 memory, whose payload is made to look like addresses, hex and repeated lines.
fn tag_memory(rng: &mut Rng) -> Vec<u8> {
    let mut payload = Vec::new();
    while payload.len() < 40 || rng.u8(..8) > 0 {
        let len = rng.usize(1..50);
        payload.extend(match rng.u8(..5) {
            0 => vec![0; len],
            1 => (0..len as u8).collect(),
            2 => (0..len).map(|_| rng.choice(*b"0123456789abcdef  :|*#").unwrap()).collect(),
            _ => noise(rng.u64(..), len),
        });
    }
    payload.truncate(240);
    let len = payload.len() as u8;
    let head = [
        4,
        0x11,
        0x22,
        0xBF,
        0x33,
        0x44,
        0x55,
        0x80,
        0xA2,
        0x48,
        0,
        0,
        0xE1,
        0x10,
        0x3E,
        0,
        3,
        len + 3,
        0xD5,
        0,
        len,
    ];
    let mut memory = [&head, &payload[..], &[0xFE]].concat();
    memory.resize((memory.len() + rng.usize(..150)).next_multiple_of(4), 0);
    memory
}

fn print(memory: &[u8], rng: &mut Rng) -> String {
    let width = [4, 8, 16][rng.usize(..3)];
    let (group, swapped) =
        [(1, false), (1, false), (1, false), (2, false), (4, false), (2, true), (4, true)][rng.usize(..7)];
    let (unit, radix, pad) = ([1, 4, width][rng.usize(..3)], rng.u8(..3), [0, 2, 4, 7][rng.usize(..4)]);
    let address = |offset: usize| match radix {
        0 => format!("{:0pad$X}", offset / unit),
        1 => format!("{:0pad$}", offset / unit),
        _ => format!("{:0pad$o}", offset / unit),
    };
    let (prefix, separator) = [("", " "), ("", " "), ("", ":"), ("0x", " "), ("0x", ", ")][rng.usize(..5)];
    let layouts = [
        "{A}: {B}",
        "{A} {B}",
        "{A}  {B}  |{T}|",
        "{A}: {B}  {T}",
        "{A} {B}  >{T}<",
        "[{A}] .  {B} |{T}|",
        "[{A}] +P {B} (CFG, AUTH0)",
        "Page {A}: {B}",
        "12:30:07.250 -> Block {A}\t{B}",
        "[ {B} ] Addr. {A} : DATA",
        "[=] {A} | {B} | 0 | {T}",
        "[\x1b[33m=\x1b[0m] {A} | \x1b[32m{B}\x1b[0m | {T}",
        "{A}: {B} // a comment",
        "| {A} | {B} |",
    ];
    let layout = layouts[rng.usize(..layouts.len())];
    let squeezes = layout.starts_with("{A}") && rng.bool();
    let mut lines = Vec::new();
    for (row, bytes) in memory.chunks(width).enumerate() {
        if squeezes && row > 0 && memory[(row - 1) * width..][..width] == *bytes {
            lines.extend((lines.last() != Some(&"*".to_owned())).then(|| "*".to_owned()));
            continue;
        }
        let spell = |group: &[u8]| {
            let mut group = group.to_vec();
            group.chunks_mut(4).filter(|_| swapped).for_each(<[u8]>::reverse);
            format!("{prefix}{}", hex::encode(group))
        };
        let digits = bytes.chunks(group).map(spell).collect::<Vec<_>>().join(separator);
        let text: String =
            bytes.iter().map(|byte| if (32..127).contains(byte) { char::from(*byte) } else { '.' }).collect();
        lines
            .push(layout.replace("{A}", &address(row * width)).replace("{B}", &digits).replace("{T}", &text));
    }
    lines.extend(squeezes.then(|| address(memory.len().next_multiple_of(unit))));
    let prose = [
        "",
        "Here is the dump of 2026-01-02, with UID: 04 11 22 33 44 55 80",
        "```",
        "Offset 00 01 02 03 04 05 06 07",
    ];
    [prose[rng.usize(..4)], &lines.join(["\n", "\r\n", "\n\n"][rng.usize(..3)]), prose[rng.usize(..3)]]
        .join("\n")
}

#[test]
fn any_memory_in_any_layout_reads_back_the_same_or_is_refused() {
    let cases: u64 = std::env::var("TAPFS_LISTING_SEEDS").map_or(200, |seeds| seeds.parse().unwrap());
    let mut refused = 0;
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let memory = tag_memory(rng);
        let text = print(&memory, rng);
        match memory_of(&text) {
            // The address at the end may count whole rows.
            Ok(read) => assert!(
                read.first_unread().is_none()
                    && read.bytes.starts_with(&memory)
                    && read.bytes.len() < memory.len() + 16,
                "seed {seed}:\n{text}\n{:02x?}",
                read.bytes
            ),
            Err(why) => {
                println!("seed {seed}: {why}");
                refused += 1;
            }
        }
    }
    assert!(refused * 50 <= cases, "{refused} were refused");
}

#[test]
fn a_line_that_is_missing_or_spoiled_shifts_nothing() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let memory = tag_memory(rng);
        let row = |(row, bytes): (usize, &[u8])| {
            format!("{:06x}{}", row * 16, bytes.iter().map(|byte| format!(" {byte:02x}")).collect::<String>())
        };
        let mut lines: Vec<String> = memory.chunks(16).enumerate().map(row).collect();
        let spoiled = rng.usize(1..lines.len() - 1);
        let at = rng.usize(7..50);
        lines[spoiled].replace_range([0..54, at..at + 1, 9..12][seed as usize % 3].clone(), "");
        if let Ok(read) = memory_of(&lines.join("\n")) {
            assert!(
                (0..memory.len()).all(|at| read.get(at).is_none_or(|byte| byte == memory[at])),
                "{}",
                lines.join("\n")
            );
        }
    }
}

#[test]
fn sectors_may_be_numbered_too_and_come_last_first() {
    let memory = noise(1, 1024);
    let row = |block: usize| {
        let sector = if block % 4 == 3 { (block / 4).to_string() } else { String::new() };
        let quarters = memory[block * 16..][..16]
            .chunks(4)
            .map(|bytes| bytes.iter().map(|byte| format!(" {byte:02X}")).collect::<String>());
        format!("{sector:>4} {block:>6}  {}  [ 0 0 1 ]\n", quarters.collect::<Vec<_>>().join(" "))
    };
    let heading = "Sector Block   0  1  2  3   4  5  6  7   8  9 10 11  12 13 14 15  AccessBits\n";
    assert_eq!(
        memory_of(&(heading.to_owned() + &(0..64).rev().map(row).collect::<String>())).unwrap().bytes,
        memory
    );
}

#[test]
fn two_readings_are_named() {
    for (text, why) in [
        ("00 03 03 d0 00\n01 00 fe 00 00\n", "00 03 03 d0 00: this has two readings: one column"),
        ("0000000 00 00 00 00\n*\n0000040 03 00 fe 00\n", "counted in two ways"),
        ("0: 01 02 03 04\n1: 05 06 07 08\n0: 01 02 03 05\n1: 05 06 07 08\n", "given twice"),
    ] {
        let refusal = memory_of(text).err().unwrap();
        assert!(refusal.contains(why), "{refusal}");
    }
}

#[test]
fn plain_hex_is_no_listing() {
    for (seed, width) in (0..120).zip([4, 5, 8, 16, 17, 20].into_iter().cycle()) {
        let memory = tag_memory(&mut Rng::with_seed(seed));
        let line = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x} ")).collect::<String>() + "\n";
        let text: String = memory.chunks(width).map(line).collect();
        assert!(!is_listing(&text), "{text}");
    }
}
