//! Rows of answers, with as many columns as there is room for.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::flow::Weight;
use crate::flow::units::grouped;
use crate::query::{Answer, Estimate, shown};
use crate::tui::Theme;

use super::{Scene, bar};

const VALUE: usize = 8;
const MARGIN: usize = 6;
const SHARE: usize = 5;
const INTERVAL: usize = 21;
const SAMPLES: usize = 8;
const SHORTEST_BAR: usize = 5;
const LONGEST_BAR: usize = 40;

/// The width of the columns that are never dropped.
pub const LEAST_NUMBERS: usize = VALUE + MARGIN;

#[derive(Clone, Copy, PartialEq)]
pub enum Cursor {
    Elsewhere,
    /// Here, in a pane that does not have the keys.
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

pub struct Table {
    label: usize,
    bar: usize,
    share: bool,
    baseline: bool,
    interval: bool,
    samples: bool,
    /// What the bars and shares are parts of.
    whole: Estimate,
    weight: Weight,
    level: String,
    theme: Theme,
}

impl Table {
    /// Columns for `width` cells, of which the labels need `label`.
    pub fn new(scene: Scene, width: usize, label: usize, whole: Estimate) -> Self {
        let mut spare = width.saturating_sub(label + LEAST_NUMBERS);
        let mut fits = |wanted: usize| spare.checked_sub(wanted).map(|left| spare = left).is_some();
        let has_bar = fits(1 + SHORTEST_BAR);
        let has_baseline = scene.explorer.figures.whole.baseline.is_some();
        let baseline = has_baseline && fits(VALUE + MARGIN);
        let share = baseline == has_baseline && fits(SHARE);
        let interval = share && fits(INTERVAL + SHORTEST_BAR);
        let samples = interval && fits(SAMPLES);
        let spare = spare + if interval { SHORTEST_BAR } else { 0 };
        let growth = if has_bar { spare.min(LONGEST_BAR - SHORTEST_BAR) } else { 0 };
        Self {
            label: label.min(width.saturating_sub(LEAST_NUMBERS)) + spare - growth,
            bar: if has_bar { SHORTEST_BAR + growth } else { 0 },
            share,
            baseline,
            interval,
            samples,
            whole,
            weight: scene.explorer.view.weight,
            level: shown::level(scene.explorer.confidence),
            theme: scene.theme,
        }
    }

    pub fn heading(&self, label: &str) -> Line<'static> {
        let titled = |shown: bool, title: &str, width: usize| match shown {
            true => format!("{title:>width$}"),
            false => String::new(),
        };
        let share_width = self.bar + usize::from(self.bar > 0) + if self.share { SHARE } else { 0 };
        let text = [
            format!("{label:width$}", width = self.label),
            titled(
                self.bar > 0,
                &format!(" {:width$}", "share", width = share_width.max(1) - 1),
                0,
            ),
            titled(true, "estimate ", LEAST_NUMBERS),
            titled(self.interval, &format!("{} interval ", self.level), INTERVAL),
            titled(self.samples, "samples ", SAMPLES),
            titled(self.baseline, "baseline ", LEAST_NUMBERS),
        ];
        Line::styled(text.concat(), Theme::QUIET)
    }

    pub fn row(&self, label: &str, answer: &Answer, cursor: Cursor) -> Line<'static> {
        let Answer { aware, baseline } = answer;
        // Colours would break the reversed line into patches.
        let tint = |style: Style| if cursor == Cursor::Active { Style::new() } else { style };
        let doubt = |estimate: &Estimate| {
            tint(if estimate.is_rough() { Theme::QUIET } else { Style::new() })
        };
        let numbers = |estimate: &Estimate, style: Style| {
            let (value, margin) = (shown::value(estimate, self.weight), shown::margin(estimate));
            Span::styled(
                format!("{value:>VALUE$}{margin:>MARGIN$}"),
                tint(style).patch(doubt(estimate)),
            )
        };

        let padding = " ".repeat(self.label.saturating_sub(1 + Span::raw(label).width()));
        let mut spans = vec![Span::raw(format!("{}{label}{padding}", cursor.mark()))];
        if self.bar > 0 {
            // A reversed bar would show the part that is missing.
            let style = self.theme.aware().patch(doubt(aware)).not_reversed();
            spans.extend([" ".into(), bar(shown::fraction(aware, &self.whole), self.bar, style)]);
        }
        let mut add = |wanted: bool, text: String| {
            spans.extend(wanted.then(|| Span::styled(text, doubt(aware))))
        };
        add(self.share, format!("{:>SHARE$}", shown::share(aware, &self.whole)));
        spans.push(numbers(aware, Style::new()));
        let mut add = |wanted: bool, text: String| {
            spans.extend(wanted.then(|| Span::styled(text, tint(Theme::QUIET))))
        };
        add(self.interval, format!("{:>INTERVAL$}", shown::interval(aware, self.weight)));
        add(self.samples, format!("{:>SAMPLES$}", grouped(aware.samples)));
        let baseline = baseline.as_ref().filter(|_| self.baseline);
        spans.extend(baseline.map(|baseline| numbers(baseline, self.theme.baseline())));
        Line::from(spans).style(cursor.style())
    }
}
