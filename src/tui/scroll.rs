//! Which part of a list is on screen. Each list has a [`Scroll`], which its pane adjusts as it
//! draws.

use std::cell::Cell;
use std::ops::Range;

use ratatui::layout::Size;

use super::keys::Motion;

/// How many rows fit under a prefix, with the rows around them still on screen.
pub fn page_length(screen: Size) -> usize {
    usize::from(screen.height).saturating_sub(15).max(5)
}

/// The first visible row of a list. It is a `Cell` because only the pane knows its height.
#[derive(Default)]
pub struct Scroll {
    top: Cell<usize>,
}

impl Scroll {
    pub fn shift(&mut self, motion: Motion, page: usize) {
        self.top.update(|top| motion.apply(top, u32::MAX as usize, page));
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

    /// Scrolls as little as shows `row`, where each row takes `lines(row)` of the height.
    pub fn reveal_tall(
        &self,
        row: usize,
        length: usize,
        height: usize,
        lines: impl Fn(usize) -> usize,
    ) -> Range<usize> {
        let fitting = |rows: &mut dyn Iterator<Item = usize>| {
            let mut used = 0;
            let mut count = 0;
            for row in rows {
                used += lines(row);
                if used > height {
                    break;
                }
                count += 1;
            }
            count.max(1)
        };
        let top_for = |last: usize| last + 1 - fitting(&mut (0..=last).rev());
        self.top.update(|top| top.min(row).min(top_for(length - 1)).max(top_for(row)));
        self.top.get()..self.top.get() + fitting(&mut (self.top.get()..length))
    }
}
