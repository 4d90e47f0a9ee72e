//! Changes to the tree.
//!
//! A record goes to the end of its folder whenever it takes a name. So of several deleted records of
//! one name, the last was deleted last.

use std::io::Read;

use super::chain::Chain;
use super::faults::at;
use super::folder::FolderRef;
use super::geometry::{Cluster, ROOT_CLUSTER};
use super::keys::{Key, Scope};
use super::record::{DELETED_WITH_FOLDER, FOLDER, Lock, Record};
use super::sectors::Role;
use super::sectors::Sealing;
use super::slot::{Cost, Slot};
use super::store::Store;
use super::table::Link;
use super::timestamp::Timestamp;
use crate::{Entry, Error, NewFile, Password, Result, VolumePath};

impl Record {
    /// Whether it is a folder whose contents are under the key of the folder that it is in.
    fn is_plain_folder(&self) -> bool {
        self.is_folder() && self.lock.is_none()
    }
}

impl Store {
    /// Writes a file's data over `chain`, and notes where it is in `record`.
    pub fn write_file(
        &mut self,
        record: &mut Record,
        mut chain: Chain,
        scope: Scope,
        data: &mut dyn Read,
    ) -> Result<()> {
        let size = self.write_chain(&mut chain, Sealing::new(Role::File, scope), data)?;
        record.size = size.try_into().map_err(|_| Error::OverLimit("an SFS file is under 4 GiB".into()))?;
        record.head = chain.head();
        Ok(())
    }

    pub fn put(
        &mut self,
        parent: &FolderRef,
        path: &VolumePath,
        old: Option<&Entry>,
        file: &NewFile,
        data: &mut dyn Read,
    ) -> Result<()> {
        let mut folder = self.open_folder(parent)?;
        let (position, mut record, chain) = match old {
            Some(old) => {
                self.owners()?.set(old.id as Cluster, ROOT_CLUSTER);
                let (position, record) = folder.take(old)?;
                (Some(position), record, self.follow(old.id as Cluster).map_err(at(path))?)
            }
            None => {
                let created = Timestamp::of(None);
                (None, Record { name: path.name().into(), created, ..Record::default() }, Chain::default())
            }
        };
        let scope = self.scope_of(&record, parent.scope).ok_or_else(|| Error::Locked(path.clone()))?;
        record.modified = Timestamp::of(file.modified);
        self.write_file(&mut record, chain, scope, data).map_err(at(path))?;
        self.adopt(parent, record.head)?;
        match position {
            Some(position) => folder.put_back(position, record),
            None => folder.push(record),
        }
        self.keep_open(folder)
    }

    pub fn make_folder(&mut self, parent: &FolderRef, path: &VolumePath) -> Result<Record> {
        let mut folder = self.open_folder(parent)?;
        let (made, now) = (self.new_folder(path, Some(parent))?, Timestamp::of(None));
        let (name, head) = (path.name().into(), made.at.head);
        let record =
            Record { name, attributes: FOLDER, created: now, modified: now, head, ..Record::default() };
        folder.push(record.clone());
        self.adopt(parent, head)?;
        self.keep_open(made.into())?;
        self.keep_open(folder).map(|()| record)
    }

    pub fn adopt(&mut self, parent: &FolderRef, head: Cluster) -> Result<()> {
        let owners = self.owners()?;
        owners.set(head, owners.within(parent));
        Ok(())
    }

    /// Changes the record of `entry` where it stands, and returns it.
    pub fn change_record(
        &mut self,
        parent: &FolderRef,
        entry: &Entry,
        change: impl FnOnce(&mut Record),
    ) -> Result<Record> {
        let mut folder = self.open_folder(parent)?;
        let (position, mut record) = folder.take(entry)?;
        change(&mut record);
        folder.put_back(position, record.clone());
        self.keep_open(folder).map(|()| record)
    }

    fn take_record(&mut self, parent: &FolderRef, entry: &Entry) -> Result<Record> {
        let mut folder = self.open_folder(parent)?;
        let (_, record) = folder.take(entry)?;
        self.keep_open(folder).map(|()| record)
    }

    fn push_record(&mut self, parent: &FolderRef, record: Record) -> Result<()> {
        let mut folder = self.open_folder(parent)?;
        folder.push(record);
        self.keep_open(folder)
    }

    pub fn soft_delete(&mut self, parent: &FolderRef, entry: &Entry) -> Result<()> {
        let record = self.change_record(parent, entry, |record| record.deleted = true)?;
        self.mark_contents(parent, &record)
    }

    /// Restores under the name that `entry` was listed with, which may have a number added.
    pub fn restore(&mut self, parent: &FolderRef, entry: &Entry) -> Result<()> {
        let record =
            Record { name: entry.path.name().into(), deleted: false, ..self.take_record(parent, entry)? };
        self.mark_contents(parent, &record)?;
        self.push_record(parent, record)
    }

