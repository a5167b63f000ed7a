//! The box for finding, copying, exporting, saving and recalling.
//!
//! It has no sides, so that a filter can be selected with the mouse.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Borders, Clear, Paragraph};
use unicode_width::UnicodeWidthStr;

use crate::filter::{Tool, Translation};
use crate::flow::Prefix;
use crate::text::printable;
use crate::tui::Theme;
use crate::tui::dialogs::{Dialog, DialogKind};

use super::hints::{Hint, hints};
use super::table::Cursor;
use super::{border, field, names, shortened, wrapped};

const CANCEL: Hint = ("esc", "cancel");
const CHOOSE: Hint = ("↑↓", "choose");
const LISTED: usize = 8;
/// The longest text that is safe to copy; many terminals silently drop a longer one.
const SAFE_TO_COPY: usize = 70_000;

/// Draws a dialog from line `top` down, or from higher up if it needs more room.
pub fn draw(frame: &mut Frame, top: u16, dialog: &Dialog, theme: Theme) {
    let screen = frame.area();
    let width = usize::from(screen.width) - 2;
    let most = usize::from(screen.height) - 8;
    let (title, label, keys) = wording(&dialog.kind);
    let mut lines = body(dialog, width, most, theme);
    let warning = dialog.warning.iter().flat_map(|text| textwrap::wrap(text, width));
    lines.extend(warning.take(3).map(|part| Line::styled(format!(" {part}"), theme.warning())));

    let height = (lines.len() as u16 + 3).max(screen.height - top).min(screen.height);
    let area = Rect { y: screen.height - height, height, ..screen };
    let block = border(title, true, theme).borders(Borders::TOP);
    let [first, middle, last] = block.inner(area).layout(&Layout::vertical([
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(1),
    ]));
    frame.render_widget(Clear, area);
    frame.render_widget(block, area);
    match dialog.kind {
        DialogKind::Copy(_, tool, _) => frame.render_widget(tools(tool, theme), first),
        _ => {
            let _ =
                field::draw(frame, first, label, &dialog.input, dialog.input.value().into(), theme);
        }
    }
    frame.render_widget(Paragraph::new(lines), middle);
    frame.render_widget(hints(keys, screen.width.into(), theme), last);
}

/// A dialog's title, the label of its line to type on, and its keys.
fn wording(kind: &DialogKind) -> (&'static str, &'static str, &'static [Hint]) {
    match kind {
        DialogKind::Find(_) => ("Find", "prefix or name", &[("enter", "go there"), CHOOSE, CANCEL]),
        DialogKind::Copy(..) => (
            "Sent to the clipboard",
            "",
            &[("tab", "copy for the next tool"), ("e", "write to a file"), ("esc", "close")],
        ),
        DialogKind::ExportView => {
            ("Export this view", "file", &[("enter", "write"), ("tab", "CSV or JSON"), CANCEL])
        }
        DialogKind::ExportFilter(_) => ("Write the filter", "file", &[("enter", "write"), CANCEL]),
        DialogKind::Save(_) => ("Save this query", "name", &[("enter", "save"), CANCEL]),
        DialogKind::Recall(_) => {
            ("Saved queries", "name", &[("enter", "open"), CHOOSE, ("ctrl-d", "remove"), CANCEL])
        }
    }
}

fn body(dialog: &Dialog, width: usize, most: usize, theme: Theme) -> Vec<Line<'static>> {
    let quiet = |text: &str| vec![Line::styled(format!(" {text}"), Theme::QUIET)];
    match &dialog.kind {
        DialogKind::Find(targets) if targets.is_empty() && dialog.text().is_empty() => {
            quiet("such as: 10.1.2.0/24, 10.1 or 2001:db8::1")
        }
        DialogKind::Find(targets) => {
            list(targets.iter().map(|t| (&*t.title, t.detail.clone())).collect(), dialog, width)
        }
        DialogKind::Recall(_) => {
            let saved = dialog.matching_queries().into_iter();
            list(
                saved.map(|saved| (&*saved.name, printable(&saved.query))).collect(),
                dialog,
                width,
            )
        }
        DialogKind::Copy(.., translation) => copied(translation, width, most, theme),
        DialogKind::Save(text) | DialogKind::ExportFilter(text) => {
            filter(text, width, most.min(LISTED))
        }
        DialogKind::ExportView => quiet("every row of the view, with its bounds and its query"),
    }
}

fn tools(chosen: Tool, theme: Theme) -> Line<'static> {
    let tool = |tool: Tool| {
        if tool == chosen {
            Span::styled(format!("[{}]", tool.name()), theme.accent())
        } else {
            Span::styled(format!(" {} ", tool.name()), Theme::QUIET)
        }
    };
    Tool::ALL.into_iter().map(tool).collect()
}

/// Rows of a title and a detail. The height is fixed, so that the box holds still while typing.
fn list(rows: Vec<(&str, String)>, dialog: &Dialog, width: usize) -> Vec<Line<'static>> {
    let is_address = |title: &str| title.parse::<Prefix>().is_ok();
    let title = |text| if is_address(text) { text.to_owned() } else { names::cut(text, width / 2) };
    let column = rows.iter().map(|row| title(row.0).width()).max().unwrap_or(0);
    let shown = rows.iter().enumerate().skip((dialog.chosen + 1).saturating_sub(LISTED));
    let lines = shown.take(LISTED).map(|(at, (text, detail))| {
        let cursor = Cursor::new(at == dialog.chosen, true);
        let detail = shortened(detail, width.saturating_sub(column + 2));
        let text = format!("{}{}  {detail}", cursor.mark(), names::padded(&title(text), column));
        Line::styled(names::padded(&text, width + 2), cursor.style())
    });
    let mut lines: Vec<_> = lines.collect();
    if dialog.warning.is_none() || !lines.is_empty() {
        lines.resize(LISTED, Line::default());
    }
    lines
}

fn copied(
    translation: &Translation,
    width: usize,
    most: usize,
    theme: Theme,
) -> Vec<Line<'static>> {
    let too_long = (translation.filter.len() > SAFE_TO_COPY)
        .then_some("this may be too long for the clipboard; e writes it to a file");
    let caveats = translation.caveats.iter().map(String::as_str).chain(too_long);
    let caveats = caveats.flat_map(|caveat| textwrap::wrap(caveat, width));
    let caveats: Vec<_> =
        caveats.map(|part| Line::styled(format!(" {part}"), theme.warning())).collect();
    [filter(&translation.filter, width, most.saturating_sub(caveats.len()).max(2)), caveats]
        .concat()
}

/// Wraps a filter on at most `most` lines; the last says so if there is more.
fn filter(text: &str, width: usize, most: usize) -> Vec<Line<'static>> {
    let words: Vec<_> = text.split(' ').take(most * width).map(str::to_owned).collect();
    let mut lines: Vec<_> =
        wrapped(&words, width).into_iter().map(|l| Line::from(format!(" {l}"))).collect();
    if lines.len() > most {
        lines.truncate(most - 1);
        lines.push(Line::styled(" … and more than fits here", Theme::QUIET));
    }
    lines
}
