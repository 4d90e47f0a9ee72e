//! `tapfs put`.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::{Path, PathBuf};

use tapfs::transfer::{self, Shrunk};
use tapfs::{CreateOptions, Editor, Error, NewFile, VolumePath};

use super::convert::{prepare, suggest_skip};
use super::edit::{apply, note_displaced};
use crate::failure::{Failure, Result};
use crate::input::{ImageArgs, means_folder};
use crate::tree::Selection;
use crate::{output, progress, streams};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// Files or folders, or - for standard input; then where they go [default: a single one's own name]
    ///
    /// A file goes inside a PATH that is a folder or ends in /. Several go inside such a PATH.
    #[arg(value_name = "FILE... [PATH]", required = true)]
    operands: Vec<PathBuf>,
    /// Leave out, and list, what cannot be read or stored from a folder
    #[arg(long)]
    skip: bool,
    #[command(flatten)]
    selection: Selection,
    /// If it is a picture that does not fit, store the best JPEG of it that does
    #[arg(long)]
    fit: bool,
    /// Changes nothing: put always replaces a file
    #[arg(short, long, hide = true)]
    force: bool,
}

pub fn run(args: &Args) -> Result {
    let (sources, typed) = match &args.operands[..] {
        [source] if streams::is_stream(source) => usage("standard input needs a PATH"),
        [sources @ .., last] if !sources.is_empty() => {
            (sources, Some(last.to_str().unwrap_or_else(|| usage("PATH is not valid UTF-8"))))
        }
        single => (single, None),
    };
    match sources {
        [source] if streams::is_stream(source) => {
            put_file(args, (source, typed), &NewFile::default(), io::stdin().lock())
        }
        [source] if !source.is_dir() => {
            let (file, data) = open(source, &args.image.file)?;
            put_file(args, (source, typed), &file, data)
        }
        _ if args.fit => Err(Failure::new("--fit takes one picture, not a folder or several files")
            .advise("`tapfs tag write --fit` fits a whole folder to a tag")),
        _ => put_all(args, sources, typed),
    }
}

fn usage(mistake: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::MissingRequiredArgument, format!("{mistake}\n")).exit()
}

fn open(source: &Path, image: &Path) -> Result<(NewFile, File)> {
    let unreadable = |cause| Failure::io("read", source, cause);
    let data = File::open(source).map_err(unreadable)?;
    if transfer::is_same_file(source, image) {
        return Err(into_itself());
    }
    Ok((NewFile::from(&data.metadata().map_err(unreadable)?), data))
}

fn put_file(
    args: &Args,
    (source, typed): (&Path, Option<&str>),
    file: &NewFile,
    data: impl Read + IsTerminal,
) -> Result {
    let is_typed = data.is_terminal();
    let mut data = BufReader::new(data);
    // A pipe may be fed by `tapfs cat` of this image. Locking that out would store nothing over the file.
    if !is_typed {
        data.fill_buf().map_err(|cause| Failure::io("read", source, cause))?;
    }
    let image = &mut args.image.write()?;
    let (typed, place) = (typed.unwrap_or("/"), VolumePath::parse(typed.unwrap_or("/"))?);
    let path = if means_folder(image, typed)? { place.join(own_name(source)?)? } else { place };
    if args.fit {
        let was_there = image.listed(&path)?.is_some();
        let shrunk = progress::show("Writing", |job| transfer::put_fitted(image, &path, file, data, job));
        let shrunk = shrunk.map_err(|error| args.image.explain(image, error))?;
        if was_there && shrunk.as_ref().is_none_or(|shrunk| shrunk.to == path) {
            output::note(format!("replaced {path}"));
        }
        note_displaced(image);
        return shrunk.iter().map(describe_shrunk).try_for_each(output::done);
    }
    apply(image, |editor| editor.put(&path, file, data)).map_err(|error| match error {
        Error::Full { .. } => (args.image.explain_full(image, &error))
            .unwrap_or_else(|| Failure::from(error).advise("make room, or add --fit to shrink a picture")),
        _ => error.into(),
    })
}

pub fn describe_shrunk(Shrunk { from, to, original_bytes, picture, .. }: &Shrunk) -> String {
    let (width, height, bytes) = (picture.width, picture.height, picture.data.len());
    format!("Shrank {from} ({original_bytes} bytes) to {to} ({width} x {height} pixels, {bytes} bytes)")
}

/// One folder, or several files and folders, in one edit.
fn put_all(args: &Args, sources: &[PathBuf], typed: Option<&str>) -> Result {
    let image = &mut args.image.write()?;
    let (format, place) = (image.format(), VolumePath::parse(typed.unwrap_or("/"))?);
    if sources.len() > 1 && !means_folder(image, typed.unwrap_or("/"))? {
        return Err(Failure::new(format!("\"{place}\" is not a folder, so it cannot take several files"))
            .advise("the last argument is where they go: end it with /, or give / for the root"));
    }
    let (mut steps, mut taken) = (Vec::new(), HashSet::new());
    for source in sources {
        let host = source.canonicalize().map_err(|cause| Failure::io("read", source, cause))?;
        if args.image.file.canonicalize().is_ok_and(|image| image.starts_with(&host)) {
            return Err(into_itself().advise("move the image out of the folder first"));
        }
        let path = match (sources.len(), typed) {
            (1, Some(_)) => place.clone(),
            _ => place.join(own_name(source).or_else(|_| own_name(&host))?)?,
        };
        if !taken.insert(path.clone()) {
            return Err(Failure::new(format!("two of these would both become \"{path}\""))
                .advise("put them one at a time"));
        }
        let mut tree = host.is_dir().then(|| args.selection.folder(source)).transpose()?;
        if let Some(tree) = &mut tree {
            args.selection.fit_for(format, tree);
            prepare(tree, format, &CreateOptions::default(), args.skip)?;
        }
        steps.push((source, path, tree));
    }
    let put = |editor: &mut Editor<'_>| {
        steps.iter_mut().try_for_each(|(source, path, tree)| match tree {
            Some(tree) => transfer::put_tree(editor, format, path, tree),
            None => {
                let unreadable =
                    |cause| Error::Io { action: format!("cannot read {}", source.display()), cause };
                let data = File::open(&source).map_err(unreadable)?;
                editor.put(path, &NewFile::from(&data.metadata().map_err(unreadable)?), data)
            }
        })
    };
    apply(image, put).map_err(|error| match error {
        Error::CannotHold(_) => suggest_skip(error),
        _ => args.image.explain(image, error),
    })
}

fn own_name(source: &Path) -> Result<&str> {
    source.file_name().and_then(|name| name.to_str()).filter(|_| !streams::is_stream(source)).ok_or_else(
        || {
            Failure::new(format!("{} has no name that an image can store", source.display()))
                .advise("give the whole PATH that it is to have")
        },
    )
}

fn into_itself() -> Failure {
    Failure::new("an image cannot be stored in itself")
}
