//! The bytes that a dump stands for.

use std::ops::Range;

#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Memory {
    /// An unread byte is zero here.
    pub bytes: Vec<u8>,
    /// The bytes that the dumping tool could not read. It may be shorter than `bytes`.
    unread: Vec<bool>,
}

impl Memory {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, unread: Vec::new() }
    }

    pub fn unread(len: usize) -> Self {
        Self { bytes: vec![0; len], unread: vec![true; len] }
    }

    /// `None` where the byte is unread or past the end.
    pub fn get(&self, address: usize) -> Option<u8> {
        self.bytes.get(address).copied().filter(|_| self.unread.get(address) != Some(&true))
    }

    /// All the bytes, unless some of them are unread.
    pub(super) fn if_whole(&self) -> Option<&[u8]> {
        self.first_unread().is_none().then_some(&self.bytes)
    }

    pub(super) fn first_unread(&self) -> Option<usize> {
        self.unread.iter().take(self.bytes.len()).position(|unread| *unread)
    }

    /// Grows the memory to hold `address`, with any gap unread.
    pub fn set(&mut self, address: usize, byte: Option<u8>) {
        self.extend_unread(address + 1);
        self.bytes[address] = byte.unwrap_or(0);
        self.unread[address] = byte.is_none();
    }

    pub(super) fn extend_unread(&mut self, len: usize) {
        let len = len.max(self.bytes.len());
        self.unread.resize(self.bytes.len(), false);
        self.unread.resize(len, true);
        self.bytes.resize(len, 0);
    }

    pub(super) fn without_first(mut self, count: usize) -> Self {
        self.bytes.drain(..count.min(self.bytes.len()));
        self.unread.drain(..count.min(self.unread.len()));
        self
    }

    /// The addresses of `range` that lie within the memory.
    pub(super) fn clip(&self, range: Range<usize>) -> Range<usize> {
        range.start..range.end.min(self.bytes.len())
    }
}
