//! Text for people and JSON for programs. Nothing from an image reaches a terminal unescaped.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::Serialize;
use serde_json::{Map, Value};
use tapfs::{Detail, DetailValue, Fault};
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use crate::failure::{Failure, Result};

static IS_QUIET: AtomicBool = AtomicBool::new(false);
static HAS_DATA_ON_OUTPUT: AtomicBool = AtomicBool::new(false);

pub fn be_quiet() {
    IS_QUIET.store(true, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    IS_QUIET.load(Ordering::Relaxed)
}

/// For when a file goes there.
pub fn keep_standard_output_free() {
    HAS_DATA_ON_OUTPUT.store(true, Ordering::Relaxed);
}

/// Says what was done, unless that is not wanted.
pub fn done(text: impl AsRef<str>) -> Result {
    if is_quiet() || HAS_DATA_ON_OUTPUT.load(Ordering::Relaxed) { Ok(()) } else { line(text) }
}

/// Prints to standard output.
pub fn lines(lines: impl IntoIterator<Item = impl AsRef<str>>) -> Result {
    let mut out = BufWriter::new(io::stdout().lock());
    let written = lines.into_iter().try_for_each(|line| writeln!(out, "{}", escaped(line.as_ref())));
    unless_closed(written.and_then(|()| out.flush()))
}

pub fn line(line: impl AsRef<str>) -> Result {
    lines([line])
}

pub fn json(value: &impl Serialize) -> Result {
    let text = serde_json::to_string_pretty(value).map_err(io::Error::from)?;
    // JSON escapes only the controls below the space.
    let text = replace(&text, |c| c >= ' ' && is_unsafe(c), |c| format!("\\u{:04x}", u32::from(c)));
    unless_closed(writeln!(io::stdout(), "{text}"))
}

/// A reader that has seen enough, such as `head`, is no failure.
pub fn unless_closed(written: io::Result<()>) -> Result {
    match written {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints to standard error.
pub fn remark(prefix: &str, text: impl Display) {
    let line = format!("{prefix}{}\n", escaped(&text.to_string()));
    // If this fails there is nowhere left to say so.
    let _ = io::stderr().write_all(line.as_bytes());
}

pub fn failure(failure: Failure) {
    failure.into_lines().for_each(|(prefix, text)| remark(prefix, text));
}

pub fn note(text: impl Display) {
    if !is_quiet() {
        remark("note: ", text);
    }
}

pub fn warn(text: impl Display) {
    remark("warning: ", text);
}

pub fn escaped(text: &str) -> String {
    replace(text, is_unsafe, |c| c.escape_default().to_string())
}

/// Controls, and the marks that break or reorder a line.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn replace(text: &str, chosen: impl Fn(char) -> bool, by: impl Fn(char) -> String) -> String {
    let mut result = String::with_capacity(text.len());
    text.chars().for_each(|c| if chosen(c) { result.push_str(&by(c)) } else { result.push(c) });
    result
}

/// "1 file", "2 files".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few of `items`, and how many more there are.
pub fn some_of(items: &[impl Display], shown: usize) -> String {
    let mut words: Vec<String> = items.iter().take(shown).map(ToString::to_string).collect();
    words.extend((items.len() > shown).then(|| format!("and {} more", items.len() - shown)));
    words.join(", ")
}

/// RFC 3339 in UTC, to the second; `None` for a time that it cannot express.
pub fn timestamp(time: SystemTime) -> Option<String> {
    let seconds = match time.duration_since(UNIX_EPOCH) {
        Ok(after) => i64::try_from(after.as_secs()).ok()?,
        Err(before) => -i64::try_from(before.duration().as_secs()).ok()?,
    };
    OffsetDateTime::from_unix_timestamp(seconds).ok()?.format(&Rfc3339).ok()
}

/// A path as it would be typed in a command that an error suggests.
pub fn shell_word(path: &std::path::Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+:".contains(c));
    if is_plain { text.into_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// Headings and their values, in two columns.
pub fn fields(fields: &[(String, String)]) -> Result {
    let width = fields.iter().map(|(title, _)| title.len()).max().unwrap_or(0);
    lines(fields.iter().map(|(title, value)| format!("{title:width$}  {value}")))
}

pub fn details_json(details: &[Detail]) -> Map<String, Value> {
    let value = |detail: &Detail| match &detail.value {
        DetailValue::Number(number) => Value::from(*number),
        DetailValue::Flag(flag) => Value::from(*flag),
        other => Value::from(other.to_string()),
    };
    details.iter().map(|detail| (detail.key.to_owned(), value(detail))).collect()
}

pub fn faults_json(faults: &[Fault]) -> Vec<Value> {
    let json = |fault: &Fault| serde_json::json!({"kind": fault.kind.as_str(), "place": fault.place, "detail": fault.detail});
    faults.iter().map(json).collect()
}
