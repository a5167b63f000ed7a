//! Checking that a dataset has the fields that a filter or a grouping needs.

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};

use crate::flow::{Field, label};
use crate::summary::Dataset;
use crate::text::units::counted;
use crate::text::{advice, printable};

use super::Filter;

/// Fails on a field that no flow has, and returns a warning for each that only some have.
pub fn check_fields(fields: impl Iterator<Item = Field>, data: &Dataset) -> Result<Vec<String>> {
    let fields: Vec<_> = fields.collect();
    let mut warnings = Vec::new();
    let without_duration = data.totals.flows_without(Field::Duration);
    if fields.contains(&Field::End) && without_duration > 0 {
        let flows = counted(without_duration, "flow");
        warnings.push(format!("no duration in {flows}: there, the end is taken to be the start"));
    }
    for field in BTreeSet::from_iter(fields.iter().map(|field| field.spec().source)) {
        let noun = field.noun();
        // Only a summary of version 1 has logs without sketches.
        let is_old =
            !Field::BASIC.contains(&field) && data.logs.iter().any(|log| log.sketch.is_none());
        let cause = if is_old {
            "; summaries of format 1 did not keep it, so summarise their logs again"
        } else {
            ""
        };
        // Many logs have only one VLAN or one interface, and `vlan 7` names both.
        let has_other_end = !Field::BASIC.contains(&field)
            && field
                .spec()
                .in_reply
                .is_some_and(|it| fields.contains(&it) && !data.totals.lacks(it));
        ensure!(has_other_end || !data.totals.lacks(field), "this data has no {noun}{cause}");
        ensure!(!data.is_by_pair(), advice::pairs_lack(noun));
        let flows_without = data.totals.flows_without(field);
        if flows_without > 0 {
            let flows = counted(flows_without, "flow");
            let effect = match field {
                Field::SrcAs | Field::DstAs => "`as` takes it for 0 there",
                Field::Flags => "no condition on them is true there, as for all but TCP",
                _ => "no condition on it is true there",
            };
            warnings.push(format!("no {noun} in {flows}: {effect}{cause}"));
        }
    }
    Ok(warnings)
}

/// Fails if `filter` has a name that a router sent for an interface, since flows have its index.
pub fn check_interface_names(filter: &Filter, data: &Dataset) -> Result<()> {
    let mut wanted = BTreeSet::new();
    collect_interfaces(filter, &mut wanted);
    let labels = wanted.iter().filter_map(|value| u32::try_from(*value).ok());
    let typed: BTreeSet<_> = labels.flat_map(label::names).collect();
    for (&(router, index), name) in &data.report.interface_names {
        if typed.contains(name) && !wanted.contains(&index.into()) {
            let router = Field::Router.text(router.into());
            bail!(
                "flows have the index of {}, not its name; write `router {router} and if {index}`, \
                 or name it in a names file",
                printable(name)
            );
        }
    }
    Ok(())
}

/// Adds the ends of the ranges that `filter` has for interfaces.
fn collect_interfaces(filter: &Filter, found: &mut BTreeSet<u64>) {
    match filter {
        Filter::In(Field::InIf | Field::OutIf, ranges) => {
            found.extend(ranges.as_slice().iter().flat_map(|&(low, high)| [low, high]));
        }
        Filter::Net(..) | Filter::In(..) => {}
        Filter::Not(inner) => collect_interfaces(inner, found),
        Filter::And(parts) | Filter::Or(parts) => {
            for part in parts {
                collect_interfaces(part, found);
            }
        }
    }
}
