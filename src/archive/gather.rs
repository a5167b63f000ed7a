//! Reading any mix of logs and summaries, as one stream of pieces.

use std::collections::HashSet;
use std::fmt;

use anyhow::{Result, bail, ensure};

use crate::flow::Period;
use crate::flow::{Field, Weight};
use crate::input::{Batch, Inputs, Kind, Options, Report};
use crate::parallel;
use crate::summary::{Origin, Piece, SampleKey, Saved, Take};

use super::catalogue::{Catalogue, Log};
use super::log;
use super::plan::{self, Fate, OriginIndex};
use super::stored::Stored;

/// Summaries to merge are read twice, to check them and to use them, past this many bytes.
const KEPT_BYTES: u64 = 32 << 20;

#[derive(Clone)]
pub struct Request {
    pub options: Options,
    /// Only flows that start within it are wanted.
    pub period: Option<Period>,
    /// Those to read from summary files.
    pub weights: Vec<Weight>,
    pub saved: Saved,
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
pub fn gather(inputs: &Inputs, request: &Request, take: Take) -> Result<()> {
    match gather_any(inputs, request, take)? {
        Some(report) => bail!(NoData { paths: inputs.listed(), listing: report.listing() }),
        None => Ok(()),
    }
}

/// If there is neither a log nor a summary that can be used, returns what there was instead.
pub(super) fn gather_any(inputs: &Inputs, request: &Request, take: Take) -> Result<Option<Report>> {
    let mut catalogue = Catalogue::new(inputs)?;
    if let Some(pipe) = catalogue.logs.iter().find(|log| log.source.is_pipe() && request.passes > 1)
    {
        bail!("{}: --passes 2 needs files, which can be read twice", pipe.source);
    }
    let mut used = settle(&mut catalogue, request)?;

    let mut so_far = Report::default();
    let mut checked = |piece: Piece| {
        let report = match &piece {
            Piece::Flows(Batch { report, .. }) => report,
            Piece::Saved(dataset, _) => &dataset.report,
            _ => return take(piece),
        };
        let stops = request.options.strict && report.has_losses();
        ensure!(!stops, "stopped by --strict{}", report.listing());
        so_far.merge(report.clone());
        take(piece)
    };
    checked(Piece::Flows(Batch { report: catalogue.report, ..Batch::default() }))?;
    for stored in &mut used {
        give(stored, request, &mut checked)?;
    }
    let known = plan::index(used.iter().map(|stored| &stored.meta));
    let mut read_logs = |take: Take| read_logs(&mut catalogue.logs, request, &known, take);
    read_logs(&mut checked)?;
    if request.passes > 1 {
        take(Piece::SecondPass)?;
        read_logs(take)?;
    }
    Ok((used.is_empty() && so_far.formats.is_empty()).then_some(so_far))
}

/// Takes from the catalogue the summaries to count, all found whole, and reports on the others.
fn settle(catalogue: &mut Catalogue, request: &Request) -> Result<Vec<Stored>> {
    let (period, mut room) = (request.period, KEPT_BYTES);
    let mut is_checked = vec![false; catalogue.summaries.len()];
    let fates = loop {
        let metas: Vec<_> = catalogue.summaries.iter().map(|stored| &stored.meta).collect();
        let fates = plan::choose(&metas, period);
        let mut due = Vec::new();
        for (at, stored) in catalogue.summaries.iter_mut().enumerate() {
            let is_needed = fates[at] == Fate::Used && !plan::lies_outside(&stored.meta, period);
            if is_needed && !std::mem::replace(&mut is_checked[at], true) {
                room = room.saturating_sub(stored.length());
                let is_kept = room > 0 || request.saved == Saved::Open;
                due.push((at, stored, is_kept.then_some(&request.weights[..])));
            }
        }
        let is_worth = due.iter().all(|(_, stored, _)| stored.has_own_file());
        let outcomes =
            parallel::map_if(is_worth, due, |(at, stored, kept)| (at, stored.check(kept)));
        // From the last, so that a removal moves none of those still to come.
        for (at, outcome) in outcomes.into_iter().rev() {
            if let Err(error) = outcome {
                let (stored, _) = (catalogue.summaries.remove(at), is_checked.remove(at));
                catalogue.leave_out(&stored.name, stored.in_folder, error)?;
            }
        }
        // Otherwise the parts of a damaged roll-up may take its place.
        if fates.len() == catalogue.summaries.len() {
            break fates;
        }
    };
    note_presumed_repeats(catalogue, &fates, period);
    let (mut used, report) = (Vec::new(), &mut catalogue.report);
    for (stored, fate) in std::mem::take(&mut catalogue.summaries).into_iter().zip(fates) {
        match fate {
            Fate::Used => used.push(stored),
            _ if plan::lies_outside(&stored.meta, period) => {}
            Fate::Repeat => report.note_repeat(stored.in_folder, || stored.name),
            Fate::Clash => {
                let reason = "a summary shares some of its logs with another, so it cannot be \
                    added, and the rest of its traffic is missing";
                report.note(Kind::UnreadFile, reason, || stored.name);
            }
        }
    }
    note_rewrites(&used, report);
    Ok(used)
}

/// That one log is the start of another is only presumed, unless they were in the same place.
fn note_presumed_repeats(catalogue: &mut Catalogue, fates: &[Fate], period: Option<Period>) {
    let index = plan::index(catalogue.summaries.iter().map(|stored| &stored.meta));
    let is_presumed = |origin: &Origin| {
        let is_certain = |other: &Origin| other.has_flows_of(origin) || other.has_place_of(origin);
        origin.flows > 0
            && !index
                .same_log(origin)
                .any(|(other, at)| fates[at] == Fate::Used && is_certain(other))
    };
    for (stored, _) in
        catalogue.summaries.iter().zip(fates).filter(|(_, fate)| **fate == Fate::Repeat)
    {
        if !plan::lies_outside(&stored.meta, period) && stored.meta.logs.iter().any(is_presumed) {
            let reason =
                "a summary is left out, as its log starts like a longer one that is counted";
            catalogue.report.note(Kind::Caveat, reason, || stored.name.clone());
        }
    }
}

fn note_rewrites(used: &[Stored], report: &mut Report) {
    let index = plan::index(used.iter().map(|stored| &stored.meta));
    for (at, stored) in used.iter().enumerate() {
        let has_other_edition = |new: &Origin| {
            let is_edition = |old: &Origin| new.may_repeat(old) && !new.is_same_log(old);
            index.in_place_of(new).iter().any(|(old, holder)| *holder < at && is_edition(old))
        };
        if stored.meta.logs.iter().any(has_other_edition) {
            let reason =
                "two summaries are of one log before and after a change, and both are counted";
            report.note(Kind::Caveat, reason, || stored.name.clone());
        }
    }
}

fn give(stored: &mut Stored, request: &Request, take: Take) -> Result<()> {
    let (meta, name, period) = (&stored.meta, &stored.name, request.period);
    let mut batch = Batch { bytes_read: stored.length(), ..Batch::default() };
    let mut note =
        |kind, reason, count| batch.report.note_many(kind, reason, count, || name.clone());
    let untimed = meta.totals.flows_without(Field::Start);
    let can_cut = request.saved == Saved::Open && meta.settings.key == SampleKey::Flow;
    let is_outside = plan::lies_outside(meta, period);
    if period.is_some() && untimed > 0 && (can_cut || is_outside) {
        note(Kind::UntimedFlow, log::UNTIMED, untimed);
    }
    if is_outside {
        return take(Piece::Flows(batch));
    }
    if plan::straddles(meta, period) || period.is_some() && untimed > 0 {
        let reason = match can_cut {
            true => "a summary reaches past --from or --to; estimates keep to them, totals do not",
            false => "a summary reaches past --from or --to, and is counted whole",
        };
        note(Kind::Caveat, reason, 1);
    }
    let rate = request.options.sampling_rate;
    if rate > 1 && meta.logs.iter().any(|origin| origin.read_settings.sampling_rate != rate) {
        note(Kind::Caveat, "--sampling-rate applies to logs, and does not scale a summary", 1);
    }
    take(Piece::Flows(batch))?;
    take(Piece::Saved(stored.load(&request.weights)?, stored.name.clone()))
}

fn read_logs(
    logs: &mut [Log],
    request: &Request,
    known: &OriginIndex<usize>,
    take: Take,
) -> Result<()> {
    let mut contents = HashSet::new();
    for log in logs {
        let source = log.source.clone();
        let mut take = |piece: Piece| {
            // Unlike a summary, a log cannot show that it is a copy until it has been counted.
            if matches!(&piece, Piece::Log(new) if new.flows > 0 && !contents.insert(new.hash)) {
                let mut batch = Batch::default();
                let reason = "a log has the very flows of another, and both are counted";
                batch.report.note(Kind::Caveat, reason, || source.to_string());
                take(Piece::Flows(batch))?;
            }
            take(piece)
        };
        let period = request.period;
        log::read(&source, || log.open(), &request.options, period, known, &mut take)?;
    }
    Ok(())
}
