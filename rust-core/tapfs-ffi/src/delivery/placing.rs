//! Placing one piece of a delivery. The two drives are never held at once.

use std::collections::HashSet;
use std::io::{self, Read};
use std::sync::Arc;

use tapfs::library::{self, Added, Category, OnClash, mime_type};
use tapfs::{Entry, EntryKind, Job, NewFile, Removal, VolumePath};

use super::DeliveryStep;
use crate::error::{Result, TapfsError};
use crate::{Drive, FileInput, FittedPicture};

/// Nothing larger is loaded for a platform to convert.
const MAX_PICTURE_BYTES: u64 = 64 << 20;
/// With more room than this, no picture is made smaller.
const MAX_ROOM_TO_FIT: u64 = 2 << 20;

pub(super) enum Origin {
    AppFile(u32),
    AppFolder(u32),
    Text(String),
    Entry(VolumePath),
    /// Entries that move within their drive: all in one edit, unless a name is taken.
    Together(Vec<VolumePath>),
    /// A file whose copy is saved, or a folder that goes if all in it has moved.
    Vacated(VolumePath),
    /// The part of a folder that cannot be listed.
    Damage(String),
}

pub(super) struct Piece {
    pub origin: Origin,
    pub name: String,
    pub folder: VolumePath,
    pub on_clash: Option<OnClash>,
}

impl Piece {
    pub fn new(origin: Origin, name: &str, folder: &VolumePath) -> Self {
        Self { origin, name: name.to_owned(), folder: folder.clone(), on_clash: None }
    }

    fn entry(path: &VolumePath, folder: &VolumePath) -> Self {
        Self::new(Origin::Entry(path.clone()), path.name(), folder)
    }
}

pub(super) enum Outcome {
    Nothing,
    /// `then` is to be placed next, its last first.
    Placed {
        count: u64,
        is_one_step: bool,
        then: Vec<Piece>,
    },
    AppFolder(u32, VolumePath),
    Step(DeliveryStep),
}

impl Outcome {
    const ONE: Self = Self::Placed { count: 1, is_one_step: true, then: Vec::new() };
}

pub(super) struct Snag {
    pub error: TapfsError,
    /// Where it arose, if not in the target.
    pub drive: Option<Arc<Drive>>,
    /// Packing or converting has yet to be tried.
    pub may_be_helped: bool,
}

impl Snag {
    pub fn beyond_help(error: TapfsError) -> Self {
        Self { error, drive: None, may_be_helped: false }
    }
}

impl From<TapfsError> for Snag {
    fn from(error: TapfsError) -> Self {
        Self { error, drive: None, may_be_helped: true }
    }
}

pub(super) struct Ends {
    /// The target again, where the shipment comes from no drive.
    pub source: Arc<Drive>,
    pub target: Arc<Drive>,
    pub moves: bool,
    pub may_lose_password: bool,
}

impl Ends {
    fn is_one_drive(&self) -> bool {
        Arc::ptr_eq(&self.source, &self.target)
    }

    fn in_source<T>(
        &self,
        job: &Job,
        work: impl FnOnce(&mut library::Drive) -> tapfs::Result<T>,
    ) -> Result<T, Snag> {
        let snag = |error| Snag { error, drive: Some(self.source.clone()), may_be_helped: false };
        self.source.with_job(job, |drive| Ok(work(drive)?)).map_err(snag)
    }

    fn in_target<T>(
        &self,
        job: &Job,
        work: impl FnOnce(&mut library::Drive) -> tapfs::Result<T>,
    ) -> Result<T> {
        self.target.with_job(job, |drive| Ok(work(drive)?))
    }

    /// What lies inside another of `paths` goes along with that one. A copy beside its original gets a number.
    pub fn pieces_for(&self, mut paths: Vec<VolumePath>, folder: &VolumePath) -> Vec<Piece> {
        paths.sort();
        paths.dedup();
        let chosen: HashSet<VolumePath> = paths.iter().cloned().collect();
        let is_beside = |path: &VolumePath| self.is_one_drive() && path.parent().as_ref() == Some(folder);
        paths.retain(|path| {
            !std::iter::successors(path.parent(), VolumePath::parent).any(|up| chosen.contains(&up))
        });
        if self.moves && self.is_one_drive() {
            paths.retain(|path| !is_beside(path));
            let name = paths.first().map(|path| path.name().to_owned());
            return name.map(|name| Piece::new(Origin::Together(paths), &name, folder)).into_iter().collect();
        }
        let piece = |path| Piece {
            on_clash: is_beside(path).then_some(OnClash::KeepBoth),
            ..Piece::entry(path, folder)
        };
        paths.iter().rev().map(piece).collect()
    }

