//! The dialog that puts a tree's cursor on a prefix or a name.
//!
//! It lists a [`Target`] for everything that matches the text, and Enter goes to the chosen one.

use crossterm::event::{Event, KeyCode};

use crate::flow::Prefix;
use crate::names::{NameId, Names};
use crate::text::units::grouped;
use crate::tui::explorer::Explorer;
use crate::tui::view_state::Focus;
use crate::views::{ViewKind, heaviest_prefix};

use super::{Dialog, DialogKind, DialogOutcome, key_code};

const MAX_TARGETS: usize = 50;

/// A row of the dialog's list.
pub struct Target {
    pub title: String,
    pub detail: String,
    location: Location,
}

enum Location {
    Prefix(Prefix),
    Name(NameId),
}

impl Target {
    fn matching(typed: &str, names: &Names) -> Vec<Self> {
        let prefix = typed.parse().ok().or_else(|| leading_octets(typed)).map(|prefix: Prefix| {
            let detail = names.label(prefix).map_or("", |label| label.text).to_owned();
            Self { title: prefix.to_string(), detail, location: Location::Prefix(prefix) }
        });
        let typed = typed.trim_start_matches('@').trim_matches('"');
        let named = names.matching(typed, MAX_TARGETS).into_iter().filter_map(|id| {
            let mut prefixes = names.prefixes(id);
            let detail = match (prefixes.next()?, prefixes.len()) {
                (only, 0) => only.to_string(),
                (first, more) => format!("{first} and {} more", grouped(more as u64)),
            };
            Some(Self { title: names.text(id).to_owned(), detail, location: Location::Name(id) })
        });
        prefix.into_iter().chain(named).collect()
    }

    fn explain_no_match(typed: &str, names: &Names) -> String {
        match (typed.parse::<Prefix>(), names.suggestions(typed).first()) {
            (Err(reason), _) if typed.contains('/') => reason.into(),
            (_, Some(near)) => format!("no such name; did you mean {}?", names.text(*near)),
            _ if names.is_empty() => "expected a prefix; names need --names FILE".into(),
            _ => "that is neither a prefix nor a name".into(),
        }
    }
}

/// Parses leading octets as a prefix, such as `10.1` as 10.1.0.0/16.
fn leading_octets(typed: &str) -> Option<Prefix> {
    let octets = typed.trim_end_matches('.');
    format!("{octets}/{}", 8 * octets.split('.').count()).parse().ok()
}

pub fn open(names: &Names) -> Dialog {
    Dialog::new(DialogKind::Find(Target::matching("", names)), String::new())
}

pub(super) fn handle(dialog: &mut Dialog, event: &Event, explorer: &mut Explorer) -> DialogOutcome {
    if key_code(event) != Some(KeyCode::Enter) {
        dialog.edit(event);
        dialog.kind = DialogKind::Find(Target::matching(dialog.text(), &explorer.names));
        return DialogOutcome::KeepOpen;
    }
    if let DialogKind::Find(targets) = &dialog.kind
        && let Some(target) = targets.get(dialog.chosen)
    {
        go_to(explorer, target);
        return DialogOutcome::Close;
    }
    dialog.warning = Some(Target::explain_no_match(dialog.text(), &explorer.names));
    DialogOutcome::KeepOpen
}

/// Puts the focused tree's cursor on `target`, or the other's if only that side has such traffic.
fn go_to(explorer: &mut Explorer, target: &Target) {
    let prefixes: Vec<_> = match target.location {
        Location::Prefix(prefix) => vec![prefix],
        Location::Name(id) => explorer.names.prefixes(id).collect(),
    };
    let Some(&first) = prefixes.first() else { return };
    let focused = explorer.view.focused_side();
    let heaviest =
        |side| Some((side, heaviest_prefix(explorer.results.scope()?, side, &prefixes)?));
    let (side, prefix) =
        heaviest(focused).or_else(|| heaviest(focused.other())).unwrap_or((focused, first));
    explorer.change_view(|view| {
        view.trees[side as usize].point_at(prefix);
        view.view_kind = ViewKind::Trees;
        view.focus = Focus::Tree(side);
    });
    if let Location::Name(id) = target.location
        && prefixes.len() > 1
    {
        let count = grouped(prefixes.len() as u64);
        let name = explorer.names.spelling(id);
        explorer.notice = Some(format!("one of {count} prefixes; the filter @{name} has them all"));
    }
}
