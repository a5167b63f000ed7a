//! Putting a tree's cursor on a prefix or a name.

use crate::flow::Prefix;
use crate::names::{NameId, Names};
use crate::text::units::grouped;
use crate::views::{ViewKind, heaviest_prefix};

use super::explorer::Explorer;
use super::view::Focus;

const MOST_TARGETS: usize = 50;

pub struct Target {
    pub title: String,
    pub detail: String,
    place: Place,
}

enum Place {
    Prefix(Prefix),
    Name(NameId),
}

impl Target {
    pub(super) fn matching(typed: &str, names: &Names) -> Vec<Self> {
        let prefix = typed.parse().ok().or_else(|| leading_octets(typed)).map(|prefix: Prefix| {
            let detail = names.label(prefix).map_or("", |label| label.text).to_owned();
            Self { title: prefix.to_string(), detail, place: Place::Prefix(prefix) }
        });
        let typed = typed.trim_start_matches('@').trim_matches('"');
        let named = names.matching(typed, MOST_TARGETS).into_iter().filter_map(|id| {
            let mut prefixes = names.prefixes(id);
            let detail = match (prefixes.next()?, prefixes.len()) {
                (only, 0) => only.to_string(),
                (first, more) => format!("{first} and {} more", grouped(more as u64)),
            };
            Some(Self { title: names.text(id).to_owned(), detail, place: Place::Name(id) })
        });
        prefix.into_iter().chain(named).collect()
    }

    pub(super) fn why_none(typed: &str, names: &Names) -> String {
        match (typed.parse::<Prefix>(), names.suggestions(typed).first()) {
            (Err(reason), _) if typed.contains('/') => reason.into(),
            (_, Some(near)) => format!("no such name; did you mean {}?", names.text(*near)),
            _ if names.is_empty() => "expected a prefix; names need --names FILE".into(),
            _ => "that is neither a prefix nor a name".into(),
        }
    }
}

/// `10.1` as 10.1.0.0/16.
fn leading_octets(typed: &str) -> Option<Prefix> {
    let octets = typed.trim_end_matches('.');
    format!("{octets}/{}", 8 * octets.split('.').count()).parse().ok()
}

impl Explorer {
    /// In the tree that has the keys, unless only the other one has such traffic.
    pub(super) fn go_to(&mut self, target: &Target) {
        let prefixes: Vec<_> = match target.place {
            Place::Prefix(prefix) => vec![prefix],
            Place::Name(id) => self.names.prefixes(id).collect(),
        };
        let here = if let Focus::Tree(side) = self.view.focus { side } else { self.view.lead };
        let heaviest =
            |side| Some((side, heaviest_prefix(self.figures.scope()?, side, &prefixes)?));
        let found = heaviest(here).or_else(|| heaviest(here.other()));
        let Some((side, prefix)) = found.or(prefixes.first().map(|first| (here, *first))) else {
            return;
        };
        self.jump(|view| {
            view.trees[side as usize].point_at(prefix);
            (view.view_kind, view.focus) = (ViewKind::Trees, Focus::Tree(side));
        });
        if let (Place::Name(id), 2..) = (&target.place, prefixes.len()) {
            let (count, name) = (grouped(prefixes.len() as u64), self.names.spelling(*id));
            self.notice = Some(format!("one of {count} prefixes; the filter @{name} has them all"));
        }
    }
}