    pub fn place(
        &self,
        piece: &Piece,
        on_clash: OnClash,
        input: Option<FileInput>,
        job: &Job,
    ) -> Result<Outcome, Snag> {
        let (name, folder) = (&piece.name, &piece.folder);
        let is_ruled_out = on_clash == OnClash::Replace && !self.can_replace(piece);
        let on_clash = if is_ruled_out { OnClash::Refuse } else { on_clash };
        Ok(match &piece.origin {
            Origin::Text(text) => self
                .in_target(job, |drive| drive.add_shared_text(folder, name, text))
                .map(|_| Outcome::ONE)?,
            Origin::AppFolder(index) => Outcome::AppFolder(*index, self.add_folder(piece, job)?),
            Origin::AppFile(index) => {
                let intake = |file: &NewFile| {
                    self.in_target(job, |drive| drive.intake_for_file(folder, name, on_clash, file))
                };
                let Some(input) = input else {
                    return Ok(intake(&NewFile::default())
                        .map(|_| Outcome::Step(DeliveryStep::Open { index: *index }))?);
                };
                let (file, data) = input.open_detached(intake, job)?;
                self.add_file(piece, on_clash, &file, data, job)?
            }
            Origin::Together(paths) => match self.in_target(job, |drive| drive.move_into(paths, folder, job))
            {
                Err(TapfsError::AlreadyExists { .. }) => {
                    let then = paths.iter().rev().map(|path| Piece::entry(path, folder)).collect();
                    Outcome::Placed { count: 0, is_one_step: false, then }
                }
                moved => moved.map(|()| Outcome::Placed {
                    count: paths.len() as u64,
                    is_one_step: true,
                    then: Vec::new(),
                })?,
            },
            Origin::Entry(path) if self.moves && self.is_one_drive() => self
                .in_target(job, |drive| drive.move_one(path, folder, on_clash, job))
                .map(|()| Outcome::ONE)?,
            Origin::Entry(path) => {
                self.copy(&self.in_source(job, |drive| drive.entry(path))?, piece, on_clash, job)?
            }
            Origin::Vacated(_) if !self.has_room()? => Outcome::Nothing,
            Origin::Vacated(path) => self.in_source(job, |drive| {
                let left = drive.entry(path)?.is_folder().then(|| drive.list(path)).transpose()?;
                if left.is_none_or(|left| left.entries.is_empty() && left.faults.is_empty()) {
                    drive.remove(std::slice::from_ref(path), Removal::Normal, job)?;
                }
                Ok(Outcome::Nothing)
            })?,
            Origin::Damage(detail) => {
                return Err(Snag::beyond_help(TapfsError::Damaged { detail: detail.clone() }));
            }
        })
    }

    fn copy(&self, entry: &Entry, piece: &Piece, on_clash: OnClash, job: &Job) -> Result<Outcome, Snag> {
        let is_encrypted = |drive: &mut library::Drive| Ok(drive.summary()?.info.encrypted);
        if !self.may_lose_password
            && (entry.has_password
                || (self.in_source(job, is_encrypted)? && !self.in_target(job, is_encrypted)?))
        {
            return Ok(Outcome::Step(DeliveryStep::LosesPassword));
        }
        let vacated = || Piece::new(Origin::Vacated(entry.path.clone()), &piece.name, &piece.folder);
        let mut then: Vec<Piece> = self.moves.then(vacated).into_iter().collect();
        if entry.is_folder() {
            let listing = self.in_source(job, |drive| drive.list(&entry.path))?;
            let made = self.add_folder(piece, job)?;
            then.extend(
                listing
                    .faults
                    .first()
                    .map(|fault| Piece::new(Origin::Damage(fault.to_string()), &piece.name, &made)),
            );
            then.extend(listing.entries.iter().rev().map(|child| Piece::entry(&child.path, &made)));
            return Ok(Outcome::Placed { count: 1, is_one_step: false, then });
        }
        if entry.kind != EntryKind::File {
            let detail = format!("\"{}\" is no file, so it has no content to copy", entry.path);
            return Err(Snag::beyond_help(TapfsError::Unsupported { detail }));
        }
        self.in_source(job, |drive| drive.read(&entry.path, 0).map(drop))?;
        let mut file = NewFile::default();
        (file.size, file.modified, file.mode) = (Some(entry.size), entry.modified, entry.mode);
        let intake =
            self.in_target(job, |drive| drive.intake_for_file(&piece.folder, &piece.name, on_clash, &file))?;
        let data =
            intake.receive(self.reader(&entry.path), job).map_err(|error| Snag::beyond_help(error.into()))?;
        Ok(match self.add_file(piece, on_clash, &file, data, job)? {
            Outcome::Placed { .. } => Outcome::Placed { count: 1, is_one_step: !self.moves, then },
            offer => offer,
        })
    }

