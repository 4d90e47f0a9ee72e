//! `tapfs mv`.

use std::collections::HashSet;

use tapfs::{Error, Image, Removal, VolumePath};

use super::edit::{apply, note_replaced_by_hash, partly_known_folder};
use crate::failure::{Failure, Result};
use crate::input::{ImageArgs, is_listed_folder, means_folder, parse_paths};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    image: ImageArgs,
    /// What to move
    #[arg(required = true)]
    from: Vec<String>,
    /// The new path, or a folder to move into: one that is there, or a path that ends in /
    to: String,
    /// Replace a file that is there
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: &Args) -> Result {
    let (mut sources, to) = (parse_paths(&args.from)?, VolumePath::parse(&args.to)?);
    // Neighbours by name are mostly neighbours in the image. Among siblings, no move depends on another.
    if sources.windows(2).all(|pair| pair[0].parent() == pair[1].parent()) {
        sources.sort_unstable();
    }
    let mut image = args.image.write()?;
    let into_folder = means_folder(&mut image, &args.to)?;
    if sources.len() > 1 && !into_folder {
        return Err(Failure::new(format!("\"{to}\" is not a folder, so it cannot take several entries"))
            .advise("end it with / to make it one"));
    }
    let (mut moves, mut targets) = (Vec::new(), HashSet::new());
    for from in &sources {
        let to = if into_folder && !from.is_root() { to.join(from.name())? } else { to.clone() };
        if !targets.insert(to.clone()) {
            return Err(
                Failure::new(format!("two of these would both become \"{to}\"")).advise("rename one first")
            );
        }
        let in_the_way = image.listed(&to)?.filter(|_| !from.is_root());
        // The same entry may be named in two Unicode forms.
        let moved = if in_the_way.is_some() { image.listed(from)? } else { None };
        let in_the_way = in_the_way.filter(|entry| moved.is_none_or(|moved| moved.path != entry.path));
        match &in_the_way {
            Some(entry) if entry.is_folder() => {
                return Err(Failure::new(format!("the folder \"{to}\" already exists"))
                    .advise("remove it first, or choose another name"));
            }
            Some(_) if is_listed_folder(&mut image, from)? => {
                return Err(file_in_the_way(&to));
            }
            Some(_) if !args.force => return Err(Error::AlreadyExists(to.to_string()).into()),
            _ => moves.push(Move { from, to, replaces: in_the_way.is_some() }),
        }
    }
    let partial = partly_known_folder(&mut image, &sources)?;
    make_moves(args, &mut image, &mut moves)?;
    partial.into_iter().for_each(output::note);
    Ok(())
}

struct Move<'a> {
    from: &'a VolumePath,
    to: VolumePath,
    replaces: bool,
}

/// Only the edit finds a target that is known by its hash alone, so it starts again for each of those.
fn make_moves(args: &Args, image: &mut Image, moves: &mut [Move<'_>]) -> Result {
    let mut by_hash = Vec::new();
    while let Err(error) = apply(image, |editor| {
        moves.iter().try_for_each(|Move { from, to, replaces }| {
            if *replaces {
                editor.remove(to, Removal::Normal)?;
            }
            editor.rename(from, to)
        })
    }) {
        let is_blocked = |step: &&mut Move<'_>| {
            !step.replaces && matches!(&error, Error::AlreadyExists(path) if path == step.to.as_str())
        };
        let Some(step) = moves.iter_mut().find(is_blocked) else {
            return Err(args.image.explain(image, error));
        };
        if !args.force {
            return Err(Failure::new(format!("an entry with the hash of \"{}\" already exists", step.to))
                .advise("add --force to replace it; --names FILE|DIR lists entries by their names"));
        }
        if is_listed_folder(image, step.from)? {
            return Err(file_in_the_way(&step.to));
        }
        step.replaces = true;
        by_hash.push(step.to.clone());
    }
    note_replaced_by_hash(&by_hash);
    Ok(())
}

fn file_in_the_way(path: &VolumePath) -> Failure {
    Failure::new(format!("\"{path}\" is a file, so a folder cannot replace it"))
        .advise("remove it first, or choose another name")
}
