//! The rate over time, with its confidence band. [`Chart`] draws the visible bins line by line,
//! and the time axis under them.

use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;

use crate::estimate::{BinWidth, Bins, Estimate};
use crate::filter::Filter;
use crate::flow::{Field, time};
use crate::output::human;
use crate::text::units::Rounding;
use crate::tui::Theme;
use crate::tui::wording::term_words;
use crate::views::{Layer, Layers, Timeline, ViewKind};

use super::timeline_legend::{self, LAYER_GLYPHS, layer_style};
use super::{Scene, view_frame};

/// The width of the rates beside the chart, with their axis.
const AXIS: usize = 13;
const WIDEST_BIN: usize = 8;
const LINES_PER_TICK: usize = 5;
const TIME_LABEL: usize = "14:00:00  ".len();

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene, timeline: &Timeline) {
    if timeline.rates.iter().all(|rate| rate.samples == 0 && rate.value == 0) {
        return view_frame::draw_empty(
            frame,
            area,
            scene,
            "No flow that matches has a start time.",
        );
    }
    let view = &scene.explorer.view;
    let count = timeline.bins.count();
    let room = usize::from(area.width) - 2 - AXIS;
    let width = (room / count).clamp(1, WIDEST_BIN);
    let [fixed, cursor] = view.cursors.ends(timeline);
    let scroll = &scene.explorer.item_scrolls[ViewKind::Timeline as usize];
    let window = scroll.reveal(cursor..cursor + 1, count, room / width);
    let mut lines = timeline_legend::lines(timeline, cursor, scene.theme, room + AXIS);
    let room_for_chart = usize::from(area.height).saturating_sub(4 + lines.len());
    let is_mirrored = matches!(timeline.layers, Layers::Mirrored(_));
    let height = if is_mirrored { room_for_chart / 2 } else { room_for_chart }.max(1);
    let step = round_step(timeline, height);
    let ticks = ticks(&timeline.bins, window.clone(), TIME_LABEL.div_ceil(width));
    let chart = Chart { scene, timeline, window: window.clone(), width, height, step, ticks };

    lines.extend((0..height).rev().map(|level| chart.line(level, false)));
    lines.push(chart.marks());
    lines.extend((0..height).filter(|_| is_mirrored).map(|level| chart.line(level, true)));
    lines.push(chart.times(room));
    let is_stacked = matches!(timeline.layers, Layers::Stacked(_));
    let untimed = scene.explorer.dataset.totals.flows_without(Field::Start) > 0;
    let notes = [
        Some(format!("{} bins", timeline.bins.width)),
        timeline
            .items
            .iter()
            .any(|item| item.measurement.missing[0].somewhere > 0)
            .then(|| "╌ logs missing".into()),
        Some(match scene.explorer.dataset.totals.last_end {
            Some(_) => "bars by duration, selection by start".into(),
            None => "a flow counts at its start".into(),
        }),
        untimed.then(|| "some have none".into()),
        (window.len() < count).then(|| view_frame::position(cursor, count)),
        Some(if is_stacked {
            format!("by {}, [ ] for others", view.detail.top_by.name())
        } else {
            format!("▒░ {} interval", human::level(scene.explorer.confidence))
        }),
    ];
    let notes: Vec<_> = notes.into_iter().flatten().collect();
    let rate = &timeline.rates[cursor];
    let at_cursor = if timeline.items[cursor].measurement.has_no_data() {
        " at cursor: no data ".into()
    } else {
        format!(
            " at cursor: {} {} ",
            human::converted_value(rate, timeline.unit),
            human::margin(rate)
        )
    };
    let pair = view.implied_pair().map_or(0, |pair| term_words(&pair).join(" ").len());
    let is_shown =
        fixed == cursor && pair + at_cursor.len() + " Timeline of ".len() + 4 <= area.width.into();
    let block = view_frame::frame(scene, area, "", &notes)
        .title(Line::from(if is_shown { &*at_cursor } else { "" }).right_aligned());
    frame.render_widget(Paragraph::new(lines).block(block), area);
}

