//! Reading any mix of logs and summaries, as one stream of pieces.

use std::collections::HashSet;
use std::fmt;

use anyhow::{Result, bail, ensure};

use crate::flow::{Field, Period, Weight};
use crate::input::{Batch, Inputs, Options, Report, WarningKind};
use crate::parallel;
use crate::summary::{LogFingerprint, SampleKey};
use crate::text::advice;

use super::classify::{Classified, Log};
use super::dedup::cover::{self, CoverStatus, LogIndex};
use super::dedup::skip_known;
use super::loader::{EventSink, InputEvent, SummaryMode};
use super::summary_file::SummaryFile;

/// Summaries to merge are read twice, to check them and to use them, past this many bytes.
const KEPT_BYTES: u64 = 32 << 20;

#[derive(Clone)]
pub struct Request {
    pub options: Options,
    /// Only flows that start within it are wanted.
    pub period: Option<Period>,
    /// Those to read from summary files.
    pub weights: Vec<Weight>,
    pub mode: SummaryMode,
    pub passes: u8,
}

impl Request {
    /// `None` if there is a pipe.
    pub fn bytes_to_read(&self, inputs: &Inputs) -> Option<u64> {
        Some(inputs.size()? * u64::from(self.passes))
    }
}

/// The error for input with neither a log nor a summary that can be used.
#[derive(Debug)]
pub struct NoData {
    paths: String,
    /// What there was instead.
    listing: String,
}

impl fmt::Display for NoData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no flow log in {}, and no summary{}", self.paths, self.listing)
    }
}

/// Fails with [`NoData`] if there is neither a log nor a summary that can be used.
pub fn gather(inputs: &Inputs, request: &Request, take: EventSink) -> Result<()> {
    match gather_any(inputs, request, take)? {
        Some(report) => bail!(NoData { paths: inputs.listed(), listing: report.listing() }),
        None => Ok(()),
    }
}

/// If there is neither a log nor a summary that can be used, returns what there was instead.
pub(super) fn gather_any(
    inputs: &Inputs,
    request: &Request,
    take: EventSink,
) -> Result<Option<Report>> {
    let mut classified = Classified::new(inputs)?;
    if let Some(pipe) =
        classified.logs.iter().find(|log| log.source.is_pipe() && request.passes > 1)
    {
        bail!("{}: {}", pipe.source, advice::PIPE_IN_TWO_PASSES);
    }
    let mut used = settle(&mut classified, request)?;

    let mut so_far = Report::default();
    let mut checked = |piece: InputEvent| {
        let report = match &piece {
            InputEvent::Flows(Batch { report, .. }) => report,
            InputEvent::Summary(dataset, _) => &dataset.report,
            _ => return take(piece),
        };
        let stops = request.options.strict && report.has_losses();
        ensure!(!stops, "{}{}", advice::STOPPED_AT_LOSS, report.listing());
        so_far.merge(report.clone());
        take(piece)
    };
    checked(InputEvent::Flows(Batch { report: classified.report, ..Batch::default() }))?;
    for stored in &mut used {
        give(stored, request, &mut checked)?;
    }
    let known = cover::index(used.iter().map(|stored| &stored.meta));
    let mut read_logs = |take: EventSink| read_logs(&mut classified.logs, request, &known, take);
    read_logs(&mut checked)?;
    if request.passes > 1 {
        take(InputEvent::SecondPass)?;
        read_logs(take)?;
    }
    Ok((used.is_empty() && so_far.formats.is_empty()).then_some(so_far))
}

/// Takes from the catalogue the summaries to count, all found whole, and reports on the others.
fn settle(classified: &mut Classified, request: &Request) -> Result<Vec<SummaryFile>> {
    let (period, mut room) = (request.period, KEPT_BYTES);
    let mut is_checked = vec![false; classified.summaries.len()];
    let fates = loop {
        let metas: Vec<_> = classified.summaries.iter().map(|stored| &stored.meta).collect();
        let fates = cover::choose(&metas, period);
        let mut due = Vec::new();
        for (at, stored) in classified.summaries.iter_mut().enumerate() {
            let is_needed =
                fates[at] == CoverStatus::Counted && !cover::lies_outside(&stored.meta, period);
            if is_needed && !std::mem::replace(&mut is_checked[at], true) {
                room = room.saturating_sub(stored.length());
                let is_kept = room > 0 || request.mode == SummaryMode::Open;
                due.push((at, stored, is_kept.then_some(&request.weights[..])));
            }
        }
        let is_worth = due.iter().all(|(_, stored, _)| stored.has_own_file());
        let outcomes =
            parallel::map_if(is_worth, due, |(at, stored, kept)| (at, stored.check(kept)));
        // From the last, so that a removal moves none of those still to come.
        for (at, outcome) in outcomes.into_iter().rev() {
            if let Err(error) = outcome {
                let (stored, _) = (classified.summaries.remove(at), is_checked.remove(at));
                classified.leave_out(&stored.name, stored.in_folder, error)?;
            }
        }
        // Otherwise the parts of a damaged roll-up may take its place.
        if fates.len() == classified.summaries.len() {
            break fates;
        }
    };
    note_presumed_repeats(classified, &fates, period);
    let (mut used, report) = (Vec::new(), &mut classified.report);
    for (stored, fate) in std::mem::take(&mut classified.summaries).into_iter().zip(fates) {
        match fate {
            CoverStatus::Counted => used.push(stored),
            _ if cover::lies_outside(&stored.meta, period) => {}
            CoverStatus::Redundant => report.note_repeat(stored.in_folder, || stored.name),
            CoverStatus::Overlapping => {
                let reason = "a summary shares some of its logs with another, so it cannot be \
                    added, and the rest of its traffic is missing";
                report.note(WarningKind::UnreadFile, reason, || stored.name);
            }
        }
    }
    note_rewrites(&used, report);
    Ok(used)
}

