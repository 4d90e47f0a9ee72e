//! Tags: what a platform supplies, and simulated ones.

mod air_time;
mod contact;
pub mod simulated;

pub use contact::{Inspection, Tag, TagFailure, TagRead, TagState, TagStatus, TagType};
