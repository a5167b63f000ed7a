//! The bottom pane: the query's terms, what is selected, and its answer from both samples.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;
use unicode_width::UnicodeWidthStr;

use crate::filter::Filter;
use crate::output::human;
use crate::text::units::counted;
use crate::tui::view_state::Focus;
use crate::views::{Term, ViewKind};

use super::table::{Cursor, Table};
use super::{Scene, border, intervals, names, provenance, remarks, wrapped};

/// The least height of the screen at which the intervals get a scale under them.
const TALL: u16 = 32;

pub fn height(scene: Scene, screen: Rect) -> u16 {
    let terms: usize = term_lines(scene, screen.width - 2).iter().map(Vec::len).sum();
    let selected = selected_lines(scene, screen.width - 2).len() as u16;
    let intervals = intervals::height(scene, screen.height >= TALL);
    let most = (screen.height / 6).max(2).saturating_sub(selected).max(1);
    terms.min(most.into()) as u16 + selected + intervals + 2
}

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene) {
    let explorer = scene.explorer;
    let width = area.width - 2;
    let view = &explorer.view;
    let mut estimates = selected_lines(scene, width);
    estimates.extend(intervals::lines(scene, width.into(), frame.area().height >= TALL));

    let terms = term_lines(scene, width);
    let lines_before = |term: usize| terms.iter().take(term).map(Vec::len).sum::<usize>();
    let wanted = lines_before(view.term_cursor)..lines_before(view.term_cursor + 1);
    let terms = terms.concat();
    let room = usize::from(area.height).saturating_sub(2 + estimates.len());
    let window = explorer.term_scroll.reveal(wanted, terms.len(), room);

    let title = match view.terms.len() {
        0 if view.view_kind == ViewKind::Trees => "Pair".into(),
        0 => "Selected".into(),
        count => {
            let scrolls = if window.len() < terms.len() { " ↑↓" } else { "" };
            format!("Query: {}{scrolls}", counted(count as u64, "term"))
        }
    };
    let provenance = provenance::line(scene, usize::from(width).saturating_sub(title.width() + 3));
    let block = border(&title, view.focus == Focus::Terms, scene.theme)
        .title(provenance.right_aligned())
        .title_bottom(Line::from(remarks(facts(scene), width.into())).right_aligned());
    frame.render_widget(Paragraph::new([&terms[window], &estimates].concat()).block(block), area);
}

/// Names the traffic that the intervals measure, unless it is plainly the terms above them.
fn selected_lines(scene: Scene, width: u16) -> Vec<Line<'static>> {
    let explorer = scene.explorer;
    let view = &scene.explorer.view;
    let words_of = |term: Term| names::words_within(scene, &term, usize::from(width) - 2);
    let words = match (view.view_kind, view.focus) {
        (ViewKind::Trees, _) if view.has_tree_terms() => return Vec::new(),
        (ViewKind::Trees, _) => words_of(view.pair()),
        (_, Focus::Terms) => vec!["the whole query".into()],
        _ => explorer.selected_term().map_or(vec!["everything in this view".into()], words_of),
    };
    let lines = wrapped(&words, usize::from(width) - 2).into_iter();
    lines.map(|label| Line::styled(format!(" {label}"), Cursor::Resting.style())).collect()
}

/// The lines of each term: several where it is two-way, or its addresses do not fit on one.
fn term_lines(scene: Scene, width: u16) -> Vec<Vec<Line<'static>>> {
    let view = &scene.explorer.view;
    let width = usize::from(width);
    let Some((whole, measurements)) = scene.explorer.results.terms().split_first() else {
        return Vec::new();
    };
    let room = width - Table::least_numbers(whole) - 1;
    let label = |term: &Term, mark: &str| {
        let mut words = names::words_within(scene, term, room - mark.len());
        words[0].insert_str(0, mark);
        wrapped(&words, room)
    };
    let labels_of = |term: &Term| {
        let mut labels = vec![label(term, if term.excluded { "! " } else { "+ " })];
        labels.extend(term.directions().iter().map(|one_way| label(one_way, "    ")));
        labels
    };
    let labels: Vec<_> = view.terms.iter().map(labels_of).collect();
    let widest =
        1 + labels.iter().flatten().flatten().map(|label| label.width()).max().unwrap_or(0);
    let table = Table::new(scene, width, widest.max(width / 2), whole, false);
    let focused = view.focus == Focus::Terms;
    let mut measurements = measurements.iter();
    let lines = labels.iter().enumerate().map(|(at, labels)| {
        let cursor = Cursor::new(focused && at == view.term_cursor, focused);
        let rows = labels.iter().zip(measurements.by_ref());
        rows.flat_map(|(label, measurement)| table.rows(label, measurement, None, cursor)).collect()
    });
    lines.collect()
}

/// The remarks on the pane's border, the most important first.
fn facts(Scene { explorer, .. }: Scene) -> impl Iterator<Item = String> {
    let results = &explorer.results;
    let result = &explorer.results.selected.estimates;
    let is_exact =
        result.aware.is_exact() && result.baseline.is_none_or(|baseline| baseline.is_exact());
    let of = match results.scope().map_or(&Filter::ANY, |scope| &scope.filter) {
        scope if *scope == Filter::ANY => "all",
        scope if *scope == explorer.view.filter.query => "filter",
        _ => "view",
    };
    let share = results.share.filter(|share| share.value > 0.0).map(|share| {
        match human::bounded_share(&share) {
            [value, limits] if limits.is_empty() => format!("{value} of {of}"),
            [value, limits] => format!("{value} ({limits}) of {of}"),
        }
    });
    let facts = [
        human::gaps(&results.selected).map(|gaps| gaps + " (i)"),
        (!is_exact).then(|| format!("{} intervals", human::level(explorer.confidence))),
        results.selected.unit.millis.map(|millis| format!("over {}", human::duration(millis))),
        share,
        Some(counted(result.aware.samples, "sample")),
        human::narrowing(result)
            .filter(|times| *times >= 1.05)
            .map(|times| format!("{times:.*}× narrower", usize::from(times < 10.0))),
    ];
    facts.into_iter().flatten()
}
