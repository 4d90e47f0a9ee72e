//! What is left of a delivery, and what each answer and each failure leads to.

use std::collections::HashMap;
use std::sync::Arc;

use tapfs::library::OnClash;
use tapfs::transfer::is_system_file;
use tapfs::{Job, VolumePath};

use super::placing::{Ends, Origin, Outcome, Piece, Snag};
use super::{DeliveryAnswer, DeliveryReport, DeliveryStep, IncomingFile, Shipment};
use crate::error::{Result, TapfsError};
use crate::{Drive, FileInput, FittedPicture};

/// The question that is open, where its answer needs more than another try.
#[derive(Default)]
enum Asked {
    #[default]
    Other,
    Password,
    Pack,
    Fit(FittedPicture),
    /// For a picture's bytes, and then for the platform's JPEG of them. The error stands if there is none.
    Picture(TapfsError),
    Jpeg(TapfsError, u64),
}

pub(super) struct Progress {
    ends: Ends,
    /// The next is the last.
    pieces: Vec<Piece>,
    /// An app's files, by the index of their folder.
    children: HashMap<Option<u32>, Vec<(u32, IncomingFile)>>,
    asked: Asked,
    for_all: Option<OnClash>,
    report: DeliveryReport,
}

impl Progress {
    pub fn new(
        shipment: Shipment,
        source: Arc<Drive>,
        target: Arc<Drive>,
        folder: VolumePath,
    ) -> Result<Self> {
        let moves = matches!(shipment, Shipment::Entries { moves: true, .. });
        let ends = Ends { source, target, moves, may_lose_password: false };
        let (pieces, children, asked, for_all, report) = Default::default();
        let mut progress = Self { ends, pieces, children, asked, for_all, report };
        match shipment {
            Shipment::Text { title, text } => {
                progress.pieces.push(Piece::new(Origin::Text(text), &title, &folder))
            }
            Shipment::Entries { paths, .. } => {
                let paths = paths.iter().map(|path| VolumePath::parse(path)).collect::<tapfs::Result<_>>()?;
                progress.pieces = progress.ends.pieces_for(paths, &folder);
            }
            Shipment::Files { files } => {
                for (index, file) in
                    (0..).zip(files).filter(|(_, it)| it.parent.is_none() || !is_system_file(&it.name))
                {
                    progress.children.entry(file.parent).or_default().push((index, file));
                }
                progress.expect_children(None, &folder);
            }
        }
        Ok(progress)
    }

    fn expect_children(&mut self, of: Option<u32>, folder: &VolumePath) {
        for (index, file) in self.children.remove(&of).into_iter().flatten().rev() {
            let origin = if file.is_folder { Origin::AppFolder(index) } else { Origin::AppFile(index) };
            let on_clash = file.is_unnamed.then_some(OnClash::KeepBoth);
            self.pieces.push(Piece { on_clash, ..Piece::new(origin, &file.name, folder) });
        }
    }

    pub fn advance(&mut self, answer: DeliveryAnswer, job: &Job) -> Result<DeliveryStep> {
        let mut answer = Some(answer);
        while let Some(mut piece) = self.pieces.pop() {
            let outcome = match answer.take() {
                Some(answer) => self.heed(answer, &mut piece, job),
                None => self.place(&piece, None, job),
            };
            let step = match outcome {
                Ok(outcome) => self.follow(outcome),
                Err(Snag { error: TapfsError::Cancelled, .. }) => return Err(TapfsError::Cancelled),
                Err(snag) => Some(self.question_for(snag, &piece)),
            };
            if let Some(step) = step {
                self.pieces.push(piece);
                return Ok(step);
            }
        }
        let is_staged =
            self.ends.target.with(|drive| Ok(drive.summary()?))?.item.tag.is_some_and(|tag| tag.staged);
        let is_ready_to_write = self.report.placed > 0 && is_staged && self.ends.has_room()?;
        Ok(DeliveryStep::Done { report: DeliveryReport { is_ready_to_write, ..self.report } })
    }

    fn place(&self, piece: &Piece, input: Option<FileInput>, job: &Job) -> Result<Outcome, Snag> {
        self.ends.place(piece, piece.on_clash.or(self.for_all).unwrap_or(OnClash::Refuse), input, job)
    }

