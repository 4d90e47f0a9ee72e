//! `tapfs cat`.

use std::io::{self, Read, Write};

use tapfs::VolumePath;
use zeroize::Zeroizing;

use crate::failure::Result;
use crate::input::ImageArgs;
use crate::{output, tree};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// The file to print
    path: String,
}

pub fn run(args: &Args) -> Result {
    let path = VolumePath::parse(&args.path)?;
    if let Some(mut archive) = tree::as_archive(&args.image.file, &args.image.access)? {
        let file = archive.entry(&path)?.clone();
        return print(archive.read(&file)?);
    }
    let mut image = args.image.read()?;
    let file = image.entry(&path).map_err(|error| args.image.explain(&mut image, error))?;
    image.info()?.warnings.iter().for_each(output::warn);
    print(image.read(&file, 0)?)
}

pub fn print(mut data: impl Read) -> Result {
    let mut out = io::stdout().lock();
    let mut buffer = Zeroizing::new(vec![0; 128 << 10]);
    loop {
        let written = match data.read(&mut buffer)? {
            0 => return output::unless_closed(out.flush()),
            count => out.write_all(&buffer[..count]),
        };
        if written.is_err() {
            return output::unless_closed(written);
        }
    }
}
