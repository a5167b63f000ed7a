//! Counting every weight by the prefixes of one side, in one pass and bounded memory.
//!
//! A [`PrefixCounter`] divides the addresses into *strata*: disjoint prefixes that are light, or
//! single hosts. Nearly every flow just adds to its stratum. One that has no stratum, or whose
//! stratum is full, waits as a [`Point`], and when many wait the strata are made anew.
//!
//! That may split a stratum whose flows are long gone. Each therefore keeps a *representative*,
//! the address of one of its flows drawn by weight, and all its weight goes there. This is
//! unbiased, and moves weight only within the stratum, which is recorded as a [`Lump`]. A prefix
//! that is not strictly inside a lump or a stratum has its exact weight.

use rand::RngExt;

use crate::flow::{Addr, Prefix, Side, Weight};
use crate::sampling::{Random, float};
use crate::summary::cells::Partition;
use crate::summary::hierarchy::{Hierarchy, leading_bits};

use super::search::count_before;

const WEIGHTS: usize = Weight::ALL.len();
/// A stratum is full at this many times what it was made with, or what the average one was.
const GROWTH: u128 = 2;
/// Addresses are looked up this many at a time, so that their scratch data stays in the cache.
const BATCH: usize = 512;

/// An amount of each weight, indexed by [`Weight`].
pub type Amounts = [u128; WEIGHTS];

/// Weight at one address.
pub type Point = (Addr, Amounts);

/// Weight that lies somewhere in a prefix, and that was counted at representatives.
#[derive(Clone, Copy)]
pub struct Lump {
    pub prefix: Prefix,
    pub amounts: Amounts,
    /// For each weight, the sum of the squares of the parts that went to one representative each.
    pub squares: [f64; WEIGHTS],
}

impl Lump {
    /// A lump that went to one representative for each weight.
    pub fn new(prefix: Prefix, amounts: Amounts) -> Self {
        Self { prefix, amounts, squares: amounts.map(|amount| float(amount).powi(2)) }
    }

    fn add(&mut self, other: &Self) {
        for weight in 0..WEIGHTS {
            self.amounts[weight] += other.amounts[weight];
            self.squares[weight] += other.squares[weight];
        }
    }
}

/// The traffic of one prefix.
#[derive(Clone, Copy)]
pub struct Stratum {
    pub prefix: Prefix,
    pub amounts: Amounts,
    pub representatives: [Addr; WEIGHTS],
    /// For each weight, the flow that takes the amount past this becomes the representative.
    redraw_after: Amounts,
    /// The most that it may hold, unless it is a host.
    limits: Amounts,
}

/// All that most flows touch of their stratum, kept apart to fit in the cache.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Tab {
    /// The [`leading_bits`] of the stratum's last address; 0 if those do not tell what is in it.
    end: u64,
    /// For each weight, how much more can come before the stratum needs attention.
    room: [u64; WEIGHTS],
}

/// The weights of a stream by the prefixes of one side.
#[derive(Clone)]
pub struct PrefixCounter {
    /// How many nodes are split to make the strata.
    splits: usize,
    /// In order. Their amounts include the room on their tabs.
    strata: Vec<Stratum>,
    tabs: Vec<Tab>,
    /// The [`leading_bits`] of each stratum's first address.
    starts: Vec<u64>,

    waiting: Vec<Point>,
    lumps: Vec<Lump>,
    random: Random,
}

impl PrefixCounter {
    pub fn new(splits: usize, random: Random) -> Self {
        Self {
            splits,
            strata: Vec::new(),
            tabs: Vec::new(),
            starts: Vec::new(),
            waiting: Vec::new(),
            lumps: Vec::new(),
            random,
        }
    }

    /// Counts each entry at its `point`. The result does not depend on how the stream is cut up.
    #[inline]
    pub fn add<T>(&mut self, mut entries: &[T], point: impl Fn(&T) -> Point) {
        while !entries.is_empty() {
            // The strata must last for a whole batch, even if all of it has to wait.
            let length = entries.len().min(BATCH).min(self.room_to_wait());
            let (batch, rest) = entries.split_at(length);
            entries = rest;
            let paths: Vec<u64> = batch.iter().map(|entry| leading_bits(point(entry).0)).collect();
            let tabs_before = count_before(&self.starts, &paths, u64::le);
            // A prefetch: with no branch on these reads, their cache misses overlap.
            let tabs = tabs_before.iter().filter_map(|count| self.tabs.get(count.wrapping_sub(1)));
            std::hint::black_box(tabs.fold(0, |bits, tab| bits | tab.end));
            for ((entry, path), count) in batch.iter().zip(paths).zip(tabs_before) {
                let (addr, amounts) = point(entry);
                if let Some(tab) = self.tabs.get_mut(count.wrapping_sub(1))
                    && path <= tab.end
                    && tab.take(amounts)
                {
                    continue;
                }
                self.add_slowly(addr, amounts, count);
            }
            self.regroup_if_crowded();
        }
    }

