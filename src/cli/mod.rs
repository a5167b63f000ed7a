//! The command line.
//!
//! [`run`] parses the arguments, hands them to a command, and turns its failure into an exit
//! code. Each command has a file with its `Args` and its `run`. They share the rest:
//!
//! - `options` and `values` turn flags into checked settings.
//! - `load` reads the input into a dataset, showing `progress`.
//! - `answers` parses queries and prints estimates, and `rows` opens the scopes that a command
//!   lists rows of.
//! - `refining` goes down to finer summaries and logs.
//! - `output` writes tables to standard output.
//! - `advice` adds tips to errors.
//!
//! The doc comments on arguments and commands are the text of `--help`.

mod advice;
mod answers;
mod build;
mod eval;
mod explore;
mod filter;
mod flows;
mod generate;
mod hot;
mod info;
mod load;
mod manuals;
mod matrix;
mod options;
mod output;
mod percentile;
mod progress;
mod query;
mod refining;
mod rows;
mod saved;
mod sync;
mod top;
mod values;

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// How much traffic passed between which subnets, from a small summary of your flow logs.
///
/// Without a command, opens the explorer.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, max_term_width = 100)]
#[command(after_help = "Examples:
  flowdrill --demo
  flowdrill flows.csv.gz
  flowdrill query flows.csv.gz -q '10.1/16 -> 192.0.2.0/24'")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    explore: explore::Args,
    #[command(flatten)]
    manuals: manuals::Args,
}

#[derive(Subcommand)]
enum Command {
    Query(query::Args),
    Top(top::Args),
    Hot(hot::Args),
    Matrix(matrix::Args),
    Flows(flows::Args),
    Info(info::Args),
    Filter(filter::Args),
    Saved(saved::Args),
    /// Summarise flow logs into a file
    #[command(after_help = build::BUILD_EXAMPLES)]
    Build(build::Args),
    /// Merge summaries into one
    #[command(after_help = build::MERGE_EXAMPLES)]
    Merge(build::Args),
    Sync(sync::Args),
    Eval(eval::Args),
    Generate(generate::Args),
}

/// A fault in how the program was called, which exits with 2.
#[derive(Debug)]
struct Usage(String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Runs the `flowdrill` program on this process's arguments.
///
/// It is meant to be all of `main`: it exits after `--help` or wrong usage, and the explorer
/// installs signal handlers and a panic hook, and leaves threads behind.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     flowdrill::run()
/// }
/// ```
pub fn run() -> ExitCode {
    let cli =
        Cli::try_parse().unwrap_or_else(|error| advice::improved(error, &Cli::command()).exit());
    let outcome = match cli.command {
        None if cli.manuals.is_given() => manuals::run(cli.manuals, Cli::command()),
        None => explore::run(cli.explore, Cli::command),
        Some(Command::Query(args)) => query::run(args),
        Some(Command::Top(args)) => top::run(args),
        Some(Command::Hot(args)) => hot::run(args),
        Some(Command::Matrix(args)) => matrix::run(args),
        Some(Command::Flows(args)) => flows::run(args),
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Filter(args)) => filter::run(args),
        Some(Command::Saved(args)) => saved::run(args),
        Some(Command::Build(args) | Command::Merge(args)) => build::run(args),
        Some(Command::Sync(args)) => sync::run(args),
        Some(Command::Eval(args)) => eval::run(args),
        Some(Command::Generate(args)) => generate::run(args),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let mut io_errors = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    if io_errors.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    tell(format_args!("error: {error:#}"));
    if let Some(tip) = advice::after(&error, &Cli::command()) {
        tell(format_args!("  tip: {tip}"));
    }
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

/// Writes a line to standard error. Unlike `eprintln!`, it survives a closed one.
fn tell(message: impl fmt::Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn warn(message: impl fmt::Display) {
    tell(format_args!("warning: {message}"));
}
