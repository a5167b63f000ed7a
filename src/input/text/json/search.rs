//! Finding the first object of a stream that shows its format.

use std::hash::BuildHasher;

use anyhow::{Result, bail};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::input::columns::Column;
use crate::input::role::Role;
use crate::input::text::counting::CountingRules;
use crate::input::text::field_names::{FieldNames, folded};
use crate::input::text::formats::{Format, GENERIC};
use crate::input::text::layout::{Layout, known_names};
use crate::input::text::parsed::Ending;
use crate::input::text::recognised::Recognised;
use crate::input::text::value::{Clues, is_one_of};
use crate::input::text::window::Window;
use crate::input::text::{limits, table};
use crate::input::{NotFlows, Options, Sink};

use super::Plan;
use super::frame::{self, RecordArrays, Token};
use super::keys::{self, Keys};
use super::repair::repaired;

/// No flow record is this long, so such an object need not be whole to be taken for a wrapper.
const WRAPPER_BYTES: usize = 64 << 10;

/// Finds the format without consuming any text. The plan then parses the stream from its start, so
/// that the objects before the one that shows the format are accounted for like any others.
pub fn recognise(
    window: &mut Window,
    options: &Options,
    sink: &mut Sink,
) -> Result<Recognised<Plan>> {
    let mut search =
        Search { options, nearest: None, tried: FxHashSet::default(), wrapper_key: None };
    let mut at = 0;
    let mut objects = 0;
    let mut depth = 0;
    let mut is_cut = false;
    while at < limits::SEARCH_BYTES && objects < limits::OBJECTS_BEFORE_FLOW {
        let rest = &window.text()[at..];
        let ending = window.ending();
        let whole = frame::next(rest, ending, RecordArrays::None);
        if let Some((Token::Object, length)) = whole
            && let Some(recognised) = search.try_object(&rest[..length])
        {
            return Ok(recognised);
        }
        // An object that is not a flow may be a wrapper around flows.
        let may_wait = whole.is_none() && rest.starts_with(b"{") && rest.len() < WRAPPER_BYTES;
        let next = if may_wait { None } else { frame::next(rest, ending, RecordArrays::Any) };
        let Some((token, length)) = next else {
            if rest.len() > limits::RECORD_BYTES {
                bail!(limits::too_long());
            } else if ending == Ending::EndOfFile {
                break;
            }
            window.extend(sink)?;
            continue;
        };
        at += length;
        match token {
            Token::TooDeep => bail!(limits::too_deep()),
            Token::ArrayStart if depth == limits::JSON_DEPTH => {
                bail!(limits::too_deep());
            }
            Token::ArrayStart => {
                depth += 1;
                search.wrapper_key = frame::key_of_array(&window.text()[..at]).map(Vec::from);
            }
            Token::ArrayEnd => {
                depth = depth.saturating_sub(1);
                search.wrapper_key = None;
            }
            Token::Object | Token::Broken => objects += 1,
            Token::Unfinished => is_cut = true,
            Token::Filler => {}
        }
    }
    let is_empty_array =
        window.text().iter().filter(|byte| b"[]{".contains(byte)).take(3).eq(b"[]");
    search.wrapper_key = key_of_empty_list(window.text()).map(Vec::from);
    let has_no_records = is_empty_array || search.wrapper_key.is_some();
    if has_no_records && window.ending() == Ending::EndOfFile {
        return Ok(search.recognised(CountingRules::new(&GENERIC, options), Keys::default(), None));
    }
    if options.columns.has_positions() {
        bail!("JSON has no positions; give --columns the names of its keys");
    }
    match search.nearest {
        Some((layout, names)) => Err(layout.refusal(&names, "key")),
        None if is_cut => bail!("JSON that is cut short before the end of its first object"),
        None if str::from_utf8(window.text()).is_err() => {
            bail!("JSON that is not valid, and not in UTF-8; convert it with iconv")
        }
        None => Err(NotFlows("it starts like JSON, but holds no valid object".into()).into()),
    }
}

struct Search<'o> {
    options: &'o Options,
    /// The object that came nearest to being a flow.
    nearest: Option<(Layout, FieldNames)>,
    /// Hashes of the sets of keys that were of no use. Matching names is slow.
    tried: FxHashSet<u64>,
    /// The key of the array that the search is in.
    wrapper_key: Option<Vec<u8>>,
}

