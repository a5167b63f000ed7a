//! The heat map of sources by destinations. A [`Grid`] gives the widths of the columns, and a
//! [`Painter`] draws each cell.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;
use unicode_width::UnicodeWidthStr;

use crate::estimate::Order;
use crate::output::human;
use crate::tui::Theme;
use crate::tui::view_state::Focus;
use crate::tui::views::matrix::Grid;
use crate::tui::wording::term_words;
use crate::views::tree::Step;
use crate::views::{Band, Item, Matrix, ViewKind};

use super::table::Cursor;
use super::view_frame::{self, query_mark};
use super::{Scene, names};

/// Each shade, with the least part of the hottest cell that gets it.
const SHADES: [(f64, &str); 4] = [(0.5, "█"), (0.1, "▓"), (0.01, "▒"), (0.0, "░")];
const WIDEST_CELL: usize = 24;

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene, matrix: &Matrix) {
    if matrix.cells.is_empty() {
        view_frame::draw_empty(frame, area, scene, "");
        return;
    }
    let view = &scene.explorer.view;
    let whole = &scene.explorer.results.total;
    let [rows, columns] = matrix
        .bands
        .each_ref()
        .map(|bands| bands.iter().map(|band| band.label().to_string()).collect::<Vec<_>>());
    let widest = [&rows, &columns].map(|labels| labels.iter().map(String::len).max().unwrap_or(0));
    let number = human::widest_value(whole.unit) + usize::from(whole.reference.is_some());
    let label =
        |band: &Band| if band.is_whole() { scene.app.names.label(band.prefix) } else { None };
    let named = widest[0] + Grid::name_room(area.width, &scene.app.names);
    let rows: Vec<_> = rows
        .iter()
        .zip(&matrix.bands[0])
        .map(|(row, band)| names::beside(row, label(band), named))
        .collect();
    let grid =
        Grid::new([rows.iter().map(|row| row.width()).max().unwrap_or(0), widest[1]], number);
    let room = usize::from(area.width - 3).saturating_sub(grid.label);
    let cell = (room / columns.len()).min(WIDEST_CELL.max(widest[1] + 2)).max(grid.cell);
    let grid = Grid { cell, ..grid };

    let [row, column] = view.cursors.cell;
    // Long addresses on a narrow screen leave room for a few columns at a time.
    let first = (column + 1).saturating_sub((room / cell).max(1));
    let shown = first..columns.len().min(first + (room / cell).max(1));
    let mut lines = headings(&columns[shown.clone()], column - first, &grid, scene.theme);
    let column_names = matrix.bands[1][shown.clone()].iter().map(label);
    lines.extend(names::under_headings(column_names.collect(), &grid));
    let room = usize::from(area.height - 2).saturating_sub(lines.len());
    let height = (room / rows.len()).clamp(1, 3);
    let scroll = &scene.explorer.item_scrolls[ViewKind::Matrix as usize];
    let window = scroll.reveal(row..row + 1, rows.len(), room / height);
    let painter = Painter { scene, width: cell, height, number, hottest: hottest(matrix) };
    for (at, line) in window.flat_map(|at| (0..height).map(move |line| (at, line))) {
        let label = match (line == height.min(2) - 1, at == row) {
            (false, _) => Span::raw(" ".repeat(grid.label)),
            (true, false) => Span::raw(format!(" {}", names::padded(&rows[at], grid.label - 1))),
            (true, true) => Span::styled(
                format!(">{}", names::padded(&rows[at], grid.label - 1)),
                scene.theme.accent(),
            ),
        };
        let cells = shown.clone().filter_map(|across| {
            let cursor = Cursor::new([at, across] == [row, column], view.focus == Focus::Items);
            Some(painter.cell(matrix.cell([at, across])?, line, cursor))
        });
        lines.push([label].into_iter().chain(cells.flatten()).collect());
    }

    let zoom = Band::crossing(view.detail.zoom().each_ref());
    let zoom = if zoom.is_everything() {
        String::new()
    } else {
        format!(", in {}", term_words(&zoom).join(" "))
    };
    let notes = [
        Some("sources down, destinations across".to_owned()),
        (view.order != Order::Change).then(|| view_frame::order(scene, "address")),
        (view.detail.step != Step::default())
            .then(|| format!("{}-bit steps", view.detail.step.bits())),
        Some("░ ▒1% ▓10% █50% of the hottest".into()),
    ];
    let notes: Vec<_> = notes.into_iter().flatten().collect();
    frame.render_widget(
        Paragraph::new(lines).block(view_frame::frame(scene, area, &zoom, &notes)),
        area,
    );
}

