//! Mending a volume from its recovery copies. No file that can still be read is given up.

use super::edit::{Edit, Pending};
use super::folder::{Folder, first_files, key};
use super::red_black::balanced;
use super::salvage::Salvage;
use super::space::Space;
use super::store::{Mend, Store};
use super::survey::Survey;
use super::twin::Blob;
use crate::formats::hefs::damage;
use crate::storage::at_most;
use crate::{Error, Job, Result};

pub(super) fn repair(store: &mut Store, job: &Job) -> Result<()> {
    let mut survey = Survey::of(store, job, false)?;
    if survey.faults.is_empty() {
        return Ok(());
    }
    ensure_unshared(&survey)?;
    if (survey.tree_broken || survey.table_lost) && store.header.end() <= store.present {
        rebuild(store, job)?;
        survey = Survey::of(store, job, false)?;
        ensure_unshared(&survey)?;
    }
    // Growing a cut image would put zeros in place of lost data. Lost copies are at most as long as the rest.
    let (present, end) = (store.present, store.header.end());
    let may_grow = !survey.data_cut && !survey.incomplete && end / 2 <= present;
    for Mend { from, to } in &survey.mends {
        if may_grow || to + from.len() <= present {
            store.write(*to, &store.disk.read_up_to(from.start, at_most(usize::MAX, from.len()))?)?;
        }
    }
    if end > present && !may_grow {
        return store.header.write(&store.disk);
    }
    let mut space = Space::solid(store);
    survey.unclaimed(store).into_iter().try_for_each(|gap| space.release(gap))?;
    let Survey { mut folders, tree_broken, tree_unbalanced, incomplete, .. } = survey;
    if tree_unbalanced && !tree_broken {
        rebalance(store, &mut folders)?;
    }
    for folder in &folders {
        recount(store, folder)?;
    }
    if incomplete {
        return store.header.write(&store.disk);
    }
    store.header.boot.ind_count = folders.len() as u64;
    Edit { pending: &mut Pending::new(store, space), store }.finish()
}

fn ensure_unshared(survey: &Survey) -> Result<()> {
    if survey.cross_linked {
        let reason = "parts of this image share their space, so mending one could harm another; \
                      extract saves what is whole";
        return Err(Error::Unsupported(reason.into()));
    }
    Ok(())
}

/// Makes the tree and the lost tables anew from the nodes that are left. New records go past the end,
/// as nothing tells yet which space is free.
fn rebuild(store: &mut Store, job: &Job) -> Result<()> {
    let salvage = Salvage::scan(store, job)?;
    let mut pending = Pending::new(store, Space::solid(store));
    let mut edit = Edit { store, pending: &mut pending };
    let mut folders = Vec::new();
    for (path, found) in salvage.0 {
        let has_table = found.table(edit.store)?.is_some();
        let mut folder = found.node.map_or_else(|| edit.new_folder(&path), Ok)?;
        if !has_table {
            for row in &found.rows {
                let mut file = edit.store.file(row.node, &path.join_found(&row.name))?;
                file.place(folder.at.first, &row.name);
                edit.store.write_file(&file)?;
            }
            folder.table = Blob::default();
            edit.pending.tables.insert(folder.at.first, (folder.at, found.rows.into()));
        }
        folders.push(folder);
    }
    folders.sort_unstable_by(|a, b| key(&a.path).cmp(&key(&b.path)));
    edit.store.header.boot.ind_count = folders.len() as u64;
    rebalance(edit.store, &mut folders)?;
    edit.finish()
}

fn rebalance(store: &mut Store, folders: &mut [Folder]) -> Result<()> {
    let addresses: Vec<_> = folders.iter().map(|folder| folder.at).collect();
    store.header.tree_root = addresses.get(addresses.len() / 2).copied();
    folders.iter_mut().zip(balanced(addresses.len())).try_for_each(|(folder, placed)| {
        folder.place(placed, |position| addresses[position]);
        store.write_folder(folder.clone())
    })
}

/// Makes what a node repeats from its table agree with that table.
fn recount(store: &mut Store, folder: &Folder) -> Result<()> {
    let Ok(rows) = damage(store.rows(folder))? else { return Ok(()) };
    let (file_count, first_files) = (rows.len() as u32, first_files(&rows));
    if (file_count, first_files) == (folder.file_count, folder.first_files) {
        return Ok(());
    }
    store.write_folder(Folder { file_count, first_files, ..folder.clone() })
}
