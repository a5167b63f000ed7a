//! Rows of measurements, with as many columns as there is room for.
//!
//! A [`Table`] picks its [`Column`]s for a width once, and then formats a heading and rows.
//! [`Cursor`] says how a row is highlighted.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::estimate::{Estimate, Measurement, Share, Unit};
use crate::output::human;
use crate::text::units::grouped;
use crate::tui::Theme;

use super::{Scene, bar};

pub const MARGIN: usize = 6;
const SHORTEST_BAR: usize = 5;
const LONGEST_BAR: usize = 40;
/// The widest gap between a label and its numbers; across more, the eye loses its row.
const WIDEST_GAP: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Cursor {
    Elsewhere,
    /// The cursor is on this row, but its pane does not have the keys.
    Resting,
    Active,
}

impl Cursor {
    pub fn new(here: bool, focused: bool) -> Self {
        match (here, focused) {
            (false, _) => Self::Elsewhere,
            (true, false) => Self::Resting,
            (true, true) => Self::Active,
        }
    }

    /// The first cell of a row.
    pub fn mark(self) -> &'static str {
        if self == Self::Elsewhere { " " } else { ">" }
    }

    pub fn style(self) -> Style {
        match self {
            Self::Elsewhere => Style::new(),
            Self::Resting => Theme::STRONG,
            Self::Active => Theme::STRONG.reversed(),
        }
    }
}

/// The columns after the label. `Change` or else `Estimate` is never dropped.
#[derive(Clone, Copy, PartialEq)]
enum Column {
    Share,
    BoundedShare,
    Reference,
    Estimate,
    Interval,
    Samples,
    Baseline,
    Change,
    ChangeInterval,
}

impl Column {
    const IN_ORDER: [Self; 9] = [
        Self::Share,
        Self::BoundedShare,
        Self::Reference,
        Self::Estimate,
        Self::Interval,
        Self::Samples,
        Self::Baseline,
        Self::Change,
        Self::ChangeInterval,
    ];

    fn width(self, unit: Unit) -> usize {
        let value = human::widest_value(unit) + 1;
        match self {
            Self::Share => 5,
            Self::BoundedShare => 19,
            Self::Reference | Self::Estimate | Self::Baseline => value + MARGIN,
            Self::Interval => human::widest_interval(unit),
            Self::Samples => 8,
            Self::Change => value + 3,
            Self::ChangeInterval => 2 * value + 6,
        }
    }
}

pub struct Table {
    label: usize,
    bar: usize,
    columns: Vec<Column>,
    /// What the bars and shares are parts of.
    whole: Measurement,
    level: String,
    theme: Theme,
}

impl Table {
    /// The width of the column that is never dropped.
    pub fn least_numbers(whole: &Measurement) -> usize {
        if whole.reference.is_some() { Column::Change } else { Column::Estimate }.width(whole.unit)
    }

    /// Picks columns for `width` cells, of which the labels need `label`. With `bounded_shares`,
    /// the rows bring shares of their own.
    pub fn new(
        scene: Scene,
        width: usize,
        label: usize,
        whole: &Measurement,
        bounded_shares: bool,
    ) -> Self {
        use Column::*;
        let least = Self::least_numbers(whole);
        let is_compared = whole.reference.is_some();
        let mut spare = width.saturating_sub(label + least);
        let has_bar = !is_compared && spare > SHORTEST_BAR;
        if has_bar {
            spare -= 1 + SHORTEST_BAR;
        }
        // Columns get room in this order.
        let wanted: &[Column] = match (is_compared, bounded_shares) {
            (true, _) => &[Estimate, Reference, ChangeInterval, Baseline],
            (false, true) => &[BoundedShare, Baseline, Interval, Samples],
            (false, false) => &[Baseline, Share, Interval, Samples],
        };
        let mut chosen = vec![if is_compared { Change } else { Estimate }];
        for &column in wanted {
            if column == Baseline && whole.estimates.baseline.is_none() {
                continue;
            }
            // A longer bar is worth more than an interval, or than a third set of limits.
            let is_extra = column == Interval || column == Baseline && bounded_shares;
            let kept = if is_extra { SHORTEST_BAR } else { 0 };
            let Some(left) = spare.checked_sub(column.width(whole.unit) + kept) else { break };
            spare = left + kept;
            chosen.push(column);
        }
        let growth = if has_bar { spare.min(LONGEST_BAR - SHORTEST_BAR) } else { 0 };
        Self {
            label: label.min(width.saturating_sub(least)) + (spare - growth).min(WIDEST_GAP),
            bar: if has_bar { SHORTEST_BAR + growth } else { 0 },
            columns: Column::IN_ORDER
                .into_iter()
                .filter(|column| chosen.contains(column))
                .collect(),
            whole: *whole,
            level: human::level(scene.explorer.confidence),
            theme: scene.theme,
        }
    }

