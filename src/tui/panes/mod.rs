//! Drawing the state, with one file for each pane.
//!
//! [`draw`] lays out the screen: [`header`], then the view ([`trees`], [`matrix`], [`list`],
//! [`timeline`], [`flows`], [`top`] or [`links`]), then [`query`] and [`footer`], with any
//! [`dialog`] on top.
//! [`loading`], [`help`] and [`notes`] each fill the screen. The other files hold parts that panes
//! share. Panes read a [`Scene`], and change nothing but scroll positions.

mod dialog;
mod field;
mod flows;
mod footer;
mod grid;
mod header;
mod help;
mod hints;
mod intervals;
mod links;
mod list;
mod loading;
mod matrix;
mod names;
mod notes;
mod provenance;
mod query;
mod table;
mod timeline;
mod timeline_legend;
mod top;
mod trees;
mod view_frame;

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Padding, Paragraph, Wrap};
use unicode_width::UnicodeWidthStr;

use super::Theme;
use super::app::{App, Mode, Page};
use super::compute::Staleness;
use super::explorer::Explorer;
use super::scroll::Scroll;
use super::views::ViewData;

/// The narrowest screen that holds an IPv6 address beside its estimate.
const LEAST_WIDTH: u16 = 60;
const LEAST_HEIGHT: u16 = 16;
/// The least height of a view: a frame, a heading and two rows.
const LEAST_BODY: u16 = 5;

/// What every pane of the explorer draws from.
#[derive(Clone, Copy)]
struct Scene<'a> {
    app: &'a App,
    explorer: &'a Explorer,
    theme: Theme,
}

pub fn draw(frame: &mut Frame, app: &App, theme: &Theme) {
    let area = frame.area();
    let theme = *theme;
    if area.width < LEAST_WIDTH || area.height < LEAST_HEIGHT {
        let width = area.width;
        let height = area.height;
        let notice = format!(
            "This window is {width}x{height}; flowdrill needs {LEAST_WIDTH}x{LEAST_HEIGHT}. \
             Enlarge it, or press q to quit."
        );
        frame.render_widget(Paragraph::new(notice).wrap(Wrap { trim: true }), area);
    } else if let Mode::Page(Page::Help, scroll) = &app.mode {
        draw_page(frame, "Help", help::lines(area.width, theme), scroll, theme);
    } else if let Some(explorer) = &app.explorer {
        draw_explorer(frame, Scene { app, explorer, theme });
    } else {
        loading::draw(frame, app, theme);
    }
    theme.adapt(frame.buffer_mut());
}

fn draw_explorer(frame: &mut Frame, scene: Scene) {
    let area = frame.area();
    if let Mode::Page(Page::Notes, scroll) = &scene.app.mode {
        draw_page(frame, "Input", notes::lines(scene, area.width), scroll, scene.theme);
        return;
    }
    let [header, body, query, footer] = area.layout(&Layout::vertical([
        Constraint::Length(header::height(scene, area.width)),
        Constraint::Min(LEAST_BODY),
        Constraint::Length(query::height(scene, area)),
        Constraint::Length(footer::height(scene)),
    ]));
    header::draw(frame, header, scene);
    match scene.app.staleness() {
        Some(Staleness::View) => draw_working(frame, body, scene.theme),
        _ => draw_view(frame, body, scene),
    }
    match scene.app.staleness() {
        Some(Staleness::Cursor | Staleness::View) => draw_working(frame, query, scene.theme),
        _ => query::draw(frame, query, scene),
    }
    footer::draw(frame, footer, scene);
    if let Mode::Dialog(dialog) = &scene.app.mode {
        dialog::draw(frame, query.y, dialog, scene.theme);
    }
}

