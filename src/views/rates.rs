//! The mean, the peak and the percentiles of five-minute rates, by which links are sized and billed.

use jiff::tz::TimeZone;

use crate::estimate::{BinWidth, Bins, Estimate, Estimates, Measurement, Scope, Unit};
use crate::flow::Period;

/// More bins than this take longer than a key press, and so are left to refinement.
const MOST_BINS_AT_ONCE: usize = 1000;
/// About ten years.
const MOST_BINS: u64 = 1 << 20;

/// The traffic in each five minutes that was observed throughout.
pub struct FiveMinuteRates {
    /// Never empty. Their limits hold all at once, so they bound any statistic of them.
    bins: Vec<Estimates>,
    unit: Unit,
}

/// The rates of `scope`; `None` if it covers no five whole minutes. Unless it `may_take_long`, it
/// is also `None` for a long period that refinement has not come to yet.
pub fn five_minute_rates(scope: &Scope, may_take_long: bool) -> Option<FiveMinuteRates> {
    let width = BinWidth::FIVE_MINUTES;
    let times = &scope.current.times;
    let period = times.window().filter(|period| width.bins_in(*period) <= MOST_BINS)?;
    let bins = Bins::covering(period, width, &TimeZone::UTC);
    let series = if may_take_long || bins.count() <= MOST_BINS_AT_ONCE {
        scope.current.series(&bins.edges())
    } else {
        scope.current.refined_series(&bins.edges())?
    };
    // The first and the last flow of a log lie a little within its five minutes.
    let is_whole = |bin: Period| 20 * times.observed_millis(bin) >= 19 * width.millis();
    let whole = (0..bins.count()).filter(|bin| is_whole(bins.period(*bin)));
    let bins = Vec::from_iter(whole.map(|bin| series.joint_estimates()[bin]));
    let unit = Unit { millis: Some(width.millis()), ..scope.unit() };
    (!bins.is_empty()).then_some(FiveMinuteRates { bins, unit })
}

impl FiveMinuteRates {
    /// The least rate that `percent` of the rates do not exceed. At 100 it is the peak.
    pub fn percentile(&self, percent: f64) -> Measurement {
        let rank = (percent * self.bins.len() as f64 / 100.0).ceil() as usize;
        let index = rank.clamp(1, self.bins.len()) - 1;
        let baselines: Option<Vec<_>> = self.bins.iter().map(|bin| bin.baseline).collect();
        let estimates = Estimates {
            aware: order_statistic(&Vec::from_iter(self.bins.iter().map(|bin| bin.aware)), index),
            baseline: baselines.map(|baselines| order_statistic(&baselines, index)),
            level: self.bins[0].level,
        };
        Measurement { estimates, unit: self.unit, ..Measurement::default() }
    }
}

/// The value at `index` in order of size, with the limits at that place in their own order.
fn order_statistic(bins: &[Estimate], index: usize) -> Estimate {
    let of = |part: fn(&Estimate) -> u128| {
        *Vec::from_iter(bins.iter().map(part)).select_nth_unstable(index).1
    };
    Estimate {
        value: of(|bin| bin.value),
        lower: of(|bin| bin.lower),
        upper: of(|bin| bin.upper),
        floor: of(|bin| bin.floor),
        samples: bins.iter().map(|bin| bin.samples).sum(),
    }
}