    pub fn heading(&self, label: &str) -> Line<'static> {
        let mut text = format!("{label:width$}", width = self.label);
        if self.bar > 0 {
            text += &format!(" {:width$}", "share", width = self.bar);
        }
        for column in &self.columns {
            let title = match column {
                Column::Share | Column::BoundedShare => "",
                Column::Reference => "against ",
                Column::Estimate => "estimate ",
                Column::Interval | Column::ChangeInterval => &format!("{} interval ", self.level),
                Column::Samples => "samples ",
                Column::Baseline => "baseline ",
                Column::Change => "change  ",
            };
            text += &format!("{title:>width$}", width = column.width(self.whole.unit));
        }
        Line::styled(text, Theme::QUIET)
    }

    /// Formats a row whose label takes one or more lines. The numbers are on the last.
    pub fn rows(
        &self,
        labels: &[String],
        measurement: &Measurement,
        share: Option<Share>,
        cursor: Cursor,
    ) -> Vec<Line<'static>> {
        let Some((last, first)) = labels.split_last() else { return Vec::new() };
        let last = self.row(last, measurement, share, cursor);
        let width = last.width() - 1;
        let line = |label: &String| {
            Line::styled(
                format!("{}{}", cursor.mark(), super::names::padded(label, width)),
                cursor.style(),
            )
        };
        first.iter().map(line).chain([last]).collect()
    }

    pub fn row(
        &self,
        label: &str,
        measurement: &Measurement,
        share: Option<Share>,
        cursor: Cursor,
    ) -> Line<'static> {
        // Colours would break the reversed line into patches.
        let tint = |style: Style| if cursor == Cursor::Active { Style::new() } else { style };
        let padding = " ".repeat(self.label.saturating_sub(1 + Span::raw(label).width()));
        let mut spans = vec![Span::raw(format!("{}{label}{padding}", cursor.mark()))];
        if self.bar > 0 {
            let aware = &measurement.estimates.aware;
            let whole = &self.whole.estimates.aware;
            // A reversed bar would show the part that is missing.
            let style = self.theme.aware().patch(tint(doubt(aware))).not_reversed();
            spans.extend([" ".into(), bar(human::fraction(aware, whole), self.bar, style)]);
        }
        for &column in &self.columns {
            let (text, style) = self.cell(column, measurement, share).unwrap_or_default();
            let width = column.width(self.whole.unit);
            spans.push(Span::styled(format!("{text:>width$}"), tint(style)));
        }
        Line::from(spans).style(cursor.style())
    }

    fn cell(
        &self,
        column: Column,
        measurement: &Measurement,
        share: Option<Share>,
    ) -> Option<(String, Style)> {
        let aware = &measurement.estimates.aware;
        let unit = measurement.unit;
        let numbers = |(total, unit): (Estimate, Unit), style: Style| {
            let value = human::value(&total, unit);
            let margin = human::margin(&total);
            (format!("{value}{margin:>MARGIN$}"), style.patch(doubt(&total)))
        };
        Some(match column {
            Column::Share => (human::share(aware, &self.whole.estimates.aware), doubt(aware)),
            Column::BoundedShare => {
                let [value, limits] = human::bounded_share(&share?);
                (
                    format!(
                        "{value} {:12}",
                        if limits.is_empty() { limits } else { format!("({limits})") }
                    ),
                    doubt(aware),
                )
            }
            Column::Reference => numbers(measurement.reference?, Style::new()),
            Column::Estimate | Column::Baseline if measurement.has_no_data() => {
                ("no data ".into(), Theme::QUIET)
            }
            Column::Estimate => numbers((*aware, unit), Style::new()),
            Column::Interval => (human::interval(aware, unit), Theme::QUIET),
            Column::Samples => (grouped(aware.samples), Theme::QUIET),
            Column::Baseline => {
                numbers((measurement.estimates.baseline?, unit), self.theme.baseline())
            }
            Column::Change => {
                let change = measurement.change()?;
                let text =
                    format!("{} {}", human::change(&change, unit), human::change_mark(&change));
                (text, self.theme.change(&change))
            }
            Column::ChangeInterval => {
                (human::change_interval(&measurement.change()?, unit), Theme::QUIET)
            }
        })
    }
}

/// The style that dims a rough estimate.
pub fn doubt(estimate: &Estimate) -> Style {
    if human::is_rough(estimate) { Theme::QUIET } else { Style::new() }
}