/// The least round rate of which `steps` reach the upper limit of every well-covered bin.
fn round_step(timeline: &Timeline, steps: usize) -> u128 {
    let upper_limits = timeline.well_covered.iter().map(|&bin| match &timeline.layers {
        Layers::Mirrored([above, below]) => above.rates[bin].upper.max(below.rates[bin].upper),
        _ => timeline.rates[bin].upper,
    });
    let least = upper_limits.max().unwrap_or(0).div_ceil(steps as u128).max(10);
    let grain = 10u128.pow(least.ilog10() - 1);
    let round = [10, 12, 14, 16, 20, 24, 30, 40, 50, 60, 80, 100].map(|n| grain.saturating_mul(n));
    round.into_iter().find(|step| *step >= least).unwrap_or(least)
}

/// The bins in `window` that start at a round time and are at least `apart` bins from each
/// other, with short labels.
fn ticks(bins: &Bins, window: Range<usize>, apart: usize) -> Vec<(usize, String)> {
    let width = bins.width.millis();
    let is_step = |step: &BinWidth| {
        step.millis() >= width * apart as u64 && step.millis().is_multiple_of(width)
    };
    let step = BinWidth::ladder().find(is_step).unwrap_or(BinWidth::WEEK);
    let mut ticks = Vec::new();
    for bin in window {
        let start = bins.period(bin).start;
        if !step.starts_at(start, &bins.zone) {
            continue;
        }
        let format = if step < BinWidth::MINUTE {
            "%H:%M:%S"
        } else if step >= BinWidth::HOUR && BinWidth::DAY.starts_at(start, &bins.zone) {
            "%b %-d"
        } else {
            "%H:%M"
        };
        ticks.push((bin, time::zoned(start, &bins.zone).strftime(format).to_string()));
    }
    ticks
}

/// `glyph` for a bar that hangs from the axis. Fonts have few blocks that hang.
fn hanging(glyph: &'static str) -> &'static str {
    match glyph {
        "▁" | "▂" => "▔",
        "▃" | "▄" | "▅" => "▀",
        "▆" | "▇" => "█",
        "↑" => "↓",
        other => other,
    }
}

struct Chart<'a> {
    scene: Scene<'a>,
    timeline: &'a Timeline,
    window: Range<usize>,
    /// The width of one bin, in cells.
    width: usize,
    /// The height of the chart, in lines.
    height: usize,
    /// The rate that one line stands for.
    step: u128,
    /// The bins that start at a round time.
    ticks: Vec<(usize, String)>,
}

