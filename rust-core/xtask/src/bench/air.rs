//! Writes and modelled air time: changed pages only, beside a whole message and nfcpy.

use anyhow::{Context, Result};
use serde_json::Value;

use super::table::Table;
use crate::rust::python;
use crate::shell::{Run, cargo, step};

/// Each edit of the sample on an NTAG216, with the most page writes that it may take.
const EDITS: [(&str, u64); 2] = [("one byte changed", 8), ("a short file added", 20)];
const FILLINGS: [&str; 2] = ["by NDEF, then continued", "with fast writes"];
const MOST_CONTACTS: u64 = 2;

pub fn measure(table: &mut Table) -> Result<()> {
    step("air time");
    // The clock is a model's, so a debug build gives the same figures.
    cargo("build").args(["--quiet", "--example", "air_time"]).run()?;
    let mut example = crate::shell::command(crate::shell::target_dir().join("debug/examples/air_time"));
    let report: Value =
        serde_json::from_str(&example.env("TAPFS_PYTHON", python::with_test_packages()?).read()?)?;
    let number = |figure: &Value| figure.as_u64().context("air_time left a figure out");
    for (edit, most) in EDITS {
        let cost = |way: &str| {
            format!("{} writes, {} ms", report[edit][way]["writes"], report[edit][way]["milliseconds"])
        };
        let measured =
            format!("{}; whole message {}; nfcpy {}", cost("changed"), cost("whole"), cost("nfcpy"));
        let is_met = number(&report[edit]["changed"]["writes"])? <= most;
        table.judge(format!("NTAG216: {edit}"), measured, format!("{most} writes"), is_met);
    }
    for way in FILLINGS {
        let contacts = number(&report[way]["contacts"])?;
        let measured = format!("{contacts} contacts, {} ms", report[way]["milliseconds"]);
        let work = format!("a full ST25DV64K on an iPhone, {way}");
        table.judge(work, measured, format!("{MOST_CONTACTS} contacts"), contacts <= MOST_CONTACTS);
    }
    Ok(())
}
