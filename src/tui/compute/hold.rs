//! Keeping rows in their places while refinement changes their numbers.
//!
//! Each function takes the rows that are on screen. Rows that refinement finds come after those.

use std::collections::BTreeMap;

use crate::flow::Prefix;
use crate::tui::views::{Cursors, ViewData};
use crate::views::tree::{HeldRows, Row};
use crate::views::{Band, Groups, Item, LinkRow, ViewKind};

/// The lists of a tree that have a row at or above its `cursor`. The others may be sorted afresh.
pub fn tree_rows(shown: &[Row], cursor: usize) -> BTreeMap<Prefix, HeldRows> {
    let mut held: BTreeMap<Prefix, HeldRows> = BTreeMap::new();
    let mut parents: Vec<Prefix> = Vec::new();
    for (index, row) in shown.iter().enumerate() {
        parents.truncate(row.depth);
        if let Some(parent) = parents.last()
            && (index <= cursor || held.contains_key(parent))
        {
            let list = held.entry(*parent).or_default();
            if !row.is_rest() {
                list.prefixes.push(row.prefix);
            }
            // New rows follow a list's last, which must not push the cursor down.
            let has_cursor = !row.is_rest() && row.prefix.covers(shown[cursor].prefix);
            list.may_grow = index >= cursor || has_cursor;
        }
        parents.push(row.prefix);
    }
    held
}

/// Puts the prefixes of the `shown` bands first among the `ranked` ones of a matrix.
pub fn matrix_bands(shown: &[Band], ranked: &mut Vec<Prefix>) {
    let held: Vec<Prefix> =
        shown.iter().filter(|band| band.is_whole()).map(|it| it.prefix).collect();
    // Newly found traffic can widen the prefix that is split, and then no band is as it was.
    let is_alike = |a: &Prefix, b: &Prefix| a.family() != b.family() || a.length() == b.length();
    if held.iter().all(|prefix| ranked.iter().all(|other| is_alike(prefix, other))) {
        ranked.retain(|prefix| !held.contains(prefix));
        ranked.splice(..0, held);
    }
}

/// Sorts the items of a list as they are `shown`. The top and links views, which are read for
/// their order, keep only the rows down to the `cursor` in place.
pub fn list_items(shown: &ViewData, data: &mut ViewData, cursor: usize) {
    let hold = |items: &mut Vec<Item>, count: usize| {
        items.sort_by_cached_key(|item| {
            let position = shown.items().iter().take(count).position(|old| old.term == item.term);
            position.unwrap_or(usize::MAX)
        });
    };
    match (shown, data) {
        (_, ViewData::HotPairs(items) | ViewData::Services(Groups { items, .. }, _)) => {
            hold(items, usize::MAX);
        }
        (_, ViewData::Top(ranking)) => hold(&mut ranking.groups.items, cursor + 1),
        (ViewData::Links(old), ViewData::Links(new)) => {
            let held = &old.rows[..old.rows.len().min(cursor + 1)];
            let position = |id| link_position(held, id).unwrap_or(usize::MAX);
            new.rows.sort_by_cached_key(|row| {
                (position((row.router, None)), position((row.router, row.interface)))
            });
        }
        _ => {}
    }
}

fn link_position(rows: &[LinkRow], id: (Option<u32>, Option<Option<u32>>)) -> Option<usize> {
    rows.iter().position(|row| (row.router, row.interface) == id)
}

/// Keeps the cursor of a list on its row of those `shown`, if `data` still has that.
pub fn cursor(shown: &ViewData, data: &ViewData, view_kind: ViewKind, cursors: &mut Cursors) {
    let row = &mut cursors.rows[view_kind as usize];
    let found = match (shown, data) {
        (ViewData::Timeline(timeline), _) => {
            // The peak may move, and a cursor that has never been moved would go with it.
            let peak = timeline.bins.period(timeline.peak).start;
            cursors.time_range.get_or_insert([peak; 2]);
            None
        }
        // A cursor at the top has chosen no flow, and the list should start at its first.
        (ViewData::Flows(old), ViewData::Flows(new)) if *row > 0 => {
            old.get(*row).and_then(|old| new.iter().position(|sample| sample.flow == old.flow))
        }
        (ViewData::Links(old), ViewData::Links(new)) => {
            old.rows.get(*row).and_then(|old| link_position(&new.rows, (old.router, old.interface)))
        }
        (ViewData::HotPairs(_) | ViewData::Services(..) | ViewData::Top(_), _) => {
            let old = shown.items().get(*row);
            old.and_then(|old| data.items().iter().position(|item| item.term == old.term))
        }
        _ => None,
    };
    *row = found.unwrap_or(*row);
}
