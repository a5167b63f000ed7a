//! Which part of a list is on screen.

use std::cell::Cell;
use std::ops::Range;

use crate::tui::keys::Motion;

/// Only the pane knows its height, so it settles the position as it draws.
#[derive(Default)]
pub struct Scroll {
    top: Cell<usize>,
}

impl Scroll {
    pub fn shift(&mut self, motion: Motion, page: usize) {
        self.top.update(|top| motion.from(top, u32::MAX as usize, page));
    }

    /// The rows to draw, of `length` in all.
    pub fn window(&self, length: usize, height: usize) -> Range<usize> {
        self.top.update(|top| top.min(length.saturating_sub(height)));
        self.top.get()..length.min(self.top.get() + height)
    }

    /// Scrolls as little as shows `wanted`, or else its start.
    pub fn reveal(&self, wanted: Range<usize>, length: usize, height: usize) -> Range<usize> {
        self.top.update(|top| top.max(wanted.end.saturating_sub(height)).min(wanted.start));
        self.window(length, height)
    }
}
