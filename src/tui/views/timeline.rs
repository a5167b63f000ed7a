//! The timeline view: the width of its bins, its selection, which is a range of bins, and the
//! choice of that range as the reference that other views compare against.

use anyhow::{Context, Result};

use crate::estimate::{BinWidth, Bins, Dimension, Scope};
use crate::tui::compute::Inputs;
use crate::tui::keys::Motion;
use crate::tui::view_state::ViewState;
use crate::views::{self, Timeline};

use super::{Cursors, Detail, ViewData, check_dimension};

const MAX_BINS: usize = 2000;
/// The columns of the screen that the chart's frame and axis take.
const CHART_MARGIN: u16 = 16;
/// How many bins PgUp and PgDn move by.
const BINS_PER_PAGE: usize = 10;

/// Computes the timeline, with a bin for each column unless the user has chosen a width.
pub fn compute(scope: &Scope, detail: &Detail, inputs: &Inputs) -> Result<Timeline> {
    const NO_FLOWS: &str = "no flow starts at a time that is asked for";
    check_dimension(Dimension::Time(None), scope, inputs)?;
    let period = scope.current.times.window().context(NO_FLOWS)?;
    let columns = inputs.screen.width.saturating_sub(CHART_MARGIN).into();
    let wanted = detail.bin_width.unwrap_or(BinWidth::fitting(period, columns));
    let width = wanted.max(BinWidth::fitting(period, MAX_BINS));
    Ok(views::timeline(scope, period, Bins::covering(period, width, &inputs.zone)))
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
