//! `--completions` and `--man-pages`, which are made from the definitions of the commands.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::text::display_path;

use super::output;

#[derive(clap::Args)]
#[command(next_help_heading = "Installing")]
#[group(id = "manuals")]
pub struct Args {
    /// Print the completions for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    completions: Option<Shell>,
    /// Write the manual pages into a folder
    #[arg(long, value_name = "FOLDER", exclusive = true)]
    man_pages: Option<PathBuf>,
}

impl Args {
    pub fn is_given(&self) -> bool {
        self.completions.is_some() || self.man_pages.is_some()
    }
}

pub fn run(args: Args, mut program: Command) -> Result<()> {
    if let Some(shell) = args.completions {
        // Not straight to the output, since the crate panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut program, "flowdrill", &mut script);
        output::to_stdout(|out| Ok(out.write_all(&script)?))?;
    }
    if let Some(folder) = &args.man_pages {
        program = program.disable_help_subcommand(true);
        program.build();
        write_pages(&program, folder)
            .with_context(|| format!("cannot write in {}", display_path(folder)))?;
    }
    Ok(())
}

fn write_pages(command: &Command, folder: &Path) -> Result<()> {
    let man = Man::new(command.clone().after_help(None::<&str>));
    let man = man.source(concat!("flowdrill ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render(&mut page)?;
    // The crate would run the examples together as one paragraph.
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(page, ".SH EXAMPLES\n.nf")?;
    for example in examples.lines().skip(1) {
        writeln!(page, "{}", example.trim().replace('-', r"\-").replace('\'', r"\(aq"))?;
    }
    writeln!(page, ".fi")?;
    fs::create_dir_all(folder)?;
    fs::write(folder.join(man.get_filename()), page)?;
    for subcommand in command.get_subcommands() {
        write_pages(subcommand, folder)?;
    }
    Ok(())
}
