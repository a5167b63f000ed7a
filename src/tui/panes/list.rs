//! The views that are lists of measurements: hot pairs and services. Each turns its items into
//! words, and [`List`] lays those out in columns beside a [`Table`].

use std::iter;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;
use unicode_width::UnicodeWidthStr;

use crate::estimate::{Dimension, Order};
use crate::output::human;
use crate::text::units::grouped;
use crate::tui::view_state::Focus;
use crate::tui::views::list::HOT_SHARES;
use crate::views::{Groups, Item, Term};

use super::table::{Cursor, Table};
use super::view_frame::{self, query_mark};
use super::{Scene, names, wrapped};

/// The width of the longest IPv4 prefix, with an arrow before it.
const IPV4_WORD: usize = 21;

pub fn draw_hot_pairs(frame: &mut Frame, area: Rect, scene: Scene, items: &[Item]) {
    let share = human::percent(HOT_SHARES[scene.explorer.view.detail.hot_share_index]);
    if items.is_empty() {
        let text = format!("No pair of prefixes clearly carries {share}. Press + to ask for less.");
        view_frame::draw_empty(frame, area, scene, &text);
        return;
    }
    let order = match scene.explorer.view.order {
        Order::Change if !scene.explorer.results.is_compared() => "most specific first".into(),
        _ => view_frame::order(scene, "address"),
    };
    let mut list = List {
        items,
        heading: ["source", "   destination"].map(str::to_owned).into(),
        words: items.iter().map(|item| words_with_shape(scene, &item.term, [0; 2])).collect(),
        notes: vec![format!("each {share} or more"), order],
    };
    // Names fill the two columns of addresses, and share what room those leave.
    let plain = list.columns(IPV4_WORD);
    let spare = label_room(area, scene).saturating_sub(plain.iter().sum::<usize>() + plain.len());
    let rooms = [0, 1].map(|side| plain[side] + (spare / 2).min(names::LONGEST));
    list.words = items.iter().map(|item| words_with_shape(scene, &item.term, rooms)).collect();
    list.draw(frame, area, scene);
}

/// The words of a hot pair, and a remark if it has the shape of a scan or a flood.
fn words_with_shape(scene: Scene, term: &Term, rooms: [usize; 2]) -> Vec<String> {
    let shape = match (term.src.is_host(), term.dst.is_host(), &term.detail) {
        (true, false, None) => Some("one to many"),
        (false, true, None) => Some("many to one"),
        _ => None,
    };
    names::words(scene, term, rooms).into_iter().chain(shape.map(str::to_owned)).collect()
}

pub fn draw_services(frame: &mut Frame, area: Rect, scene: Scene, groups: &Groups, by: Dimension) {
    if groups.items.is_empty() {
        view_frame::draw_empty(frame, area, scene, "");
        return;
    }
    let words = |item: &Item| {
        let label = item.labels[0].to_string();
        match label.split_once(' ') {
            Some((port, name)) if port.contains('/') => vec![port.to_owned(), name.to_owned()],
            _ => vec![label],
        }
    };
    let (heading, key) = match by {
        Dimension::Service => ("server's port", "port"),
        _ => ("protocol", "number"),
    };
    let unlisted = (groups.unlisted > 0)
        .then(|| format!("{} more not listed", grouped(groups.unlisted as u64)));
    let list = List {
        items: &groups.items,
        heading: vec![heading.into()],
        words: groups.items.iter().map(words).collect(),
        notes: unlisted.into_iter().chain([view_frame::order(scene, key)]).collect(),
    };
    list.draw(frame, area, scene);
}

fn label_room(area: Rect, scene: Scene) -> usize {
    // The cursor's mark and the query's come before each label.
    let around = Table::least_numbers(&scene.explorer.results.total) + 3;
    usize::from(area.width - 2).saturating_sub(around)
}

struct List<'a> {
    items: &'a [Item],
    heading: Vec<String>,
    /// Each item's label, in columns.
    words: Vec<Vec<String>>,
    notes: Vec<String>,
}

impl List<'_> {
    /// The width of each column, going by the words that are at most `longest`.
    fn columns(&self, longest: usize) -> Vec<usize> {
        let rows = self.words.iter().chain([&self.heading]);
        let widest = |column: usize| {
            let lengths = rows.clone().filter_map(|words| Some(words.get(column)?.width()));
            lengths.filter(|length| *length <= longest).max()
        };
        (0..).map_while(widest).collect()
    }

    fn draw(mut self, frame: &mut Frame, area: Rect, scene: Scene) {
        let view = &scene.explorer.view;
        let whole = &scene.explorer.results.total;
        let width = usize::from(area.width - 2);
        let room = label_room(area, scene);
        let mut columns = self.columns(usize::MAX);
        if columns.iter().sum::<usize>() + columns.len() > room {
            columns = self.columns(IPV4_WORD);
        }
        let lay_out = |words: &Vec<String>| {
            let padded = words.iter().zip(columns.iter().chain(iter::repeat(&0)));
            let line: String =
                padded.map(|(word, width)| names::padded(word, *width) + " ").collect();
            let line = line.trim_end();
            if line.width() <= room { vec![line.to_owned()] } else { wrapped(words, room) }
        };
        let labels: Vec<_> = self.words.iter().map(lay_out).collect();
        let widest = labels.iter().flatten().map(|label| label.width()).max().unwrap_or(0);
        let heading = format!("   {}", lay_out(&self.heading).join(" "));
        let with_shares = self.items.iter().any(|item| item.share.is_some());
        let table = Table::new(scene, width, (widest + 3).max(heading.len()), whole, with_shares);

        let cursor = view.cursors.rows[view.view_kind as usize];
        let focused = view.focus == Focus::Items;
        let height = usize::from(area.height).saturating_sub(3);
        let scroll = &scene.explorer.item_scrolls[view.view_kind as usize];
        let window = scroll.reveal_tall(cursor, labels.len(), height, |at| labels[at].len());
        let rows = window.clone().flat_map(|at| {
            let item = &self.items[at];
            let signs = iter::once(query_mark(scene, &item.term)).chain(iter::repeat(' '));
            let signed: Vec<_> =
                signs.zip(&labels[at]).map(|(sign, label)| format!("{sign} {label}")).collect();
            table.rows(&signed, &item.measurement, item.share, Cursor::new(at == cursor, focused))
        });
        let lines: Vec<Line> = [table.heading(&heading)].into_iter().chain(rows).collect();
        if window.len() < labels.len() {
            self.notes.push(view_frame::position(cursor, labels.len()));
        }
        frame.render_widget(
            Paragraph::new(lines).block(view_frame::frame(scene, area, "", &self.notes)),
            area,
        );
    }
}
