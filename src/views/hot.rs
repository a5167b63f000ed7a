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

use super::{Item, Term, ViewKind};

/// The shares that the explorer steps through, the smallest first.
pub const HOT_SHARES: [f64; 6] = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2];
pub const USUAL_HOT_SHARE: usize = 3;

/// Thousands of candidates are tried, so the usual two standard errors would let flukes in.
const STANDARD_ERRORS: f64 = 3.0;
/// A hot pair takes in its neighbour if that weighs at least this much of it.
const EVEN_SPREAD: f64 = 0.5;

type Pair = [Prefix; 2];

impl Scope {
    /// The most specific pairs that each carry `share` of the traffic, not counting that of
    /// the hot pairs found before them. In a comparison, those of either side; without
    /// one, [`Order::Change`] puts the most specific first.
    pub fn hot_pairs(&self, share: f64, order: Order) -> Vec<Item> {
        let found = self.sides().flat_map(|side| Search::new(&side.selection, share).run());
        let mut pairs: Vec<Pair> = found.collect();
        if self.is_compared() {
            // A broad pair of one side must not hide a specific one of the other.
            pairs.sort_by_key(|pair| (vagueness(*pair), *pair));
            pairs.dedup();
        }
        let terms = pairs.iter().enumerate().map(|(at, &pair)| term(pair, &pairs[..at]));
        let item = |term: Term| {
            let less = term.detail.as_ref().map(|(label, _)| label.clone()).unwrap_or_default();
            let labels = vec![term.src.to_string(), term.dst.to_string(), less];
            // The pair alone is quick to test, and leaves little for the exceptions.
            let within = self.narrow(&Filter::pair(term.src, term.dst));
            let rest = term.detail.as_ref().map(|(_, rest)| within.narrow(rest));
            Item::new(term, labels, rest.unwrap_or(within).measurement())
        };
        let mut items = parallel::map_if(true, terms, item);
        let pair = |item: &Item| [item.term.src, item.term.dst];
        if order == Order::Change && !self.is_compared() {
            items.sort_by_key(|item| vagueness(pair(item)));
        } else {
            order.sort(&mut items, |item| (pair(item), &item.measurement));
        }
        items
    }
}

impl Item {
    pub const HOT_TITLES: [&str; 3] = ["src", "dst", "note"];
}

fn term(pair: Pair, hotter: &[Pair]) -> Term {
    let overlaps =
        |other: &&Pair| pair.iter().zip(*other).all(|(mine, theirs)| mine.overlaps(*theirs));
    let taken: Vec<_> = hotter.iter().filter(overlaps).map(|p| !Filter::pair(p[0], p[1])).collect();
    let label = format!("less {}", counted(taken.len() as u64, "pair"));
    let detail = (!taken.is_empty()).then(|| (label, Filter::all_of(taken)));
    Term { detail, ..Term::new(ViewKind::HotPairs, pair[0], pair[1]) }
}

/// The samples of one pair of hosts.
struct Point {
    pair: Pair,
    /// What they weigh themselves, and the variance of what they stand for.
    own: f64,
    variance: f64,
}

struct Candidate {
    pair: Pair,
    /// Its points, as a run in one of [`Search::lists`].
    list: usize,
    run: Range<usize>,
}

struct Search {
    /// In order of destination.
    points: Vec<Point>,
    /// What each point stands for; 0 once a hot pair has taken it.
    weights: Vec<f64>,
    threshold: f64,
    /// The points of each source prefix that weighs enough.
    lists: Vec<Vec<u32>>,
    candidates: Vec<Candidate>,
}

impl Search {
    fn new(selection: &Selection, share: f64) -> Self {
        let mut samples: Vec<_> = selection.sampled().collect();
        // As prefixes sort, so that each prefix has its points in one run.
        samples.sort_unstable_by_key(|s| (s.flow.dst.family(), s.flow.dst, s.flow.src));
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for same in samples.chunk_by(|a, b| (a.flow.src, a.flow.dst) == (b.flow.src, b.flow.dst)) {
            let pair = Side::BOTH.map(|side| Prefix::host(same[0].flow.addr(side)));
            let (mut point, mut weight) = (Point { pair, own: 0.0, variance: 0.0 }, 0.0);
            for sample in same {
                let (own, adjusted_weight) =
                    (float(sample.own.into()), float(sample.adjusted_weight));
                point.own += own;
                point.variance += adjusted_weight * (adjusted_weight - own).max(0.0);
                weight += adjusted_weight;
            }
            points.push(point);
            weights.push(weight);
        }
        let threshold = (share * float(selection.aware().value)).max(1.0);
        Self { points, weights, threshold, lists: Vec::new(), candidates: Vec::new() }
    }

