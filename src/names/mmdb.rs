//! Databases of AS numbers in MaxMind's binary format, from MaxMind or IPinfo.

use anyhow::{Result, anyhow, ensure};
use ipnet::IpNet;
use maxminddb::{MaxMindDbError, Reader, WithinOptions};
use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::text::printable;

use super::NameId;
use super::builder::Builder;

/// The branches of a damaged tree can join, and then list networks without end.
const MAX_NETWORKS_PER_NODE: u64 = 4;

/// The fields that either vendor may give a network.
#[derive(Deserialize)]
struct Record<'a> {
    #[serde(borrow)]
    autonomous_system_number: Option<Number<'a>>,
    autonomous_system_organization: Option<&'a str>,
    // The remaining fields are IPinfo's.
    #[serde(borrow)]
    asn: Option<Number<'a>>,
    as_name: Option<&'a str>,
    name: Option<&'a str>,
}

/// An AS number. Some writers give each integer the narrowest type that holds it, so any width
/// is accepted.
#[derive(Clone, Copy, Deserialize)]
#[serde(untagged)]
enum Number<'a> {
    Whole(u32),
    /// Text such as `AS64496`.
    Written(&'a str),
}

impl Record<'_> {
    fn name(&self, builder: &mut Builder) -> Option<NameId> {
        let number = match self.autonomous_system_number.or(self.asn)? {
            Number::Whole(number) => Some(number),
            Number::Written(text) => text.trim_start_matches("AS").parse().ok(),
        };
        let number = number.filter(|number| *number > 0)?;
        let holder = self.autonomous_system_organization.or(self.as_name).or(self.name);
        Some(builder.autonomous_system(number, holder.unwrap_or_default()))
    }
}

/// Whether `bytes` have the marker that starts the metadata of an mmdb file.
pub fn is_mmdb(bytes: &[u8]) -> bool {
    const METADATA_WITHIN: usize = 128 << 10;
    let tail = &bytes[bytes.len().saturating_sub(METADATA_WITHIN)..];
    memchr::memmem::rfind(tail, b"\xab\xcd\xefMaxMind.com").is_some()
}

pub fn add(bytes: &[u8], builder: &mut Builder) -> Result<()> {
    let bad = |error: MaxMindDbError| anyhow!("bad mmdb file: {}", printable(&error.to_string()));
    let reader = Reader::from_source(bytes).map_err(bad)?;
    let count_before = builder.count();
    let max_networks = MAX_NETWORKS_PER_NODE * u64::from(reader.metadata().node_count);
    // Many networks share each record.
    let mut decoded = FxHashMap::default();
    let options = WithinOptions::default().include_networks_without_data();
    for (count, found) in (0..).zip(reader.networks(options).map_err(bad)?) {
        ensure!(count <= max_networks, "bad mmdb file: its tree has loops");
        let found = found.map_err(bad)?;
        let id = match decoded.get(&found.offset()) {
            Some(id) => *id,
            None => {
                let id = found.decode::<Record>().map_err(bad)?.and_then(|r| r.name(builder));
                *decoded.entry(found.offset()).or_insert(id)
            }
        };
        if let Some(id) = id {
            let network = found.network().map_err(bad)?;
            builder.add_public(&[IpNet::new(network.ip(), network.prefix())?.into()], id);
        }
    }
    ensure!(builder.count() > count_before, "this mmdb file has no AS numbers; use an ASN edition");
    Ok(())
}
