//! The summaries that are compared, and building each.

use anyhow::Result;
use serde::Serialize;

use crate::estimate::Confidence;
use crate::flow::Flow;
use crate::summary::{Settings, Structure};

use super::estimator::Estimator;
use super::rivals::{self, Norm, QDigest, Sketch, Wavelet};
use super::samples::{self, Cells};

// The variants' doc comments are also their text in `--help`.
/// A kind of summary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// What flowdrill builds by default
    Prefix,
    /// The same sample, without its cells
    PrefixNoCells,
    /// The paper's sample, cut at medians and without cells
    Kd,
    /// What --structure kd builds: that sample with cells
    KdCells,
    /// A VarOpt sample that ignores addresses
    Oblivious,
    /// A sample with a coin for each flow
    Poisson,
    /// The largest normalised Haar coefficients; IPv4 only
    Wavelet,
    /// The Haar coefficients that matter most to range sums; IPv4 only
    WaveletSums,
    /// A two-dimensional q-digest; IPv4 only
    Qdigest,
    /// Count-sketch over dyadic rectangles; IPv4 only
    Sketch,
}

impl Method {
    /// Whether the method is not a sample. Rivals take IPv4 only, and are built once for all runs.
    pub fn is_rival(self) -> bool {
        matches!(self, Self::Wavelet | Self::WaveletSums | Self::Qdigest | Self::Sketch)
    }

    /// A summary of the first weight of `settings`, with at most its size in entries; for
    /// [`Method::Poisson`], that many on average.
    pub(super) fn build(
        self,
        flows: &[Flow],
        settings: Settings,
        confidence: Confidence,
    ) -> Result<Box<dyn Estimator>> {
        let Settings { size, seed, .. } = settings;
        let points = || rivals::points(flows, settings.weights[0]);
        let aware = |structure, cells| {
            samples::aware(flows, Settings { structure, ..settings.clone() }, cells, confidence)
        };
        Ok(match self {
            Self::Prefix => Box::new(aware(Structure::Prefix, Cells::Kept)?),
            Self::PrefixNoCells => Box::new(aware(Structure::Prefix, Cells::Dropped)?),
            Self::Kd => Box::new(aware(Structure::Kd, Cells::Dropped)?),
            Self::KdCells => Box::new(aware(Structure::Kd, Cells::Kept)?),
            Self::Oblivious => Box::new(samples::oblivious(flows, settings, confidence)?),
            Self::Poisson => Box::new(samples::poisson(flows, &settings, confidence)),
            Self::Wavelet => rivals::clamped(points(), |all| Wavelet::new(all, size, Norm::Energy)),
            Self::WaveletSums => {
                rivals::clamped(points(), |all| Wavelet::new(all, size, Norm::RangeSums))
            }
            Self::Qdigest => rivals::clamped(points(), |all| QDigest::new(all, size)),
            Self::Sketch => rivals::clamped(points(), |all| Sketch::new(all, size, seed)),
        })
    }
}
