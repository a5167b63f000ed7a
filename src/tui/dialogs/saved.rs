//! The two dialogs for saved queries: one saves the selected query under a name, and the other
//! opens or removes one. The store itself is reached through [`IoRequest`]s.

use anyhow::{Context, Result, anyhow};
use crossterm::event::{Event, KeyCode, KeyModifiers};

use crate::config::{SavedQuery, check_name};
use crate::filter::{self, Filter};
use crate::flow::Prefix;
use crate::text::printable;
use crate::tui::effects::IoRequest;
use crate::tui::explorer::Explorer;
use crate::tui::view_state::FilterInput;

use super::{Dialog, DialogKind, DialogOutcome, key_code};

/// Returns the dialog that saves `query`, unless it selects everything.
pub fn open_save(query: &Filter) -> Option<Dialog> {
    if *query == Filter::ANY {
        return None;
    }
    Some(Dialog::new(DialogKind::Save(query.to_string()), String::new()))
}

pub fn open_recall(queries: Vec<SavedQuery>) -> Dialog {
    Dialog::new(DialogKind::Recall(queries), String::new())
}

pub(super) fn handle_save(
    dialog: &mut Dialog,
    event: &Event,
    is_confirmed: bool,
) -> Result<DialogOutcome> {
    if let DialogKind::Save(query) = &dialog.kind
        && key_code(event) == Some(KeyCode::Enter)
    {
        let name = dialog.text().to_owned();
        check_name(&name)?;
        let request = IoRequest::Save { name, query: query.clone(), replace: is_confirmed };
        return Ok(DialogOutcome::Request(request));
    }
    dialog.edit(event);
    Ok(DialogOutcome::KeepOpen)
}

pub(super) fn handle_recall(
    dialog: &mut Dialog,
    event: &Event,
    explorer: &mut Explorer,
    is_confirmed: bool,
) -> Result<DialogOutcome> {
    let is_control =
        event.as_key_event().is_some_and(|key| key.modifiers.contains(KeyModifiers::CONTROL));
    let chosen = dialog.matching_queries().get(dialog.chosen).copied();
    match key_code(event) {
        Some(KeyCode::Enter) => {
            let saved = chosen.context("no saved query has such a name")?;
            recall(explorer, &saved.query)?;
            return Ok(DialogOutcome::Close);
        }
        Some(KeyCode::Char('d')) if is_control => {
            if let Some(saved) = chosen {
                let name = saved.name.clone();
                if is_confirmed {
                    return Ok(DialogOutcome::Request(IoRequest::RemoveSaved(name)));
                }
                dialog.ask_to_confirm(format!("ctrl-d again removes {name}"));
            }
        }
        _ => dialog.edit(event),
    }
    Ok(DialogOutcome::KeepOpen)
}

/// Makes the saved query `text` the filter, with nothing else narrowing it.
fn recall(explorer: &mut Explorer, text: &str) -> Result<()> {
    let query = filter::parse(text, &explorer.zone, &explorer.names)
        .map_err(|error| anyhow!("{}: {error}", printable(&text[error.span.clone()])))?;
    let warnings = query.check(&explorer.dataset)?;
    explorer.change_view(|view| {
        view.filter = FilterInput { text: printable(text), query };
        view.clear_terms();
        for tree in &mut view.trees {
            tree.point_at(Prefix::ANY);
        }
    });
    explorer.notice = warnings.into_iter().next();
    Ok(())
}
