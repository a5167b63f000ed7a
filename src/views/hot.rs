//! Hot pairs: hierarchical heavy hitters over source and destination.
//!
//! Every pair of prefixes that weighs enough is a candidate. They are tried from the most
//! specific up, and each that still weighs enough takes its flows away from the rest.

use std::cmp::Reverse;
use std::ops::Range;

use crate::estimate::{Order, Scope, Selection};
use crate::filter::Filter;
use crate::flow::{Family, Prefix, Side};
use crate::parallel;
use crate::sampling::float;
use crate::text::units::counted;

use super::flows::sampled_flows;
use super::{Item, Label, Term, ViewKind};

/// The part of the traffic that makes a pair hot, unless the user chooses another.
pub const DEFAULT_HOT_SHARE: f64 = 0.05;

/// The titles of a hot pair's labels.
pub const HOT_PAIR_TITLES: [&str; 3] = ["src", "dst", "note"];

/// Thousands of candidates are tried, so the usual two standard errors would let flukes in.
const STANDARD_ERRORS: f64 = 3.0;
/// A hot pair takes in its neighbour if that weighs at least this fraction of the pair.
const EVEN_SPREAD: f64 = 0.5;

/// A source prefix and a destination prefix.
type Pair = [Prefix; 2];

/// The most specific pairs that each carry `share` of the traffic, not counting that of the hot
/// pairs found before them. A comparison lists the hot pairs of both its operands. Without one,
/// [`Order::Change`] puts the most specific first.
pub fn hot_pairs(scope: &Scope, share: f64, order: Order) -> Vec<Item> {
    for operand in scope.operands() {
        operand.note_listing(false);
    }
    let found = scope.operands().flat_map(|operand| Search::new(&operand.selection, share).run());
    let mut pairs: Vec<Pair> = found.collect();
    if scope.is_compared() {
        // A broad pair of one operand must not hide a specific one of the other.
        pairs.sort_by_key(|pair| (generality(*pair), *pair));
        pairs.dedup();
    }
    let terms = pairs.iter().enumerate().map(|(index, &pair)| term(pair, &pairs[..index]));
    let mut items = parallel::map_if(true, terms, |term| item(scope, term));
    let pair = |item: &Item| [item.term.src, item.term.dst];
    if order == Order::Change && !scope.is_compared() {
        items.sort_by_key(|item| generality(pair(item)));
    } else {
        order.sort(&mut items, |item| (pair(item), &item.measurement));
    }
    items
}

/// The term for `pair`, less the `earlier` hot pairs that overlap it.
fn term(pair: Pair, earlier: &[Pair]) -> Term {
    let [src, dst] = pair;
    let term = Term::new(ViewKind::HotPairs, src, dst);
    let overlapping =
        earlier.iter().filter(|other| src.overlaps(other[0]) && dst.overlaps(other[1]));
    let exclusions: Vec<_> = overlapping.map(|&[src, dst]| !Filter::pair(src, dst)).collect();
    if exclusions.is_empty() {
        return term;
    }
    let label = format!("less {}", counted(exclusions.len() as u64, "pair"));
    term.with_detail(label, Filter::all_of(exclusions))
}

fn item(scope: &Scope, term: Term) -> Item {
    // The pair alone is quick to test, and leaves little to test against the exclusions.
    let mut scope = scope.narrow(&Filter::pair(term.src, term.dst));
    let mut note = String::new();
    if let Some(exclusions) = &term.detail {
        scope = scope.narrow(&exclusions.filter);
        note.clone_from(&exclusions.label);
    }
    let labels = vec![Label::Prefix(term.src), Label::Prefix(term.dst), Label::Text(note)];
    Item::new(term, labels, scope.measurement())
}

/// The samples of one pair of hosts.
struct Point {
    pair: Pair,
    /// The sum of the samples' own weights, which is certain to be there.
    weight: f64,
    /// The estimated variance of the sum of their adjusted weights.
    variance: f64,
}

