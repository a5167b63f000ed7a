//! The timeline view: the width of its bins, its selection, which is a range of bins, and the
//! choice of that range as the reference that other views compare against.

use anyhow::{Context, Result};

use crate::estimate::{BinWidth, Bins, Dimension, Grouping, Order, Scope};
use crate::filter::Filter;
use crate::tui::compute::Inputs;
use crate::tui::keys::Motion;
use crate::tui::view_state::ViewState;
use crate::views::{self, GroupLabels, Layer, Layers, Timeline};

use super::{Cursors, Detail, ViewData, check_dimension};

const MAX_BINS: usize = 2000;
/// The columns of the screen that the chart's frame and axis take.
const CHART_MARGIN: u16 = 16;
/// How many bins PgUp and PgDn move by.
const BINS_PER_PAGE: usize = 10;

/// How many groups a stack tells apart.
const MOST_LAYERS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Plain,
    /// By the heaviest rows of the top view's grouping.
    Stacked,
    Mirrored,
}

/// Computes the timeline, with a bin for each column unless the user has chosen a width.
pub fn compute(scope: &Scope, detail: &Detail, inputs: &Inputs) -> Result<Timeline> {
    const NO_FLOWS: &str = "no flow starts at a time that is asked for";
    check_dimension(Dimension::Time(None), scope, inputs)?;
    let period = scope.current.times.window().context(NO_FLOWS)?;
    let columns = inputs.screen.width.saturating_sub(CHART_MARGIN).into();
    let wanted = detail.bin_width.unwrap_or(BinWidth::fitting(period, columns));
    let width = wanted.max(BinWidth::fitting(period, MAX_BINS));
    let bins = Bins::covering(period, width, &inputs.zone);
    let layer = |label, scope: &Scope| Layer {
        label,
        rates: views::timeline(scope, period, bins.clone()).rates,
    };
    let layers = match detail.timeline_layout {
        Layout::Plain => Layers::None,
        Layout::Stacked => Layers::Stacked(
            heaviest(scope, detail.top_by, inputs)?
                .into_iter()
                .map(|(label, part)| layer(label, &scope.narrow(&part)))
                .collect(),
        ),
        Layout::Mirrored => {
            let sides = scope.filter.mirror(inputs.names.local()).context("to mirror in and out, filter on a link or a subnet, or start with --local; M goes back")?;
            let weight = scope.unit().weight;
            let all =
                Scope::of(&inputs.dataset, weight, inputs.confidence)?.through(inputs.lens(weight));
            Layers::Mirrored(sides.map(|(label, side)| layer(label, &all.narrow(&side))))
        }
    };
    Ok(Timeline { layers, ..views::timeline(scope, period, bins).with_statistics(scope) })
}

/// The label and the filter of the heaviest groups `by` a dimension.
fn heaviest(scope: &Scope, by: Dimension, inputs: &Inputs) -> Result<Vec<(String, Filter)>> {
    check_dimension(by, scope, inputs)?;
    let dimensions = Dimension::with_router(&[by], &inputs.dataset);
    let grouping = Grouping::new(&dimensions).with_names(inputs.names.clone());
    let groups =
        GroupLabels::named(&grouping, inputs.namer()).groups(scope, Order::Size, MOST_LAYERS);
    let mut layers: Vec<(String, Filter)> = Vec::new();
    for item in groups.items {
        let words = item.labels.iter().map(ToString::to_string).filter(|word| !word.is_empty());
        // A flow is in the groups of both its ends, and must be in only one layer.
        let below = layers
            .iter()
            .filter(|_| matches!(by, Dimension::EitherEnd(_)))
            .map(|(_, below)| !below.clone());
        let filter = Filter::all_of([item.term.traffic()].into_iter().chain(below));
        layers.push((Vec::from_iter(words).join(" "), filter));
    }
    Ok(layers)
}

/// Moves the selection's moving end. The fixed end follows, unless the motion `extends` the range.
pub fn move_cursor(cursors: &mut Cursors, timeline: &Timeline, motion: Motion, extends: bool) {
    let [fixed, moving] = cursors.ends(timeline);
    let moving = motion.apply(moving, timeline.bins.count(), BINS_PER_PAGE);
    let fixed = if extends { fixed } else { moving };
    cursors.time_range = Some([fixed, moving].map(|bin| timeline.bins.period(bin).start));
}

/// Compares the other views against the selected bins, or stops comparing. Returns a notice.
pub fn toggle_reference(view: &mut ViewState, data: &ViewData) -> &'static str {
    let selected = match data {
        ViewData::Timeline(timeline) => Some(timeline.period(&view.cursors.bins(timeline))),
        _ => None,
    };
    if selected.is_some() && selected != view.reference {
        view.reference = selected;
        "views 1 to 4 now compare against this range; space picks the other side"
    } else if view.reference.is_some() {
        view.reference = None;
        "no longer comparing against that range"
    } else {
        "to compare, select a range on the timeline (5) and press a"
    }
}
