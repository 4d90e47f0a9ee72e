//! The `tapfs` command.

mod commands;
mod failure;
mod home;
mod input;
mod output;
mod passwords;
mod progress;
mod signals;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let command = commands::Command::parse();
    signals::watch();
    let outcome = command.run();
    signals::end_if_caught();
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    failure.report();
    ExitCode::FAILURE
}
