//! What the figures are worked out from, and no key changes.

use jiff::tz::TimeZone;

use crate::estimate::Confidence;
use crate::names::Names;
use crate::summary::Dataset;

#[derive(Clone, Copy)]
pub struct Data<'a> {
    pub dataset: &'a Dataset,
    pub against: Option<&'a Dataset>,
    pub confidence: Confidence,
    pub zone: &'a TimeZone,
    pub names: &'a Names,
}
