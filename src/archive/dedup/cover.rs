//! Choosing a cover: summaries that count each flow once, in as few files as will do.

use std::cmp::Reverse;

use crate::flow::Period;
use crate::summary::SummaryMeta;

use super::log_index::LogIndex;
use super::nesting::{Nesting, nest};

/// The part that one summary has in a cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoverStatus {
    Counted,
    /// Left out, because the counted summaries have all its traffic.
    Redundant,
    /// Left out, because the counted summaries have some of its traffic. The rest is missing.
    Overlapping,
}

/// How some summaries stand to each other. Both lists are in the order of the summaries.
pub struct Cover {
    pub statuses: Vec<CoverStatus>,
    pub nesting: Vec<Nesting>,
}

/// Whether there is a `period`, and no flow of the summary can start within it.
pub fn lies_outside(meta: &SummaryMeta, period: Option<Period>) -> bool {
    period.is_some_and(|period| meta.totals.span.is_none_or(|span| !span.overlaps(period)))
}

/// Chooses a cover, and prefers the summaries within `period`.
pub fn choose(metas: &[&SummaryMeta], period: Option<Period>) -> Cover {
    let order = preference_order(metas, period);
    let ids =
        |index: usize| metas[index].logs.iter().filter(|log| log.flows > 0).map(|log| log.id());
    let nesting = nest(&order, ids, |index| metas[index].totals.flows);
    let mut statuses = vec![CoverStatus::Redundant; metas.len()];
    // Nearly all summaries are parts of others, and matter only where those others clash.
    let roots = order.iter().copied().filter(|index| nesting[*index] == Nesting::Root).collect();
    for candidates in [roots, order] {
        let chosen = choose_greedily(&Vec::from_iter(candidates.iter().map(|index| metas[*index])));
        for (index, status) in candidates.into_iter().zip(&chosen) {
            statuses[index] = *status;
        }
        if !chosen.contains(&CoverStatus::Overlapping) {
            break;
        }
    }
    Cover { statuses, nesting }
}

/// The status of each of `metas`, which are in order of preference.
fn choose_greedily(metas: &[&SummaryMeta]) -> Vec<CoverStatus> {
    if metas.len() == 1 {
        return vec![CoverStatus::Counted];
    }
    let logs = LogIndex::new(metas.iter().copied());

    // A roll-up gives way to its parts, where they are newer.
    let mut is_candidate = vec![true; metas.len()];
    for (index, meta) in metas.iter().enumerate() {
        if is_stale(meta, index, &logs) {
            is_candidate[index] =
                !logs.has_all_of(meta, |other| other != index && is_candidate[other]);
        }
    }

    let mut is_counted = vec![false; metas.len()];
    for (index, meta) in metas.iter().enumerate() {
        is_counted[index] = is_candidate[index] && !shares_flows(meta, &logs, &is_counted);
    }

    let status = |index: usize| {
        if is_counted[index] {
            CoverStatus::Counted
        } else if logs.has_all_of(metas[index], |other| is_counted[other]) {
            CoverStatus::Redundant
        } else {
            CoverStatus::Overlapping
        }
    };
    (0..metas.len()).map(status).collect()
}

/// The indices of `metas`, best first: within the period, then larger, then more detailed.
fn preference_order(metas: &[&SummaryMeta], period: Option<Period>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..metas.len()).collect();
    order.sort_by_key(|&index| {
        let SummaryMeta { totals, settings, logs, .. } = metas[index];
        let detail = (settings.weights.len(), settings.size, settings.baseline);
        Reverse((!lies_outside(metas[index], period), totals.flows, logs.len(), detail))
    });
    order
}

/// Whether another summary has more of one of the logs of `meta`, which is at `index`.
fn is_stale(meta: &SummaryMeta, index: usize, logs: &LogIndex) -> bool {
    meta.logs.iter().any(|log| {
        logs.same_log(log).any(|other| {
            other.summary != index
                && other.fingerprint.flows > log.flows
                && other.fingerprint.overlaps(log)
        })
    })
}