/// That one log is the start of another is only presumed, unless they were in the same place.
fn note_presumed_repeats(
    classified: &mut Classified,
    fates: &[CoverStatus],
    period: Option<Period>,
) {
    let index = cover::index(classified.summaries.iter().map(|stored| &stored.meta));
    let is_presumed = |origin: &LogFingerprint| {
        let is_certain =
            |other: &LogFingerprint| other.has_flows_of(origin) || other.has_place_of(origin);
        origin.flows > 0
            && !index
                .same_log(origin)
                .any(|(other, at)| fates[at] == CoverStatus::Counted && is_certain(other))
    };
    for (stored, _) in
        classified.summaries.iter().zip(fates).filter(|(_, fate)| **fate == CoverStatus::Redundant)
    {
        if !cover::lies_outside(&stored.meta, period) && stored.meta.logs.iter().any(is_presumed) {
            let reason =
                "a summary is left out, as its log starts like a longer one that is counted";
            classified.report.note(WarningKind::Caveat, reason, || stored.name.clone());
        }
    }
}

fn note_rewrites(used: &[SummaryFile], report: &mut Report) {
    let index = cover::index(used.iter().map(|stored| &stored.meta));
    for (at, stored) in used.iter().enumerate() {
        let has_other_edition = |new: &LogFingerprint| {
            let is_edition = |old: &LogFingerprint| new.may_repeat(old) && !new.is_same_log(old);
            index.in_place_of(new).iter().any(|(old, holder)| *holder < at && is_edition(old))
        };
        if stored.meta.logs.iter().any(has_other_edition) {
            let reason =
                "two summaries are of one log before and after a change, and both are counted";
            report.note(WarningKind::Caveat, reason, || stored.name.clone());
        }
    }
}

fn give(stored: &mut SummaryFile, request: &Request, take: EventSink) -> Result<()> {
    let (meta, name, period) = (&stored.meta, &stored.name, request.period);
    let mut batch = Batch { bytes_read: stored.length(), ..Batch::default() };
    let mut note =
        |kind, reason, count| batch.report.note_many(kind, reason, count, || name.clone());
    let untimed = meta.totals.flows_without(Field::Start);
    let can_cut = request.mode == SummaryMode::Open && meta.settings.key == SampleKey::Flow;
    let is_outside = cover::lies_outside(meta, period);
    if period.is_some() && untimed > 0 && (can_cut || is_outside) {
        note(WarningKind::UntimedFlow, advice::UNTIMED_FLOW, untimed);
    }
    if is_outside {
        return take(InputEvent::Flows(batch));
    }
    if cover::straddles(meta, period) || period.is_some() && untimed > 0 {
        let reason = match can_cut {
            true => advice::TOTALS_PAST_PERIOD,
            false => advice::SUMMARY_PAST_PERIOD,
        };
        note(WarningKind::Caveat, reason, 1);
    }
    let rate = request.options.sampling_rate;
    if rate > 1 && meta.logs.iter().any(|origin| origin.read_settings.sampling_rate != rate) {
        note(WarningKind::Caveat, advice::SUMMARY_NOT_SCALED, 1);
    }
    take(InputEvent::Flows(batch))?;
    take(InputEvent::Summary(stored.load(&request.weights)?, stored.name.clone()))
}

fn read_logs(
    logs: &mut [Log],
    request: &Request,
    known: &LogIndex<usize>,
    take: EventSink,
) -> Result<()> {
    let mut contents = HashSet::new();
    for log in logs {
        let source = log.source.clone();
        let mut take = |piece: InputEvent| {
            // Unlike a summary, a log cannot show that it is a copy until it has been counted.
            if matches!(&piece, InputEvent::Log(new) if new.flows > 0 && !contents.insert(new.hash))
            {
                let mut batch = Batch::default();
                let reason = "a log has the very flows of another, and both are counted";
                batch.report.note(WarningKind::Caveat, reason, || source.to_string());
                take(InputEvent::Flows(batch))?;
            }
            take(piece)
        };
        let period = request.period;
        skip_known::read(&source, || log.open(), &request.options, period, known, &mut take)?;
    }
    Ok(())
}
