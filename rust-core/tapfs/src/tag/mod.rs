//! Tags: what a platform supplies, drivers that send a tag's own commands, and simulated tags.

mod air_time;
mod apdu;
mod assisted;
mod blocks;
mod contact;
mod driver;
mod link;
pub mod simulated;
mod type2_map;

pub use assisted::{Assistance, AssistedTag};
pub use blocks::BlockCommand;
pub use contact::{Inspection, Tag, TagFailure, TagRead, TagState, TagStatus, TagType};
pub use driver::{Protection, Survey, TagDriver};
pub use link::Link;
