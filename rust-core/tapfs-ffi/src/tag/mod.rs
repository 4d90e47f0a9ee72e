//! Tags: the trait that each platform implements, and what a tap does.

mod action;
mod adapter;
mod advice;
mod commands;
mod contact;
mod outcome;
mod plan;
mod simulated;
mod survey;
mod tap;

pub use action::{TagContent, TagTarget, TapAction, WritePlan};
pub use advice::{TapAdvice, TapHint, TapStep, TapStepKind, step_to_another_tag};
pub use commands::{BlockCommand, NfcCommands};
pub use contact::{NfcError, NfcRead, NfcRecord, NfcState, NfcStatus, NfcTag, TagKind};
pub use outcome::{TapListener, TapOutcome, TapResult, TapStage};
pub use plan::{LockObstacle, TapPlan, WriteCaution, lock_obstacle};
pub use simulated::SimulatedTag;
pub use survey::{TagProtection, TagSurvey};
pub use tap::{PhoneKind, TapReport};
