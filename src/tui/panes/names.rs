//! Names beside addresses. Where room is short it is the name that gives way.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::names::Label;
use crate::tui::Theme;
use crate::tui::dialogs::completion::Completion;
use crate::tui::views::matrix::Grid;
use crate::tui::wording::term_words;
use crate::views::Term;

use super::Scene;
use super::hints::hints;

/// The most room that a name takes from the numbers of a row.
pub const LONGEST: usize = 18;
/// The least of a name that is worth showing.
const SHORTEST: usize = 5;

pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{:1$}", "", width.saturating_sub(text.width()))
}

/// Cuts `text` to `width`, with `…` in the place of what does not fit.
pub fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut room = width.saturating_sub(1);
    let mut kept = String::new();
    for c in text.chars() {
        let Some(left) = room.checked_sub(c.width().unwrap_or(0)) else { break };
        room = left;
        kept.push(c);
    }
    kept.trim_end().to_owned() + "…"
}

/// Cuts a name to `room`, in brackets if it is a wider prefix's. `None` if too little is left.
fn fitted(label: Label, room: usize) -> Option<String> {
    let room = room.checked_sub(if label.is_inherited { 2 } else { 0 })?;
    if room < SHORTEST.min(label.text.width()) {
        return None;
    }
    let name = cut(label.text, room);
    Some(if label.is_inherited { format!("({name})") } else { name })
}

/// Joins all of `address` and as much of its name as keeps the two within `room`.
pub fn beside(address: &str, label: Option<Label>, room: usize) -> String {
    let name = label.and_then(|label| fitted(label, room.saturating_sub(address.width() + 1)));
    name.map_or(address.to_owned(), |name| format!("{address} {name}"))
}

/// The words of a term, where its source and its destination may each grow to their room.
pub fn words(scene: Scene, term: &Term, rooms: [usize; 2]) -> Vec<String> {
    let mut words = term_words(term);
    // A term that is not about addresses has `any` for both, which has no name.
    for ((word, prefix), room) in words.iter_mut().zip([term.src, term.dst]).zip(rooms) {
        *word = beside(word, scene.app.names.label(prefix), room);
    }
    words
}

/// The words of a term, where the two names share what one line of `width` has to spare.
pub fn words_within(scene: Scene, term: &Term, width: usize) -> Vec<String> {
    let plain = term_words(term);
    let spare = width.saturating_sub(plain.join(" ").width());
    let wanted = [term.src, term.dst]
        .map(|prefix| scene.app.names.label(prefix).map_or(0, |label| label.text.width() + 3));
    let for_src = wanted[0].min((spare / 2).max(spare.saturating_sub(wanted[1])));
    let room = |at: usize, more: usize| plain.get(at).map_or(0, |word| word.width() + more);
    words(scene, term, [room(0, for_src), room(1, spare - for_src)])
}

/// The names of a matrix's columns, if any has one.
pub fn under_headings(labels: Vec<Option<Label>>, grid: &Grid) -> Option<Line<'static>> {
    let cells = labels.iter().map(|label| {
        let name = label.and_then(|label| fitted(label, grid.cell - 1)).unwrap_or_default();
        " ".repeat(grid.cell.saturating_sub(name.width())) + &name
    });
    let text = " ".repeat(grid.label) + &cells.collect::<String>();
    labels.iter().any(Option::is_some).then(|| Line::styled(text, Theme::QUIET))
}

/// The names that Tab offers, scrolled to show the chosen one.
pub fn completions(completion: &Completion, width: usize, theme: Theme) -> Line<'static> {
    let mut line = hints(&[("tab", "completes:")], usize::MAX, theme);
    let chosen = completion.chosen.unwrap_or(0);
    let room = width.saturating_sub(line.width());
    let names: Vec<_> =
        completion.spellings.iter().map(|name| format!("{}{name}", completion.sigil)).collect();
    let needed = |first: &usize| names[*first..=chosen].join("  ").width();
    let first = (0..chosen).find(|first| needed(first) <= room).unwrap_or(chosen);
    let mut used = 0;
    for (at, name) in names.into_iter().enumerate().skip(first) {
        if at > first && used + name.width() > room {
            line.push_span("…");
            break;
        }
        used += name.width() + 2;
        let is_chosen = completion.chosen == Some(at);
        let style = if is_chosen { Theme::STRONG.reversed() } else { Style::new() };
        line.extend([Span::styled(name, style), "  ".into()]);
    }
    line
}
