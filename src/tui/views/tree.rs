//! One of the two prefix trees.
//!
//! [`Tree`] holds what is open and where the cursor is; the rows are computed from it. A key gives
//! a [`TreeOutcome`], which may name a [`RowTarget`] among rows that do not exist yet.

use std::collections::BTreeMap;

use crate::flow::{Family, Prefix};
use crate::tui::keys::Action;
use crate::views::tree::{Listing, Row, RowKind, Step};

/// How an open prefix lists its children.
#[derive(Clone, Copy, Default, PartialEq)]
struct Opened {
    step: Step,
    /// How often "more" was asked for; each time doubles the list.
    doublings: u32,
}

/// What is open in a tree, and where its cursor is.
#[derive(Clone, PartialEq)]
pub struct Tree {
    open: BTreeMap<Prefix, Opened>,
    /// The cursor is a prefix rather than a row number, so it survives any change of the rows.
    pub cursor: Prefix,
    /// Whether the cursor is on the "… more" row under its prefix.
    pub on_rest: bool,
}

impl Default for Tree {
    fn default() -> Self {
        let open = [Prefix::ANY, Prefix::whole(Family::V4)].map(|root| (root, Opened::default()));
        Self { open: open.into(), cursor: Prefix::ANY, on_rest: false }
    }
}

/// What the explorer has to do after a tree has handled an action.
#[derive(Default)]
pub struct TreeOutcome {
    pub notice: Option<&'static str>,
    /// Whether a closed row was opened.
    pub has_opened: bool,
    /// Whether the rows must be listed afresh around the cursor.
    pub must_relist: bool,
    /// Where the cursor goes once the new rows are listed.
    pub pending_move: Option<RowTarget>,
}

/// A row, described by indices that stay valid when the tree is listed again.
pub enum RowTarget {
    /// The row at this index.
    Index(usize),
    /// The first child of the row at this index.
    FirstChild(usize),
    /// The first row after index `parent` that overlaps `prefix`.
    Overlapping { parent: usize, prefix: Prefix },
}

impl RowTarget {
    pub fn find(self, rows: &[Row]) -> Option<&Row> {
        match self {
            Self::Index(index) => rows.get(index),
            Self::FirstChild(index) => {
                rows.get(index + 1).filter(|next| next.depth > rows[index].depth)
            }
            Self::Overlapping { parent, prefix } => rows
                .iter()
                .skip(parent + 1)
                .find(|row| !row.is_rest() && row.prefix.overlaps(prefix)),
        }
    }
}

/// The index of the row that lists row `at`; the root is its own parent.
fn parent(rows: &[Row], at: usize) -> usize {
    rows[..at].iter().rposition(|row| row.depth < rows[at].depth).unwrap_or(0)
}

impl Tree {
    /// How each open prefix lists its children, on a screen that shows `page` of them.
    pub fn listings(&self, page: usize) -> BTreeMap<Prefix, Listing> {
        let listing =
            |opened: &Opened| Listing { step: opened.step, limit: page << opened.doublings };
        self.open.iter().map(|(prefix, opened)| (*prefix, listing(opened))).collect()
    }

    /// The index of the row that the cursor is on.
    pub fn position(&self, rows: &[Row]) -> usize {
        let here = |row: &Row| row.prefix == self.cursor && (self.on_rest || !row.is_rest());
        rows.iter().rposition(here).unwrap_or(0)
    }

    pub fn move_to(&mut self, row: &Row) {
        self.cursor = row.prefix;
        self.on_rest = row.is_rest();
    }

    pub fn point_at(&mut self, prefix: Prefix) {
        self.cursor = prefix;
        self.on_rest = false;
    }

    /// The index of the open row whose children `+` and `-` would split, and its step.
    pub fn current_list(&self, rows: &[Row]) -> (usize, Step) {
        let at = self.position(rows);
        let list = if rows[at].kind == RowKind::Open { at } else { parent(rows, at) };
        (list, self.step(rows[list].prefix))
    }

    /// Opens, closes or splits the row under the cursor, as `action` says.
    pub fn handle(&mut self, action: Action, rows: &[Row]) -> TreeOutcome {
        let at = self.position(rows);
        let parent_row = &rows[parent(rows, at)];
        let mut outcome = TreeOutcome::default();
        match (action, rows[at].kind) {
            (Action::Open | Action::Descend, RowKind::Rest(0)) => {
                outcome.notice = Some("no sample falls here");
            }
            (Action::Open | Action::Descend, RowKind::Rest(_)) => {
                self.open.entry(rows[at].prefix).or_default().doublings += 1;
                outcome.pending_move = Some(RowTarget::Index(at));
            }
            (Action::Open | Action::Descend, RowKind::Closed) => {
                let step = self.step(parent_row.prefix);
                self.open.insert(rows[at].prefix, Opened { step, doublings: 0 });
                outcome.has_opened = true;
                if action == Action::Descend {
                    outcome.pending_move = Some(RowTarget::FirstChild(at));
                }
            }
            (Action::Open | Action::Descend, RowKind::Open) => {
                if let Some(child) = RowTarget::FirstChild(at).find(rows) {
                    self.move_to(child);
                }
            }
            (Action::Close, RowKind::Open) if at > 0 => {
                self.close(&rows[at]);
                outcome.must_relist = true;
            }
            (Action::Ascend, _) if parent_row.depth > 0 => {
                self.close(parent_row);
                outcome.must_relist = true;
            }
            (Action::Close | Action::Ascend, _) => self.move_to(parent_row),
            (Action::LargerStep | Action::SmallerStep, _) => {
                let (list, step) = self.current_list(rows);
                if rows[list].prefix != self.cursor {
                    outcome.pending_move =
                        Some(RowTarget::Overlapping { parent: list, prefix: self.cursor });
                }
                let step =
                    if action == Action::LargerStep { step.larger() } else { step.smaller() };
                self.split(&rows[list], step);
                outcome.must_relist = true;
            }
            _ => {}
        }
        outcome
    }

    fn step(&self, prefix: Prefix) -> Step {
        self.open.get(&prefix).map(|opened| opened.step).unwrap_or_default()
    }

    /// Closes `row` and all under it. The root stays open.
    fn close(&mut self, row: &Row) {
        self.move_to(row);
        self.open.retain(|prefix, _| *prefix == Prefix::ANY || !row.prefix.covers(*prefix));
    }

    /// Lists the children of `row` by another step.
    fn split(&mut self, row: &Row, step: Step) {
        self.move_to(row);
        // The two families stay open, since the root splits by nothing else.
        self.open.retain(|prefix, _| prefix.length() == 0 || !row.prefix.covers(*prefix));
        self.open.entry(row.prefix).or_default();
        for (_, opened) in self.open.iter_mut().filter(|(prefix, _)| row.prefix.covers(**prefix)) {
            opened.step = step;
        }
    }
}
