//! `tapfs readers`.

use serde_json::json;

use crate::failure::Result;
use crate::{output, readers};

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result {
    let slots = readers::list()?;
    if args.json {
        let json = |slot: &readers::Slot| json!({"name": slot.name, "tag": slot.tag(), "atr": slot.atr.as_ref().map(hex::encode)});
        return output::json(&slots.iter().map(json).collect::<Vec<_>>());
    }
    if slots.is_empty() {
        return Err(readers::none_found());
    }
    output::fields(
        &slots
            .iter()
            .map(|slot| (slot.name.clone(), slot.tag().unwrap_or("no tag").into()))
            .collect::<Vec<_>>(),
    )
}
