//! Answering a filter from a summary's subtotals, if it tests only links or only time.

use crate::filter::{FieldRanges, Filter, Overlap, periods_of};
use crate::flow::{Addr, Field, Flow, Weight};
use crate::summary::subtotals::{LazySubtotals, Link, LinkDirection, Sums, Times};

/// The subtotals of one summary, and the conditions that its traffic has been narrowed by.
#[derive(Clone)]
pub struct SubtotalMatch {
    subtotals: LazySubtotals,
    weight: Weight,
    total: u128,
    /// Only those that some flows of the summary may fail.
    conditions: Vec<Filter>,
}

/// Whether `filter` tests no address, and no field but `fields`.
fn tests_only(filter: &Filter, fields: &[Field]) -> bool {
    match filter {
        Filter::Net(..) => false,
        Filter::In(field, _) => fields.contains(field),
        Filter::Not(inner) => tests_only(inner, fields),
        Filter::And(parts) | Filter::Or(parts) => parts.iter().all(|it| tests_only(it, fields)),
    }
}

impl SubtotalMatch {
    pub fn new(subtotals: &LazySubtotals, weight: Weight, total: u128) -> Self {
        Self { subtotals: subtotals.clone(), weight, total, conditions: Vec::new() }
    }

    /// `None` if subtotals cannot follow `filter`. `ranges` are of all the summary's flows.
    pub fn narrow(&self, filter: &Filter, ranges: &FieldRanges) -> Option<Self> {
        const COUNTED: [Field; 5] =
            [Field::Start, Field::Router, Field::Ident, Field::InIf, Field::OutIf];

        let conditions = filter.conditions();
        if !conditions.iter().all(|condition| tests_only(condition, &COUNTED)) {
            return None;
        }
        let open = conditions.iter().filter(|it| it.overlap_anywhere(ranges) != Overlap::Inside);
        let mut narrowed = self.clone();
        narrowed.conditions.extend(open.cloned());
        Some(narrowed)
    }

    /// The sums by time, if they are of just this traffic.
    pub fn times(&self) -> Option<&Times> {
        if self.conditions.is_empty() { Some(&self.subtotals.get()?.times) } else { None }
    }

    /// The weight of this traffic, if the subtotals have it.
    pub fn exact(&self) -> Option<u128> {
        if self.conditions.is_empty() {
            return Some(self.total);
        }
        let filter = Filter::all_of(self.conditions.clone());
        if tests_only(&filter, &[Field::Start]) {
            return self.by_time(&filter, &self.subtotals.get()?.times);
        }
        LinkDirection::BOTH.into_iter().find_map(|direction| {
            if !tests_only(&filter, &[Field::Router, Field::Ident, direction.field()]) {
                return None;
            }
            let links = of_routers(self.subtotals.get()?.links.of(direction)?, &filter);
            let matching =
                links.iter().filter(|(link, _)| filter.matches(&flow_on(link, direction)));
            Some(matching.map(|(_, sums)| sums[self.weight as usize]).sum())
        })
    }

    fn by_time(&self, filter: &Filter, times: &Times) -> Option<u128> {
        let matches_untimed = filter.matches(&flow_on(&Link::default(), LinkDirection::In));
        let mut sum = if matches_untimed { self.total - times.total(self.weight) } else { 0 };
        for period in periods_of(filter) {
            sum += times.started_before(period.end, self.weight)?
                - times.started_before(period.start, self.weight)?;
        }
        Some(sum)
    }
}

/// The part of `links` from the first router that `filter` allows to the last.
fn of_routers<'a>(mut links: &'a [(Link, Sums)], filter: &Filter) -> &'a [(Link, Sums)] {
    let router = |(link, _): &(Link, Sums)| link.router.map(u64::from);
    for condition in filter.conditions() {
        if let Filter::In(Field::Router, ranges) = condition
            && let (Some(first), Some(last)) = (ranges.as_slice().first(), ranges.as_slice().last())
        {
            links = &links[..links.partition_point(|link| router(link) <= Some(last.1))];
            links = &links[links.partition_point(|link| router(link) < Some(first.0))..];
        }
    }
    links
}

/// A flow with the fields of `link`, and no others.
fn flow_on(link: &Link, direction: LinkDirection) -> Flow {
    let nowhere = Addr::from(std::net::IpAddr::from([0; 4]));
    let mut flow = Flow::new(nowhere, nowhere, 0);
    let fields = [Field::Router, Field::Ident, direction.field()];
    for (field, value) in fields.into_iter().zip([link.router, link.ident, link.interface]) {
        if let Some(value) = value {
            flow.set(field, value.into());
        }
    }
    flow
}
