//! A section of a file that is decoded when its weight is first asked for.

use std::sync::OnceLock;

use anyhow::{Result, anyhow};

use crate::flow::{Totals, Weight};
use crate::summary::SamplePair;

use super::v1::{self, Section};

#[derive(Debug)]
pub struct Packed {
    /// Of the file, for an error.
    name: String,
    section: Section,
    bytes: Vec<u8>,
    decoded: OnceLock<Result<SamplePair, String>>,
}

impl Packed {
    pub(super) fn new(name: &str, section: Section, bytes: &[u8]) -> Self {
        Self { name: name.into(), section, bytes: bytes.into(), decoded: OnceLock::new() }
    }

    pub fn weight(&self) -> Weight {
        self.section.weight.into()
    }

    pub fn is_decoded(&self) -> bool {
        self.decoded.get().is_some()
    }

    /// The checksum has held, so only a file that was written wrongly fails here.
    pub fn samples(&self, totals: &Totals) -> Result<&SamplePair> {
        let decoded = self.decoded.get_or_init(|| {
            let place =
                format!("{}: damaged: in the samples of {}", self.name, self.weight().name());
            v1::decode_section(&self.section, &self.bytes, totals)
                .map_err(|error| format!("{place}: {error:#}"))
        });
        decoded.as_ref().map_err(|error| anyhow!("{error}"))
    }
}

impl PartialEq for Packed {
    fn eq(&self, other: &Self) -> bool {
        (self.weight(), &self.bytes) == (other.weight(), &other.bytes)
    }
}
