//! Shrinking pictures until a tree or a file fits.

use std::collections::HashSet;
use std::io::Read;

use super::{Source, to_bytes};
use crate::formats::Contents;
use crate::ndef::payload_in;
use crate::picture::{self, Fitted};
use crate::{CreateOptions, Entry, EntryKind, Error, Format, Image, Job, NewFile, Result, VolumePath};

pub(crate) const MAX_PICTURE_BYTES: u64 = 128 << 20;
const HEAD_BYTES: u64 = 64;
/// A format that stores whole sectors may understate what is missing, so one try is not enough.
const MAX_TRIES: usize = 8;

/// A picture that was made smaller.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shrunk {
    pub from: VolumePath,
    pub to: VolumePath,
    pub original_bytes: u64,
    pub picture: Fitted,
}

impl Source<'_> {
    /// Shrinks pictures until the tree takes at most `room` bytes as NEFS. They share what the other files leave.
    pub fn fit_pictures(&mut self, room: u64, options: &CreateOptions, job: &Job) -> Result<Vec<Shrunk>> {
        let options = CreateOptions { size: Some(room), ..options.clone() };
        let free = |source: &mut Self| {
            to_bytes(Format::NEFS, source, &options, job).map(|bytes| room.saturating_sub(bytes.len() as u64))
        };
        if free(self).is_ok() {
            return Ok(Vec::new());
        }
        let pictures = self.pictures();
        let mut taken: HashSet<VolumePath> = self.entries.iter().map(|entry| entry.path.clone()).collect();
        pictures.iter().for_each(|(index, file)| self.replace(*index, &file.path, Vec::new()));
        let mut shrunk = Vec::new();
        for (done, (index, file)) in pictures.iter().enumerate() {
            let share = |source: &mut Self| {
                Ok::<_, Error>(payload_in(free(source)? / (pictures.len() - done) as u64))
            };
            self.origin.rewind();
            let original = read_picture(self.origin.open_original(file)?, &file.path)?;
            if file.size <= share(self)? {
                self.replace(*index, &file.path, original.clone());
                if !options.pack || free(self).is_ok() {
                    continue;
                }
            }
            let to = fitted_path(&file.path, |path| Ok(!taken.insert(path.clone())))?;
            self.replace(*index, &to, Vec::new());
            let mut budget = share(self)?;
            let picture = loop {
                let picture = fit(&original, &file.path, budget, job)?;
                self.replace(*index, &to, picture.data.clone());
                // Packed together, a picture and a text take more than the two do apart.
                match options.pack.then(|| free(self)) {
                    Some(Err(Error::Full { needed, available })) => {
                        budget = budget.min(picture.data.len() as u64).saturating_sub(needed - available);
                    }
                    _ => break picture,
                }
            };
            shrunk.push(Shrunk { from: file.path.clone(), to, original_bytes: file.size, picture });
        }
        Ok(shrunk)
    }

    /// The smallest first, so that the others get what those leave of their shares.
    fn pictures(&mut self) -> Vec<(usize, Entry)> {
        let mut pictures = Vec::new();
        for (index, file) in
            self.entries.iter().enumerate().filter(|(_, entry)| entry.kind == EntryKind::File)
        {
            let mut head = Vec::new();
            // One that cannot be read is reported when the tree is stored.
            let read =
                self.origin.open(file).is_ok_and(|data| data.take(HEAD_BYTES).read_to_end(&mut head).is_ok());
            if read && picture::is_picture(&head) {
                pictures.push((index, file.clone()));
            }
        }
        pictures.sort_by_key(|(_, file)| file.size);
        pictures
    }
}

/// Stores a file as it is or, if it is a picture that does not fit, the best version that does.
pub fn put_fitted(
    image: &mut Image,
    path: &VolumePath,
    file: &NewFile,
    mut data: impl Read,
    job: &Job,
) -> Result<Option<Shrunk>> {
    let put = |image: &mut Image, path: &VolumePath, size: Option<u64>, data: &mut dyn Read| {
        image.edit(job, |editor| editor.put(path, &NewFile { size, ..file.clone() }, data))
    };
    let mut head = Vec::new();
    data.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    if !picture::is_picture(&head) {
        return put(image, path, file.size, &mut head.chain(data)).map(|_| None);
    }
    let original = read_picture(head.chain(data), path)?;
    let original_bytes = original.len() as u64;
    let most = image.format().limits().max_file_bytes.min(image.info()?.capacity_bytes.unwrap_or(u64::MAX));
    if original_bytes <= most {
        match put(image, path, Some(original_bytes), &mut original.as_slice()) {
            Err(Error::Full { .. }) => {}
            result => return result.map(|_| None),
        }
    }

    // Only the file that was named may be replaced.
    let parent = path.parent().unwrap_or_default();
    let siblings = image.list(&parent).map(|listing| listing.entries).unwrap_or_default();
    let to = fitted_path(path, |path| Ok(siblings.iter().any(|entry| entry.path == *path)))?;
    let mut budget = most.min(original_bytes);
    let mut tries = 1..=MAX_TRIES;
    loop {
        let picture = fit(&original, path, budget, job)?;
        let size = picture.data.len() as u64;
        match put(image, &to, Some(size), &mut picture.data.as_slice()) {
            Err(Error::Full { needed, available }) if tries.next().is_some() => {
                budget = size.saturating_sub(needed.saturating_sub(available).max(1));
            }
            result => {
                return result.map(|_| Some(Shrunk { from: path.clone(), to, original_bytes, picture }));
            }
        }
    }
}

pub(crate) fn read_picture(data: impl Read, path: &VolumePath) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    data.take(MAX_PICTURE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_PICTURE_BYTES {
        return Err(Error::OverLimit(format!(
            "{path} is past the limit of {} MiB for a picture",
            MAX_PICTURE_BYTES >> 20
        )));
    }
    Ok(bytes)
}

fn fit(original: &[u8], path: &VolumePath, budget: u64, job: &Job) -> Result<Fitted> {
    picture::fit(original, budget, job).map_err(|error| match error {
        Error::Cancelled => error,
        _ => Error::Invalid(format!("{path} cannot be shrunk to fit: {error}")),
    })
}

/// `path` with the extension of a fitted picture, and a number if that is another entry's path.
pub(crate) fn fitted_path(
    path: &VolumePath,
    mut is_taken: impl FnMut(&VolumePath) -> Result<bool>,
) -> Result<VolumePath> {
    let (stem, extension) = path.name().rsplit_once('.').unwrap_or((path.name(), ""));
    if [picture::EXTENSION, "jpeg"].iter().any(|fitting| extension.eq_ignore_ascii_case(fitting)) {
        return Ok(path.clone());
    }
    let wanted = path.parent().unwrap_or_default().join(&format!("{stem}.{}", picture::EXTENSION))?;
    let (mut candidate, mut number) = (wanted.clone(), 1);
    while is_taken(&candidate)? {
        number += 1;
        candidate = wanted.numbered(number);
    }
    Ok(candidate)
}
