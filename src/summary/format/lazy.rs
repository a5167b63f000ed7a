//! A section of a file that is decoded when its weight is first asked for.

use std::sync::OnceLock;

use anyhow::{Result, anyhow};

use crate::flow::{Totals, Weight};
use crate::summary::SamplePair;

use super::v1::{self, Section};

/// The samples of one weight, as the bytes of a file until they are first used.
#[derive(Debug)]
pub struct LazySamples {
    /// The name of the file, for error messages.
    file_name: String,
    section: Section,
    bytes: Vec<u8>,
    decoded: OnceLock<Result<SamplePair, String>>,
}

impl LazySamples {
    pub(super) fn new(file_name: &str, section: Section, bytes: &[u8]) -> Self {
        Self { file_name: file_name.into(), section, bytes: bytes.into(), decoded: OnceLock::new() }
    }

    pub fn weight(&self) -> Weight {
        self.section.weight.into()
    }

    pub fn is_decoded(&self) -> bool {
        self.decoded.get().is_some()
    }

    /// Decodes the samples, once. The checksum has held, so only a wrongly written file fails here.
    pub fn samples(&self, totals: &Totals) -> Result<&SamplePair> {
        let decoded = self.decoded.get_or_init(|| {
            let context =
                format!("{}: damaged: in the samples of {}", self.file_name, self.weight().name());
            v1::decode_section(&self.section, &self.bytes, totals)
                .map_err(|error| format!("{context}: {error:#}"))
        });
        decoded.as_ref().map_err(|error| anyhow!("{error}"))
    }
}

impl PartialEq for LazySamples {
    fn eq(&self, other: &Self) -> bool {
        self.weight() == other.weight() && self.bytes == other.bytes
    }
}
