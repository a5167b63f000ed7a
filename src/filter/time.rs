//! What a filter says about start times.
//!
//! Summaries are chosen by when their flows start. A condition on the end sets no earliest start
//! here, since a flow that is active now may have begun weeks ago.

use crate::flow::{Field, Period};

use super::ast::Ranges;
use super::{FieldRanges, Filter, Overlap};

/// `filter` without those of its conditions that test only the start or the end.
pub fn without_time(filter: &Filter) -> Filter {
    match filter {
        Filter::And(parts) => Filter::all_of(parts.iter().map(without_time)),
        _ if tests_only_time(filter) && filter.mentions_time() => Filter::ANY,
        _ => filter.clone(),
    }
}

fn tests_only_time(filter: &Filter) -> bool {
    match filter {
        Filter::Net(..) => false,
        Filter::In(field, _) => field.spec().source == Field::Start,
        Filter::Not(inner) => tests_only_time(inner),
        Filter::And(parts) | Filter::Or(parts) => parts.iter().all(tests_only_time),
    }
}

/// `filter` as if each flow ended as it started, which turns `active` into `time`. It gives the
/// time that a question is about, and must not be used to choose flows.
pub fn by_start(filter: &Filter) -> Filter {
    match filter {
        Filter::In(Field::End, ranges) => Filter::In(Field::Start, ranges.clone()),
        Filter::Net(..) | Filter::In(..) => filter.clone(),
        Filter::Not(inner) => !by_start(inner),
        Filter::And(parts) => Filter::all_of(parts.iter().map(by_start)),
        Filter::Or(parts) => Filter::any_of(parts.iter().map(by_start)),
    }
}

/// The periods, in order and apart, in which a flow that matches `filter` can start.
pub fn periods_of(filter: &Filter) -> Vec<Period> {
    let inner_limits = time_limits(filter).into_iter().filter(|limit| *limit < Period::ALL.end);
    let mut periods: Vec<Period> = Vec::new();
    let mut start = Period::ALL.start;
    for end in inner_limits.chain([Period::ALL.end]) {
        if start < end && filter.could_match_in(Period::new(start, end)) {
            match periods.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => periods.push(Period::new(start, end)),
            }
        }
        start = end;
    }
    periods
}

/// Periods within which a flow has to start, to match any of `filters`; `None` if it may match
/// without a start time.
pub fn required_periods<'a>(filters: impl IntoIterator<Item = &'a Filter>) -> Option<Vec<Period>> {
    let mut periods = Vec::new();
    for filter in filters {
        if filter.overlap_anywhere(&FieldRanges::untimed()) != Overlap::Outside {
            return None;
        }
        periods.extend(periods_of(filter));
    }
    Some(periods)
}

/// The distinct times at which a period in `filter` starts or ends, in order.
pub fn time_limits(filter: &Filter) -> Vec<u64> {
    let mut limits = Vec::new();
    collect_time_limits(filter, &mut limits);
    limits.sort_unstable();
    limits.dedup();
    limits
}

fn collect_time_limits(filter: &Filter, limits: &mut Vec<u64>) {
    match filter {
        Filter::In(Field::Start, ranges) => limits.extend(starts_and_ends(ranges)),
        Filter::Net(..) | Filter::In(..) => {}
        Filter::Not(inner) => collect_time_limits(inner, limits),
        Filter::And(parts) | Filter::Or(parts) => {
            for part in parts {
                collect_time_limits(part, limits);
            }
        }
    }
}

/// At most how often `filter` changes between true and false along the flows, taken in order of
/// their start, with those that have none first. `None` if the filter tests anything but time.
pub fn edges_in_time(filter: &Filter, field_ranges: &FieldRanges) -> Option<usize> {
    match filter {
        Filter::Not(inner) => edges_in_time(inner, field_ranges),
        Filter::And(parts) | Filter::Or(parts) => {
            parts.iter().map(|part| edges_in_time(part, field_ranges)).sum()
        }
        Filter::In(Field::Start, ranges) => {
            let (first, last) = field_ranges.range(Field::Start)?;
            let edges = starts_and_ends(ranges).filter(|&edge| first < edge && edge <= last);
            let has_untimed_flows = !field_ranges.is_in_every_flow(Field::Start);
            Some(edges.count() + usize::from(has_untimed_flows))
        }
        Filter::Net(..) | Filter::In(..) => None,
    }
}

/// The limits of `ranges`, as those of half-open periods.
fn starts_and_ends(ranges: &Ranges) -> impl Iterator<Item = u64> {
    ranges.as_slice().iter().flat_map(|&(first, last)| [first, last + 1])
}
