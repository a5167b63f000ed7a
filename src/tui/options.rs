//! [`Options`]: the settings that the command line starts the explorer with.

use std::sync::Arc;

use jiff::tz::TimeZone;

use crate::estimate::Confidence;
use crate::flow::Period;
use crate::names::Names;
use crate::summary::Settings;

use super::{RefineMode, Theme};
use crate::archive::Loaded;

#[derive(Clone)]
pub struct Options {
    pub settings: Settings,
    pub period: Option<Period>,
    pub confidence: Confidence,
    pub zone: TimeZone,
    pub theme: Theme,
    pub names: Arc<Names>,
    /// Other data to compare against, and its name.
    pub against: Option<(String, Loaded)>,
    pub refine: RefineMode,
}