    /// Deletes or restores what is in `top` along with it. Marks stop at a folder with its own
    /// password even if that is unlocked, because it may be locked when it is restored.
    fn mark_contents(&mut self, parent: &FolderRef, top: &Record) -> Result<()> {
        if !top.is_plain_folder() {
            return Ok(());
        }
        self.descend(parent.child(top, parent.scope), |store, mut folder| {
            let mut below = Vec::new();
            for record in &mut folder.records {
                if !record.deleted || record.attributes & DELETED_WITH_FOLDER != 0 {
                    record.deleted = top.deleted;
                    record.attributes &= !DELETED_WITH_FOLDER;
                    record.attributes |= if top.deleted { DELETED_WITH_FOLDER } else { 0 };
                    below.extend(record.is_plain_folder().then(|| folder.at.child(record, parent.scope)));
                }
            }
            store.save_folder(&mut folder).map(|()| below)
        })
    }

    pub fn hard_delete(&mut self, parent: &FolderRef, entry: &Entry) -> Result<()> {
        let top = self.take_record(parent, entry)?;
        let (mut heads, mut with_password) = (Vec::new(), Vec::new());
        let mut doom = |record: &Record, folder: &FolderRef| {
            heads.push(record.head);
            with_password.extend((record.is_folder() && record.lock.is_some()).then_some(record.head));
            record.is_plain_folder().then(|| folder.child(record, folder.scope))
        };
        if let Some(top) = doom(&top, parent) {
            self.descend(top, |_, inner| {
                Ok(inner.records.iter().filter_map(|record| doom(record, &inner.at)).collect())
            })?;
        }
        heads.extend(self.owners()?.below(&with_password).into_iter().map(|(head, _)| head));
        for head in heads {
            self.open.remove(&head);
            let mut chain = self.follow(head).map_err(at(&entry.path))?;
            self.shorten(&mut chain, 0)?;
            self.owners()?.set(head, ROOT_CLUSTER);
        }
        // In a damaged tree, what was just freed may include the folder itself.
        let end = self.open.get(&parent.head).map(|open| open.folder.chain.get(open.folder.chain.len() - 1));
        if end.map(|end| self.link(end)).transpose()? != Some(Link::End) {
            self.follow(parent.head).map_err(at(&parent.path))?;
        }
        Ok(())
    }

    pub fn rename(
        &mut self,
        parent: &FolderRef,
        entry: &Entry,
        new_parent: &FolderRef,
        name: &str,
    ) -> Result<()> {
        let record = self.take_record(parent, entry)?;
        if new_parent.head != parent.head {
            let moved = parent.child(&record, parent.scope);
            if record.is_folder() {
                self.set_parent(&moved, new_parent.head).map_err(at(&entry.path))?;
            }
            self.adopt(new_parent, record.head)?;
            if record.lock.is_none() && new_parent.scope != parent.scope {
                self.reseal(&record, moved, new_parent.scope)?;
            }
        }
        self.push_record(new_parent, Record { name: name.into(), ..record })
    }

    pub fn set_root_password(&mut self, password: &Password, cost: Cost) -> Result<()> {
        let slot = Slot::wrap(self.sectors.keys.key(Scope::ROOT), password, cost, &VolumePath::ROOT)?;
        self.header.set_slot(&slot);
        Ok(())
    }

    /// An entry that has its own key keeps it, unless `renews_key`.
    pub fn set_password(
        &mut self,
        parent: &FolderRef,
        entry: &Entry,
        new: Option<&Password>,
        renews_key: bool,
    ) -> Result<()> {
        let record = &self.change_record(parent, entry, |_| {})?;
        let old_scope =
            self.scope_of(record, parent.scope).ok_or_else(|| Error::Locked(entry.path.clone()))?;
        let before = parent.child(record, old_scope);
        let scope = match new {
            None => parent.scope,
            Some(_) if record.lock.is_some() && !renews_key => old_scope,
            Some(_) => self.sectors.keys.add(Key::generate()?),
        };
        let key = self.sectors.keys.key(scope);
        let slot = new.map(|new| Slot::wrap(key, new, Cost::FOR_NEW_SLOTS, &entry.path)).transpose()?;
        let lock = slot.map(|slot| Box::new(Lock { key_id: key.id(), slot }));
        let record = self.change_record(parent, entry, |record| record.lock = lock)?;
        if scope == old_scope { Ok(()) } else { self.reseal(&record, before, scope) }
    }

    /// Puts `top`, which was as `before` says, and all that inherits from it, deleted or not, into `scope`.
    fn reseal(&mut self, top: &Record, before: FolderRef, scope: Scope) -> Result<()> {
        let old_scope = before.scope;
        let reseal_file = |store: &mut Self, head| {
            let chain = store.follow(head)?;
            store.copy(
                (&chain, Sealing::new(Role::File, old_scope)),
                (&chain, Sealing::new(Role::File, scope)),
                0,
            )
        };
        if !top.is_folder() {
            return reseal_file(self, top.head).map_err(at(&before.path));
        }
        self.descend(before, |store, mut folder| {
            folder.at.scope = scope;
            folder.at.own_password = folder.at.head == top.head && top.lock.is_some();
            let mut below = Vec::new();
            for record in &folder.records {
                store.adopt(&folder.at, record.head)?;
                if record.is_plain_folder() {
                    below.push(folder.at.child(record, old_scope));
                } else if record.lock.is_none() {
                    reseal_file(store, record.head).map_err(at(folder.at.path_of(record)))?;
                }
            }
            store.save_folder(&mut folder).map(|()| below)
        })
    }
}