impl Search<'_> {
    fn try_object(&mut self, object: &[u8]) -> Option<Recognised<Plan>> {
        let object = &repaired(object);
        let paths = keys::paths(object)?;
        let is_new = self.tried.len() < limits::KINDS_OF_OBJECT
            && self.tried.insert(FxBuildHasher.hash_one(&paths));
        if is_new {
            for prefix in key_prefixes(&paths) {
                if let Some(found) = self.try_within(prefix, &paths, object) {
                    return Some(found);
                }
            }
        }
        self.try_embedded_row(object)
    }

    /// Looks at the keys whose paths start with `prefix`.
    fn try_within(
        &mut self,
        prefix: &[u8],
        paths: &[Vec<u8>],
        object: &[u8],
    ) -> Option<Recognised<Plan>> {
        let within: Vec<_> = paths.iter().filter_map(|path| path.strip_prefix(prefix)).collect();
        let names = FieldNames::new(&within);
        let layout = Layout::new(&names, self.options);
        let keys = || self.keys(layout.format, &names, prefix);
        // A marker or an alert tells the format as well as a flow does.
        let is_other_record =
            |record| !(layout.format.classify)(&record, &mut Clues::default()).is_flow();
        let shows_format = layout.is_complete()
            || (!layout.format.is(&GENERIC)
                && keys().record(object, &mut Vec::new()).is_some_and(is_other_record));
        if shows_format && !self.options.columns.has_positions() {
            let mut found =
                self.recognised(CountingRules::new(layout.format, self.options), keys(), None);
            if layout.is_complete() {
                found.caveats = layout.caveats(&names, false, self.options);
            }
            return Some(found);
        }
        let is_nearer = |(best, _): &(Layout, _)| best.basic_bindings() < layout.basic_bindings();
        // A message must show whole paths, as `--columns` takes them.
        if prefix.is_empty() && self.nearest.as_ref().is_none_or(is_nearer) {
            self.nearest = Some((layout, names));
        }
        None
    }

    /// The keys to read: every name of the format, since later objects may have more than the
    /// first.
    fn keys(&self, format: &Format, names: &FieldNames, prefix: &[u8]) -> Keys {
        let by_user = self.options.columns.iter().filter_map(|(role, column)| match column {
            Column::Named(name) => Some((*role, folded(name))),
            Column::At(_) => None,
        });
        let mut wanted: Vec<_> = by_user.collect();
        let mut known = known_names(format, names, self.options);
        known.retain(|(_, name)| !wanted.iter().any(|(_, taken)| taken == name));
        wanted.extend(known.into_iter().map(|(role, name)| (role, name.into())));
        Keys::new(wanted.into_iter().map(|(role, name)| (role, [folded(prefix), name].concat())))
    }

    /// Recognises an object whose `message` is a row of a table.
    fn try_embedded_row(&self, object: &[u8]) -> Option<Recognised<Plan>> {
        let keys = Keys::new([(Role::Status, folded("message"))]);
        let row = without_line_end(keys.record(object, &mut Vec::new())?[Role::Status]);
        let table = table::headerless(row, self.options)?;
        Some(self.recognised(table.counting.clone(), keys, Some(table.into())))
    }

    fn recognised(
        &self,
        counting: CountingRules,
        keys: Keys,
        embedded_table: Option<Box<table::Plan>>,
    ) -> Recognised<Plan> {
        let title = counting.format.title("JSON");
        let plan = Plan { counting, keys, wrapper_key: self.wrapper_key.clone(), embedded_table };
        Recognised { plan, title, caveats: Vec::new() }
    }
}

/// If the text is one object with nothing but an empty list of records, the key of that.
fn key_of_empty_list(text: &[u8]) -> Option<&[u8]> {
    // Any settings file may have an empty array.
    const USUAL: [&str; 8] =
        ["flows", "netflows", "records", "events", "hits", "results", "data", "items"];
    let key = frame::key_of_array(&text[..=memchr::memchr(b'[', text)?])?;
    // With anything else in it, it may be a server's reply that reports a failure.
    let bare = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    (bare.eq(&[b"{\"", key, b"\":[]}"].concat()) && is_one_of(key, &USUAL)).then_some(key)
}

/// Where a flow's fields may be: at the top, or in a nested object such as `_source.`.
fn key_prefixes(paths: &[Vec<u8>]) -> Vec<&[u8]> {
    const MAX_PREFIXES: usize = 16;
    let mut key_prefixes: Vec<&[u8]> = vec![b""];
    for path in paths {
        for dot in memchr::memchr_iter(b'.', path).take(2) {
            if key_prefixes.len() < MAX_PREFIXES && !key_prefixes.contains(&&path[..=dot]) {
                key_prefixes.push(&path[..=dot]);
            }
        }
    }
    key_prefixes
}

/// Strips an escaped line end from the raw text of a JSON string.
pub fn without_line_end(message: &[u8]) -> &[u8] {
    message.strip_suffix(br"\n").unwrap_or(message)
}
