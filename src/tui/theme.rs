//! A [`Theme`] picks styles and characters, within what the terminal can show.
//!
//! The background is always the user's, and the colours are those that read well on both
//! light and dark ones. Nothing is said by colour alone.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Style};

use crate::config::locale_is_utf8;
use crate::estimate::Change;

#[derive(Clone, Copy)]
pub struct Theme {
    pub colour: bool,
    pub ascii: bool,
}

impl Theme {
    pub const QUIET: Style = Style::new().dim();
    pub const STRONG: Style = Style::new().bold();

    pub fn detect(force_ascii: bool) -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        let term = variable("TERM");
        let monochrome = term.starts_with("vt") || term.ends_with("-mono") || term.ends_with("-m");
        Self {
            colour: variable("NO_COLOR").is_empty() && !monochrome,
            ascii: force_ascii || !locale_is_utf8(),
        }
    }

    fn coloured(self, colour: Color) -> Style {
        if self.colour { Style::new().fg(colour) } else { Style::new() }
    }

    pub fn aware(self) -> Style {
        self.coloured(Color::Cyan)
    }

    pub fn baseline(self) -> Style {
        self.coloured(Color::Magenta)
    }

    /// The colours of further layers in a chart.
    pub fn second(self) -> Style {
        self.coloured(Color::Yellow)
    }

    pub fn third(self) -> Style {
        self.coloured(Color::Green)
    }

    pub fn accent(self) -> Style {
        self.aware().bold()
    }

    pub fn warning(self) -> Style {
        self.coloured(Color::Red).bold()
    }

    /// The style of a change, which stands out only if it is clear.
    pub fn change(self, change: &Change) -> Style {
        match (change.is_clear(), change.value > 0.0) {
            (false, _) => Self::QUIET,
            (true, true) => self.coloured(Color::Red),
            (true, false) => self.coloured(Color::Green),
        }
    }

    /// Replaces what the terminal cannot show, so that panes need not care.
    pub fn adapt(self, buffer: &mut Buffer) {
        if !self.ascii {
            return;
        }
        for cell in buffer.content.iter_mut().filter(|cell| !cell.symbol().is_ascii()) {
            cell.set_char(cell.symbol().chars().next().map_or(' ', in_ascii));
        }
    }
}

fn in_ascii(glyph: char) -> char {
    match glyph {
        '╌' => '~',
        '─' | '–' | '▾' | '·' => '-',
        '━' => '=',
        '│' | '┃' | '├' | '┤' | '▏' | '▎' | '▍' => '|',
        '┬' | '┌' | '┐' | '└' | '┘' | '┏' | '┓' | '┗' | '┛' | '▸' => '+',
        '▀' | '▌' | '▋' | '▊' | '▉' | '█' | '▅' | '▆' | '▇' => '#',
        '▁' | '▂' | '▃' | '▄' => '_',
        '▒' => ':',
        '▔' => '"',
        '▓' => '%',
        '●' => 'o',
        '±' => '~',
        '×' => 'x',
        '…' | '░' => '.',
        '≤' | '←' => '<',
        '→' => '>',
        '↑' | '▲' => '^',
        '↓' | '▼' => 'v',
        _ => '?',
    }
}
