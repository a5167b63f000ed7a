//! The dialog that copies the selected query to the clipboard, translated for each [`Tool`] in
//! turn.

use crossterm::event::{Event, KeyCode};

use crate::filter::{Filter, Tool};
use crate::tui::effects::IoRequest;
use crate::tui::explorer::Explorer;

use super::{Dialog, DialogKind, DialogOutcome, export, key_code};

/// Returns the dialog for the selected query, and the request that copies it for nfdump.
pub fn open(explorer: &Explorer) -> (Dialog, IoRequest) {
    // Another tool knows nothing of --from and --to.
    let period = explorer.dataset.period.map(Filter::period);
    let query = Filter::all_of([explorer.selected_query()].into_iter().chain(period));
    open_for_tool(query, Tool::Nfdump)
}

fn open_for_tool(query: Filter, tool: Tool) -> (Dialog, IoRequest) {
    let translation = query.translated(tool);
    let request = IoRequest::Copy(translation.filter.clone());
    (Dialog::new(DialogKind::Copy(query, tool, translation), String::new()), request)
}

pub(super) fn handle(dialog: &mut Dialog, event: &Event) -> DialogOutcome {
    let DialogKind::Copy(query, tool, translation) = &dialog.kind else {
        return DialogOutcome::KeepOpen;
    };
    let step = match key_code(event) {
        Some(KeyCode::Char('e')) => {
            *dialog = export::open_for_filter(translation.filter.clone());
            return DialogOutcome::KeepOpen;
        }
        Some(KeyCode::Char('y' | 'l') | KeyCode::Tab | KeyCode::Right) => 1,
        Some(KeyCode::Char('h') | KeyCode::BackTab | KeyCode::Left) => Tool::ALL.len() - 1,
        Some(_) => return DialogOutcome::Close,
        None => return DialogOutcome::KeepOpen,
    };
    let next_tool = Tool::ALL[(*tool as usize + step) % Tool::ALL.len()];
    let (next_dialog, request) = open_for_tool(query.clone(), next_tool);
    *dialog = next_dialog;
    DialogOutcome::Request(request)
}
