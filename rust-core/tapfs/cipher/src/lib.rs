//! The core's AES-256-GCM.
//!
//! Generic code is compiled in the crate that uses it. In a crate of its own, the cipher is optimised
//! even in a debug build, where it would otherwise take half the time of all the tests.

use aes_gcm::aead::inout::InOutBuf;
use aes_gcm::{AeadInOut, Aes256Gcm, KeyInit};

pub const KEY_LEN: usize = 32;
pub const NONCE_LEN: usize = 12;
pub const TAG_LEN: usize = 16;

pub type Nonce = [u8; NONCE_LEN];

/// AES-256-GCM over messages laid out as nonce, ciphertext, tag.
pub struct Cipher(Box<Aes256Gcm>);

impl Cipher {
    #[inline(never)]
    pub fn new(key: &[u8; KEY_LEN]) -> Self {
        Self(Box::new(Aes256Gcm::new(key.into())))
    }

    /// Appends the sealed form of `plain` to `sealed`.
    #[inline(never)]
    pub fn seal(&self, nonce: &Nonce, context: &[u8], plain: &[u8], sealed: &mut Vec<u8>) {
        sealed.extend_from_slice(nonce);
        let start = sealed.len();
        sealed.extend_from_slice(plain);
        let tag = self.0.encrypt_inout_detached(nonce.into(), context, (&mut sealed[start..]).into());
        sealed.extend_from_slice(&tag.expect("a message is far below GCM's length limit"));
    }

    /// Fills `plain`, unless `sealed` is not authentic.
    #[must_use]
    #[inline(never)]
    pub fn open(&self, context: &[u8], sealed: &[u8], plain: &mut [u8]) -> Option<()> {
        let (nonce, rest) = sealed.split_first_chunk::<NONCE_LEN>()?;
        let (ciphertext, tag) = rest.split_last_chunk::<TAG_LEN>()?;
        let buffer = InOutBuf::new(ciphertext, plain).ok()?;
        self.0.decrypt_inout_detached(nonce.into(), context, buffer, tag.into()).ok()
    }
}
