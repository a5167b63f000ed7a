//! What all views draw alike: the border with its title and notes, the message in place of rows,
//! and the marks of the query's terms.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Block, Padding, Paragraph, Wrap};

use crate::estimate::Order;
use crate::output::human;
use crate::text::units::grouped;
use crate::tui::view_state::Focus;
use crate::tui::wording::{term_words, view_name};
use crate::views::Term;

use super::{Scene, border, remarks};

/// Says why there are no rows: no traffic, no samples, or else the text `otherwise`.
pub fn draw_empty(frame: &mut Frame, area: Rect, scene: Scene, otherwise: &str) {
    let whole = &scene.explorer.results.total;
    let text = match whole.estimates.aware {
        _ if whole.has_no_data() => "No log covers this time, so its traffic is unknown.".into(),
        all if all.upper == 0 => "No traffic matches.".into(),
        all if all.samples == 0 || otherwise.is_empty() => {
            let [_, most] = human::limits(&all, whole.unit);
            let way_on = if scene.explorer.refinement.may_go_further() {
                " z looks in the logs."
            } else {
                ""
            };
            format!("No sample matches, but up to {most} may.{way_on}")
        }
        _ => otherwise.to_owned(),
    };
    draw_message(frame, area, scene, &text);
}

pub fn draw_message(frame: &mut Frame, area: Rect, scene: Scene, text: &str) {
    let block = self::frame(scene, area, "", &[]).padding(Padding::new(2, 2, area.height / 3, 0));
    frame.render_widget(
        Paragraph::new(text).centered().wrap(Wrap { trim: true }).block(block),
        area,
    );
}

/// A view's border. Its title names `zoom`, or else what the trees' cursors narrow it to.
pub fn frame<'a>(scene: Scene, area: Rect, zoom: &str, notes: &[String]) -> Block<'a> {
    let view = &scene.explorer.view;
    let room = usize::from(area.width) - 4;
    let name = view_name(view.view_kind);
    let pair = view.implied_pair().map(|pair| format!(" of {}", term_words(&pair).join(" ")));
    let vague = if pair.is_some() { " of the trees' pair" } else { "" };
    let titles = [
        format!("{name}{}{zoom}", pair.unwrap_or_default()),
        format!("{name}{vague}{zoom}"),
        format!("{name}{vague}{}", if zoom.is_empty() { "" } else { ", zoomed in" }),
    ];
    let title = titles.into_iter().find(|title| title.len() <= room).unwrap_or(name.into());
    border(&title, view.focus == Focus::Items, scene.theme)
        .title_bottom(Line::from(remarks(notes.iter().cloned(), room + 2)).right_aligned())
}

/// Describes how the rows are sorted. `key` is the noun for a row's label, such as "port".
pub fn order(Scene { explorer, .. }: Scene, key: &str) -> String {
    match explorer.view.order {
        Order::Key => format!("by {key}"),
        Order::Change if explorer.results.is_compared() => "by change".into(),
        _ => "by size".into(),
    }
}

/// The cursor's position in a list, such as `3/120`.
pub fn position(cursor: usize, length: usize) -> String {
    format!("{}/{}", grouped(cursor as u64 + 1), grouped(length as u64))
}

/// The mark of an item: `+` if it is a term of the query, `!` if it is excluded.
pub fn query_mark(scene: Scene, item: &Term) -> char {
    let term = scene.explorer.view.terms.iter().find(|term| term.was_made_from(item));
    term.map_or(' ', |term| if term.excluded { '!' } else { '+' })
}