    /// Folders of one name are joined, so only this piece's own choice keeps them apart.
    fn add_folder(&self, piece: &Piece, job: &Job) -> Result<VolumePath> {
        self.in_target(job, |drive| {
            drive.add_folder(&piece.folder, &piece.name, piece.on_clash.unwrap_or(OnClash::Refuse))
        })
    }

    fn add_file(
        &self,
        piece: &Piece,
        on_clash: OnClash,
        file: &NewFile,
        data: impl Read,
        job: &Job,
    ) -> Result<Outcome> {
        Ok(
            match self.in_target(job, |drive| {
                drive.add_file(&piece.folder, &piece.name, on_clash, file, data, job)
            })? {
                Added::Stored(_) => Outcome::ONE,
                Added::PictureTooLarge(offer) => Outcome::Step(DeliveryStep::Fit { offer: offer.into() }),
            },
        )
    }

    /// False while more is staged than the tag can take.
    pub fn has_room(&self) -> Result<bool> {
        self.target.with(|drive| Ok(drive.summary()?.capacity.is_none_or(|room| room.used <= room.total)))
    }

    /// Only a file replaces, and only a file.
    pub fn can_replace(&self, piece: &Piece) -> bool {
        let is_file = match &piece.origin {
            Origin::Entry(path) => {
                self.source.with(|drive| Ok(drive.entry(path)?)).is_ok_and(|it| !it.is_folder())
            }
            origin => matches!(origin, Origin::AppFile(_)),
        };
        let namesake = self.target.with(|drive| Ok(drive.namesake(&piece.folder, &piece.name)?));
        is_file && !namesake.is_ok_and(|found| found.is_some_and(|it| it.is_folder()))
    }

    /// Whether `error` may mean a picture that is too large, and that only the platform decodes.
    pub fn may_need_converting(&self, piece: &Piece, error: &TapfsError) -> bool {
        let is_picture = Category::of_mime(mime_type(&piece.name)) == Category::Picture;
        let is_small_place = || {
            let room = self.target.with(|drive| Ok(drive.room_for(&piece.folder.join("a")?)?));
            room.is_ok_and(|room| room <= MAX_ROOM_TO_FIT)
        };
        matches!(piece.origin, Origin::AppFile(_) | Origin::Entry(_))
            && match error {
                TapfsError::Unsupported { .. } => true,
                TapfsError::Full { .. } | TapfsError::CannotHold { .. } => is_picture && is_small_place(),
                _ => false,
            }
    }

    /// `None` if it is too large.
    pub fn picture(&self, piece: &Piece, input: Option<FileInput>) -> Result<Option<Vec<u8>>> {
        let data: Box<dyn Read + '_> = match (input, &piece.origin) {
            (Some(input), _) => input.open()?.1,
            (None, Origin::Entry(path)) => Box::new(self.reader(path)),
            _ => return Ok(None),
        };
        let mut picture = Vec::new();
        data.take(MAX_PICTURE_BYTES + 1).read_to_end(&mut picture)?;
        Ok((picture.len() as u64 <= MAX_PICTURE_BYTES).then_some(picture))
    }

    pub fn fit(&self, piece: &Piece, jpeg: &[u8], original_bytes: u64, job: &Job) -> Result<Outcome, Snag> {
        let offer = self.in_target(job, |drive| drive.fit_picture(&piece.folder, &piece.name, jpeg, job));
        let offer = FittedPicture { original_bytes, ..offer.map_err(Snag::beyond_help)?.into() };
        Ok(Outcome::Step(DeliveryStep::Fit { offer }))
    }

    pub fn store_fitted(&self, offer: &FittedPicture, job: &Job) -> Result<Outcome, Snag> {
        self.in_target(job, |drive| {
            drive.put(&VolumePath::parse(&offer.path)?, &NewFile::default(), &offer.data[..], job)
        })
        .map(|()| Outcome::ONE)
        .map_err(Snag::beyond_help)
    }

    fn reader<'a>(&'a self, path: &'a VolumePath) -> SourceFile<'a> {
        SourceFile { drive: &self.source, path, offset: 0 }
    }
}

/// Holds its drive for one read at a time.
struct SourceFile<'a> {
    drive: &'a Drive,
    path: &'a VolumePath,
    offset: u64,
}

impl Read for SourceFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut read = |drive: &mut library::Drive| drive.read(self.path, self.offset)?.read(buffer);
        let count = self.drive.with(|drive| Ok(read(drive))).map_err(io::Error::other)??;
        self.offset += count as u64;
        Ok(count)
    }
}