struct Candidate {
    pair: Pair,
    /// An index into [`Search::lists`].
    list: usize,
    /// The candidate's points, as a run of that list.
    run: Range<usize>,
}

struct Search {
    /// The sampled pairs of hosts, in order of destination.
    points: Vec<Point>,
    /// Each point's adjusted weight; 0 once a hot pair has taken it.
    adjusted_weights: Vec<f64>,
    /// The least weight of a hot pair.
    threshold: f64,
    /// The points of each source prefix that weighs enough.
    lists: Vec<Vec<u32>>,
    candidates: Vec<Candidate>,
}

impl Search {
    fn new(selection: &Selection, share: f64) -> Self {
        let mut samples: Vec<_> = sampled_flows(selection).collect();
        // As prefixes sort, so that each prefix has its points in one run.
        samples.sort_unstable_by_key(|s| (s.flow.dst.family(), s.flow.dst, s.flow.src));
        let mut points = Vec::new();
        let mut adjusted_weights = Vec::new();
        for same in samples.chunk_by(|a, b| (a.flow.src, a.flow.dst) == (b.flow.src, b.flow.dst)) {
            let pair = Side::BOTH.map(|side| Prefix::host(same[0].flow.addr(side)));
            let mut point = Point { pair, weight: 0.0, variance: 0.0 };
            let mut adjusted_sum = 0.0;
            for sample in same {
                let weight = float(sample.weight.into());
                let adjusted_weight = float(sample.adjusted_weight);
                point.weight += weight;
                point.variance += adjusted_weight * (adjusted_weight - weight).max(0.0);
                adjusted_sum += adjusted_weight;
            }
            points.push(point);
            adjusted_weights.push(adjusted_sum);
        }
        let threshold = (share * float(selection.aware().value)).max(1.0);
        Self { points, adjusted_weights, threshold, lists: Vec::new(), candidates: Vec::new() }
    }

    fn run(mut self) -> Vec<Pair> {
        // Each family is a root of its own.
        let roots = [Family::V4, Family::V6].map(Prefix::whole);
        for pair in roots.into_iter().flat_map(|src| roots.map(|dst| [src, dst])) {
            self.split_sources(self.inside(pair).collect());
        }
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.sort_by_key(|candidate| generality(candidate.pair));
        let mut hot = Vec::new();
        for Candidate { list, run, .. } in candidates {
            let Some(pair) = self.hot_part(&self.lists[list][run]) else { continue };
            let pair = self.widened(pair);
            // A whole family is what is left over, not a finding.
            if pair.iter().any(|prefix| prefix.length() > 0) {
                let taken: Vec<_> = self.inside(pair).collect();
                for point in taken {
                    self.adjusted_weights[point as usize] = 0.0;
                }
                hot.push(pair);
            }
        }
        hot
    }

    fn prefix(&self, point: u32, side: Side) -> Prefix {
        self.points[point as usize].pair[side as usize]
    }

    fn adjusted_weight(&self, points: impl Iterator<Item = u32>) -> f64 {
        points.map(|point| self.adjusted_weights[point as usize]).sum()
    }

    fn inside(&self, [src, dst]: Pair) -> impl Iterator<Item = u32> {
        let first = self.points.partition_point(|point| point.pair[1] < dst);
        let run = self.points[first..].iter().take_while(move |point| dst.covers(point.pair[1]));
        (first as u32..)
            .zip(run)
            .filter(move |(_, p)| src.covers(p.pair[0]))
            .map(|(index, _)| index)
    }

