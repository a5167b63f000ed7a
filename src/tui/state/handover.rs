//! Taking what was found elsewhere: to the clipboard, to a file, or to another day.

use anyhow::{Context, Result, anyhow, ensure};
use crossterm::event::{Event, KeyCode, KeyModifiers};

use crate::config::check_name;
use crate::filter::{self, Filter, Tool};
use crate::flow::Prefix;
use crate::text::printable;
use crate::tui::errands::{Done, Errand};
use crate::tui::keys::Action;
use crate::tui::wording::view_name;

use super::dialog::Purpose;
use super::explorer::Explorer;
use super::view::FilterInput;
use super::{App, Effect, Mode};

impl App {
    pub(super) fn start_handover(&mut self, action: Action) -> Option<Effect> {
        let explorer = self.explorer.as_ref()?;
        let selected = explorer.selected_query();
        match action {
            Action::Copy => {
                // Another tool knows nothing of --from and --to.
                let period = explorer.dataset.period.map(Filter::period);
                return self
                    .copy(Filter::all_of([selected].into_iter().chain(period)), Tool::Nfdump);
            }
            Action::Export => {
                let view = view_name(explorer.view.view_kind).to_lowercase().replace(' ', "-");
                self.ask(Purpose::ExportView, format!("flowdrill-{view}.csv"));
            }
            Action::Save if selected == Filter::ANY => {
                self.notify("nothing is selected; move a cursor or type a filter first");
            }
            Action::Save => self.ask(Purpose::Save(selected.to_string()), String::new()),
            _ => return Some(Effect::Errand(Errand::ListSaved)),
        }
        None
    }

    fn copy(&mut self, query: Filter, tool: Tool) -> Option<Effect> {
        let translation = query.translated(tool);
        let errand = Errand::Copy(translation.filter.clone());
        self.ask(Purpose::Copy(query, tool, translation), String::new());
        Some(Effect::Errand(errand))
    }

    /// `is_confirmed` if the last key met a warning that asks for it again.
    pub(super) fn continue_handover(
        &mut self,
        event: &Event,
        is_confirmed: bool,
    ) -> Option<Effect> {
        let Mode::Dialog(dialog) = &mut self.mode else { return None };
        let key = event.as_key_event();
        let is_control = key.is_some_and(|key| key.modifiers.contains(KeyModifiers::CONTROL));
        match (&dialog.purpose, key.map(|key| key.code)) {
            (Purpose::Copy(.., translation), Some(KeyCode::Char('e'))) => {
                let purpose = Purpose::ExportFilter(translation.filter.clone());
                self.ask(purpose, "flowdrill-filter.txt".into());
            }
            (Purpose::Copy(query, tool, _), Some(code)) => {
                let step = match code {
                    KeyCode::Char('y' | 'l') | KeyCode::Tab | KeyCode::Right => 1,
                    KeyCode::Char('h') | KeyCode::BackTab | KeyCode::Left => Tool::ALL.len() - 1,
                    _ => 0,
                };
                let (query, tool) = (query.clone(), (*tool as usize + step) % Tool::ALL.len());
                self.mode = Mode::Browse;
                return (step > 0).then(|| self.copy(query, Tool::ALL[tool]))?;
            }
            (Purpose::ExportView, Some(KeyCode::Tab)) => {
                let text = dialog.text();
                let stem = text.strip_suffix(".csv").or(text.strip_suffix(".json")).unwrap_or(text);
                dialog.input =
                    format!("{stem}.{}", if is_json(text) { "csv" } else { "json" }).into();
            }
            (Purpose::Recall(_), Some(KeyCode::Char('d'))) if is_control => {
                let name = dialog.recallable().get(dialog.chosen)?.name.clone();
                if is_confirmed {
                    return Some(Effect::Errand(Errand::RemoveSaved(name)));
                }
                dialog.ask_again(format!("ctrl-d again removes {name}"));
            }
            (_, Some(KeyCode::Enter)) => match self.accept(is_confirmed) {
                Ok(errand) => return errand.map(Effect::Errand),
                Err(error) => self.finish(Err(error)),
            },
            _ => dialog.edit(event),
        }
        None
    }

    fn accept(&mut self, replace: bool) -> Result<Option<Errand>> {
        let (Mode::Dialog(dialog), Some(explorer)) = (&self.mode, &mut self.explorer) else {
            return Ok(None);
        };
        let text = dialog.text().to_owned();
        let content = match &dialog.purpose {
            Purpose::ExportView => explorer.exported(is_json(&text))?,
            Purpose::ExportFilter(filter) => format!("{filter}\n").into(),
            Purpose::Save(query) => {
                check_name(&text)?;
                return Ok(Some(Errand::Save { name: text, query: query.clone(), replace }));
            }
            _ => {
                let saved = dialog.recallable().get(dialog.chosen).map(|saved| saved.query.clone());
                let text = saved.context("no saved query has such a name")?;
                let query = filter::parse(&text, &self.zone, &self.names).map_err(|error| {
                    anyhow!("{}: {error}", printable(&text[error.span.clone()]))
                })?;
                explorer.recall(FilterInput { text: printable(&text), query })?;
                self.mode = Mode::Browse;
                return Ok(None);
            }
        };
        ensure!(!text.is_empty(), "type the name of a file");
        Ok(Some(Errand::Write { path: text, content, replace }))
    }

    /// Takes the outcome of the errand that the last key asked for.
    pub fn finish(&mut self, outcome: Result<Done>) {
        let notice = match (outcome, &mut self.mode) {
            (Ok(Done::Copied), _) => return,
            (Ok(Done::Saved(all)), _) if all.is_empty() => {
                "no queries are saved; s saves one".into()
            }
            (Ok(Done::Saved(all)), _) => return self.ask(Purpose::Recall(all), String::new()),
            (Ok(Done::WouldReplace(what)), Mode::Dialog(dialog)) => {
                return dialog.ask_again(format!("{what}; enter again replaces it"));
            }
            (Err(error), Mode::Dialog(dialog)) => {
                return dialog.warning = Some(format!("{error:#}"));
            }
            (Ok(Done::Finished(notice) | Done::WouldReplace(notice)), _) => notice,
            (Err(error), _) => format!("{error:#}"),
        };
        self.mode = Mode::Browse;
        self.notify(notice);
    }
}

fn is_json(path: &str) -> bool {
    [".json", ".jsonl", ".ndjson"].iter().any(|end| path.to_lowercase().ends_with(end))
}

impl Explorer {
    /// The view in the forms of `--output csv` and `--output json`.
    fn exported(&self, as_json: bool) -> Result<Vec<u8>> {
        let table = self.table().context("this view has nothing to export")?;
        if !as_json {
            return table.to_csv();
        }
        let mut json = Vec::new();
        table.write_json(&mut json)?;
        Ok(json)
    }

    /// Makes a saved query the filter, with nothing else narrowing it.
    fn recall(&mut self, filter: FilterInput) -> Result<()> {
        let warnings = filter.query.check(&self.dataset)?;
        self.jump(|view| {
            view.filter = filter;
            view.clear_terms();
            for tree in &mut view.trees {
                tree.point_at(Prefix::ANY);
            }
        });
        self.notice = warnings.into_iter().next();
        Ok(())
    }
}