    fn run(mut self) -> Vec<Pair> {
        // Each family is a root of its own.
        let roots = [Family::V4, Family::V6].map(Prefix::whole);
        for pair in roots.into_iter().flat_map(|src| roots.map(|dst| [src, dst])) {
            self.split_sources(self.inside(pair).collect());
        }
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.sort_by_key(|candidate| vagueness(candidate.pair));
        let mut hot = Vec::new();
        for Candidate { list, run, .. } in candidates {
            let Some(pair) = self.hot_part(&self.lists[list][run]) else { continue };
            let pair = self.widened(pair);
            // A whole family is what is left over, not a finding.
            if pair.iter().any(|prefix| prefix.length() > 0) {
                let taken: Vec<_> = self.inside(pair).collect();
                taken.into_iter().for_each(|point| self.weights[point as usize] = 0.0);
                hot.push(pair);
            }
        }
        hot
    }

    fn prefix(&self, point: u32, side: Side) -> Prefix {
        self.points[point as usize].pair[side as usize]
    }

    fn weight(&self, points: impl Iterator<Item = u32>) -> f64 {
        points.map(|point| self.weights[point as usize]).sum()
    }

    fn inside(&self, [src, dst]: Pair) -> impl Iterator<Item = u32> {
        let first = self.points.partition_point(|point| point.pair[1] < dst);
        let run = self.points[first..].iter().take_while(move |point| dst.covers(point.pair[1]));
        (first as u32..).zip(run).filter(move |(_, p)| src.covers(p.pair[0])).map(|(at, _)| at)
    }

    /// Notes the candidates among `points`, and among each half of their sources.
    fn split_sources(&mut self, points: Vec<u32>) {
        let mut sums = vec![0.0];
        points.iter().for_each(|&p| sums.push(sums[sums.len() - 1] + self.weights[p as usize]));
        let sources = points.iter().map(|&point| self.prefix(point, Side::Src));
        let is_heavy = sums[points.len()] >= self.threshold;
        let Some(src) = is_heavy.then(|| sources.reduce(Prefix::hull)).flatten() else { return };

        let mut runs = Vec::from_iter(Some(0..points.len()));
        while let Some(run) = runs.pop() {
            if sums[run.end] - sums[run.start] < self.threshold {
                continue;
            }
            let [first, last] =
                [run.start, run.end - 1].map(|at| self.prefix(points[at], Side::Dst));
            let dst = first.hull(last);
            if !dst.is_host() {
                let half = first.shortened(dst.length() + 1);
                let in_half = |point: &u32| half.covers(self.prefix(*point, Side::Dst));
                let middle = run.start + points[run.clone()].partition_point(in_half);
                runs.extend([run.start..middle, middle..run.end]);
            }
            self.candidates.push(Candidate { pair: [src, dst], list: self.lists.len(), run });
        }
        let halves = (!src.is_host()).then(|| {
            let half = self.prefix(points[0], Side::Src).shortened(src.length() + 1);
            points.iter().partition(|&&point| half.covers(self.prefix(point, Side::Src)))
        });
        self.lists.push(points);
        if let Some((one, other)) = halves {
            self.split_sources(one);
            self.split_sources(other);
        }
    }

    /// The tightest pair around what is left of `points`, if that is hot beyond doubt.
    fn hot_part(&self, points: &[u32]) -> Option<Pair> {
        let weight = self.weight(points.iter().copied());
        if weight < self.threshold {
            return None;
        }
        let left = points.iter().filter(|&&point| self.weights[point as usize] > 0.0);
        let left = left.map(|&point| &self.points[point as usize]);
        let (own, variance) =
            left.clone().fold((0.0, 0.0), |sums, p| (sums.0 + p.own, sums.1 + p.variance));
        let least = f64::max(own, weight - STANDARD_ERRORS * f64::sqrt(variance));
        let hull = |a: Pair, b: Pair| [a[0].hull(b[0]), a[1].hull(b[1])];
        (least >= self.threshold).then(|| left.map(|point| point.pair).reduce(hull))?
    }

    /// An even flood is hot in every part that is large enough, and which of those comes first
    /// is chance. Growing while the neighbour is about as heavy finds its true outline.
    fn widened(&self, mut pair: Pair) -> Pair {
        loop {
            let least = || (1.0 + EVEN_SPREAD) * self.weight(self.inside(pair));
            let can_grow = |side: &usize| !pair[*side].is_host() && pair[*side].length() > 0;
            let wider = (0..2).filter(can_grow).filter_map(|side| {
                let mut wider = pair;
                wider[side] = pair[side].shortened(pair[side].length() - 1);
                has_outline(wider).then(|| (self.weight(self.inside(wider)), wider))
            });
            match wider.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((weight, wider)) if weight >= least() => pair = wider,
                _ => return pair,
            }
        }
    }
}

/// Whether one side is a /20 or less, or both are a /16. Beyond that, all traffic is even.
fn has_outline(pair: Pair) -> bool {
    let [src, dst] = pair.map(breadth);
    src.min(dst) <= 12 || src.max(dst) <= 16
}

/// A pair sorts after all those inside it.
fn vagueness([src, dst]: Pair) -> (u32, Reverse<u16>) {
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
