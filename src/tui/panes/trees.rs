//! The two linked prefix trees. A [`TreePane`] draws each; if both do not fit, only one is shown.

use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Paragraph;
use unicode_width::UnicodeWidthStr;

use crate::estimate::Order;
use crate::flow::{Prefix, Side};
use crate::text::units::grouped;
use crate::tui::compute::Staleness;
use crate::tui::view_state::Focus;
use crate::views::tree::{Row, RowKind, Step};
use crate::views::{Term, ViewKind};

use super::table::{Cursor, Table};
use super::{Scene, border, draw_working, names, view_frame};

/// The lines of a pane that are not rows: two borders and the column titles.
const FRAME_HEIGHT: u16 = 3;

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene) {
    let view = &scene.explorer.view;
    let height = area.height.saturating_sub(FRAME_HEIGHT).into();
    let [left, right] =
        [view.lead, view.lead.other()].map(|side| TreePane::new(scene, side, height));
    let width = usize::from(area.width);
    let needs = [left.least_width(), right.least_width()];
    if needs[0] + needs[1] > width {
        let only = if view.focus == Focus::Tree(right.side) { right } else { left };
        only.draw(frame, area, true);
        return;
    }
    let left_width = (width / 2).clamp(needs[0], width - needs[1]) as u16;
    let widths = [Constraint::Length(left_width), Constraint::Fill(1)];
    let [left_area, right_area] = area.layout(&Layout::horizontal(widths));
    left.draw(frame, left_area, false);
    right.draw(frame, right_area, false);
}

struct TreePane<'a> {
    scene: Scene<'a>,
    side: Side,
    rows: &'a [Row],
    cursor: usize,
    window: Range<usize>,
}

impl<'a> TreePane<'a> {
    fn new(scene: Scene<'a>, side: Side, height: usize) -> Self {
        let explorer = scene.explorer;
        let rows = explorer.results.rows(side);
        let cursor = explorer.position(side);
        let mut wanted = cursor.saturating_sub(1)..cursor + 2;
        if explorer.just_opened && explorer.view.focus == Focus::Tree(side) {
            let (list, _) = explorer.current_list(side);
            let children = rows[list + 1..].iter().take_while(|row| row.depth > rows[list].depth);
            wanted = list..list + 1 + children.count();
        }
        let window = explorer.tree_scrolls[side as usize].reveal(wanted, rows.len(), height);
        Self { scene, side, rows, cursor, window }
    }

    /// The label of each visible row, indented except for the levels that they all share.
    fn labels(&self, indent: usize, widest: usize) -> Vec<String> {
        let rows = &self.rows[self.window.clone()];
        let shallowest = rows.iter().map(|row| row.depth).min().unwrap_or(0).max(1);
        let indented = |row: &Row| {
            let name = self.name(row);
            let room = widest.saturating_sub(1 + name.chars().count());
            " ".repeat((indent * row.depth.saturating_sub(shallowest)).min(room)) + &name
        };
        rows.iter().map(indented).collect()
    }

    /// Adds each prefix's own name to its label. A wider prefix's name is on a row above already.
    fn with_names(&self, labels: Vec<String>, room: usize) -> Vec<String> {
        let with_names =
            labels.into_iter().zip(&self.rows[self.window.clone()]).map(|(text, row)| {
                let label = self.scene.app.names.label(row.prefix);
                let own = label.filter(|label| !label.is_inherited && !row.is_rest());
                names::beside(&text, own, room.saturating_sub(1).min(text.width() + names::LONGEST))
            });
        with_names.collect()
    }

