//! What the explorer calls views, terms and rates.

use crate::flow::{Prefix, Weight};
use crate::views::{Term, ViewKind};

pub fn view_name(view_kind: ViewKind) -> &'static str {
    match view_kind {
        ViewKind::Trees => "Trees",
        ViewKind::Matrix => "Matrix",
        ViewKind::HotPairs => "Hot pairs",
        ViewKind::Services => "Services",
        ViewKind::Timeline => "Timeline",
        ViewKind::Flows => "Flows",
        ViewKind::Top => "Top",
        ViewKind::Links => "Links",
    }
}

/// A term's description, in pieces that a line may break between.
pub fn term_words(term: &Term) -> Vec<String> {
    let mut words = Vec::new();
    if term.detail.is_none() || term.src != Prefix::ANY || term.dst != Prefix::ANY {
        let arrow = if term.two_way { "<->" } else { "->" };
        words.push(term.src.to_string());
        words.push(format!("{arrow} {}", term.dst));
    }
    if let Some(detail) = &term.detail {
        words.push(detail.label.clone());
    }
    words
}

pub fn rate_name(weight: Weight) -> &'static str {
    match weight {
        Weight::Bytes => "bit/s",
        Weight::Packets => "packets/s",
        Weight::Flows => "flows/s",
    }
}
