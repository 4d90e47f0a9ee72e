//! Time, memory and reads of one command.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// Runs `command` to its end, and gives what it wrote to standard error.
pub fn quietly(command: &mut Command) -> Result<String> {
    let output = command.stdout(Stdio::null()).output().with_context(|| format!("starting {command:?}"))?;
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    ensure!(output.status.success(), "{command:?} failed ({}):\n{said}", output.status);
    Ok(said)
}

pub fn milliseconds(command: &mut Command) -> Result<f64> {
    let start = Instant::now();
    quietly(command)?;
    Ok(start.elapsed().as_secs_f64() * 1000.0)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

/// The largest resident set, as the kernel counts it.
pub fn peak_mib(command: &Command) -> Result<f64> {
    let mut timed = Command::new("time");
    let said = quietly(timed.arg("--format=%M").arg(command.get_program()).args(command.get_args()))?;
    Ok(said.lines().last().unwrap_or("").parse::<f64>().context("reading GNU time's figure")? / 1024.0)
}

/// All that `command` got from read calls. A process inherits the count of each child it waits for.
pub fn bytes_read(command: &mut Command) -> Result<f64> {
    let so_far = || field(&fs::read_to_string("/proc/self/io")?, "rchar:").context("reading /proc/self/io");
    let before = so_far()?;
    quietly(command)?;
    Ok(so_far()? - before)
}

fn field(report: &str, name: &str) -> Option<f64> {
    report.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
}
