//! The bottom line: the keys that matter now, a notice, or the filter being typed.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::tui::Theme;
use crate::tui::app::Mode;
use crate::tui::dialogs::filter::Prompt;
use crate::tui::view_state::{Focus, ViewState};
use crate::views::ViewKind;

use super::hints::{Hint, hints};
use super::{Scene, bar, draw_ends, field, names};

const TREE_HINTS: [Hint; 19] = [
    ("↑↓", "move"),
    ("→", "open"),
    ("tab", "pane"),
    ("space", "add"),
    ("/", "filter"),
    ("z", "exact"),
    ("v", "verify"),
    ("y", "copy"),
    ("f", "find"),
    ("m", "weight"),
    ("r", "rates"),
    ("u", "undo"),
    ("!", "exclude"),
    ("F", "filter on it"),
    ("t", "sort"),
    ("b", "both ways"),
    ("x", "swap"),
    ("+-", "step"),
    ("i", "input"),
];

/// The hints that follow a view's own, in every view but the trees.
const ITEM_HINTS: [Hint; 8] = [
    ("z", "exact"),
    ("v", "verify"),
    ("y", "copy"),
    ("m", "weight"),
    ("r", "rates"),
    ("!", "exclude"),
    ("u", "undo"),
    ("/", "filter"),
];

const TERM_HINTS: [Hint; 7] = [
    ("space", "remove"),
    ("!", "exclude"),
    ("b", "both ways"),
    ("c", "clear"),
    ("enter", "go to"),
    ("tab", "pane"),
    ("u", "undo"),
];

pub fn height(scene: Scene) -> u16 {
    if matches!(scene.app.mode, Mode::Prompt(_)) { 2 } else { 1 }
}

pub fn draw(frame: &mut Frame, area: Rect, Scene { app, explorer, theme }: Scene) {
    if let Mode::Prompt(prompt) = &app.mode {
        draw_prompt(frame, area, prompt, theme);
    } else if let Some(notice) = &explorer.notice {
        frame.render_widget(Line::styled(format!(" {notice}"), theme.warning()), area);
    } else if let Some(fraction) = app.verification.progress() {
        let mut line = Line::from(format!(" verifying {:3.0}% ", (100.0 * fraction).floor()));
        line.push_span(bar(fraction, 20, theme.aware()));
        line.extend(hints(&[("esc", "cancel")], usize::MAX, theme));
        frame.render_widget(line, area);
    } else {
        draw_hints(frame, area, &explorer.view, theme);
    }
}

fn draw_hints(frame: &mut Frame, area: Rect, view: &ViewState, theme: Theme) {
    let always = hints(&[("?", "help"), ("q", "quit")], usize::MAX, theme);
    let wanted = match view.focus {
        Focus::Terms => TERM_HINTS.into(),
        Focus::Tree(_) => TREE_HINTS.into(),
        Focus::Items => [own_hints(view.view_kind), &ITEM_HINTS].concat(),
    };
    let room = usize::from(area.width).saturating_sub(always.width());
    draw_ends(frame, area, hints(&wanted, room, theme), always);
}

fn own_hints(view_kind: ViewKind) -> &'static [Hint] {
    const ADD: Hint = ("space", "add");
    const FILTER: Hint = ("enter", "filter");
    const SORT: Hint = ("t", "sort");
    match view_kind {
        ViewKind::Matrix => {
            &[("enter", "zoom"), ("bksp", "back"), ADD, ("F", "filter"), ("+-", "step")]
        }
        ViewKind::HotPairs => &[ADD, FILTER, ("+-", "rows"), SORT],
        ViewKind::Services => &[ADD, FILTER, ("+-", "ports"), SORT],
        ViewKind::Timeline => &[
            ("←→", "move"),
            ("H L", "range"),
            ADD,
            ("a", "compare"),
            ("enter", "zoom"),
            ("+-", "bins"),
            ("S", "stack"),
            ("M", "mirror"),
        ],
        ViewKind::Top => &[("←→", "rank by"), ADD, FILTER, ("+-", "prefix"), SORT],
        ViewKind::Links => &[("←→", "open, in, out"), ADD, ("F", "filter"), ("+-", "all"), SORT],
        ViewKind::Trees | ViewKind::Flows => &[ADD, FILTER, SORT],
    }
}

fn draw_prompt(frame: &mut Frame, area: Rect, prompt: &Prompt, theme: Theme) {
    let [typing, below] = area.layout(&Layout::vertical([Constraint::Length(1); 2]));
    let text = prompt.input.value();
    let fault = prompt.error.as_ref().map_or(0..0, |error| error.span.clone());
    let style = if prompt.refused { theme.warning() } else { Theme::QUIET };
    let line = Line::from(vec![
        Span::raw(&text[..fault.start]),
        Span::styled(&text[fault.clone()], style.not_dim().underlined()),
        Span::raw(&text[fault.end..]),
    ]);
    let column = field::draw(frame, typing, "filter", &prompt.input, line, theme);

    let width = usize::from(area.width);
    if let Some(completion) = &prompt.completion
        && !prompt.refused
    {
        frame.render_widget(names::completions(completion, width, theme), below);
        return;
    }
    let below_line = match &prompt.error {
        Some(error) => {
            let column = column(text[..fault.start].width());
            Line::styled(pointing_at(column.min(width - 1), &error.message, width), style)
        }
        None if text.is_empty() => {
            Line::styled(" such as: 10.1/16 <-> 172.16/12, or: udp and dst port 53", Theme::QUIET)
        }
        None => {
            let keys =
                [("enter", "apply"), ("esc", "cancel"), ("↑↓", "history"), ("ctrl-u", "clear")];
            hints(&keys, width, theme)
        }
    };
    frame.render_widget(below_line, below);
}

/// A mark at `column`, with `message` on the side of it that has room.
fn pointing_at(column: usize, message: &str, width: usize) -> String {
    if column + 2 + message.width() <= width {
        format!("{:column$}^ {message}", "")
    } else if message.width() < column {
        format!("{:>column$}^", format!("{message} "))
    } else {
        format!(" {message}")
    }
}
