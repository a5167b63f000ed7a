//! Checking that a dataset has the fields that a filter or a grouping needs.

use anyhow::{Result, ensure};

use crate::flow::Field;
use crate::summary::Dataset;
use crate::text::advice;
use crate::text::units::counted;

/// Fails on a field that no flow has, and returns a warning for each that only some have.
pub fn check_fields(fields: impl Iterator<Item = Field>, data: &Dataset) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for field in fields {
        let noun = field.noun();
        // Only a summary of version 1 has logs without sketches.
        let is_old = !Field::BASIC.contains(&field.spec().source)
            && data.logs.iter().any(|log| log.sketch.is_none());
        let cause = if is_old {
            "; summaries of format 1 did not keep it, so summarise their logs again"
        } else {
            ""
        };
        ensure!(!data.totals.lacks(field), "this data has no {noun}{cause}");
        ensure!(!data.is_by_pair(), advice::pairs_lack(noun));
        let flows_without = data.totals.flows_without(field);
        if flows_without > 0 {
            let flows = counted(flows_without, "flow");
            warnings.push(format!("no {noun} in {flows}: no condition on it is true there{cause}"));
        }
    }
    Ok(warnings)
}
