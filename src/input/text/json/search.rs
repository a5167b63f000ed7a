//! Finding the first object of a stream that shows its format.

use std::hash::BuildHasher;

use anyhow::{Result, bail};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::input::columns::Column;
use crate::input::role::Role;
use crate::input::text::counting::Counting;
use crate::input::text::formats::{Format, GENERIC};
use crate::input::text::layout::{Layout, known_names};
use crate::input::text::names::{Names, folded};
use crate::input::text::parsed::Ending;
use crate::input::text::recognised::Recognised;
use crate::input::text::value::{Clues, is_one_of};
use crate::input::text::window::Window;
use crate::input::text::{limits, table};
use crate::input::{NotFlows, Options, Sink};

use super::Plan;
use super::frame::{self, Lists, Piece};
use super::keys::{self, Keys};
use super::repair::repaired;

/// No flow record is this long, so such an object need not be whole to be taken for a wrapper.
const WRAPPER_BYTES: usize = 64 << 10;

/// Reads nothing for good: the plan then parses the stream from its start, so that the objects
/// before the telling one are accounted for like any others.
pub fn recognise(
    window: &mut Window,
    options: &Options,
    sink: &mut Sink,
) -> Result<Recognised<Plan>> {
    let mut search =
        Search { options, nearest: None, tried: FxHashSet::default(), wrapper_key: None };
    let (mut at, mut objects, mut depth, mut is_cut) = (0, 0, 0, false);
    while at < limits::SEARCH_BYTES && objects < limits::OBJECTS_BEFORE_FLOW {
        let (rest, ending) = (&window.text()[at..], window.ending());
        let whole = frame::next(rest, ending, Lists::None);
        if let Some((Piece::Object, length)) = whole
            && let Some(recognised) = search.try_object(&rest[..length])
        {
            return Ok(recognised);
        }
        // An object that is not a flow may be a wrapper around flows.
        let may_wait = whole.is_none() && rest.starts_with(b"{") && rest.len() < WRAPPER_BYTES;
        let Some((piece, length)) = frame::next(rest, ending, Lists::Any).filter(|_| !may_wait)
        else {
            if rest.len() > limits::RECORD_BYTES {
                bail!(limits::too_long());
            } else if ending == Ending::EndOfFile {
                break;
            }
            window.extend(sink)?;
            continue;
        };
        at += length;
        match piece {
            Piece::TooDeep => bail!(limits::too_deep()),
            Piece::ArrayStart if depth == limits::JSON_DEPTH => {
                bail!(limits::too_deep());
            }
            Piece::ArrayStart => {
                depth += 1;
                search.wrapper_key = frame::key_of_array(&window.text()[..at]).map(Vec::from);
            }
            Piece::ArrayEnd => (depth, search.wrapper_key) = (depth.saturating_sub(1), None),
            Piece::Object | Piece::Broken => objects += 1,
            Piece::Unfinished => is_cut = true,
            Piece::Filler => {}
        }
    }
    let is_empty_array =
        window.text().iter().filter(|byte| b"[]{".contains(byte)).take(3).eq(b"[]");
    search.wrapper_key = key_of_empty_list(window.text()).map(Vec::from);
    match search.nearest {
        _ if (is_empty_array || search.wrapper_key.is_some())
            && window.ending() == Ending::EndOfFile =>
        {
            Ok(search.recognised(Counting::new(&GENERIC, options), Keys::default(), None))
        }
        _ if options.columns.has_positions() => {
            bail!("JSON has no positions; give --columns the names of its keys")
        }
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
    nearest: Option<(Layout, Names)>,
    /// Hashes of the sets of keys that were of no use. Matching names is slow.
    tried: FxHashSet<u64>,
    /// Of the array that the search is in.
    wrapper_key: Option<Vec<u8>>,
}

impl Search<'_> {
    fn try_object(&mut self, object: &[u8]) -> Option<Recognised<Plan>> {
        let object = &repaired(object);
        let paths = keys::paths(object)?;
        let is_new = self.tried.len() < limits::KINDS_OF_OBJECT
            && self.tried.insert(FxBuildHasher.hash_one(&paths));
        let mut enclosures = if is_new { enclosures(&paths) } else { Vec::new() }.into_iter();
        let found = enclosures.find_map(|enclosure| self.try_within(enclosure, &paths, object));
        found.or_else(|| self.try_as_carrier(object))
    }

    /// Looks at the keys whose paths start with `enclosure`.
    fn try_within(
        &mut self,
        enclosure: &[u8],
        paths: &[Vec<u8>],
        object: &[u8],
    ) -> Option<Recognised<Plan>> {
        let within: Vec<_> = paths.iter().filter_map(|path| path.strip_prefix(enclosure)).collect();
        let names = Names::new(&within);
        let layout = Layout::new(&names, self.options);
        let keys = || self.keys(layout.format, &names, enclosure);
        // A marker or an alert tells the format as well as a flow does.
        let is_other_record =
            |record| !(layout.format.verdict)(&record, &mut Clues::default()).is_flow();
        let is_telling = layout.is_complete()
            || !layout.format.is(&GENERIC)
                && keys().record(object, &mut Vec::new()).is_some_and(is_other_record);
        if is_telling && !self.options.columns.has_positions() {
            let caveats = layout.is_complete().then(|| layout.caveats(&names, false, self.options));
            let found = self.recognised(Counting::new(layout.format, self.options), keys(), None);
            return Some(Recognised { caveats: caveats.unwrap_or_default(), ..found });
        }
        let is_nearer = |(best, _): &(Layout, _)| best.places.len() < layout.places.len();
        // A message must show whole paths, as `--columns` takes them.
        if enclosure.is_empty() && self.nearest.as_ref().is_none_or(is_nearer) {
            self.nearest = Some((layout, names));
        }
        None
    }

    /// Every name of the format is wanted, since later objects may have keys that this one lacks.
    fn keys(&self, format: &Format, names: &Names, enclosure: &[u8]) -> Keys {
        let by_hand = self.options.columns.iter().filter_map(|(role, column)| match column {
            Column::Named(name) => Some((*role, folded(name))),
            Column::At(_) => None,
        });
        let mut wanted: Vec<_> = by_hand.collect();
        let mut known = known_names(format, names, self.options);
        known.retain(|(_, name)| !wanted.iter().any(|(_, taken)| taken == name));
        wanted.extend(known.into_iter().map(|(role, name)| (role, name.into())));
        Keys::new(wanted.into_iter().map(|(role, name)| (role, [folded(enclosure), name].concat())))
    }

    fn try_as_carrier(&self, object: &[u8]) -> Option<Recognised<Plan>> {
        let keys = Keys::new([(Role::Status, folded("message"))]);
        let row = without_line_end(keys.record(object, &mut Vec::new())?[Role::Status]);
        let table = table::headerless(row, self.options)?;
        Some(self.recognised(table.counting.clone(), keys, Some(table.into())))
    }

    fn recognised(
        &self,
        counting: Counting,
        keys: Keys,
        carried: Option<Box<table::Plan>>,
    ) -> Recognised<Plan> {
        let title = counting.format.title("JSON");
        let plan = Plan { counting, keys, wrapper_key: self.wrapper_key.clone(), carried };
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
fn enclosures(paths: &[Vec<u8>]) -> Vec<&[u8]> {
    const MOST: usize = 16;
    let mut enclosures: Vec<&[u8]> = vec![b""];
    for path in paths {
        for dot in memchr::memchr_iter(b'.', path).take(2) {
            if enclosures.len() < MOST && !enclosures.contains(&&path[..=dot]) {
                enclosures.push(&path[..=dot]);
            }
        }
    }
    enclosures
}

/// For the raw text of a JSON string.
pub fn without_line_end(message: &[u8]) -> &[u8] {
    message.strip_suffix(br"\n").unwrap_or(message)
}
