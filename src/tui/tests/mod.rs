//! The explorer without a terminal: keys go in, and the screen is read as text.

mod journeys;
mod screens;

use std::sync::LazyLock;

use crossterm::event::{Event, KeyCode};
use jiff::tz::TimeZone;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::layout::Size;

use crate::eval::generate;
use crate::flow::Flow;
use crate::input::Report;
use crate::summary::{Dataset, Settings};
use crate::testing::summarise;

use super::loading::News;
use super::state::{App, Effect, Explorer};
use super::{Options, Theme, keys, panes};

static FLOWS: LazyLock<Vec<Flow>> = LazyLock::new(|| generate(12_000, 0).collect());
static DATASET: LazyLock<Dataset> = LazyLock::new(|| dataset(&FLOWS));

fn dataset(flows: &[Flow]) -> Dataset {
    let summary = summarise(flows, Settings { size: 1500, ..Settings::default() });
    Dataset::new(summary, Report::default(), Vec::new())
}

struct Driver {
    app: App,
    theme: Theme,
    size: Size,
    /// What the last key asked for.
    effect: Option<Effect>,
}

impl Driver {
    fn loading(width: u16, height: u16) -> Self {
        let (theme, size) = (Theme { colour: true, ascii: false }, Size::new(width, height));
        let (settings, confidence) = Default::default();
        let options = Options {
            settings,
            period: None,
            confidence,
            zone: TimeZone::UTC,
            theme,
            against: None,
            names: Default::default(),
        };
        Self {
            app: App::new("flows.csv".into(), Some(1000), &options, size),
            theme,
            size,
            effect: None,
        }
    }

    fn showing(dataset: Dataset, width: u16, height: u16) -> Self {
        let mut driver = Self::loading(width, height);
        driver.app.receive(News::Complete(Box::new(dataset))).unwrap();
        driver
    }

    fn new(width: u16, height: u16) -> Self {
        Self::showing(DATASET.clone(), width, height)
    }

    /// Presses keys by the names that the help page gives them.
    fn press(&mut self, names: &str) -> &mut Self {
        for name in names.split(' ') {
            self.effect = self.app.handle(Event::Key(keys::named(name)));
            self.buffer();
        }
        self
    }

    fn write(&mut self, text: &str) -> &mut Self {
        for c in text.chars() {
            self.app.handle(Event::Key(KeyCode::Char(c).into()));
        }
        self
    }

    fn filter(&mut self, text: &str) -> &mut Self {
        self.press("/ Ctrl-U").write(text).press("Enter")
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.size = Size::new(width, height);
        self.app.handle(Event::Resize(width, height));
        self
    }

    fn explorer(&self) -> &Explorer {
        self.app.explorer.as_ref().unwrap()
    }

    fn pair(&self) -> String {
        let pair = self.explorer().view.pair();
        format!("{} -> {}", pair.src, pair.dst)
    }

    fn buffer(&self) -> Buffer {
        let mut terminal =
            Terminal::new(TestBackend::new(self.size.width, self.size.height)).unwrap();
        terminal.draw(|frame| panes::draw(frame, &self.app, &self.theme)).unwrap().buffer.clone()
    }

    fn screen(&self) -> String {
        let buffer = self.buffer();
        let rows = buffer.content.chunks(usize::from(self.size.width.max(1)));
        let rows = rows.map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>());
        rows.map(|row| row.trim_end().to_owned() + "\n").collect()
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(screen.contains(text), "no `{text}` in:\n{screen}");
        self
    }
}
