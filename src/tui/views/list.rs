//! The views that are plain lists: the shares that hot pairs step through, and how services are
//! grouped. Their cursors, and the flows' too, are rows in [`Cursors`](super::Cursors).

use anyhow::Result;

use crate::estimate::{Dimension, Grouping, Order, Scope};
use crate::flow::Field;
use crate::tui::compute::Inputs;
use crate::views::{self, DEFAULT_HOT_SHARE, Groups, ViewKind};

use super::{Detail, check_dimension};

/// The shares that the hot pairs view steps through, the smallest first.
pub const HOT_SHARES: [f64; 6] = [0.005, 0.01, 0.02, DEFAULT_HOT_SHARE, 0.1, 0.2];
/// The index of the default in [`HOT_SHARES`].
pub const DEFAULT_HOT_SHARE_INDEX: usize = 3;

const MAX_SERVICES: usize = 200;

/// Groups traffic by service, or by protocol if ports are switched off or not in the data.
pub fn services(
    scope: &Scope,
    detail: &Detail,
    order: Order,
    inputs: &Inputs,
) -> Result<(Groups, Dimension)> {
    let with_ports =
        detail.with_ports && check_dimension(Dimension::Service, scope, inputs).is_ok();
    let dimension = if with_ports { Dimension::Service } else { Dimension::Value(Field::Proto) };
    check_dimension(dimension, scope, inputs)?;
    let groups = views::groups(scope, &Grouping::new(&[dimension]), order, MAX_SERVICES);
    Ok((groups.in_view(ViewKind::Services), dimension))
}
