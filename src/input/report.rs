//! What reading found besides flows: the formats, and the warnings.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::text::printable;
use crate::text::units::counted;

/// Further reasons of a kind are counted together, so that no input can grow a report for ever.
const MAX_REASONS: usize = 32;
const OTHER_REASONS: &str = "other reasons";
pub const MAX_INTERFACE_NAMES: usize = 100_000;
const MAX_LOCATION_CHARS: usize = 1024;

/// Every reader gives this one reason, so that a report counts such files together.
pub const CUT_SHORT: &str = "the file is cut short";

/// Kinds of trouble, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum WarningKind {
    /// A file was cut short or corrupt, and gave only what was readable.
    Damage,
    /// A file in a folder may hold flows, but could not be read.
    UnreadFile,
    SkippedRow,
    /// A period was asked for, and a flow has no time.
    UntimedFlow,
    /// A file in a folder is not a flow log.
    IgnoredFile,
    /// An optional field was left out, and its flow kept.
    UnreadField,
    /// All was read, but the log itself may mislead.
    Caveat,
    /// Something was left out of this run, and no traffic is missing for it.
    Omission,
}

impl WarningKind {
    /// The kind as JSON output names it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Damage => "damage",
            Self::UnreadFile => "unread_file",
            Self::SkippedRow => "skipped_row",
            Self::UntimedFlow => "untimed_flow",
            Self::IgnoredFile => "ignored_file",
            Self::UnreadField => "unread_field",
            Self::Caveat => "caveat",
            Self::Omission => "omission",
        }
    }

    fn phrase(self, count: u64) -> String {
        match self {
            Self::Damage => format!("INCOMPLETE, damaged in {}", counted(count, "place")),
            Self::UnreadFile => format!("INCOMPLETE, {} not read", counted(count, "file")),
            Self::SkippedRow => format!("{} skipped", counted(count, "row")),
            Self::UntimedFlow => format!("{} left out", counted(count, "flow")),
            Self::IgnoredFile => format!("{} passed over", counted(count, "file")),
            Self::UnreadField => format!("{} left out", counted(count, "field")),
            Self::Caveat => counted(count, "caveat"),
            Self::Omission => counted(count, "note"),
        }
    }

    /// How many locations are kept for each reason. A few bad rows show what is wrong with the
    /// rest, but each bad file is its own case.
    fn max_locations(self) -> usize {
        match self {
            Self::Damage | Self::UnreadFile | Self::IgnoredFile => 20,
            _ => 3,
        }
    }
}

/// How often a warning was given for one reason.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Occurrences {
    pub count: u64,
    /// The locations of the first few, such as `flows.csv, line 7`.
    pub first_places: Vec<String>,
}

/// The formats and warnings of a run, or of a part of one. Reports merge, and stay small.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// The number of files read in each format.
    pub formats: BTreeMap<String, u64>,
    /// The warnings, by kind and then by reason.
    pub notes: BTreeMap<WarningKind, BTreeMap<String, Occurrences>>,
    /// The names that exporters gave their interfaces, by router and index.
    pub interface_names: BTreeMap<(u32, u32), String>,
    /// Files that were left out because a summary has their traffic.
    pub repeats: u64,
}

impl Report {
    /// Counts one warning. `location` is called only if it will be kept.
    pub fn note(&mut self, kind: WarningKind, reason: &str, location: impl FnOnce() -> String) {
        self.note_many(kind, reason, 1, location);
    }

    /// Counts `count` warnings with one reason.
    pub fn note_many(
        &mut self,
        kind: WarningKind,
        reason: &str,
        count: u64,
        first_location: impl FnOnce() -> String,
    ) {
        let noted = self.occurrences(kind, reason);
        noted.count += count;
        if noted.first_places.len() < kind.max_locations() {
            noted.first_places.push(first_location().chars().take(MAX_LOCATION_CHARS).collect());
        }
    }

    /// Counts a file whose traffic a summary already has. Only one that the user named draws a
    /// warning, since in a folder that `sync` keeps most files are repeats.
    pub fn note_repeat(&mut self, in_folder: bool, name: impl FnOnce() -> String) {
        self.repeats += 1;
        if !in_folder {
            self.note_named_repeat(name);
        }
    }

    /// Warns of a file that the user named, and whose traffic a summary already has.
    pub fn note_named_repeat(&mut self, name: impl FnOnce() -> String) {
        self.note(WarningKind::Omission, "counted once, though a summary here has it too", name);
    }

    fn occurrences(&mut self, kind: WarningKind, reason: &str) -> &mut Occurrences {
        let reasons = self.notes.entry(kind).or_default();
        if reasons.contains_key(reason) {
            // `entry` would allocate a key for every bad row.
            return reasons.get_mut(reason).expect("the key was just found");
        }
        let reason = if reasons.len() < MAX_REASONS { reason } else { OTHER_REASONS };
        reasons.entry(reason.to_owned()).or_default()
    }