    /// Counts a stratum of another summary, at its representative.
    pub fn add_stratum(&mut self, prefix: Prefix, (representative, amounts): Point) {
        self.add_lump(Lump::new(prefix, amounts));
        self.waiting.push((representative, amounts));
        self.regroup_if_crowded();
    }

    /// Records a lump of another summary, whose strata have been added.
    pub fn add_lump(&mut self, lump: Lump) {
        if !lump.prefix.is_host() {
            self.lumps.push(lump);
        }
    }

    /// The strata that `splits` nodes make of `weight` alone, and the lumps that they split.
    pub fn finish(&self, weight: Weight, splits: usize) -> (Vec<Stratum>, Vec<Lump>) {
        let mut copy = Self { splits, ..self.clone() };
        copy.dissolve();
        for (_, amounts) in &mut copy.waiting {
            *amounts = only(weight, amounts[weight as usize]);
        }
        copy.lumps.retain(|lump| lump.amounts[weight as usize] > 0);
        copy.group();
        (copy.strata, copy.lumps)
    }

    /// Regrouping takes time for each stratum, so it waits for more points than there are strata.
    fn room_to_wait(&self) -> usize {
        2 * self.splits + 2 - self.waiting.len()
    }

    fn regroup_if_crowded(&mut self) {
        if self.room_to_wait() == 0 {
            self.dissolve();
            self.group();
            for index in 0..self.strata.len() {
                let prefix = self.strata[index].prefix;
                self.starts.extend(prefix.first().map(leading_bits));
                self.tabs.push(Tab::new(prefix));
                self.open_tab(index);
            }
        }
    }

    /// Counts a point that lies before all strata but the first `count`.
    #[cold]
    fn add_slowly(&mut self, addr: Addr, amounts: Amounts, count: usize) {
        // Long IPv6 prefixes can have the same leading bits, and their tabs have not been tried.
        let host = Prefix::host(addr);
        let mut index = count.wrapping_sub(1);
        if self.strata.get(index).is_some_and(|stratum| stratum.prefix > host) {
            let tied = self.starts[..count].partition_point(|start| *start < self.starts[index]);
            index = (tied + self.strata[tied..count].partition_point(|it| it.prefix <= host))
                .wrapping_sub(1);
        }
        let mut is_counted = false;
        if self.strata.get(index).is_some_and(|stratum| stratum.prefix.contains(addr)) {
            if self.tabs[index].take(amounts) {
                return;
            }
            self.close_tab(index);
            let stratum = &mut self.strata[index];
            let fits =
                |weight: usize| stratum.amounts[weight] + amounts[weight] <= stratum.limits[weight];
            if stratum.prefix.is_host() || (0..WEIGHTS).all(fits) {
                stratum.add(addr, amounts, &mut self.random);
                is_counted = true;
            }
            self.open_tab(index);
        }
        if !is_counted {
            self.waiting.push((addr, amounts));
        }
    }

    /// Adds to a stratum, in advance, all that can come without filling it or changing its
    /// representatives.
    fn open_tab(&mut self, index: usize) {
        let stratum = &mut self.strata[index];
        for (weight, room) in self.tabs[index].room.iter_mut().enumerate() {
            let mut most = u128::MAX;
            if !stratum.prefix.is_host() {
                most = stratum.redraw_after[weight].min(stratum.limits[weight]);
            }
            *room = most.saturating_sub(stratum.amounts[weight]).try_into().unwrap_or(u64::MAX);
            stratum.amounts[weight] += u128::from(*room);
        }
    }

    /// Takes back from a stratum the room that was not used.
    fn close_tab(&mut self, index: usize) {
        for (amount, room) in self.strata[index].amounts.iter_mut().zip(self.tabs[index].room) {
            *amount -= u128::from(room);
        }
    }

    /// Turns every stratum into a lump, and points at its representatives.
    fn dissolve(&mut self) {
        for index in 0..self.strata.len() {
            self.close_tab(index);
            let Stratum { prefix, amounts, representatives, .. } = self.strata[index];
            self.add_lump(Lump::new(prefix, amounts));
            let point = |weight: Weight| {
                (representatives[weight as usize], only(weight, amounts[weight as usize]))
            };
            if prefix.is_host() {
                self.waiting.push((representatives[0], amounts));
            } else {
                self.waiting.extend(Weight::ALL.map(point));
            }
        }
        self.strata.clear();
        self.tabs.clear();
        self.starts.clear();
    }

