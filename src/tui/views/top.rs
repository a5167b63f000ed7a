//! The top view: what it can rank by, and how the keys step through that.

use anyhow::{Context, Result};

use crate::estimate::{Dimension, Grouping, Order, Scope};
use crate::filter::check_fields;
use crate::flow::{Field, Side};
use crate::names::Names;
use crate::summary::Dataset;
use crate::tui::compute::Inputs;
use crate::views::{self, Ranking};

use super::check_dimension;

const MAX_ROWS: usize = 200;

/// The lengths for IPv4 and for IPv6 that `+` and `-` step through.
const LENGTHS: [[u8; 2]; 4] = [[8, 16], [16, 32], [24, 48], HOSTS];
const HOSTS: [u8; 2] = [32, 128];

pub const FIRST_CHOICE: Dimension = Dimension::Prefix(Side::Src, HOSTS);

/// The fields that operators ask for most, which come before the others.
const FIRST_FIELDS: [Field; 5] =
    [Field::SrcAs, Field::DstAs, Field::InIf, Field::OutIf, Field::Router];

/// All that `data` can be ranked by.
pub fn choices(data: &Dataset, names: &Names) -> Vec<Dimension> {
    let mut choices =
        vec![FIRST_CHOICE, Dimension::Prefix(Side::Dst, HOSTS), Dimension::EitherEnd(HOSTS)];
    if !names.is_empty() {
        choices.extend(Side::BOTH.map(Dimension::Name));
    }
    let first = FIRST_FIELDS.map(Dimension::Value);
    choices.extend(first);
    choices.push(Dimension::Service);
    choices.extend(Dimension::of_fields().filter(|dimension| !first.contains(dimension)));
    choices.retain(|choice| check_fields(choice.fields().into_iter(), data).is_ok());
    choices
}

/// The choice after `current`, or the one before it, going round. Prefixes keep their lengths.
pub fn next_choice(current: Dimension, choices: &[Dimension], backwards: bool) -> Dimension {
    let at = choices.iter().position(|choice| choice.is_like(current)).unwrap_or(0);
    let step = if backwards { choices.len() - 1 } else { 1 };
    with_lengths(choices[(at + step) % choices.len()], lengths(current).unwrap_or(HOSTS))
}

/// `dimension` with the next longer or shorter prefixes, if it has prefixes.
pub fn stepped(dimension: Dimension, is_longer: bool) -> Dimension {
    let Some(at) = LENGTHS.iter().position(|it| Some(*it) == lengths(dimension)) else {
        return dimension;
    };
    let at = if is_longer { (at + 1).min(LENGTHS.len() - 1) } else { at.saturating_sub(1) };
    with_lengths(dimension, LENGTHS[at])
}

fn lengths(dimension: Dimension) -> Option<[u8; 2]> {
    match dimension {
        Dimension::Prefix(_, lengths) | Dimension::EitherEnd(lengths) => Some(lengths),
        _ => None,
    }
}

fn with_lengths(dimension: Dimension, lengths: [u8; 2]) -> Dimension {
    match dimension {
        Dimension::Prefix(side, _) => Dimension::Prefix(side, lengths),
        Dimension::EitherEnd(_) => Dimension::EitherEnd(lengths),
        other => other,
    }
}

pub fn compute(scope: &Scope, by: Dimension, order: Order, inputs: &Inputs) -> Result<Ranking> {
    check_dimension(by, scope, inputs)?;
    let unit = scope.unit();
    let mut others = Vec::new();
    for weight in inputs.dataset.weights().into_iter().filter(|weight| *weight != unit.weight) {
        let all = Scope::of(&inputs.dataset, weight, inputs.confidence)?;
        let all = all.through(inputs.lens(weight)).in_rates(unit.millis.is_some());
        others.push(all.narrow(&scope.filter));
    }
    let dimensions = Dimension::with_router(&[by], &inputs.dataset);
    let grouping = Grouping::new(&dimensions).with_names(inputs.names.clone());
    views::ranking(scope, &others, &grouping, inputs.namer(), order, MAX_ROWS)
        .context("there is nothing to rank by")
}
