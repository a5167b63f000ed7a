//! Making the estimates of some parts add up to that of their whole.
//!
//! Each is made from the cells that suit it best, and perhaps from another level, so they need not
//! agree. In a tree, [`fit_whole`] is applied from the leaves up, and then [`fit_parts`] from the
//! root down. Neither changes an exact estimate.

use crate::sampling::float;

use super::Estimate;

/// Gives `whole` what its `parts` know better.
pub fn fit_whole(whole: &mut Estimate, parts: &[Estimate]) {
    let sum = |of: fn(&Estimate) -> u128| parts.iter().map(of).sum::<u128>();
    let floor = sum(|part| part.floor);
    if sum(Estimate::width) < whole.width() {
        *whole = Estimate {
            value: sum(|part| part.value),
            lower: sum(|part| part.lower),
            upper: sum(|part| part.upper),
            floor,
            ..*whole
        };
    } else if !whole.is_exact() && floor > whole.floor {
        whole.floor = floor;
        whole.lower = whole.lower.max(floor);
        whole.value = whole.value.max(floor);
        whole.upper = whole.upper.max(floor + 1);
    }
}

/// Moves the values of `parts` until they add up to `whole`.
///
/// The parts from index `remainder` on go first, so that listed rows keep their own values where
/// they can. Values leave their intervals only if nothing else will do, which widens those.
pub fn fit_parts(whole: u128, parts: &mut [Estimate], remainder: usize) {
    let sum: u128 = parts.iter().map(|part| part.value).sum();
    let rises = sum < whole;
    let mut gap = sum.abs_diff(whole);
    let to_limit =
        |part: &Estimate| if rises { part.upper - part.value } else { part.value - part.lower };
    gap -= shift(&mut parts[remainder..], gap, rises, to_limit);
    gap -= shift(&mut parts[..remainder], gap, rises, to_limit);
    let past_limit = |part: &Estimate| match part.is_exact() {
        false if rises => gap,
        _ => part.value - part.floor,
    };
    shift(parts, gap, rises, past_limit);
}

/// Moves `parts` by up to `gap` in all, each in proportion to its `room`. Returns by how much.
fn shift(parts: &mut [Estimate], gap: u128, rises: bool, room: impl Fn(&Estimate) -> u128) -> u128 {
    let mut room_left: u128 = parts.iter().map(&room).sum();
    let moved = gap.min(room_left);
    let mut left = moved;
    for part in parts {
        let own = room(part);
        let fair = (float(left) * float(own) / float(room_left.max(1))).round() as u128;
        room_left -= own;
        // Whatever the rounding, the parts that follow must have room for what is left.
        let step = fair.clamp(left.saturating_sub(room_left), own.min(left));
        left -= step;
        part.value = if rises { part.value + step } else { part.value - step };
        part.lower = part.lower.min(part.value);
        part.upper = part.upper.max(part.value);
    }
    moved
}
