//! Listing files, and skipping a step whose inputs have not changed.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// The entries of `dir`, in order.
pub fn children(dir: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(dir).with_context(|| format!("reading {}", dir.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// Every file at or below `path`, in order.
pub fn walk(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_path_buf()]);
    }
    Ok(children(path)?.iter().map(|child| walk(child)).collect::<Result<Vec<_>>>()?.concat())
}

pub fn with_extension(paths: Vec<PathBuf>, extension: &str) -> Vec<PathBuf> {
    paths.into_iter().filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

pub fn empty_dir(dir: &Path) -> Result<()> {
    if dir.exists() {
        fs::remove_dir_all(dir).with_context(|| format!("removing {}", dir.display()))?;
    }
    fs::create_dir_all(dir).with_context(|| format!("creating {}", dir.display()))
}

pub fn digest(value: &impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// Whether [`refresh`] has filled `out`, from whatever.
pub fn was_made(out: &Path) -> bool {
    out.is_dir() && out.with_extension("stamp").exists()
}

/// Has `make` fill `out`, unless it last did so from the same `settings` and the same bytes in `inputs`.
pub fn refresh(
    out: &Path,
    inputs: &[PathBuf],
    settings: &impl Hash,
    make: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let mut contents = Vec::new();
    for input in inputs {
        for file in walk(input)? {
            let bytes = fs::read(&file).with_context(|| format!("reading {}", file.display()))?;
            contents.push(digest(&(file, bytes)));
        }
    }
    let wanted = digest(&(settings, contents));
    let stamp = out.with_extension("stamp");
    if out.is_dir() && fs::read_to_string(&stamp).is_ok_and(|found| found == wanted) {
        return Ok(());
    }
    if stamp.exists() {
        fs::remove_file(&stamp)?;
    }
    empty_dir(out)?;
    make()?;
    Ok(fs::write(stamp, wanted)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_runs_again_after_a_change_or_a_failure() -> Result<()> {
        let dir = tempfile::tempdir()?;
        let (out, inputs) = (dir.path().join("out"), [dir.path().join("input")]);
        let ran = |setting: u8| {
            let mut ran = false;
            refresh(&out, &inputs, &setting, || {
                ran = true;
                Ok(())
            })
            .map(|()| ran)
        };
        fs::write(&inputs[0], "one")?;
        assert!(ran(1)?);
        assert!(!ran(1)?);
        assert!(ran(2)?);
        fs::write(&inputs[0], "two")?;
        assert!(ran(2)?);
        assert!(refresh(&out, &inputs, &3, || anyhow::bail!("failed")).is_err());
        assert!(ran(2)?);
        Ok(())
    }
}
