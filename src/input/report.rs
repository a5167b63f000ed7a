//! What reading found besides flows.

use std::collections::BTreeMap;

use crate::flow::units::counted;

/// How many places are kept for each reason.
const PLACES: usize = 3;

/// Kinds of trouble, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A file was cut short or corrupt, and gave only what was readable.
    Damage,
    SkippedRow,
    /// A file in a folder was passed over.
    IgnoredFile,
    /// An optional field was left out, and its flow kept.
    UnreadField,
    /// All was read, but the log itself may mislead.
    Caveat,
}

impl Kind {
    const ALL: [Self; 5] =
        [Self::Damage, Self::SkippedRow, Self::IgnoredFile, Self::UnreadField, Self::Caveat];

    fn phrase(self, count: u64) -> String {
        match self {
            Self::Damage => format!("INCOMPLETE, damaged in {}", counted(count, "place")),
            Self::IgnoredFile => format!("{} passed over", counted(count, "file")),
            Self::Caveat => counted(count, "caveat"),
            Self::SkippedRow => format!("{} skipped", counted(count, "row")),
            Self::UnreadField => format!("{} left out", counted(count, "field")),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Occurrences {
    pub count: u64,
    pub first_places: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// The number of files read in each format.
    pub formats: BTreeMap<String, u64>,
    /// By kind, then by reason.
    pub notes: BTreeMap<Kind, BTreeMap<String, Occurrences>>,
}

impl Report {
    pub fn note(&mut self, kind: Kind, reason: &str, place: impl FnOnce() -> String) {
        let noted = self.notes.entry(kind).or_default().entry(reason.to_owned()).or_default();
        noted.count += 1;
        if noted.first_places.len() < PLACES {
            noted.first_places.push(place());
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (format, files) in other.formats {
            *self.formats.entry(format).or_default() += files;
        }
        for (kind, reasons) in other.notes {
            for (reason, more) in reasons {
                let noted = self.notes.entry(kind).or_default().entry(reason).or_default();
                noted.count += more.count;
                noted.first_places.extend(more.first_places);
                noted.first_places.truncate(PLACES);
            }
        }
    }

    pub fn count(&self, kind: Kind) -> u64 {
        self.notes.get(&kind).map_or(0, |reasons| reasons.values().map(|noted| noted.count).sum())
    }

    /// A few words on each kind of trouble, the worst first.
    pub fn headlines(&self) -> Vec<String> {
        let found = Kind::ALL.into_iter().filter(|kind| self.count(*kind) > 0);
        found.map(|kind| kind.phrase(self.count(kind))).collect()
    }

    /// For each reason, a sentence and its first places.
    pub fn warnings(&self) -> impl Iterator<Item = (String, &[String])> {
        self.notes.iter().flat_map(|(kind, reasons)| {
            reasons.iter().map(|(reason, noted)| {
                (format!("{}: {reason}", kind.phrase(noted.count)), &noted.first_places[..])
            })
        })
    }
}
