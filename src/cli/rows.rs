//! What the commands that list rows have in common: which traffic, against what, and in what form.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use jiff::tz::TimeZone;

use crate::estimate::{Order, Reference, Scope};
use crate::filter::parse_period;
use crate::flow::Weight;
use crate::names::{Namer, Names};
use crate::output::{Answer, Answers, human};
use crate::summary::Dataset;
use crate::views::Item;

use super::answers::{self, Query};
use super::load::Input;
use super::options::{IntervalOptions, NameOptions, SampleOptions};
use super::output::Format;
use super::refining::{Scan, ViewRefinement, WithinOption, check_exact};
use super::{Usage, warn};
use crate::archive::Loaded;
use crate::refine::{Goal, Sharpened, Shortfall};

#[derive(clap::Args)]
pub struct RowOptions {
    /// Count only the traffic that matches
    #[arg(short, long, value_name = "EXPR", default_value = "any")]
    query: String,
    /// Count only the traffic of a saved query
    #[arg(long, value_name = "NAME")]
    saved: Option<String>,
    /// The order of the rows
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    pub sort: Option<Order>,
    #[command(flatten)]
    within: WithinOption,
    /// Count every row from the logs
    #[arg(long, conflicts_with = "within")]
    pub exact: bool,
    /// The form of the results
    #[arg(long, value_name = "F", default_value = "table", ignore_case = true)]
    pub output: Format,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    names: NameOptions,
    #[command(flatten)]
    sampling: SampleOptions,
    #[command(flatten)]
    intervals: IntervalOptions,
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Rates and comparisons")]
pub struct RateOptions {
    /// Answer in bit/s, packets/s or flows/s
    #[arg(long)]
    rate: bool,
    /// Show the change in rate from this log, summary or folder; may be repeated
    #[arg(long, value_name = "PATH")]
    against: Vec<PathBuf>,
    /// Show the change in rate from this period, such as 2026-03-01T14:00..14:10
    #[arg(long, value_name = "PERIOD")]
    against_time: Option<String>,
}

impl RateOptions {
    pub fn compares(&self) -> bool {
        !self.against.is_empty() || self.against_time.is_some()
    }
}

/// The traffic that was asked for.
pub struct Opened {
    /// The data, and then any that it is compared against.
    inputs: Vec<Loaded>,
    /// One scope for each weight.
    pub scopes: Vec<Scope>,
    pub names: Arc<Names>,
}

impl Opened {
    pub fn datasets(&self) -> impl Iterator<Item = &Dataset> {
        self.inputs.iter().map(|input| &input.dataset)
    }

    /// The data itself, rather than any that it is compared against.
    pub fn dataset(&self) -> &Dataset {
        &self.inputs[0].dataset
    }

    pub fn namer(&self) -> Namer<'_> {
        Namer { names: &self.names, exported: &self.dataset().report.interface_names }
    }

    pub fn is_incomplete(&self) -> bool {
        self.datasets().any(|dataset| dataset.report.has_losses())
    }
}

impl RowOptions {
    pub fn zone(&self) -> TimeZone {
        self.input.options.zone()
    }

    pub fn has_names(&self) -> bool {
        !self.names.paths().is_empty()
    }

    pub fn order(&self) -> Order {
        self.sort.unwrap_or(Order::Change)
    }

    pub fn open(&self, rates: &RateOptions) -> Result<Opened> {
        let names = Arc::new(self.names.load()?);
        let query = Query::narrowing(self.saved.as_deref(), &self.query, &self.zone(), &names)?;
        let period = rates.against_time.as_ref().map(|text| parse_period(text, &self.zone()));
        let period =
            period.transpose().map_err(|expected| Usage(format!("--against-time: {expected}")))?;
        let settings = self.sampling.settings(&[Weight::Bytes])?;
        let loaded = self.input.open(settings.clone())?;
        let dataset = &loaded.dataset;
        query.check(dataset)?;
        let reference = Input::open_reference(&rates.against, &self.input.options, settings)?;
        let reference = reference.map(|(_, loaded)| loaded);

        let scope = |&weight: &Weight| {
            answers::check_unit(dataset, weight, rates.rate)?;
            let all = Scope::of(dataset, weight, self.intervals.confidence())?.in_rates(rates.rate);
            let reference = Reference { dataset: reference.as_ref().map(|it| &it.dataset), period };
            all.narrow(&query.filter).compared(dataset, reference)
        };
        let scopes = dataset.wanted_weights.iter().map(scope).collect::<Result<Vec<_>>>()?;
        if scopes.iter().any(|scope| scope.is_compared() && scope.unit().millis.is_none()) {
            warn("one side has no start times, so totals are compared rather than rates");
        }
        Ok(Opened { inputs: [loaded].into_iter().chain(reference).collect(), scopes, names })
    }

