//! Every message of the core that names a command-line flag.
//!
//! The core says which problem it met, and only this file knows what a user would type about it.

pub const MERGE_IN_TWO_PASSES: &str = "summaries are merged in one pass; drop --passes 2";
pub const MERGE_PAIRS_AS_FLOWS: &str =
    "it was built with --key pair, and has no ports or times; merge with --key pair";
pub const CHANGED_BETWEEN_PASSES: &str =
    "the input changed between the two passes; try again, or use --passes 1";
pub const PIPE_IN_TWO_PASSES: &str = "--passes 2 needs files, which can be read twice";
pub const STOPPED_AT_LOSS: &str = "stopped by --strict";
pub const NO_NAMES: &str = "no names are loaded; give --names FILE";
pub const NO_LOCAL: &str =
    "say which addresses are local: give --local LIST, or name them `local` in a names file";
pub const UNTIMED_FLOW: &str = "no start time to compare with --from or --to";
pub const TOTALS_PAST_PERIOD: &str =
    "a summary reaches past --from or --to; estimates keep to them, totals do not";
pub const SUMMARY_PAST_PERIOD: &str = "a summary reaches past --from or --to, and is counted whole";
pub const SUMMARY_NOT_SCALED: &str =
    "--sampling-rate applies to logs, and does not scale a summary";

pub fn structure_needs(structure: &str, fields: &str) -> String {
    format!("this data has no {fields}, which --structure {structure} needs")
}

pub fn pairs_lack(noun: &str) -> String {
    format!("a summary by --key pair keeps only addresses, and no {noun}")
}

pub fn weight_not_summarised(weight: &str, summarised: &[&str]) -> String {
    let mut message = format!("{weight} were not summarised");
    if !summarised.is_empty() {
        message += &format!("; a summary here has only --weight {}", summarised.join(","));
    }
    message
}

pub fn out_of_memory(available: &str) -> String {
    format!(
        "this summary would need more than the {available} of memory that there is; lower --size \
         or --buffer, or give one --weight"
    )
}