/// Whether adding `meta` to the counted summaries could count a flow twice.
fn shares_flows(meta: &SummaryMeta, logs: &LogIndex, is_counted: &[bool]) -> bool {
    // Sharing an empty log is no reason to leave out any traffic.
    meta.logs.iter().filter(|log| log.flows > 0 || meta.totals.flows == 0).any(|log| {
        logs.same_log(log).any(|other| is_counted[other.summary] && other.fingerprint.overlaps(log))
    })
}

#[cfg(test)]
mod tests {
    use crate::archive::dedup::test_logs::{fingerprint, flows};
    use crate::flow::Totals;

    use crate::summary::{LogFingerprint, Settings};

    use super::CoverStatus::{Counted, Overlapping, Redundant};
    use super::*;

    /// A log with a flow in each of `length` seconds, from second `100 * number`.
    fn log(number: u64, length: u64) -> LogFingerprint {
        let start = 100 * number;
        fingerprint(&format!("/log{number}"), &flows(number, start..start + length))
    }

    fn summary(logs: &[LogFingerprint]) -> SummaryMeta {
        let totals = Totals {
            flows: logs.iter().map(|log| log.flows).sum(),
            span: logs.iter().filter_map(|log| log.span).reduce(Period::hull),
            ..Totals::default()
        };
        let logs = logs.iter().cloned().map(Into::into).collect();
        SummaryMeta { settings: Settings::default(), totals, logs }
    }

    /// A summary of the logs with these numbers, of 50 flows each.
    fn of_logs(numbers: &[u64]) -> SummaryMeta {
        summary(&numbers.iter().map(|&number| log(number, 50)).collect::<Vec<_>>())
    }

    fn cover(metas: &[SummaryMeta], period: Option<Period>) -> Vec<CoverStatus> {
        choose(&metas.iter().collect::<Vec<_>>(), period).statuses
    }

    #[test]
    fn a_roll_up_replaces_its_parts_and_no_others() {
        let metas = [of_logs(&[0]), of_logs(&[1]), of_logs(&[2]), of_logs(&[0, 1])];
        assert_eq!(cover(&metas, None), [Redundant, Redundant, Counted, Counted]);
    }

    #[test]
    fn of_two_summaries_of_one_log_the_larger_sample_counts_or_else_the_first() {
        let mut metas = [of_logs(&[0]), of_logs(&[0])];
        assert_eq!(cover(&metas, None), [Counted, Redundant]);
        metas[1].settings.size += 1;
        assert_eq!(cover(&metas, None), [Redundant, Counted]);
    }

    #[test]
    fn a_summary_that_shares_only_some_logs_is_overlapping() {
        let metas = [of_logs(&[2, 3]), of_logs(&[0, 1, 2])];
        assert_eq!(cover(&metas, None), [Overlapping, Counted]);
    }

    #[test]
    fn a_stale_roll_up_gives_way_only_if_its_parts_are_all_there() {
        let metas = [of_logs(&[0, 1]), summary(&[log(0, 60)]), of_logs(&[1])];
        assert_eq!(cover(&metas, None), [Redundant, Counted, Counted]);
        assert_eq!(cover(&metas[..2], None), [Counted, Overlapping]);
    }

    #[test]
    fn the_parts_of_a_roll_up_nest_in_it_whatever_the_period() {
        let metas = [of_logs(&[0, 1]), of_logs(&[0]), of_logs(&[1]), of_logs(&[1])];
        let period = Some(Period::new(0, 100_000));
        assert_eq!(
            metas.each_ref().map(|meta| lies_outside(meta, period)),
            [false, false, true, true]
        );
        let nesting = choose(&metas.each_ref(), period).nesting;
        assert_eq!(nesting, [Nesting::Root, Nesting::Child(0), Nesting::Child(0), Nesting::Twin]);
    }

    #[test]
    fn summaries_of_separate_periods_of_one_log_all_count() {
        let part = |start, end| {
            summary(&[LogFingerprint { period: Some(Period::new(start, end)), ..log(0, 50) }])
        };
        assert_eq!(cover(&[part(0, 20_000), part(20_000, 50_000)], None), [Counted, Counted]);
    }

    #[test]
    fn sharing_an_empty_log_leaves_out_no_traffic() {
        let metas = [summary(&[log(0, 50), log(9, 0)]), summary(&[log(1, 50), log(9, 0)])];
        assert_eq!(cover(&metas, None), [Counted, Counted]);
    }
}
