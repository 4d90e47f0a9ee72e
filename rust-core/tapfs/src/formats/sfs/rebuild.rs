//! Writing the whole image again: with no free clusters, and if asked under a new key.

use std::collections::HashSet;

use super::chain::Chain;
use super::faults::at;
use super::folder::FolderRef;
use super::keys::{Key, Scope};
use super::record::Record;
use super::store::Store;
use super::stream::FileReader;
use crate::{Error, FaultKind, Job, Result, VolumePath};

impl Store {
    /// Keeps every record as it is, deleted ones and key slots included. It must be an edit's first change.
    pub fn rebuild(&mut self, root: Option<Key>, job: &Job) -> Result<()> {
        let mut old = self.as_before_edit()?;
        job.expect(u64::from(old.boot.used) * old.geometry().cluster_bytes() as u64);
        self.start_afresh(old.boot.emptied(), root)?;

        let mut visited = HashSet::new();
        let mut waiting = vec![(FolderRef::ROOT, self.new_folder(&VolumePath::ROOT, None)?)];
        while let Some((from, mut folder)) = waiting.pop() {
            for mut record in old.folder(&from)?.records {
                let path = from.path_of(&record);
                if !visited.insert(record.head) {
                    return Err(Error::damaged(
                        FaultKind::CrossLink,
                        path,
                        "this is also reached by another path",
                    ));
                }
                let scope = old.scope_of(&record, from.scope).ok_or_else(|| out_of_reach(&record, &path))?;
                if record.is_folder() {
                    let source = from.child(&record, scope);
                    let copy = self.new_folder_at(source.clone(), Some(folder.at.head))?;
                    record.head = copy.at.head;
                    waiting.push((source, copy));
                } else {
                    self.copy_file(&mut old, &mut record, scope, &path, job).map_err(at(&path))?;
                }
                self.adopt(&folder.at, record.head)?;
                folder.records.push(record);
            }
            self.save_folder(&mut folder)?;
        }
        Ok(())
    }

    fn copy_file(
        &mut self,
        old: &mut Self,
        record: &mut Record,
        scope: Scope,
        path: &VolumePath,
        job: &Job,
    ) -> Result<()> {
        let (chain, size) = (old.follow(record.head)?, record.size.into());
        old.ensure_fits(&chain, size)?;
        let data =
            FileReader { store: old, chain: &chain, scope, path: path.clone(), unread: 0..size, ready: 0..0 };
        self.write_file(record, Chain::default(), scope, &mut job.watch(data))
    }
}

fn out_of_reach(record: &Record, path: &VolumePath) -> Error {
    if !record.deleted {
        return Error::Locked(path.clone());
    }
    Error::Invalid(format!("the deleted \"{path}\" has a password of its own; restore it or wipe it first"))
}
