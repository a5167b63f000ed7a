//! What is open in one prefix tree, and where its cursor is.

use std::collections::BTreeMap;

use crate::flow::{Family, Prefix};
use crate::views::tree::{Listing, Row, RowKind, Step};

/// How an open prefix lists its children.
#[derive(Clone, Copy, Default, PartialEq)]
struct Opened {
    step: Step,
    /// How often "more" was asked for; each time doubles the list.
    doublings: u32,
}

/// The cursor is a prefix rather than a row number, so it survives any change of the rows.
#[derive(Clone, PartialEq)]
pub struct Tree {
    open: BTreeMap<Prefix, Opened>,
    pub cursor: Prefix,
    /// Whether the cursor is on the "… more" row under that prefix.
    pub on_rest: bool,
}

impl Default for Tree {
    fn default() -> Self {
        let open = [Prefix::ANY, Prefix::whole(Family::V4)].map(|root| (root, Opened::default()));
        Self { open: open.into(), cursor: Prefix::ANY, on_rest: false }
    }
}

/// The row that lists row `at`; the root is its own parent.
pub fn parent(rows: &[Row], at: usize) -> usize {
    rows[..at].iter().rposition(|row| row.depth < rows[at].depth).unwrap_or(0)
}

impl Tree {
    pub fn listings(&self, page: usize) -> BTreeMap<Prefix, Listing> {
        let listing =
            |opened: &Opened| Listing { step: opened.step, limit: page << opened.doublings };
        self.open.iter().map(|(prefix, opened)| (*prefix, listing(opened))).collect()
    }

    pub fn position(&self, rows: &[Row]) -> usize {
        let here = |row: &Row| row.prefix == self.cursor && (self.on_rest || !row.is_rest());
        rows.iter().rposition(here).unwrap_or(0)
    }

    pub fn move_to(&mut self, row: &Row) {
        (self.cursor, self.on_rest) = (row.prefix, row.is_rest());
    }

    pub fn point_at(&mut self, prefix: Prefix) {
        (self.cursor, self.on_rest) = (prefix, false);
    }

    pub fn step(&self, prefix: Prefix) -> Step {
        self.open.get(&prefix).map(|opened| opened.step).unwrap_or_default()
    }

    /// Opens a closed row with the step of its parent, or lists more where some are hidden.
    pub fn open(&mut self, rows: &[Row], at: usize) {
        let (row, step) = (&rows[at], self.step(rows[parent(rows, at)].prefix));
        match row.kind {
            RowKind::Closed => drop(self.open.insert(row.prefix, Opened { step, doublings: 0 })),
            RowKind::Rest(1..) => self.open.entry(row.prefix).or_default().doublings += 1,
            _ => {}
        }
    }

    /// Closes `row` and all under it. The root stays open.
    pub fn close(&mut self, row: &Row) {
        self.move_to(row);
        self.open.retain(|prefix, _| *prefix == Prefix::ANY || !row.prefix.covers(*prefix));
    }

    /// Lists the children of `row` by another step.
    pub fn split(&mut self, row: &Row, step: Step) {
        self.move_to(row);
        // The two families stay open, since the root splits by nothing else.
        self.open.retain(|prefix, _| prefix.length() == 0 || !row.prefix.covers(*prefix));
        self.open.entry(row.prefix).or_default();
        for (_, opened) in self.open.iter_mut().filter(|(prefix, _)| row.prefix.covers(**prefix)) {
            opened.step = step;
        }
    }
}