    fn name(&self, row: &Row) -> String {
        let prefix = row.prefix;
        let name = match prefix.family() {
            Some(family) if prefix.length() == 0 => family.name().to_owned(),
            _ => prefix.to_string(),
        };
        match row.kind {
            _ if row.depth == 0 => name,
            RowKind::Rest(0) => "… unsampled".into(),
            RowKind::Rest(count) => format!("… {} more", grouped(count as u64)),
            RowKind::Open => format!("▾ {name}{}", self.query_mark(prefix)),
            RowKind::Closed => format!("▸ {name}{}", self.query_mark(prefix)),
            RowKind::Host => format!("  {name}{}", self.query_mark(prefix)),
        }
    }

    /// The mark that shows whether this row, with the other tree's cursor, is a term of the query.
    fn query_mark(&self, prefix: Prefix) -> String {
        let view = &self.scene.explorer.view;
        let other = view.cursor(self.side.other());
        let (src, dst) = self.side.pick((prefix, other), (other, prefix));
        format!(" {}", view_frame::query_mark(self.scene, &Term::new(ViewKind::Trees, src, dst)))
            .trim_end()
            .into()
    }

    fn least_width(&self) -> usize {
        widest(&self.labels(1, usize::MAX)) + Table::least_numbers(&self.rows[0].measurement) + 2
    }

    fn title(&self, width: usize) -> String {
        let name = self.side.pick("Source", "Destination");
        let view = &self.scene.explorer.view;
        let leader = view.cursor(view.lead);
        if self.side == view.lead || leader == Prefix::ANY {
            return name.into();
        }
        let scope = format!("{} {leader}", self.side.pick("to", "from"));
        let titles = [format!("{name}, {scope}"), scope];
        titles.into_iter().find(|title| title.len() + 2 <= width).unwrap_or(name.into())
    }

    fn footnotes(&self, alone: bool) -> String {
        let (_, step) = self.scene.explorer.current_list(self.side);
        let notes = [
            alone.then(|| format!("tab: {}", self.side.pick("destination", "source"))),
            (self.scene.explorer.view.order != Order::Change)
                .then(|| view_frame::order(self.scene, "address")),
            (step != Step::default()).then(|| format!("{}-bit steps", step.bits())),
            (self.window.len() < self.rows.len())
                .then(|| view_frame::position(self.cursor, self.rows.len())),
        ];
        notes.into_iter().flatten().map(|note| format!(" {note} ")).collect::<Vec<_>>().join("·")
    }

    fn draw(self, frame: &mut Frame, area: Rect, alone: bool) {
        let view = &self.scene.explorer.view;
        let is_stale = self.scene.app.staleness() == Some(Staleness::Cursor);
        if is_stale && self.side != view.lead && view.focus != Focus::Tree(self.side) {
            draw_working(frame, area, self.scene.theme);
            return;
        }
        let focused = self.scene.explorer.view.focus == Focus::Tree(self.side);
        let width = usize::from(area.width.saturating_sub(2));
        let room = width.saturating_sub(Table::least_numbers(&self.rows[0].measurement));
        let roomy = width >= 60 && 2 * widest(&self.labels(2, usize::MAX)) <= width + 10;
        let labels = self.with_names(self.labels(1 + usize::from(roomy), room), room);
        // Room for a typical label keeps the columns still as the rows change.
        let label_width = widest(&labels).max((width * 2 / 5).min(28)).min(room);
        let table = Table::new(self.scene, width, label_width, &self.rows[0].measurement, false);

        let rows = self.window.clone().zip(&labels).map(|(at, label)| {
            table.row(
                label,
                &self.rows[at].measurement,
                None,
                Cursor::new(at == self.cursor, focused),
            )
        });
        let lines: Vec<Line> = [table.heading(" prefix")].into_iter().chain(rows).collect();
        let block = border(&self.title(width), focused, self.scene.theme)
            .title_bottom(Line::from(self.footnotes(alone)).right_aligned());
        frame.render_widget(Paragraph::new(lines).block(block), area);
    }
}

/// The width that `labels` need, with the cursor's mark before them.
fn widest(labels: &[String]) -> usize {
    1 + labels.iter().map(|label| label.width()).max().unwrap_or(0)
}
