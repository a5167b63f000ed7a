//! TCP flags. A test on some of their bits is held as the ranges of the bytes that pass it.

use crate::flow::parse::Read;
use crate::flow::{Field, TCP_FLAGS};

use super::ast::Ranges;
use super::numbers;

/// nfdump's `X`: the six flags from before ECN.
const CHRISTMAS_TREE: u64 = 63;

/// The bits of letters such as `sa`, if `word` has nothing else, and none twice.
pub fn mask(word: &str) -> Option<u64> {
    let mut mask = 0;
    for letter in word.chars().map(|letter| letter.to_ascii_uppercase()) {
        let bits = if letter == 'X' { CHRISTMAS_TREE } else { 1 << TCP_FLAGS.find(letter)? };
        if mask & bits != 0 {
            return None;
        }
        mask |= bits;
    }
    (mask != 0).then_some(mask)
}

/// The whole byte, as letters or as a number.
pub fn byte(word: &str) -> Read<u64> {
    let value = mask(word).or_else(|| numbers::byte(word).ok());
    value.ok_or_else(|| format!("expected letters out of {TCP_FLAGS}, or a number from 0 to 255"))
}

pub fn with_all(mask: u64) -> Vec<(u64, u64)> {
    bytes_where(|byte| byte & mask == mask)
}

pub fn with_any(mask: u64) -> Vec<(u64, u64)> {
    bytes_where(|byte| byte & mask != 0)
}

fn bytes_where(passes: impl Fn(u64) -> bool) -> Vec<(u64, u64)> {
    let bytes = (0..=Field::Flags.max()).filter(|byte| passes(*byte));
    Ranges::new(bytes.map(|byte| (byte, byte))).as_slice().to_vec()
}

/// The mask for which [`with_all`] gives `ranges`, if there is one.
pub fn all_required(ranges: &[(u64, u64)]) -> Option<u64> {
    let least = ranges.first()?.0;
    (least != 0 && with_all(least) == ranges).then_some(least)
}

/// The mask for which [`with_any`] gives `ranges`, if there is one.
pub fn any_required(ranges: &[(u64, u64)]) -> Option<u64> {
    let is_listed = |bit: &u64| ranges.iter().any(|(low, high)| (low..=high).contains(&bit));
    let mask = (0..TCP_FLAGS.len()).map(|index| 1 << index).filter(is_listed).sum();
    (with_any(mask) == ranges).then_some(mask)
}
