//! Finding the first object of a stream that shows its format.

use anyhow::{Result, bail};

use crate::input::text::columns::Column;
use crate::input::text::counting::Counting;
use crate::input::text::formats::{Format, GENERIC, Verdict};
use crate::input::text::layout::{Layout, known_names};
use crate::input::text::names::{Names, folded};
use crate::input::text::parsed::Ending;
use crate::input::text::plan::{self, Recognised};
use crate::input::text::record::Role;
use crate::input::text::value::Clues;
use crate::input::text::window::Window;
use crate::input::text::{limits, table};
use crate::input::{NotFlows, Options, Sink};

use super::Plan;
use super::frame::{self, Piece};
use super::keys::{self, Keys};

/// Reads nothing for good: the plan then parses the stream from its start, so that the objects
/// before the telling one are accounted for like any others.
pub fn recognise(window: &mut Window, options: &Options, sink: &mut Sink) -> Result<Recognised> {
    let mut search = Search { options, nearest: None, tried: Vec::new() };
    let (mut at, mut objects, mut unwraps, mut is_broken) = (0, 0, false, false);
    while at < limits::SEARCH_BYTES && objects < limits::OBJECTS_BEFORE_FLOW {
        let (rest, ending) = (&window.text()[at..], window.ending());
        let plain = frame::next(rest, ending, false);
        if let Some((Piece::Object, length)) = plain
            && let Some(recognised) = search.try_object(&rest[..length], unwraps)
        {
            return Ok(recognised);
        }
        // An object that is not a flow, or is not whole yet, may be a wrapper around flows.
        let Some((piece, length)) = frame::next(rest, ending, unwraps || rest.starts_with(b"{"))
            .filter(|_| plain.is_some() || unwraps || rest.len() > WRAPPER_BYTES)
        else {
            if rest.len() > limits::RECORD_BYTES {
                return Err(NotFlows(limits::too_long()).into());
            } else if ending == Ending::EndOfFile {
                break;
            }
            window.extend(sink)?;
            continue;
        };
        match piece {
            Piece::TooDeep => return Err(NotFlows(limits::too_deep()).into()),
            Piece::ArrayStart => unwraps |= length > 1,
            Piece::Object | Piece::Broken | Piece::Unfinished => objects += 1,
            Piece::Filler | Piece::ArrayEnd => {}
        }
        is_broken |= piece == Piece::Unfinished;
        at += length;
    }
    match search.nearest {
        // An empty array.
        _ if objects == 0 && window.ending() == Ending::EndOfFile => {
            Ok(recognised(&GENERIC, Keys::default(), unwraps, options))
        }
        _ if options.columns.has_positions() => {
            bail!("JSON has no positions; give --columns the names of its keys")
        }
        Some((layout, names)) => Err(layout.refusal(&names, "key")),
        None if is_broken => bail!("JSON that is cut short before the end of its first object"),
        None => Err(NotFlows("it starts like JSON, but holds no valid object".into()).into()),
    }
}

/// No flow record is this long, so such an object need not be whole to be taken for a wrapper.
const WRAPPER_BYTES: usize = 64 << 10;

struct Search<'o> {
    options: &'o Options,
    /// The object that came nearest to being a flow.
    nearest: Option<(Layout, Names)>,
    /// The last few sets of keys that were of no use. Matching names is slow.
    tried: Vec<Vec<Vec<u8>>>,
}

impl Search<'_> {
    fn try_object(&mut self, object: &[u8], unwraps: bool) -> Option<Recognised> {
        // Text in a legacy code page must not hide the keys around it.
        let paths = keys::paths(String::from_utf8_lossy(object).as_bytes())?;
        if self.tried.contains(&paths) {
            return self.try_as_carrier(object, unwraps);
        }
        let found = enclosures(&paths)
            .into_iter()
            .find_map(|enclosure| self.try_within(enclosure, &paths, object, unwraps));
        self.tried.truncate(15);
        self.tried.insert(0, paths);
        found.or_else(|| self.try_as_carrier(object, unwraps))
    }

    /// Looks at the keys whose paths start with `enclosure`.
    fn try_within(
        &mut self,
        enclosure: &[u8],
        paths: &[Vec<u8>],
        object: &[u8],
        unwraps: bool,
    ) -> Option<Recognised> {
        let within: Vec<_> = paths.iter().filter_map(|path| path.strip_prefix(enclosure)).collect();
        let names = Names::new(&within);
        let layout = Layout::new(&names, self.options);
        let keys = || self.keys(layout.format, &names, enclosure);
        // A marker or an alert tells the format as well as a flow does.
        let is_other_record =
            |record| (layout.format.verdict)(&record, &mut Clues::default()) != Verdict::Flow;
        let is_telling = layout.is_complete()
            || !layout.format.is(&GENERIC)
                && keys().record(object, &mut Vec::new()).is_some_and(is_other_record);
        if is_telling && !self.options.columns.has_positions() {
            let caveats = layout.is_complete().then(|| layout.caveats(&names, false, self.options));
            let found = recognised(layout.format, keys(), unwraps, self.options);
            return Some(Recognised { caveats: caveats.unwrap_or_default(), ..found });
        }
        if self.nearest.as_ref().is_none_or(|(best, _)| best.places.len() < layout.places.len()) {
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
        wanted.extend(known);
        Keys::new(wanted.into_iter().map(|(role, name)| (role, [folded(enclosure), name].concat())))
    }

    fn try_as_carrier(&self, object: &[u8], unwraps: bool) -> Option<Recognised> {
        let keys = Keys::new([(Role::Status, folded("message"))]);
        let row = without_line_end(keys.record(object, &mut Vec::new())?[Role::Status]);
        let table = table::headerless(row, self.options)?;
        let counting = table.counting.clone();
        let title = counting.format.title("JSON");
        let plan = Plan { counting, keys, unwraps, carried: Some(table.into()) };
        Some(Recognised { plan: plan::Plan::Json(plan), title, caveats: Vec::new() })
    }
}

fn recognised(format: &'static Format, keys: Keys, unwraps: bool, options: &Options) -> Recognised {
    let plan = Plan { counting: Counting::new(format, options), keys, unwraps, carried: None };
    Recognised { plan: plan::Plan::Json(plan), title: format.title("JSON"), caveats: Vec::new() }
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
