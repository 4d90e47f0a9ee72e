//! Many changes in one folder, beside creating the same image.

use std::fs;
use std::process::Command;

use anyhow::{Result, ensure};

use super::measure::{median, milliseconds, quietly};
use super::parts::{Bench, MOST_FOR_TEN_TIMES, TAG_FORMAT};
use super::trees::{Crowd, remove};
use crate::shell::{Run, step};

const MOST_OF_CREATE: f64 = 3.0;
/// Each takes four of a message's 65,536 records.
const MOST_NEFS_SUBFOLDERS: usize = 16_000;

#[derive(Clone, Copy)]
enum Edit {
    /// Into an image that is empty.
    PutNew,
    PutOver,
    Move,
    Remove,
}

/// Each with whether the folder holds subfolders of one file, or files.
const EDITS: [(&str, Edit, bool); 6] = [
    ("put a folder over itself", Edit::PutOver, false),
    ("put new subfolders", Edit::PutNew, true),
    ("move files", Edit::Move, false),
    ("move subfolders", Edit::Move, true),
    ("remove files", Edit::Remove, false),
    ("remove subfolders", Edit::Remove, true),
];

impl Bench<'_> {
    pub fn edits(&mut self) -> Result<()> {
        for (work, edit, of_folders) in EDITS {
            for format in &self.options.formats {
                step(&format!("{format}: {work}"));
                let most = if of_folders && format == TAG_FORMAT { MOST_NEFS_SUBFOLDERS } else { usize::MAX };
                let few = usize::from(self.options.files).min(most / 10);
                let crowd = |entries| Crowd::make(&self.scratch, entries, of_folders);
                let crowds = [crowd(few)?, crowd(few * 10)?];
                let [small, large, create] = self.time_edit(format, edit, &crowds)?;
                let (growth, of_create) = (large / small, large / create);
                self.table.judge(
                    format!("{format}: {work}, {} entries", few * 10),
                    format!("{large:.0} ms: {growth:.1} x the time for {few}, {of_create:.2} x create"),
                    format!("{MOST_FOR_TEN_TIMES} x, {MOST_OF_CREATE} x"),
                    growth <= MOST_FOR_TEN_TIMES && of_create <= MOST_OF_CREATE,
                );
                crowds.iter().try_for_each(|crowd| remove(&crowd.tree.folder))?;
            }
        }
        remove(&self.image())
    }

    /// The edit of each crowd, and creating the larger one. They take turns, so that a busy moment slows all.
    fn time_edit(&self, format: &str, edit: Edit, crowds: &[Crowd; 2]) -> Result<[f64; 3]> {
        let mut times = [const { Vec::new() }; 3];
        for _ in 0..self.options.runs {
            for (index, crowd) in crowds.iter().enumerate() {
                remove(&self.image())?;
                remove(&self.home())?;
                let create = milliseconds(&mut self.create(format, &crowd.tree))?;
                times[2].extend((index == 1).then_some(create));
                if matches!(edit, Edit::PutNew) {
                    fs::remove_file(self.image())?;
                    quietly(self.tapfs("create").args(["--format", format]))?;
                }
                times[index].push(milliseconds(&mut self.edit_command(edit, crowd))?);
            }
        }
        let listed: serde_json::Value =
            serde_json::from_str(&self.tapfs("ls").args(["-r", "--json"]).read()?)?;
        let files = listed.as_array().into_iter().flatten().filter(|entry| entry["kind"] == "file").count();
        let wanted = if matches!(edit, Edit::Remove) { 0 } else { crowds[1].paths.len() };
        ensure!(files == wanted, "the edit left {files} files, not {wanted}");
        Ok(times.map(median))
    }

    fn edit_command(&self, edit: Edit, crowd: &Crowd) -> Command {
        let mut command = self.tapfs(match edit {
            Edit::PutNew | Edit::PutOver => "put",
            Edit::Move => "mv",
            Edit::Remove => "rm",
        });
        match edit {
            Edit::PutNew | Edit::PutOver => command.arg(crowd.tree.folder.join(Crowd::FOLDER)),
            Edit::Move => command.args(&crowd.paths).arg("moved/"),
            Edit::Remove => command.arg("-r").args(&crowd.paths),
        };
        // EWFS shows a folder only by the names of its files.
        command.arg("--names").arg(&crowd.tree.names);
        command
    }
}