    /// The `view` of each scope, refined as the options ask. Each comes with the scope that it was
    /// last made from, and the first reason for stopping short comes with them all.
    pub fn refined<View>(
        &self,
        opened: &Opened,
        scan: Option<Scan>,
        view: impl Fn(&Scope) -> View,
    ) -> Result<Sharpened<Vec<(Scope, View)>>> {
        let refinement = ViewRefinement {
            pyramids: [0, opened.inputs.len() - 1].map(|index| &opened.inputs[index].pyramid),
            confidence: self.intervals.confidence(),
            goal: if self.exact { Goal::EXACT } else { self.within.goal() },
            scan,
        };
        let mut all = Sharpened { view: Vec::new(), shortfall: None };
        for scope in &opened.scopes {
            let Sharpened { view, shortfall } =
                refinement.run(scope, |scope| (scope.clone(), view(scope)))?;
            warn_if_unseen(&view.0);
            all.view.push(view);
            all.shortfall = all.shortfall.or(shortfall);
        }
        Ok(all)
    }

    /// Warns of the time without logs, if it bears on the whole or `on_some_row`.
    pub fn warn_of_gaps(&self, opened: &Opened, on_some_row: bool) {
        let mut times = Vec::new();
        for operand in opened.scopes.iter().take(1).flat_map(Scope::operands) {
            if operand.times.missing().somewhere > 0 && (on_some_row || operand.times.is_limited())
            {
                times.push(operand.times.clone());
            }
        }
        answers::warn_of_gaps(&times, &self.zone());
    }

    /// Says why the rows that were printed are rougher than was asked, if they are.
    pub fn report(&self, shortfall: Option<Shortfall>) -> Result<()> {
        if self.exact {
            return check_exact(shortfall);
        }
        if let Some(shortfall) = &shortfall {
            self.within.report("some rows are", shortfall);
        }
        Ok(())
    }

    /// Prints the `items` of each scope, whose labels go under `titles`.
    pub fn print(
        &self,
        opened: &Opened,
        titles: &[&str],
        scan: Option<Scan>,
        items: impl Fn(&Scope) -> Vec<Item>,
    ) -> Result<()> {
        let Sharpened { view: lists, shortfall } = self.refined(opened, scan, items)?;
        // A table says "exact" beside the estimate, and programs look for the key.
        let has_exact_column = self.exact && shortfall.is_none() && self.output != Format::Table;
        let mut rows = Vec::new();
        for (scope, items) in &lists {
            for item in items {
                let exact = has_exact_column.then_some(item.measurement.estimates.aware.value);
                rows.push(Answer { exact, ..Answer::of_item(item, scope) });
            }
        }
        let answers = Answers { rows: &rows, label_titles: titles, names: &opened.names };
        answers::print(&answers, self.output, self.intervals.confidence(), opened.is_incomplete())?;
        let has_gaps =
            rows.iter().any(|row| row.measurement.missing.iter().any(|it| it.somewhere > 0));
        self.warn_of_gaps(opened, has_gaps);
        self.report(shortfall)
    }
}

/// Warns if no sample matches, since an empty list would suggest that there is no such traffic.
fn warn_if_unseen(scope: &Scope) {
    let whole = scope.measurement();
    if whole.estimates.aware.is_unseen() {
        let [_, most] = human::limits(&whole.estimates.aware, whole.unit);
        warn(format_args!("no sample matches, but up to {most} may"));
    }
}

/// The most rows that `-n` allows, where 0 means all.
pub fn limit(rows: usize) -> usize {
    if rows == 0 { usize::MAX } else { rows }
}
