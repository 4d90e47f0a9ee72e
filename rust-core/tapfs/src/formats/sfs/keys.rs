//! Keys, and the ciphers derived from them.

use std::io;

use sha2::{Digest, Sha256};
pub(super) use tapfs_cipher::{Cipher, KEY_LEN, NONCE_LEN, Nonce, TAG_LEN};
use zeroize::Zeroizing;

use crate::Result;

/// Tells which key a slot holds, whatever password wraps it.
pub(super) type KeyId = [u8; 8];

pub(super) fn fill_random(bytes: &mut [u8]) -> Result<()> {
    Ok(getrandom::fill(bytes).map_err(|cause| io::Error::other(format!("no random numbers: {cause}")))?)
}

pub(crate) fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    fill_random(&mut bytes).map(|()| bytes)
}

/// The random key of one password scope. It is boxed so that moving it leaves no copy behind.
#[derive(Clone, Default)]
pub(super) struct Key(pub Box<Zeroizing<[u8; KEY_LEN]>>);

#[derive(Clone, Copy)]
enum Purpose {
    BootRecord = 1,
    Block = 2,
    Id = 3,
}

impl Key {
    pub fn generate() -> Result<Self> {
        let mut key = Self::default();
        fill_random(&mut key.0[..]).map(|()| key)
    }

    /// The one-step key derivation of NIST SP 800-56C, with SHA-256.
    fn derive(&self, purpose: Purpose, number: u16) -> Zeroizing<[u8; KEY_LEN]> {
        let mut hash = Sha256::new();
        for part in [&1u32.to_be_bytes()[..], &self.0[..], b"TapSFS", &[purpose as u8], &number.to_be_bytes()]
        {
            hash.update(part);
        }
        let mut derived = Zeroizing::new([0; KEY_LEN]);
        hash.finalize_into((&mut *derived).into());
        derived
    }

    pub fn id(&self) -> KeyId {
        let derived = self.derive(Purpose::Id, 0);
        std::array::from_fn(|at| derived[at])
    }

    pub fn boot_cipher(&self) -> Cipher {
        Cipher::new(&self.derive(Purpose::BootRecord, 0))
    }
}

/// A key in a [`Keyring`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Scope(pub u32);

impl Scope {
    pub const ROOT: Self = Self(0);
}

struct HeldKey {
    key: Key,
    id: KeyId,
    latest: Option<(u16, Cipher)>,
}

/// Every key unlocked so far. Keys are known by id, so they outlast a password change and its undoing.
pub(super) struct Keyring(Vec<HeldKey>);

impl Keyring {
    pub fn new(root: Key) -> Self {
        let mut ring = Self(Vec::new());
        ring.add(root);
        ring
    }

    pub fn add(&mut self, key: Key) -> Scope {
        self.0.push(HeldKey { id: key.id(), key, latest: None });
        Scope(self.0.len() as u32 - 1)
    }

    /// With the same scopes.
    pub fn duplicate(&self) -> Self {
        Self(self.0.iter().map(|held| HeldKey { key: held.key.clone(), id: held.id, latest: None }).collect())
    }

    /// Returns the former one.
    pub fn replace_root(&mut self, key: Key) -> Key {
        std::mem::replace(&mut self.0[0], HeldKey { id: key.id(), key, latest: None }).key
    }

    /// Never the root's key, which no entry may claim as its own.
    pub fn find(&self, id: KeyId) -> Option<Scope> {
        (1..self.0.len()).find(|at| self.0[*at].id == id).map(|at| Scope(at as u32))
    }

    pub fn holds(&self, scope: Scope) -> bool {
        (scope.0 as usize) < self.0.len()
    }

    pub fn key(&self, scope: Scope) -> &Key {
        &self.0[scope.0 as usize].key
    }

    /// Each data block has a key of its own, which keeps every key far from GCM's limit on random nonces.
    pub fn block_cipher(&mut self, scope: Scope, table: u16) -> &Cipher {
        let HeldKey { key, latest, .. } = &mut self.0[scope.0 as usize];
        latest.take_if(|(cached, _)| *cached != table);
        &latest.get_or_insert_with(|| (table, Cipher::new(&key.derive(Purpose::Block, table)))).1
    }
}