    /// Takes back the warnings of `kind` that have one of these `reasons`.
    pub fn withdraw(&mut self, kind: WarningKind, reasons: &[&str]) {
        if let Some(noted) = self.notes.get_mut(&kind) {
            noted.retain(|reason, _| !reasons.contains(&reason.as_str()));
        }
        self.notes.retain(|_, noted| !noted.is_empty());
    }

    pub fn merge(&mut self, other: Self) {
        self.repeats += other.repeats;
        let room = MAX_INTERFACE_NAMES.saturating_sub(self.interface_names.len());
        self.interface_names.extend(other.interface_names.into_iter().take(room));
        for (format, files) in other.formats {
            *self.formats.entry(format).or_default() += files;
        }
        for (kind, reasons) in other.notes {
            for (reason, more) in reasons {
                let noted = self.occurrences(kind, &reason);
                noted.count += more.count;
                noted.first_places.extend(more.first_places);
                noted.first_places.truncate(kind.max_locations());
            }
        }
    }

    /// The part of the report that a summary keeps: all that bears on its numbers.
    pub fn for_summary(&self) -> Self {
        let mut for_summary = Self { repeats: 0, ..self.clone() };
        for_summary
            .notes
            .retain(|kind, _| !matches!(kind, WarningKind::IgnoredFile | WarningKind::Omission));
        for_summary
    }

    /// Sanitises a report from a file: escapes its text, and caps its counts so that sums of them
    /// cannot overflow.
    pub fn sanitised(&self) -> Self {
        const MAX_COUNT: u64 = 1 << 48;
        let capped = |count: &u64| u64::min(*count, MAX_COUNT);
        let formats = self.formats.iter().map(|(format, files)| (printable(format), capped(files)));
        let names = self.interface_names.iter().map(|(key, name)| (*key, printable(name)));
        let mut safe = Self {
            formats: formats.collect(),
            interface_names: names.collect(),
            ..Self::default()
        };
        for (kind, reason, noted) in self.reasons() {
            let safe = safe.occurrences(kind, &printable(reason));
            safe.count = capped(&safe.count) + capped(&noted.count);
            safe.first_places.extend(noted.first_places.iter().map(|location| printable(location)));
        }
        safe
    }

    /// The notes of one kind.
    pub fn only(&self, kind: WarningKind) -> Self {
        let notes = self.notes.get(&kind).map(|reasons| (kind, reasons.clone()));
        Self { notes: notes.into_iter().collect(), ..Self::default() }
    }

    pub fn count(&self, kind: WarningKind) -> u64 {
        self.notes.get(&kind).map_or(0, |reasons| reasons.values().map(|noted| noted.count).sum())
    }

    /// Whether some of the traffic could not be read.
    pub fn has_losses(&self) -> bool {
        [WarningKind::Damage, WarningKind::UnreadFile, WarningKind::SkippedRow]
            .iter()
            .any(|kind| self.count(*kind) > 0)
    }

    /// A few words on each kind of trouble, the worst first.
    pub fn headlines(&self) -> Vec<String> {
        self.notes.keys().map(|kind| kind.phrase(self.count(*kind))).collect()
    }

    /// Each kind and reason, the worst first.
    pub fn reasons(&self) -> impl Iterator<Item = (WarningKind, &str, &Occurrences)> {
        self.notes.iter().flat_map(|(kind, reasons)| {
            reasons.iter().map(|(reason, noted)| (*kind, reason.as_str(), noted))
        })
    }

    /// For each reason, a sentence and its first locations.
    pub fn warnings(&self) -> impl Iterator<Item = (String, &[String])> {
        self.reasons().map(|(kind, reason, noted)| {
            (format!("{}: {reason}", kind.phrase(noted.count)), &noted.first_places[..])
        })
    }

    /// The warnings as indented lines, to follow an error message.
    pub fn listing(&self) -> String {
        let mut text = String::new();
        for (warning, locations) in self.warnings() {
            let _ = write!(text, "\n  {warning}");
            for location in locations {
                let _ = write!(text, "\n    {location}");
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_stays_small_and_keeps_its_counts() {
        let mut report = Report::default();
        for number in 0..5000 {
            let mut part = Report::default();
            part.note(WarningKind::SkippedRow, &format!("reason {}", number % 500), || {
                "x".repeat(9999)
            });
            report.merge(part);
        }
        assert_eq!(report.count(WarningKind::SkippedRow), 5000);
        assert_eq!(report.warnings().count(), MAX_REASONS + 1);
        assert!(report.listing().len() < 200_000);
    }

    #[test]
    fn damage_is_the_first_headline() {
        let mut report = Report::default();
        report.note(WarningKind::SkippedRow, "bad", String::new);
        report.note(WarningKind::Damage, "cut", String::new);
        assert_eq!(report.headlines(), ["INCOMPLETE, damaged in 1 place", "1 row skipped"]);
    }
}