/// The columns' headings. Each ends where its column does, and they take turns on as many lines
/// as keep them whole.
fn headings(labels: &[String], cursor: usize, grid: &Grid, theme: Theme) -> Vec<Line<'static>> {
    let widest = labels.iter().map(String::len).max().unwrap_or(0);
    let count = (widest + 1).div_ceil(grid.cell).min(labels.len());
    let line = |turn: usize| {
        let mut spans = Vec::new();
        let mut used = 0;
        for (at, label) in labels.iter().enumerate().filter(|(at, _)| at % count >= turn) {
            let end = grid.label + (at + 1) * grid.cell;
            let next = (at / count + 1) * count + turn;
            let next_start = labels.get(next).map(|next_label| {
                (grid.label + (next + 1) * grid.cell).saturating_sub(next_label.len() + 1)
            });
            let (text, style) = match (at % count == turn, at == cursor) {
                (true, true) => (label.clone(), theme.accent()),
                (true, false) => (label.clone(), Style::new()),
                // A guide down from a label above, where no label of this line is in the way.
                (false, _) if next_start.is_none_or(|start| end <= start) => {
                    ("│".into(), Theme::QUIET)
                }
                (false, _) => continue,
            };
            let gap = end.saturating_sub(used + text.chars().count());
            spans.extend([Span::raw(" ".repeat(gap)), Span::styled(text, style)]);
            used = end;
        }
        Line::from(spans)
    };
    (0..count).rev().map(line).collect()
}

/// The highest prominence of any cell, leaving "other" aside.
fn hottest(matrix: &Matrix) -> f64 {
    let listed = matrix.cells.iter().filter(|cell| cell.term.detail.is_none());
    listed.map(|cell| cell.measurement.prominence()).fold(0.0, f64::max)
}

struct Painter<'a> {
    scene: Scene<'a>,
    width: usize,
    height: usize,
    /// The width of the longest number.
    number: usize,
    hottest: f64,
}

impl Painter<'_> {
    /// Draws one line of a cell. A cell of several lines has its shade above its number.
    fn cell(&self, item: &Item, line: usize, cursor: Cursor) -> Vec<Span<'static>> {
        let measurement = &item.measurement;
        let theme = self.scene.theme;
        let inner = self.width - 1;
        let aware = &measurement.estimates.aware;
        let heat = measurement.prominence();
        let (text, tint, is_doubtful) = match measurement.change() {
            Some(change) => {
                let text = human::change(&change, measurement.unit) + human::change_mark(&change);
                (text, theme.change(&change), !change.is_clear())
            }
            None => (human::value(aware, measurement.unit), theme.aware(), human::is_rough(aware)),
        };
        let is_other = item.term.detail.is_some();
        // "Other" is not one prefix, so its heat says nothing.
        let shade = if heat > 0.0 && !is_other {
            SHADES.iter().find(|(least, _)| heat >= least * self.hottest)
        } else {
            None
        };
        let text = if heat > 0.0 { text } else { "·".into() };
        let doubt = if is_doubtful || heat == 0.0 { Theme::QUIET } else { Style::new() };
        let shading = |width: usize| {
            Span::styled(shade.map_or(" ", |(_, glyph)| glyph).repeat(width), tint.patch(doubt))
        };
        let style = if cursor == Cursor::Elsewhere { doubt } else { cursor.style() };
        let mark = match (query_mark(self.scene, &item.term), cursor) {
            (' ', Cursor::Active | Cursor::Resting) => Span::styled(">", Theme::STRONG),
            (mark, _) => Span::styled(mark.to_string(), Theme::STRONG),
        };
        match (self.height, line) {
            (1, _) => {
                let number = (self.number + 1).min(inner - 2);
                // Where room is short, the space is better spent between shade and number.
                let text = if number > self.number { text } else { text.replace(' ', "") };
                // Beside its own shade, a number cannot be taken for that of the next.
                let text = format!(" {text:width$}", width = number - 1);
                vec![mark, shading(inner - number), Span::styled(text, style)]
            }
            (_, 0) => vec![" ".into(), shading(inner)],
            (_, 1) => {
                let has_margin =
                    heat > 0.0 && measurement.reference.is_none() && inner > self.number + 6;
                let text =
                    if has_margin { format!("{text} {}", human::margin(aware)) } else { text };
                vec![mark, Span::styled(format!("{text:>inner$}"), style)]
            }
            _ => Vec::new(),
        }
    }
}
