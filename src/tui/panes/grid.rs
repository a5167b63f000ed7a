//! Rows with several measurements side by side, as the top and links views have.
//!
//! A view offers [`Column`]s, and a [`Grid`] keeps as many as there is room for.

use std::ops::Range;

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::estimate::{Measurement, Unit, Utilisation};
use crate::names::Label;
use crate::output::human;
use crate::tui::Theme;
use crate::tui::view_state::Focus;

use super::table::{Cursor, MARGIN, doubt};
use super::{Scene, bar, names};

/// The room that labels keep from wanted columns, and from extra ones.
const LEAST_LABEL: usize = 22;
const AMPLE_LABEL: usize = 44;
const SHORTEST_BAR: usize = 6;
const LONGEST_BAR: usize = 30;
/// The widest gap between a label and its numbers; across more, the eye loses its row.
const WIDEST_GAP: usize = 8;
/// From this part of its speed, a link is drawn as a warning.
const NEARLY_FULL: f64 = 0.9;

/// How soon a column gets room. Those of one priority are kept or dropped together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    Always,
    Wanted(u8),
    Extra(u8),
}

/// The cell of a row, given the row's index and the column's width.
type Cell<'a> = Box<dyn Fn(usize, usize) -> Option<Span<'static>> + 'a>;

pub struct Column<'a> {
    title: String,
    width: usize,
    priority: Priority,
    is_bar: bool,
    cell: Cell<'a>,
}

impl<'a> Column<'a> {
    /// A column of text that keeps to the right.
    pub fn text(
        title: &str,
        width: usize,
        priority: Priority,
        get: impl Fn(usize) -> Option<(String, Style)> + 'a,
    ) -> Self {
        let cell = move |row, width| {
            get(row).map(|(text, style)| Span::styled(format!("{text:>width$}"), style))
        };
        Self {
            title: format!("{title:>width$}"),
            width,
            priority,
            is_bar: false,
            cell: Box::new(cell),
        }
    }

    /// Estimates with their margins.
    pub fn estimates(
        title: &str,
        unit: Unit,
        priority: Priority,
        get: impl Fn(usize) -> Option<&'a Measurement> + 'a,
    ) -> Self {
        let title = format!("{title}{:MARGIN$}", "");
        Self::text(
            &title,
            human::widest_value(unit).max(title.len() - MARGIN) + 1 + MARGIN,
            priority,
            move |row| {
                let measurement = get(row)?;
                if measurement.has_no_data() {
                    return Some(("no data ".into(), Theme::QUIET));
                }
                let aware = &measurement.estimates.aware;
                let value = human::value(aware, measurement.unit);
                Some((format!("{value}{:>MARGIN$}", human::margin(aware)), doubt(aware)))
            },
        )
    }

    /// The changes in a comparison.
    pub fn changes(
        title: &str,
        unit: Unit,
        priority: Priority,
        theme: Theme,
        get: impl Fn(usize) -> Option<&'a Measurement> + 'a,
    ) -> Self {
        Self::text(
            &format!("{title}  "),
            human::widest_value(unit).max(title.len()) + 4,
            priority,
            move |row| {
                let change = get(row)?.change()?;
                let text =
                    format!("{} {}", human::change(&change, unit), human::change_mark(&change));
                Some((text, theme.change(&change)))
            },
        )
    }

    /// Percents of capacity.
    pub fn utilisations(
        priority: Priority,
        theme: Theme,
        get: impl Fn(usize) -> Option<Utilisation> + 'a,
    ) -> Self {
        Self::text("full", 6, priority, move |row| {
            let part = get(row)?.value;
            let style = if part >= NEARLY_FULL { theme.warning() } else { Style::new() };
            Some((human::utilisation(part), style))
        })
    }

    /// Bars for fractions, which take up whatever room is left.
    pub fn bars(priority: Priority, theme: Theme, get: impl Fn(usize) -> Option<f64> + 'a) -> Self {
        // A reversed bar would show the part that is missing.
        let style = theme.aware().not_reversed();
        let cell = move |row, width: usize| {
            let bar = bar(get(row)?.min(1.0), width - 1, style);
            Some(Span::styled(format!(" {}", bar.content), style))
        };
        Self {
            title: String::new(),
            width: SHORTEST_BAR,
            priority,
            is_bar: true,
            cell: Box::new(cell),
        }
    }
}

/// What a row is: some text that is never cut, and a name that may be.
pub struct RowLabel<'a> {
    pub text: String,
    pub name: Option<Label<'a>>,
}

pub struct Grid<'a> {
    labels: Vec<RowLabel<'a>>,
    label_width: usize,
    columns: Vec<Column<'a>>,
    /// The columns that the cursor is on; `None` for the whole row.
    selected: Option<Range<usize>>,
}

