//! The explorer without a terminal: keys go in, and the screen is read as text.

mod dialogs;
mod journeys;
mod names;
mod refining;
mod screens;
mod tutorial;
mod verifying;
mod views;

use std::sync::{Arc, LazyLock};

use crossbeam_channel::Receiver;
use crossterm::event::{Event, KeyCode};
use jiff::tz::TimeZone;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::layout::Size;

use crate::flow::{Flow, Weight};
use crate::input::{Batch, Deliver, Report};
use crate::names::Names;
use crate::summary::{Dataset, Settings, Summary};
use crate::synthetic::generate;
use crate::testing::summarise;

use super::app::App;
use super::compute::ComputeTask;
use super::effects::Effect;
use super::explorer::Explorer;
use super::jobs::Job;
use super::jobs::load::LoadEvent;
use super::{Options, RefineMode, Theme, keys, panes};
use crate::archive::{Loaded, LogSource, Node, Pyramid};

static FLOWS: LazyLock<Vec<Flow>> = LazyLock::new(|| generate(12_000, 0).collect());
static DATASET: LazyLock<Dataset> = LazyLock::new(|| dataset(&FLOWS));

fn dataset(flows: &[Flow]) -> Dataset {
    dataset_with(flows, Settings::default())
}

fn dataset_with(flows: &[Flow], settings: Settings) -> Dataset {
    let summary = summarise(flows, Settings { size: 1500, ..settings });
    Dataset::new(summary, Report::default(), Vec::new())
}

/// `dataset`, as if [`FLOWS`] were its log.
fn with_logs(dataset: Dataset) -> Box<Loaded> {
    let root = |summary: &Summary| Arc::new(Node::in_memory(summary.clone(), Vec::new()));
    let deliver_all =
        |deliver: Deliver| deliver(Batch { flows: FLOWS.clone(), ..Batch::default() });
    let pyramid = Pyramid {
        roots: dataset.summaries.iter().map(root).collect(),
        period: dataset.period,
        log_source: LogSource::Generated(Arc::new(deliver_all)),
    };
    Box::new(Loaded { dataset, pyramid })
}

/// Copies `flows` with nothing but addresses and bytes.
fn bare(flows: &[Flow]) -> Vec<Flow> {
    flows.iter().map(|flow| Flow::new(flow.src, flow.dst, Weight::Bytes.of(flow))).collect()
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
        Self::loading_against(None, width, height)
    }

    fn loading_against(other: Option<Dataset>, width: u16, height: u16) -> Self {
        let against = other.map(|dataset| ("earlier.csv".into(), *with_logs(dataset)));
        let theme = Theme { colour: true, ascii: false };
        let size = Size::new(width, height);
        let options = Options {
            settings: Settings::default(),
            period: None,
            confidence: Default::default(),
            zone: TimeZone::UTC,
            theme,
            against,
            names: Default::default(),
            refine: RefineMode::Auto,
        };
        Self {
            app: App::new("flows.csv".into(), Some(1000), &options, size),
            theme,
            size,
            effect: None,
        }
    }

    fn showing(dataset: Dataset, width: u16, height: u16) -> Self {
        Self::comparing(dataset, None, width, height)
    }

    fn comparing(dataset: Dataset, other: Option<Dataset>, width: u16, height: u16) -> Self {
        Self::loading_against(other, width, height).loaded(dataset)
    }

    fn loaded(mut self, dataset: Dataset) -> Self {
        self.receive(LoadEvent::Complete(with_logs(dataset)));
        self
    }

    fn receive(&mut self, event: LoadEvent) {
        self.app.handle_load_event(event).unwrap();
        self.compute();
    }

    fn handle(&mut self, event: Event) {
        self.effect = self.app.handle_input(event);
        self.compute();
    }

    /// Runs compute jobs until none is due, and draws between them as a slow machine would.
    fn compute(&mut self) {
        while let Some(job) = self.app.next_compute_job() {
            self.buffer();
            self.run_compute_job(job);
        }
    }

    fn run_compute_job(&mut self, job: Job<ComputeTask>) {
        let (sender, events) = crossbeam_channel::unbounded();
        let context = job.context(&sender);
        job.task.run(&context);
        self.deliver(&events);
    }

    /// Passes on what jobs have sent, as the event loop would.
    fn deliver(&mut self, events: &Receiver<super::Event>) {
        for event in events.try_iter() {
            if let super::Event::Job(id, event) = event {
                self.app.handle_job_event(id, event).unwrap();
            }
        }
    }

    /// Makes a driver with the names of the sample data.
    fn named(width: u16, height: u16) -> Self {
        Self::loading(width, height)
            .with_names(crate::synthetic::names().unwrap())
            .loaded(DATASET.clone())
    }

    fn with_names(mut self, names: Names) -> Self {
        self.app.names = names.into();
        self
    }

    fn new(width: u16, height: u16) -> Self {
        Self::showing(DATASET.clone(), width, height)
    }

    /// Presses keys by the names that the help page gives them.
    fn press(&mut self, names: &str) -> &mut Self {
        for name in names.split(' ') {
            self.handle(Event::Key(keys::named(name)));
            self.buffer();
        }
        self
    }

    fn write(&mut self, text: &str) -> &mut Self {
        for c in text.chars() {
            self.handle(Event::Key(KeyCode::Char(c).into()));
        }
        self
    }

    fn filter(&mut self, text: &str) -> &mut Self {
        self.press("/ Ctrl-U").write(text).press("Enter")
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.size = Size::new(width, height);
        self.handle(Event::Resize(width, height));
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