    /// Notes the candidates among `points`, and among each half of their sources.
    fn split_sources(&mut self, points: Vec<u32>) {
        // The weight of a run is the difference between two of these running sums.
        let mut sums = vec![0.0];
        let mut total = 0.0;
        for &point in &points {
            total += self.adjusted_weights[point as usize];
            sums.push(total);
        }
        if total < self.threshold {
            return;
        }
        let sources = points.iter().map(|&point| self.prefix(point, Side::Src));
        let Some(src) = sources.reduce(Prefix::hull) else { return };

        let all_points = 0..points.len();
        let mut runs = vec![all_points];
        while let Some(run) = runs.pop() {
            if sums[run.end] - sums[run.start] < self.threshold {
                continue;
            }
            let first = self.prefix(points[run.start], Side::Dst);
            let last = self.prefix(points[run.end - 1], Side::Dst);
            let dst = first.hull(last);
            if !dst.is_host() {
                let half = first.shortened(dst.length() + 1);
                let in_half = |point: &u32| half.covers(self.prefix(*point, Side::Dst));
                let middle = run.start + points[run.clone()].partition_point(in_half);
                runs.extend([run.start..middle, middle..run.end]);
            }
            self.candidates.push(Candidate { pair: [src, dst], list: self.lists.len(), run });
        }
        if src.is_host() {
            self.lists.push(points);
            return;
        }
        let half = self.prefix(points[0], Side::Src).shortened(src.length() + 1);
        let (one, other) =
            points.iter().partition(|&&point| half.covers(self.prefix(point, Side::Src)));
        self.lists.push(points);
        self.split_sources(one);
        self.split_sources(other);
    }

    /// The tightest pair around what is left of `points`, if that is hot beyond doubt.
    fn hot_part(&self, points: &[u32]) -> Option<Pair> {
        let weight = self.adjusted_weight(points.iter().copied());
        if weight < self.threshold {
            return None;
        }
        let left = points.iter().filter(|&&point| self.adjusted_weights[point as usize] > 0.0);
        let left = left.map(|&point| &self.points[point as usize]);
        let mut certain = 0.0;
        let mut variance = 0.0;
        for point in left.clone() {
            certain += point.weight;
            variance += point.variance;
        }
        let lower_limit = f64::max(certain, weight - STANDARD_ERRORS * f64::sqrt(variance));
        if lower_limit < self.threshold {
            return None;
        }
        left.map(|point| point.pair).reduce(|a, b| [a[0].hull(b[0]), a[1].hull(b[1])])
    }

    /// Grows `pair` while its neighbour is about as heavy.
    ///
    /// An even flood is hot in every part that is large enough, and which of those comes first
    /// is chance. Growing finds its true outline.
    fn widened(&self, mut pair: Pair) -> Pair {
        loop {
            let least = || (1.0 + EVEN_SPREAD) * self.adjusted_weight(self.inside(pair));
            let can_grow = |side: &usize| !pair[*side].is_host() && pair[*side].length() > 0;
            let wider = (0..2).filter(can_grow).filter_map(|side| {
                let mut wider = pair;
                wider[side] = pair[side].shortened(pair[side].length() - 1);
                has_outline(wider).then(|| (self.adjusted_weight(self.inside(wider)), wider))
            });
            match wider.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((weight, wider)) if weight >= least() => pair = wider,
                _ => return pair,
            }
        }
    }
}

/// Whether one side is no broader than a /20, or both than a /16. Beyond that, all traffic is even.
fn has_outline(pair: Pair) -> bool {
    const SLASH_20: u32 = 32 - 20;
    const SLASH_16: u32 = 32 - 16;
    let [src, dst] = pair.map(breadth);
    src.min(dst) <= SLASH_20 || src.max(dst) <= SLASH_16
}

/// A sort key that puts a pair after all the pairs inside it.
fn generality([src, dst]: Pair) -> (u32, Reverse<u16>) {
    (breadth(src) + breadth(dst), Reverse(u16::from(src.length()) + u16::from(dst.length())))
}

/// How unspecific a prefix is, in IPv4 bits. An IPv6 /64 counts as a /24.
fn breadth(prefix: Prefix) -> u32 {
    let length = u32::from(prefix.length());
    match prefix.family() {
        Some(Family::V6) if length >= 64 => (128 - length).div_ceil(8),
        Some(Family::V6) => 8 + (64 - length) * 3 / 8,
        _ => 32 - length,
    }
}
