//! The bottom pane: the query's terms, and its answer from both samples.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use crate::flow::units::counted;
use crate::query::{Term, shown};
use crate::tui::state::Focus;

use super::table::{Cursor, LEAST_NUMBERS, Table};
use super::{Scene, border, intervals};

/// On a screen this tall, the intervals get a scale under them.
const TALL: u16 = 32;

pub fn height(scene: Scene, screen: Rect) -> u16 {
    let terms: usize = term_lines(scene, screen.width - 2).iter().map(Vec::len).sum();
    let most = (screen.height / 6).max(2);
    terms.min(most.into()) as u16 + 4 + u16::from(screen.height >= TALL)
}

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene) {
    let (explorer, width) = (scene.explorer, area.width - 2);
    let view = &explorer.view;
    let intervals = intervals::lines(scene, width.into(), frame.area().height >= TALL);

    let terms = term_lines(scene, width);
    let before: usize = terms[..view.term_cursor].iter().map(Vec::len).sum();
    let wanted = before..before + terms[view.term_cursor].len();
    let terms = terms.concat();
    let room = usize::from(area.height).saturating_sub(2 + intervals.len());
    let window = explorer.term_scroll.reveal(wanted, terms.len(), room);

    let title = match view.terms.len() {
        0 => "Pair".into(),
        count => {
            let scrolls = if window.len() < terms.len() { " ↑↓" } else { "" };
            format!("Query: {}{scrolls}", counted(count as u64, "term"))
        }
    };
    let block = border(&title, view.focus == Focus::Terms, scene.theme)
        .title_bottom(Line::from(remarks(scene, width.into())).right_aligned());
    frame.render_widget(Paragraph::new([&terms[window], &intervals].concat()).block(block), area);
}

/// The lines of each term: two where its addresses do not fit on one.
fn term_lines(scene: Scene, width: u16) -> Vec<Vec<Line<'static>>> {
    let (view, figures, width) =
        (&scene.explorer.view, &scene.explorer.figures, usize::from(width));
    if view.terms.is_empty() {
        let lines = labels(&view.pair(), "", width).into_iter();
        return vec![
            lines.map(|label| Line::styled(format!(" {label}"), Cursor::Resting.style())).collect(),
        ];
    }
    let sign = |term: &Term| if term.excluded { "! " } else { "+ " };
    let labels: Vec<_> =
        view.terms.iter().map(|term| labels(term, sign(term), width - LEAST_NUMBERS)).collect();
    let widest = 1 + labels.iter().flatten().map(String::len).max().unwrap_or(0);
    let table = Table::new(scene, width, widest.max(width / 2), figures.whole.aware);
    let focused = view.focus == Focus::Terms;
    let lines = labels.iter().zip(&figures.terms).enumerate().map(|(at, (labels, answer))| {
        let cursor = Cursor::new(focused && at == view.term_cursor, focused);
        let line = |(index, label): (usize, &String)| match index + 1 == labels.len() {
            true => table.row(label, answer, cursor),
            false => Line::styled(format!("{}{label:width$}", cursor.mark()), cursor.style()),
        };
        labels.iter().enumerate().map(line).collect()
    });
    lines.collect()
}

fn labels(term: &Term, sign: &str, width: usize) -> Vec<String> {
    let (from, to) = (format!("{sign}{}", term.src), format!("{} {}", term.arrow(), term.dst));
    if from.len() + to.len() + 2 <= width { vec![format!("{from} {to}")] } else { vec![from, to] }
}

/// What else there is to say of the answer, as far as it fits.
fn remarks(Scene { explorer, .. }: Scene, width: usize) -> String {
    let (result, whole) = (&explorer.figures.result, &explorer.figures.whole);
    let is_exact =
        result.aware.is_exact() && result.baseline.is_none_or(|baseline| baseline.is_exact());
    let share = shown::share(&result.aware, &whole.aware);
    let of = if explorer.view.filter.text.is_empty() { "all" } else { "filter" };
    let remarks = [
        (!is_exact).then(|| format!("{} intervals", shown::level(explorer.confidence))),
        (!share.is_empty()).then(|| format!("{share} of {of}")),
        Some(counted(result.aware.samples, "sample")),
        shown::narrowing(result)
            .filter(|times| *times >= 1.05)
            .map(|times| format!("{times:.*}× narrower", usize::from(times < 10.0))),
    ];
    let mut text = String::new();
    for remark in remarks.into_iter().flatten() {
        if text.chars().count() + remark.len() + 3 <= width {
            text += &format!("{} {remark} ", if text.is_empty() { "" } else { "·" });
        }
    }
    text
}
