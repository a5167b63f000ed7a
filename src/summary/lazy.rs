//! Samples that are read when their weight is first asked for.

use std::fmt;
use std::sync::{Arc, OnceLock};

use anyhow::{Result, anyhow};

use crate::flow::Weight;

use super::SamplePair;

pub type Load = Arc<dyn Fn(Weight) -> Result<SamplePair> + Send + Sync>;

/// The samples of one weight, and the way to load them.
pub struct LazySamples {
    pub weight: Weight,
    load: Load,
    loaded: OnceLock<Result<SamplePair, String>>,
}

impl LazySamples {
    pub fn new(weight: Weight, load: Load) -> Self {
        Self { weight, load, loaded: OnceLock::new() }
    }

    pub fn is_loaded(&self) -> bool {
        self.loaded.get().is_some()
    }

    pub fn samples(&self) -> Result<&SamplePair> {
        let load = || (self.load)(self.weight).map_err(|error| format!("{error:#}"));
        self.loaded.get_or_init(load).as_ref().map_err(|error| anyhow!("{error}"))
    }
}

impl fmt::Debug for LazySamples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LazySamples").field("weight", &self.weight).finish_non_exhaustive()
    }
}

/// Comparing the samples would mean loading them, so only clones of one summary are equal.
impl PartialEq for LazySamples {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
