//! Grouping by name. Each address has one owner, so the groups add up.

use std::sync::Arc;

use crate::filter::Filter;
use crate::flow::{Flow, Prefix, Side};
use crate::names::{NameId, Names};

use super::dimension::Dimension;

/// The part of a grouping that is by name.
#[derive(Clone, Debug)]
pub struct Owners {
    names: Arc<Names>,
    /// For each side, whether it is grouped by name.
    grouped: [bool; 2],
}

impl Owners {
    /// `None` if no side is grouped by name.
    pub fn new(dimensions: &[Dimension], names: Arc<Names>) -> Option<Self> {
        let grouped = Side::BOTH.map(|side| dimensions.contains(&Dimension::Name(side)));
        if grouped.contains(&true) { Some(Self { names, grouped }) } else { None }
    }

    /// The owner of each of the addresses of `flow`, on the sides that are grouped.
    pub fn of(&self, flow: &Flow) -> [Option<NameId>; 2] {
        let owner = |side| self.names.owner(Prefix::host(flow.addr(side)));
        Side::BOTH.map(|side| if self.grouped[side as usize] { owner(side) } else { None })
    }

    /// The filter for the flows whose addresses have these `owners`.
    pub fn filter(&self, owners: [Option<NameId>; 2]) -> Filter {
        let sides = Side::BOTH.into_iter().filter(|side| self.grouped[*side as usize]);
        Filter::all_of(sides.map(|side| match owners[side as usize] {
            Some(id) => Filter::among(side, self.names.owned(id).clone()),
            None => !Filter::among(side, self.names.all().clone()),
        }))
    }

    pub fn label(&self, owner: Option<NameId>) -> String {
        let Some(id) = owner else { return "(unnamed)".into() };
        let is_whole = self.names.owned(id) == self.names.covered(id);
        format!("{}{}", self.names.text(id), if is_whole { "" } else { " (rest)" })
    }
}