impl Chart<'_> {
    /// Line `level` of the chart, counted from the time axis, above it or below.
    fn line(&self, level: usize, is_below: bool) -> Line<'static> {
        let Timeline { unit, rates, layers, .. } = self.timeline;
        let axis = if (level + 1).is_multiple_of(LINES_PER_TICK.min(self.height)) {
            let rate = self.step.saturating_mul(level as u128 + 1);
            format!("{:>1$}┤", human::number(rate, *unit, 3, Rounding::Nearest), AXIS - 1)
        } else {
            format!("{:>AXIS$}", "│")
        };
        let selected = self.scene.explorer.view.cursors.bins(self.timeline);
        let bins = self.window.clone().map(|bin| {
            let is_gap = level == 0 && self.timeline.items[bin].measurement.has_no_data();
            let (glyph, layer) = match layers {
                _ if is_gap => ("╌", 0),
                Layers::None => (self.glyph(&rates[bin], level), 0),
                Layers::Stacked(layers) => self.stacked(layers, bin, level),
                Layers::Mirrored([above, _]) if !is_below => {
                    (self.glyph(&above.rates[bin], level), 0)
                }
                Layers::Mirrored([_, below]) => (hanging(self.glyph(&below.rates[bin], level)), 1),
            };
            let (glyph, style) = match (selected.contains(&bin), glyph) {
                (true, " ") if bin == *selected.start() || bin == *selected.end() => {
                    ("·", Theme::QUIET)
                }
                (true, _) => (glyph, Style::new()),
                (false, _) => (glyph, layer_style(self.scene.theme, layer)),
            };
            let gap = usize::from(self.width > 2);
            Span::styled(glyph.repeat(self.width - gap) + &" ".repeat(gap), style)
        });
        [Span::styled(axis, Theme::QUIET)].into_iter().chain(bins).collect()
    }

    /// The glyph and the index of the layer that has the middle of line `level` in a bin.
    fn stacked(&self, layers: &[Layer], bin: usize, level: usize) -> (&'static str, usize) {
        let middle = self.step.saturating_mul(2 * level as u128 + 1) / 2;
        let mut top = 0;
        for (index, layer) in layers.iter().enumerate() {
            top += layer.rates[bin].value;
            if top > middle {
                return (LAYER_GLYPHS[index], index);
            }
        }
        let rest = LAYER_GLYPHS.len() - 1;
        (if self.timeline.rates[bin].value > middle { LAYER_GLYPHS[rest] } else { " " }, rest)
    }

    /// A bin's glyph on line `level`: solid up to the lower limit, shaded from there to the
    /// estimate, and faint to the upper limit.
    fn glyph(&self, rate: &Estimate, level: usize) -> &'static str {
        const PARTS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
        let scale = Estimate { upper: self.step, ..Estimate::default() };
        let [lower, value, upper] = [rate.lower, rate.value, rate.upper]
            .map(|rate| human::position(rate, &scale) - level as f64);
        let is_narrow = upper - lower < 1.0;
        if value > 1.001 && level + 1 == self.height {
            "↑"
        } else if !is_narrow && lower < 0.5 && value >= 0.5 {
            "▒"
        } else if !is_narrow && value < 0.5 && upper >= 0.5 {
            "░"
        } else if level == 0 && value > 0.0 && value < 0.125 {
            // Any traffic at all should differ from none.
            PARTS[1]
        } else {
            PARTS[(8.0 * value.clamp(0.0, 1.0)).round() as usize]
        }
    }

    /// The time axis, which marks the selected bins, those in the query, and the reference.
    fn marks(&self) -> Line<'static> {
        let view = &self.scene.explorer.view;
        let theme = self.scene.theme;
        let selected = view.cursors.bins(self.timeline);
        let terms = view.terms.iter().filter(|term| term.is_from(ViewKind::Timeline));
        let terms: Vec<_> = terms.map(|term| (term.traffic(), term.excluded)).collect();
        let reference = view.reference.map(Filter::period);
        let marks = self.window.clone().map(|bin| {
            let period = self.timeline.bins.period(bin);
            let term = terms.iter().find(|(query, _)| query.could_match_in(period));
            let (mark, style) = match term {
                Some((_, true)) => ("!", Theme::STRONG),
                Some((_, false)) => ("+", theme.accent()),
                None if reference.as_ref().is_some_and(|query| query.could_match_in(period)) => {
                    ("a", theme.baseline().bold())
                }
                None if selected.contains(&bin) => ("▲", Theme::STRONG),
                None if self.timeline.items[bin].measurement.missing[0].somewhere > 0 => {
                    ("╌", theme.warning())
                }
                None => ("─", Theme::QUIET),
            };
            if mark == "─" && self.ticks.iter().any(|tick| tick.0 == bin) {
                return Span::styled(format!("┬{}", mark.repeat(self.width - 1)), style);
            }
            let is_covered = selected.contains(&bin) && mark != "▲";
            Span::styled(mark.repeat(self.width), if is_covered { style.reversed() } else { style })
        });
        [Span::styled(format!("{:>AXIS$}", "0└"), Theme::QUIET)].into_iter().chain(marks).collect()
    }

    /// The labels of round times, each starting under its bin.
    fn times(&self, room: usize) -> Line<'static> {
        let bins = &self.timeline.bins;
        let first = time::zoned(bins.period(self.window.start).start, &bins.zone);
        let mut text = format!("{:AXIS$}", first.strftime(" %Y-%m-%d").to_string());
        for (bin, label) in &self.ticks {
            let column = AXIS + (bin - self.window.start) * self.width;
            if text.len() <= column && column + label.len() <= AXIS + room {
                text = format!("{text:column$}{label} ");
            }
        }
        Line::styled(text, Theme::QUIET)
    }
}
