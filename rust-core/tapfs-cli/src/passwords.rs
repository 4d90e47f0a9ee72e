//! Passwords come from a file or from the terminal, never from an argument.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use tapfs::{Password, VolumePath, transfer};

use crate::failure::{Failure, Result};
use crate::{output, streams};

const ATTEMPTS: usize = 3;

/// Tries each of `listed` on whatever is locked. With none listed, asks on the terminal if there is one.
pub fn source(listed: Vec<Password>) -> impl FnMut(&VolumePath, usize) -> Option<Password> + Send + 'static {
    let mut given_up = HashSet::new();
    move |path, failed| {
        if !listed.is_empty() {
            return listed.get(failed).cloned();
        }
        if failed >= ATTEMPTS || given_up.contains(path) {
            return None;
        }
        let retry = if failed > 0 { "Wrong password. " } else { "" };
        let skip = if path.is_root() { "" } else { " (Enter to skip)" };
        let answer = ask(&format!("{retry}Password for {}{skip}: ", in_words(path)));
        if answer.is_none() {
            given_up.insert(path.clone());
        }
        answer
    }
}

/// The first line of `file`, or a password typed twice.
pub fn new(file: Option<&Path>, path: &VolumePath) -> Result<Password> {
    if let Some(file) = file {
        return Ok(transfer::read_passwords(streams::list_to_read(file))?.swap_remove(0));
    }
    for _ in 0..ATTEMPTS {
        let Some(password) = ask(&format!("New password for {}: ", in_words(path))) else { break };
        if ask("Once more: ").as_ref() == Some(&password) {
            return Ok(password);
        }
        output::remark("", "The two differ.");
    }
    Err(Failure::new(format!("no new password was given for {}", in_words(path)))
        .advise("give it with --new-password-file FILE, or run this on a terminal and type it twice"))
}

pub fn in_words(path: &VolumePath) -> String {
    if path.is_root() { "the image".to_owned() } else { format!("\"{path}\"") }
}

/// `None` without a terminal, and for an empty answer.
fn ask(prompt: &str) -> Option<Password> {
    if !io::stderr().is_terminal() {
        return None;
    }
    let mut terminal = rpassword::ConfigBuilder::new();
    // A process in a session of its own has no /dev/tty, though it may have been given a terminal.
    if cfg!(unix) && io::stdin().is_terminal() && File::open("/dev/tty").is_err() {
        terminal = terminal.input_file_path("/dev/stdin").output_writer(io::stderr());
    }
    let answer = rpassword::prompt_password_with_config(output::escaped(prompt), terminal.build());
    answer.ok().filter(|text| !text.is_empty()).map(Password::new)
}