    fn heed(&mut self, answer: DeliveryAnswer, piece: &mut Piece, job: &Job) -> Result<Outcome, Snag> {
        let mut input = None;
        match (answer, std::mem::take(&mut self.asked)) {
            (DeliveryAnswer::Stop, _) => {
                self.pieces.clear();
                return Ok(Outcome::Nothing);
            }
            (DeliveryAnswer::Converted { jpeg }, Asked::Jpeg(_, original_bytes)) => {
                return self.ends.fit(piece, &jpeg, original_bytes, job);
            }
            (_, Asked::Jpeg(error, _)) => return Err(Snag::beyond_help(error)),
            (DeliveryAnswer::Skip, _) => return Ok(Outcome::Nothing),
            (DeliveryAnswer::Unreadable { detail }, _) => {
                return Err(Snag::beyond_help(TapfsError::Io { detail }));
            }
            (DeliveryAnswer::Content { input }, Asked::Picture(error)) => {
                return self
                    .conversion(piece, Some(input), error)
                    .map(Outcome::Step)
                    .map_err(Snag::beyond_help);
            }
            (DeliveryAnswer::Content { input: given }, _) => input = Some(given),
            (DeliveryAnswer::Settle { choice, for_all }, _) => {
                piece.on_clash = Some(choice.into());
                self.for_all = piece.on_clash.filter(|_| for_all).or(self.for_all);
            }
            (_, Asked::Fit(offer)) => {
                return self.ends.store_fitted(&offer, job).inspect_err(|_| self.asked = Asked::Fit(offer));
            }
            (_, Asked::Pack) => self.ends.target.with(|drive| Ok(drive.set_packed(true)?))?,
            (_, Asked::Password) => self.ends.may_lose_password = true,
            _ => {}
        }
        self.place(piece, input, job)
    }

    /// Takes note of how a piece fared. A step means that the piece is not done.
    fn follow(&mut self, outcome: Outcome) -> Option<DeliveryStep> {
        match outcome {
            Outcome::Nothing => {}
            Outcome::Placed { count, is_one_step, then } => {
                self.report.is_one_step = is_one_step && self.report.placed == 0;
                self.report.placed += count;
                self.pieces.extend(then);
            }
            Outcome::AppFolder(index, path) => {
                (self.report.placed, self.report.is_one_step) = (self.report.placed + 1, false);
                self.expect_children(Some(index), &path);
            }
            Outcome::Step(step) => {
                match &step {
                    DeliveryStep::Fit { offer } => self.asked = Asked::Fit(offer.clone()),
                    DeliveryStep::LosesPassword => self.asked = Asked::Password,
                    _ => {}
                }
                return Some(step);
            }
        }
        None
    }

    fn question_for(&mut self, Snag { error, drive, may_be_helped }: Snag, piece: &Piece) -> DeliveryStep {
        let name = piece.name.clone();
        let has_more = self.pieces.iter().any(|piece| !matches!(piece.origin, Origin::Vacated(_)));
        let fits_packed = || self.ends.target.with(|drive| Ok(drive.refusal_fits_packed())).unwrap_or(false);
        match error {
            TapfsError::Locked { path } => {
                DeliveryStep::Unlock { drive: drive.unwrap_or(self.ends.target.clone()), path }
            }
            TapfsError::AlreadyExists { .. } if piece.on_clash != Some(OnClash::KeepBoth) => {
                DeliveryStep::Clash { name, can_replace: self.ends.can_replace(piece), has_more }
            }
            TapfsError::Full { needed, available } if may_be_helped && fits_packed() => {
                self.asked = Asked::Pack;
                DeliveryStep::Pack { needed, available }
            }
            error if may_be_helped && self.ends.may_need_converting(piece, &error) => {
                if let Origin::AppFile(index) = piece.origin {
                    self.asked = Asked::Picture(error);
                    return DeliveryStep::Open { index };
                }
                self.conversion(piece, None, error).unwrap_or_else(|error| DeliveryStep::Failed {
                    name,
                    error,
                    has_more,
                })
            }
            error => DeliveryStep::Failed { name, error, has_more },
        }
    }

    fn conversion(
        &mut self,
        piece: &Piece,
        input: Option<FileInput>,
        error: TapfsError,
    ) -> Result<DeliveryStep> {
        let Some(picture) = self.ends.picture(piece, input)? else { return Err(error) };
        self.asked = Asked::Jpeg(error, picture.len() as u64);
        Ok(DeliveryStep::Convert { picture })
    }
}
