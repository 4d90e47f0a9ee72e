//! `tapfs completions` and `tapfs manual`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::Invocation;
use crate::failure::Result;
use crate::output;

#[derive(clap::Args)]
pub struct CompletionsArgs {
    shell: Shell,
}

pub fn completions(args: &CompletionsArgs) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Invocation::command(), "tapfs", &mut script);
    output::unless_closed(io::stdout().write_all(&script))
}

/// One page, with a section for each command.
pub fn manual() -> Result {
    let (mut top, mut page) = (Invocation::command().disable_help_subcommand(true), Vec::new());
    top.build();
    let man = Man::new(top.clone());
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ] {
        section(&man, &mut page)?;
    }
    let commands =
        top.get_subcommands().flat_map(|command| [command].into_iter().chain(command.get_subcommands()));
    for command in commands.filter(|command| command.get_name() != "help") {
        let (man, mut text) = (Man::new(command.clone()), Vec::new());
        for section in [
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
            Man::render_extra_section,
        ] {
            section(&man, &mut text)?;
        }
        writeln!(page, ".SH \"{}\"", command.get_bin_name().unwrap_or_default().to_uppercase())?;
        let body = String::from_utf8_lossy(&text);
        body.lines()
            .map(|line| if line.starts_with(".SH") { ".PP" } else { line })
            .try_for_each(|line| writeln!(page, "{line}"))?;
    }
    man.render_extra_section(&mut page)?;
    output::unless_closed(io::stdout().write_all(&page))
}
