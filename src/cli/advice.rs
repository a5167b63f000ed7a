//! What to do about the mistakes that a new user makes.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::Command;
use clap::error::{ContextKind, ContextValue};

use crate::archive::NoData;
use crate::input::UnopenedPath;
use crate::text::{display_path, max_edit_distance};

const QUOTE_THE_QUERY: &str = "put the query in quotes after -q, as in -q '10/8 -> any'";

/// Adds a tip to a usage error.
///
/// To clap, a mistyped command is a path for the explorer, and so its flags are the mistake.
pub fn improved(mut error: clap::Error, program: &Command) -> clap::Error {
    use clap::error::ErrorKind::{MissingRequiredArgument, UnknownArgument};
    let first = first_word();
    let at_fault = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    let tip = match (error.kind(), &*at_fault) {
        (UnknownArgument, "->") => Some(QUOTE_THE_QUERY.into()),
        (UnknownArgument, "-r" | "-R") => Some("name files and folders without a flag".into()),
        (UnknownArgument, flag) if !has_command(program) => {
            let mistyped = if first.exists() { None } else { meant_command(&first, program) };
            mistyped.or_else(|| command_with(flag, program))
        }
        (MissingRequiredArgument, flag) if flag.contains("--query") => Some(QUOTE_THE_QUERY.into()),
        _ => None,
    };
    if let Some(tip) = tip {
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// What to do about a failure, where its own words do not say.
pub fn after(error: &anyhow::Error, program: &Command) -> Option<String> {
    if error.is::<NoData>() {
        return Some(
            "name the folder that your collector writes to, or try `flowdrill --demo`".into(),
        );
    }
    let cause = error.chain().find_map(|cause| cause.downcast_ref::<io::Error>())?;
    match (cause.kind(), error.downcast_ref()) {
        (ErrorKind::NotFound, Some(UnopenedPath(path))) => Some(for_missing(path, program)),
        (ErrorKind::NotFound, None) => Some("check the path".into()),
        (ErrorKind::PermissionDenied, Some(_)) => {
            Some("run as a user who may read it, such as one in the collector's group".into())
        }
        (ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem, None) => {
            Some("choose another place, or run as a user who may use this one".into())
        }
        _ => None,
    }
}

fn first_word() -> PathBuf {
    env::args_os().nth(1).unwrap_or_default().into()
}

fn has_command(program: &Command) -> bool {
    program.find_subcommand(first_word()).is_some()
}

fn for_missing(path: &Path, program: &Command) -> String {
    let typed = display_path(path);
    let without_command = !has_command(program);
    if let Ok(target) = fs::read_link(path) {
        format!("it is a link to {}, which is missing", display_path(&target))
    } else if without_command && let Some(tip) = meant_command(path, program) {
        tip
    } else if let Some(near) = near_path(path) {
        format!("did you mean {}?", display_path(&near))
    } else if typed.contains(['*', '?']) {
        "no file matches, or the pattern is in quotes; a folder can be named whole".into()
    } else if matches!(&*typed, "and" | "or" | "net" | "port") || typed.contains("->") {
        QUOTE_THE_QUERY.into()
    } else if without_command && !typed.contains(['/', '.']) {
        "that is neither a path nor a command; `flowdrill --help` lists the commands".into()
    } else {
        "check the path".into()
    }
}

fn meant_command(typed: &Path, program: &Command) -> Option<String> {
    let typed = typed.to_str()?;
    let name = nearest(typed, program.get_subcommands().map(|it| it.get_name().to_owned()))?;
    if name == typed {
        Some(format!("the command comes first, as in `flowdrill {name} PATH`"))
    } else {
        Some(format!("did you mean the command `flowdrill {name}`?"))
    }
}

fn command_with(flag: &str, program: &Command) -> Option<String> {
    let is_flag = |known: &clap::Arg| {
        known.get_long().is_some_and(|long| flag == format!("--{long}"))
            || known.get_short().is_some_and(|short| flag == format!("-{short}"))
    };
    let name = program.get_subcommands().find(|it| it.get_arguments().any(is_flag))?.get_name();
    Some(format!("{flag} needs a command first, as in `flowdrill {name} PATH {flag} ...`"))
}

/// The path with its first missing part mended, if its folder has something like it.
fn near_path(path: &Path) -> Option<PathBuf> {
    let missing =
        path.ancestors().take_while(|it| it.file_name().is_some() && !it.exists()).last()?;
    let entries = fs::read_dir(Path::new(".").join(missing.parent()?)).ok()?;
    let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let name = nearest(missing.file_name()?.to_str()?, names)?;
    let rest = path.strip_prefix(missing).ok()?.components();
    Some(missing.with_file_name(name).components().chain(rest).collect())
}

/// The one of `names` that is a typo or two from `typed`, or only has a further ending.
fn nearest(typed: &str, names: impl Iterator<Item = String>) -> Option<String> {
    let distance = |name: &str| match name.strip_prefix(typed) {
        Some(ending) if ending.starts_with('.') => 1,
        _ => strsim::osa_distance(&name.to_lowercase(), &typed.to_lowercase()),
    };
    let (least, name) = names.map(|name| (distance(&name), name)).min()?;
    (least <= max_edit_distance(typed)).then_some(name)
}
