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

    /// The same for one row, where each takes `lines` of the height.
    pub fn reveal_tall(
        &self,
        row: usize,
        length: usize,
        height: usize,
        lines: impl Fn(usize) -> usize,
    ) -> Range<usize> {
        let fitting = |rows: &mut dyn Iterator<Item = usize>| {
            let mut room = height;
            rows.map_while(|at| room.checked_sub(lines(at)).map(|left| room = left)).count().max(1)
        };
        let top_for = |last: usize| last + 1 - fitting(&mut (0..=last).rev());
        self.top.update(|top| top.min(row).min(top_for(length - 1)).max(top_for(row)));
        self.top.get()..self.top.get() + fitting(&mut (self.top.get()..length))
    }
}