    /// Makes strata of the waiting points, by splitting the nodes with the largest shares.
    fn group(&mut self) {
        let mut points = std::mem::take(&mut self.waiting);
        points.retain(|(_, amounts)| *amounts != [0; WEIGHTS]);
        let totals: [f64; WEIGHTS] = std::array::from_fn(|weight| {
            float(points.iter().map(|(_, amounts)| amounts[weight]).sum())
        });
        let share = |amounts: &Amounts| -> f64 {
            amounts.iter().zip(totals).map(|(amount, total)| float(*amount) / total.max(1.0)).sum()
        };

        // Points are large, so their indices are sorted in their place.
        let mut order: Vec<(u64, u32)> =
            points.iter().zip(0..).map(|((addr, _), index)| (leading_bits(*addr), index)).collect();
        let point_at = |index: u32| &points[index as usize];
        order.sort_unstable();
        for tied in order.chunk_by_mut(|a, b| a.0 == b.0) {
            tied.sort_by_key(|(_, index)| point_at(*index).0);
        }
        let sorted = || order.iter().map(|(_, index)| point_at(*index));
        let previous = sorted().take(1).chain(sorted());
        let leaf = |((addr, amounts), before): (&Point, &Point)| {
            (addr.shared_depth(before.0), share(amounts))
        };
        let leaves: Vec<_> = sorted().zip(previous).map(leaf).collect();
        let Partition { run_of, max_weight } =
            Partition::new(&leaves, Hierarchy::One(Side::Src), self.splits);

        for (&(addr, amounts), run) in sorted().zip(run_of) {
            if self.strata.len() == run as usize {
                self.strata.push(Stratum::empty(addr));
            }
            let stratum = &mut self.strata[run as usize];
            stratum.prefix = stratum.prefix.hull(Prefix::host(addr));
            stratum.add(addr, amounts, &mut self.random);
        }
        let averages = totals.map(|total| (total / self.strata.len() as f64) as u128);
        for Stratum { amounts, limits, .. } in &mut self.strata {
            *limits = std::array::from_fn(|weight| GROWTH * amounts[weight].max(averages[weight]));
        }
        self.absorb_lumps(|stratum| share(&stratum.amounts) <= max_weight);
    }

    /// Drops the lumps that no stratum splits, and joins those that are around the same strata.
    fn absorb_lumps(&mut self, is_light: impl Fn(&Stratum) -> bool) {
        let mut lumps = std::mem::take(&mut self.lumps);
        lumps.sort_by_key(|lump| lump.prefix);
        let mut first = 0;
        let mut previous_run = 0..0;
        for lump in lumps {
            let is_before = |stratum: &Stratum| {
                stratum.prefix < lump.prefix && !stratum.prefix.covers(lump.prefix)
            };
            while self.strata.get(first).is_some_and(is_before) {
                first += 1;
            }
            let run = first
                ..first
                    + self.strata[first..].partition_point(|it| it.prefix.overlaps(lump.prefix));
            // Widening a heavy host would make a lump of all its weight.
            if let [only] = &mut self.strata[run.clone()]
                && (only.prefix.covers(lump.prefix) || is_light(only))
            {
                only.prefix = only.prefix.hull(lump.prefix);
            } else if let Some(outer) = self.lumps.last_mut()
                && run == previous_run
                && outer.prefix.covers(lump.prefix)
            {
                outer.add(&lump);
            } else {
                self.lumps.push(lump);
                previous_run = run;
            }
        }
    }
}

impl Tab {
    fn new(prefix: Prefix) -> Self {
        // The family takes one of the leading bits.
        let free_bits = u64::MAX.checked_shr(u32::from(prefix.length()) + 1);
        let end =
            prefix.first().zip(free_bits).map_or(0, |(first, free)| leading_bits(first) | free);
        Self { end, room: [0; WEIGHTS] }
    }

    /// Counts a flow, if there is room for it.
    #[inline]
    fn take(&mut self, amounts: Amounts) -> bool {
        let mut fits = true;
        let mut room = self.room;
        for weight in 0..WEIGHTS {
            fits &= amounts[weight] <= room[weight].into();
            room[weight] = room[weight].wrapping_sub(amounts[weight] as u64);
        }
        if fits {
            self.room = room;
        }
        fits
    }
}

impl Stratum {
    fn empty(addr: Addr) -> Self {
        Self {
            prefix: Prefix::host(addr),
            amounts: [0; WEIGHTS],
            representatives: [addr; WEIGHTS],
            redraw_after: [0; WEIGHTS],
            limits: [0; WEIGHTS],
        }
    }

    /// Adds a flow, which becomes a representative with a chance of its share of the new amount.
    /// While an amount grows from a to b, its representative stays with probability a / b, so one
    /// coin says how long it will last.
    fn add(&mut self, addr: Addr, amounts: Amounts, random: &mut Random) {
        for (weight, amount) in amounts.into_iter().enumerate() {
            let sum = self.amounts[weight] + amount;
            self.amounts[weight] = sum;
            if sum > self.redraw_after[weight] {
                self.representatives[weight] = addr;
                self.redraw_after[weight] = sum.max((float(sum) / random.random::<f64>()) as u128);
            }
        }
    }
}

/// `amount` of `weight`, and none of the others.
pub fn only(weight: Weight, amount: u128) -> Amounts {
    Weight::ALL.map(|other| if other == weight { amount } else { 0 })
}
