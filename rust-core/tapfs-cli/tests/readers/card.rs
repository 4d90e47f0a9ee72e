//! A simulated tag on one of vpcd's virtual readers.
//!
//! What the reader's firmware does with `FF` commands is our reading of PC/SC Part 3. Like many, it passes on no
//! other Type 2 command, and leaves a tag that refused asleep until it is reset (ACR122U API 2.04).

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use pollster::block_on;
use tapfs::tag::simulated::SimulatedTag;
use tapfs::tag::{Link, TagType};

const FIRST_PORT: u16 = 35963;
const ASK_FOR_ATR: u8 = 4;
const OK: [u8; 2] = [0x90, 0];
const FAILED: [u8; 2] = [0x63, 0];

/// It lies there until this is dropped.
pub struct Card(TcpStream, Option<JoinHandle<io::Result<()>>>);

impl Card {
    /// It is pulled away in the middle of the write that comes after `writes`.
    pub fn lay(slot: u16, tag: &Arc<SimulatedTag>, writes: u64) -> Self {
        let stream = TcpStream::connect(("127.0.0.1", FIRST_PORT + slot)).unwrap();
        stream.set_nodelay(true).unwrap();
        let (tag, mut line) = (tag.clone(), stream.try_clone().unwrap());
        tag.present();
        Self(stream, Some(thread::spawn(move || serve(&mut line, &tag, writes))))
    }

    pub fn is_pulled(&self) -> bool {
        self.1.as_ref().is_none_or(JoinHandle::is_finished)
    }
}

impl Drop for Card {
    fn drop(&mut self) {
        let _ = self.0.shutdown(Shutdown::Both);
        self.1.take().map(JoinHandle::join);
    }
}

fn serve(line: &mut TcpStream, tag: &SimulatedTag, writes: u64) -> io::Result<()> {
    loop {
        // vpcd sends a length and its body apart, and would wait 40 ms for a delayed acknowledgement.
        #[cfg(target_os = "linux")]
        std::os::linux::net::TcpStreamExt::set_quickack(line, true)?;
        let mut length = [0; 2];
        line.read_exact(&mut length)?;
        let mut message = vec![0; u16::from_be_bytes(length).into()];
        line.read_exact(&mut message)?;
        let answer = match message[..] {
            [ASK_FOR_ATR] => atr(tag.tag_type()),
            [_] => {
                let _ = block_on(tag.reselect());
                continue;
            }
            [_, 0xD6, ..] if tag.traffic().page_writes >= writes => return line.shutdown(Shutdown::Both),
            _ => firmware(tag, &message),
        };
        line.write_all(&[&(answer.len() as u16).to_be_bytes(), &answer[..]].concat())?;
    }
}

fn atr(tag_type: TagType) -> Vec<u8> {
    let memory = |name| format!("3b8f8001804f0ca000000306{name}00000000");
    let mut atr = hex::decode(match tag_type {
        TagType::Type2 => memory("030003"),
        TagType::Type5 => memory("0b0014"),
        TagType::Type4 => "3b81800180".to_owned(),
        _ => memory("030001"),
    })
    .unwrap();
    atr.push(atr[1..].iter().fold(0, |sum, byte| sum ^ byte));
    atr
}

fn firmware(tag: &SimulatedTag, apdu: &[u8]) -> Vec<u8> {
    let send = |parts: &[&[u8]]| block_on(tag.exchange(&parts.concat())).unwrap_or_default();
    let block = |parts: &[&[u8]]| send(parts).strip_prefix(&[0]).map(<[u8]>::to_vec);
    let data = match (tag.tag_type(), apdu) {
        (_, [0xFF, 0xCA, ..]) => Some(tag.uid()),
        (TagType::Type4, _) => return send(&[apdu]),
        (TagType::Type2, [0xFF, 0xB0, 0, page, 16]) => {
            Some(send(&[&[0x30, *page]])).filter(|pages| pages.len() == 16)
        }
        (TagType::Type2, [0xFF, 0xD6, 0, page, 4, data @ ..]) => {
            (send(&[&[0xA2, *page], data]) == [0x0A]).then(Vec::new)
        }
        (TagType::Type5, [0xFF, 0xB0, 0, first, len]) => block(&[&[0x02, 0x23, *first, len / 4 - 1]]),
        (TagType::Type5, [0xFF, 0xD6, 0, first, 4, data @ ..]) => block(&[&[0x02, 0x21, *first], data]),
        _ => None,
    };
    data.map_or(FAILED.to_vec(), |data| [&data[..], &OK].concat())
}