impl<'a> Grid<'a> {
    /// Lays out `width` cells. `heading` is that of the labels.
    pub fn new(
        width: usize,
        heading: &str,
        labels: Vec<RowLabel<'a>>,
        mut columns: Vec<Column<'a>>,
    ) -> Self {
        let whole = |label: &RowLabel| names::beside(&label.text, label.name, width).width();
        let widest = labels.iter().map(whole).fold(heading.width(), usize::max);
        // The cursor's mark comes first.
        let mut spare = width - 1;
        let mut priorities: Vec<_> = columns.iter().map(|column| column.priority).collect();
        priorities.sort();
        priorities.dedup();
        for priority in priorities {
            let alike = columns.iter().filter(|column| column.priority == priority);
            let needed: usize = alike.map(|column| column.width).sum();
            let kept = match priority {
                Priority::Always => 0,
                Priority::Wanted(_) => widest.min(LEAST_LABEL),
                Priority::Extra(_) => widest.min(AMPLE_LABEL),
            };
            if needed + kept <= spare {
                spare -= needed;
            } else {
                columns.retain(|column| column.priority != priority);
            }
        }
        let label_width = widest.min(spare);
        spare -= label_width;
        let bars = columns.iter().filter(|column| column.is_bar).count();
        let growth = spare.checked_div(bars).unwrap_or(0).min(LONGEST_BAR - SHORTEST_BAR);
        for column in columns.iter_mut().filter(|column| column.is_bar) {
            column.width += growth;
        }
        let label_width = label_width + (spare - bars * growth).min(WIDEST_GAP);
        Self { labels, label_width, columns, selected: None }
    }

    /// Confines the cursor to one of `parts` equal runs of columns. An odd one at the start is in none.
    pub fn select_part(&mut self, part: usize, parts: usize) {
        let length = self.columns.len() / parts;
        let start = self.columns.len() - (parts - part) * length;
        self.selected = Some(start..start + length);
    }

    /// The heading and the rows that fit in `height`, and whether those are all the rows.
    /// The `following` rows after the cursor's are brought into sight if they can be.
    pub fn lines(
        &self,
        scene: Scene,
        heading: &str,
        height: usize,
        following: usize,
    ) -> (Vec<Line<'static>>, bool) {
        let view = &scene.explorer.view;
        let cursor = view.cursors.rows[view.view_kind as usize];
        let scroll = &scene.explorer.item_scrolls[view.view_kind as usize];
        let count = self.labels.len();
        let tallness =
            |row: usize| 1 + usize::from(self.labels[row].text.width() > self.label_width);
        let height = height.saturating_sub(1);
        scroll.reveal_tall((cursor + following).min(count - 1), count, height, tallness);
        let window = scroll.reveal_tall(cursor, count, height, tallness);

        let mut titles =
            format!(" {}", names::padded(&names::cut(heading, self.label_width), self.label_width));
        titles.extend(self.columns.iter().map(|column| names::padded(&column.title, column.width)));
        let mut lines = vec![Line::styled(titles, Theme::QUIET)];
        for row in window.clone() {
            lines.extend(self.row(row, Cursor::new(row == cursor, view.focus == Focus::Items)));
        }
        (lines, window.len() == count)
    }

    /// The line of a row, after another for its label if that is too long to share one.
    fn row(&self, row: usize, cursor: Cursor) -> Vec<Line<'static>> {
        let is_partial = self.selected.is_some() && cursor == Cursor::Active;
        let row_cursor = if is_partial { Cursor::Resting } else { cursor };
        let label_span = |text: &str, width| {
            Span::styled(
                format!("{}{}", cursor.mark(), names::padded(text, width)),
                row_cursor.style(),
            )
        };
        let RowLabel { text, name } = &self.labels[row];
        let mut lines = Vec::new();
        let mut label = names::beside(text, *name, self.label_width);
        if text.width() > self.label_width {
            let width = self.label_width + self.columns.iter().map(|it| it.width).sum::<usize>();
            lines.push(label_span(&names::beside(text, *name, width), width).into());
            label.clear();
        }
        let mut spans = vec![label_span(&label, self.label_width)];
        for (index, column) in self.columns.iter().enumerate() {
            let is_selected = self.selected.as_ref().is_some_and(|part| part.contains(&index));
            let cursor = if is_selected { cursor } else { row_cursor };
            let cell = (column.cell)(row, column.width);
            let cell = cell.unwrap_or_else(|| " ".repeat(column.width).into());
            // Colours would break the reversed line into patches.
            let keeps_tint = cursor != Cursor::Active || column.is_bar;
            let style = cursor.style().patch(if keeps_tint { cell.style } else { Style::new() });
            spans.push(cell.style(style));
        }
        lines.push(spans.into());
        lines
    }
}
