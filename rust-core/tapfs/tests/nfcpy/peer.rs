//! Lets nfcpy read and write a simulated tag, through `peer.py`.

use std::error::Error;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use pollster::block_on;
use tapfs::tag::simulated::SimulatedTag;
use tapfs::tag::{Link, TagType};

pub fn python() -> Command {
    Command::new(std::env::var_os("TAPFS_PYTHON").unwrap_or_else(|| "python3".into()))
}

/// The capacity and the message that nfcpy finds, before it writes `message`.
pub fn tap(tag: &SimulatedTag, message: Option<&[u8]>) -> Result<(u64, Vec<u8>), Box<dyn Error>> {
    tag.present();
    let mut child = python()
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/nfcpy/peer.py"))
        .args([if tag.tag_type() == TagType::Type4 { "4" } else { "2" }, &hex::encode(tag.uid())])
        .args(message.map(hex::encode))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut answers, lines) = child.stdin.take().zip(child.stdout.take()).ok_or("no pipes")?;
    let mut found = None;
    for line in BufReader::new(lines).lines() {
        let answer = match line?.split(' ').collect::<Vec<_>>()[..] {
            [">", command] => block_on(tag.exchange(&hex::decode(command)?)).map_or("-".into(), hex::encode),
            ["=", capacity, read] => {
                found = Some((capacity.parse()?, hex::decode(read)?));
                break;
            }
            _ => block_on(tag.reselect()).map(|()| String::new())?,
        };
        answers.write_all((answer + "\n").as_bytes())?;
    }
    child.wait()?;
    Ok(found.ok_or("nfcpy failed")?)
}