fn draw_view(frame: &mut Frame, area: Rect, scene: Scene) {
    match scene.explorer.results.view_data() {
        ViewData::Trees => trees::draw(frame, area, scene),
        ViewData::Unavailable(reason) => {
            view_frame::draw_message(
                frame,
                area,
                scene,
                &format!("There is nothing to show here: {reason}."),
            );
        }
        ViewData::Matrix(matrix) => matrix::draw(frame, area, scene, matrix),
        ViewData::HotPairs(items) => list::draw_hot_pairs(frame, area, scene, items),
        ViewData::Services(groups, by) => list::draw_services(frame, area, scene, groups, *by),
        ViewData::Timeline(timeline) => timeline::draw(frame, area, scene, timeline),
        ViewData::Flows(flows) => flows::draw(frame, area, scene, flows),
        ViewData::Top(ranking) => top::draw(frame, area, scene, ranking),
        ViewData::Links(rows) => links::draw(frame, area, scene, rows),
    }
}

/// Draws a placeholder for a pane whose results are stale, which would be taken for current ones.
fn draw_working(frame: &mut Frame, area: Rect, theme: Theme) {
    frame.render_widget(border("working…", false, theme), area);
}

/// Draws a full screen of text that scrolls.
fn draw_page(frame: &mut Frame, title: &str, lines: Vec<Line>, scroll: &Scroll, theme: Theme) {
    let window = scroll.window(lines.len(), usize::from(frame.area().height) - 2);
    let more = if window.end < lines.len() { " ↓ more ·" } else { "" };
    let block = border(title, true, theme)
        .padding(Padding::horizontal(1))
        .title_bottom(Line::from(format!("{more} Esc closes ")).right_aligned());
    frame.render_widget(Clear, frame.area());
    frame.render_widget(Paragraph::new(lines[window].to_vec()).block(block), frame.area());
}

/// The frame of a pane; heavy around the one that has the keys.
fn border<'a>(title: &str, focused: bool, theme: Theme) -> Block<'a> {
    let block =
        Block::bordered().title(Span::styled(format!(" {title} "), Theme::STRONG.not_dim()));
    if focused {
        block.border_type(BorderType::Thick).border_style(theme.aware())
    } else {
        block.border_style(Theme::QUIET)
    }
}

/// Draws `left` and `right` on one line; `right` wins where they meet.
fn draw_ends(frame: &mut Frame, area: Rect, left: Line, right: Line) {
    let widths = [Constraint::Fill(1), Constraint::Length(right.width() as u16)];
    let [left_area, right_area] = area.layout(&Layout::horizontal(widths));
    frame.render_widget(left, left_area);
    frame.render_widget(right, right_area);
}

/// A bar `fraction` of `width` long, in eighths of a cell, padded to `width`.
fn bar(fraction: f64, width: usize, style: Style) -> Span<'static> {
    const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = (fraction * (8 * width) as f64).round() as usize;
    Span::styled(format!("{:width$}", "█".repeat(eighths / 8) + PARTS[eighths % 8]), style)
}

/// Puts `words` on as few lines of `width` as keep each of them whole.
fn wrapped(words: &[String], width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < width => {
                *line += &format!(" {word}");
            }
            _ => lines.push(word.clone()),
        }
    }
    lines
}

/// Joins as many of `all` as fit on a border of `width`.
fn remarks(all: impl Iterator<Item = String>, width: usize) -> String {
    let mut text = String::new();
    for remark in all {
        if text.chars().count() + remark.chars().count() + 3 <= width {
            text += &format!("{} {remark} ", if text.is_empty() { "" } else { "·" });
        }
    }
    text
}

/// Cuts `text` at a space to fit `width`, so that no address in it is shown in part.
fn shortened(text: &str, width: usize) -> String {
    let fits = |text: &str| Span::raw(text).width() <= width;
    if fits(text) {
        return text.to_owned();
    }
    let cuts = text.match_indices(' ').map(|(at, _)| format!("{} …", &text[..at]));
    cuts.take_while(|cut| fits(cut)).last().unwrap_or("…".into())
}
