//! The explorer without a terminal: keys go in, and the screen is read as text.

mod dialogs;
mod journeys;
mod links;
mod names;
mod refining;
mod screens;
mod top;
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

use crate::flow::{Field, Flow, Weight};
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
    with_log(dataset, FLOWS.clone())
}

fn with_log(dataset: Dataset, log: Vec<Flow>) -> Box<Loaded> {
    let root = |summary: &Summary| Arc::new(Node::in_memory(summary.clone(), Vec::new()));
    let deliver_all =
        move |deliver: Deliver| deliver(Batch { flows: log.clone(), ..Batch::default() });
    let pyramid = Pyramid {
        roots: dataset.summaries.iter().map(root).collect(),
        period: dataset.period,
        log_source: LogSource::Generated(Arc::new(deliver_all)),
    };
    Box::new(Loaded { dataset, pyramid })
}

/// Names for two of the routers of [`routed`], and for some of their interfaces.
const LINK_NAMES: &str = "router 192.0.2.1 edge1
router 192.0.2.2 edge2
interface edge1 1 speed 2M transit A
interface edge1 2 speed 100M peering
interface edge2 1 speed 1G";

/// [`FLOWS`], spread over `routers` with three interfaces each, and over AS numbers of 32 bits.
fn routed(routers: u64) -> Vec<Flow> {
    let route = |(index, flow): (u64, &Flow)| {
        let input = 1 + index % 7 % 3;
        flow.with(Field::Router, 0xc000_0201 + index % 11 % routers)
            .with(Field::InIf, input)
            .with(Field::OutIf, 1 + (input + index % 2) % 3)
            .with(Field::SrcAs, 4_200_000_000 + 65_536 * (index % 13 % 4))
    };
    (0..).zip(FLOWS.iter()).map(route).collect()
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

    /// Makes a driver for `flows` and their log, with [`LINK_NAMES`].
    fn of_routed(flows: &[Flow], width: u16, height: u16) -> Self {
        let names = crate::names::from_text(LINK_NAMES).unwrap();
        let mut driver = Self::loading(width, height).with_names(names);
        let mut dataset = dataset(flows);
        let sent = [1, 3].map(|index| ((0xc000_0201, index), format!("ge-0/0/{index}")));
        dataset.report.interface_names = sent.into();
        driver.receive(LoadEvent::Complete(with_log(dataset, flows.to_vec())));
        driver
    }

    /// Asserts that the selected query matches just those of `flows` that are `wanted`, and some.
    #[track_caller]
    fn selects(&mut self, flows: &[Flow], wanted: impl Fn(&Flow) -> bool) -> &mut Self {
        let query = self.explorer().selected_query();
        assert!(flows.iter().all(|flow| query.matches(flow) == wanted(flow)), "{query}");
        assert!(flows.iter().any(wanted));
        self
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
