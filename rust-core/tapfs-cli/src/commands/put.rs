//! `tapfs put`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::{Path, PathBuf};

use tapfs::transfer::{self, Shrunk, Source};
use tapfs::{Error, Image, NewFile, VolumePath};

use super::edit::{apply, note_displaced};
use crate::failure::{Failure, Result};
use crate::input::{ImageArgs, means_folder};
use crate::{output, progress};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// A file or folder, or - for standard input
    #[arg(id = "source", value_name = "FILE")]
    source: PathBuf,
    /// Where it goes [default: its own name]; a file goes inside a PATH that is a folder or ends in /
    #[arg(required_if_eq("source", "-"))]
    path: Option<String>,
    /// If it is a picture that does not fit, store the best JPEG of it that does
    #[arg(long)]
    fit: bool,
    /// Changes nothing: put always replaces a file
    #[arg(short, long, hide = true)]
    force: bool,
}

pub fn run(args: &Args) -> Result {
    if args.source == Path::new("-") {
        return put_file(args, &NewFile::default(), io::stdin().lock());
    }
    if args.source.is_dir() {
        return put_folder(args, &mut args.image.write()?);
    }
    let unreadable = |cause| Failure::io("read", &args.source, cause);
    let data = File::open(&args.source).map_err(unreadable)?;
    if transfer::is_same_file(&args.source, &args.image.file) {
        return Err(into_itself());
    }
    put_file(args, &NewFile::from(&data.metadata().map_err(unreadable)?), data)
}

fn put_file(args: &Args, file: &NewFile, data: impl Read + IsTerminal) -> Result {
    let is_typed = data.is_terminal();
    let mut data = BufReader::new(data);
    // A pipe may be fed by `tapfs cat` of this image. Locking that out would store nothing over the file.
    if !is_typed {
        data.fill_buf().map_err(|cause| Failure::io("read", &args.source, cause))?;
    }
    let image = &mut args.image.write()?;
    let path = args.file_path(image)?;
    if args.fit {
        let was_there = image.listed(&path)?.is_some();
        let shrunk = progress::show("Writing", |job| transfer::put_fitted(image, &path, file, data, job));
        let shrunk = shrunk.map_err(|error| args.image.explain(image, error))?;
        if was_there && shrunk.as_ref().is_none_or(|shrunk| shrunk.to == path) {
            output::note(format!("replaced {path}"));
        }
        note_displaced(image);
        return output::lines(shrunk.iter().map(describe_shrunk));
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

fn put_folder(args: &Args, image: &mut Image) -> Result {
    if args.fit {
        return Err(Failure::new("--fit takes one picture, not a folder")
            .advise("`tapfs tag write --fit` fits a whole folder to a tag"));
    }
    let host = args.source.canonicalize().map_err(|cause| Failure::io("read", &args.source, cause))?;
    if args.image.file.canonicalize().is_ok_and(|image| image.starts_with(&host)) {
        return Err(into_itself().advise("move the image out of the folder first"));
    }
    let folder = match &args.path {
        Some(typed) => VolumePath::parse(typed)?,
        None => VolumePath::ROOT.join(own_name(&args.source).or_else(|_| own_name(&host))?)?,
    };
    let (format, mut source) = (image.format(), Source::folder(&args.source)?);
    apply(image, |editor| transfer::put_tree(editor, format, &folder, &mut source))
        .map_err(|error| args.image.explain(image, error))
}

impl Args {
    fn file_path(&self, image: &mut Image) -> Result<VolumePath> {
        let typed = self.path.as_deref().unwrap_or("/");
        let path = VolumePath::parse(typed)?;
        Ok(if means_folder(image, typed)? { path.join(own_name(&self.source)?)? } else { path })
    }
}

fn own_name(source: &Path) -> Result<&str> {
    source.file_name().and_then(|name| name.to_str()).filter(|_| source != Path::new("-")).ok_or_else(|| {
        Failure::new(format!("{} has no name that an image can store", source.display()))
            .advise("give the whole PATH that it is to have")
    })
}

fn into_itself() -> Failure {
    Failure::new("an image cannot be stored in itself")
}
