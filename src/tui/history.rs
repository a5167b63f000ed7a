//! Undo and redo. [`History`] keeps whole [`ViewState`]s, so no action needs an inverse.

use super::view_state::ViewState;

const MAX_UNDO_STEPS: usize = 200;

#[derive(Default)]
pub struct History {
    undo: Vec<ViewState>,
    redo: Vec<ViewState>,
}

impl History {
    /// Records a step from `before` to `after`, unless nothing changed.
    pub fn record(&mut self, before: ViewState, after: &ViewState) {
        if before == *after {
            return;
        }
        self.redo.clear();
        self.undo.push(before);
        if self.undo.len() > MAX_UNDO_STEPS {
            self.undo.remove(0);
        }
    }

    /// Takes `view` one step back, and returns whether there was one.
    pub fn undo(&mut self, view: &mut ViewState) -> bool {
        let Some(earlier) = self.undo.pop() else { return false };
        self.redo.push(std::mem::replace(view, earlier));
        true
    }

    /// Takes `view` one step forward, and returns whether there was one.
    pub fn redo(&mut self, view: &mut ViewState) -> bool {
        let Some(later) = self.redo.pop() else { return false };
        self.undo.push(std::mem::replace(view, later));
        true
    }
}
