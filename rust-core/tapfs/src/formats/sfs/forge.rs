//! Authentic images that break the rules, so that tests and fuzzers reach the parsers behind the cipher.

use std::sync::Arc;

use super::chain::Chain;
use super::folder::FolderRef;
use super::header::Header;
use super::keys::Scope;
use super::sectors::Sealing;
use super::sectors::{Place, Role};
use super::store::Store;
use super::table;
use crate::storage::{Disk, MemoryStorage};
use crate::{Password, Result, VolumePath};

/// Changes the plaintext of a sound image's structures, whose passwords are all `password`.
///
/// Each three bytes of `edits` pick a structure, a byte near its start and that byte's new value.
pub fn forge(image: &[u8], password: &str, edits: &[u8]) -> Result<Vec<u8>> {
    with_store(image, password, |store| {
        let places = structure_places(store, &Password::new(password))?;
        let mut plain = vec![0; store.geometry().sector_bytes];
        for [which, at, value] in edits.as_chunks().0.iter().copied() {
            if let Some(place) = places.get(usize::from(which) % (places.len() + 1)) {
                store.sectors.read(*place, &mut plain)?;
                plain[usize::from(at)] = value;
                store.sectors.write(*place, &plain)?;
            } else {
                let boot = &mut store.boot;
                let counts = [
                    &mut boot.clusters,
                    &mut boot.used,
                    &mut boot.limit,
                    &mut boot.owners_head,
                    &mut boot.owner_count,
                ];
                *counts[usize::from(at) % counts.len()] ^= u32::from(value) << (at / 64 * 8);
            }
        }
        // A full flush would grow the image to whatever the counts now claim.
        store.sectors.flush()?;
        store.header.set_boot(store.sectors.keys.key(Scope::ROOT), &store.boot)?;
        store.header.write(&store.sectors.disk)
    })
}

/// The image after `change`, which must flush its own writes.
pub(super) fn with_store(
    image: &[u8],
    password: &str,
    change: impl FnOnce(&mut Store) -> Result<()>,
) -> Result<Vec<u8>> {
    let memory = Arc::new(MemoryStorage::new(image.to_vec()));
    let disk = Disk::direct(memory.clone());
    let header = Header::read(&disk)?;
    let key = header.slot().open(&Password::new(password), &VolumePath::ROOT)?;
    change(&mut Store::open(disk, header, key)?)?;
    Ok(memory.to_vec())
}

fn structure_places(store: &mut Store, password: &Password) -> Result<Vec<Place>> {
    let mut places = vec![table::place(&store.sectors, 0, 0)];
    let mut add = |store: &Store, chain: &Chain, sealing, count| {
        places.extend((0..count).map(|position| store.place(chain, position, sealing)));
    };
    if store.boot.owner_count > 0 {
        let chain = store.follow(store.boot.owners_head)?;
        add(store, &chain, Sealing::new(Role::Owners, Scope::ROOT), 1);
    }
    store.descend(FolderRef::ROOT, |store, folder| {
        add(store, &folder.chain, folder.at.sealing(), 1 + u32::from(folder.at.own_password));
        let mut below = Vec::new();
        for record in folder.records.iter().filter(|record| record.is_folder()) {
            let scope = match &record.lock {
                Some(lock) => store.sectors.keys.add(lock.slot.open(password, &folder.at.path)?),
                None => folder.at.scope,
            };
            below.push(folder.at.child(record, scope));
        }
        Ok(below)
    })?;
    Ok(places)
}
