//! Opening files of names, and telling their formats apart.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::UTF_8;

use crate::input::Source;
use crate::text::display_path;

use super::builder::Builder;
use super::sheet::Sheet;
use super::{Names, lists, mmdb};

/// Reads the names in all of `paths`.
///
/// Fails at the first bad line: a name that lacked a prefix would give wrong numbers.
pub fn load(paths: &[PathBuf], warn: impl Fn(String)) -> Result<Names> {
    let mut builder = Builder::default();
    for path in paths {
        let before = builder.count();
        let added = content(path).and_then(|bytes| add(&bytes, &mut builder));
        added.with_context(|| format!("names in {}", display_path(path)))?;
        if builder.count() == before {
            warn(format!("{} names no prefix", display_path(path)));
        }
    }
    Ok(builder.finish())
}

/// Reads the names in the text of one file.
pub fn from_text(text: &str) -> Result<Names> {
    let mut builder = Builder::default();
    add(text.as_bytes(), &mut builder)?;
    Ok(builder.finish())
}

fn content(path: &Path) -> Result<Vec<u8>> {
    // Several times the largest database of AS numbers.
    const MAX_BYTES: u64 = 1 << 30;
    let mut bytes = Vec::new();
    let source = Source { path: Some(path.to_owned()), size: None, in_folder: false };
    source.open().take(MAX_BYTES).read_to_end(&mut bytes)?;
    ensure!((bytes.len() as u64) < MAX_BYTES, "at over 1 GB, it is too large for a list of names");
    Ok(bytes)
}

/// Recognises the format of one file, and adds its entries.
pub(super) fn add(bytes: &[u8], builder: &mut Builder) -> Result<()> {
    if mmdb::is_mmdb(bytes) {
        return mmdb::add(bytes, builder);
    }
    // A byte-order mark overrides UTF-8.
    let (mut text, _, has_bad_bytes) = UTF_8.decode(bytes);
    if text.contains('\0') {
        bail!("expected a prefix list, NetBox CSV or iptoasn TSV in UTF-8, or an mmdb file");
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if lists::is_iptoasn(&text) {
        return lists::add_iptoasn(&text, builder);
    }
    if has_bad_bytes && let Some(at) = text.find(char::REPLACEMENT_CHARACTER) {
        bail!("line {}: not UTF-8; save the file as UTF-8", text[..at].split('\n').count());
    }
    match Sheet::recognise(&text) {
        Some(sheet) => sheet.add(builder),
        None => lists::add_plain(&text, builder),
    }
}
