//! Conditions on when a flow starts or ends.

use jiff::tz::TimeZone;

use crate::filter::values::parse_period;
use crate::filter::{Filter, SyntaxError};
use crate::flow::parse::Read;
use crate::flow::{Field, time};

use super::{Parsed, Parser};

impl Parser<'_> {
    /// The condition that comes next, if it is on time.
    pub(super) fn time_condition(&mut self) -> Parsed<Option<Filter>> {
        let filter = if self.take("active") {
            Filter::active(self.times(parse_period)?)
        } else if self.take("time") {
            self.periods(Field::Start, period)?
        } else if self.take("first seen") {
            self.seen(Field::Start)?
        } else if self.take("last seen") {
            self.seen(Field::End)?
        } else {
            return Ok(None);
        };
        Ok(Some(filter))
    }

    /// What follows `first seen` or `last seen`.
    fn seen(&mut self, field: Field) -> Parsed<Filter> {
        if let Some(order) = self.order() {
            return Ok(Filter::within(field, order(self.times(instant)?)));
        }
        let negated = self.equality();
        let filter = self.periods(field, |text, zone| {
            if text.contains("..") {
                period(text, zone)
            } else {
                instant(text, zone).map(|at| (at, at))
            }
        })?;
        Ok(if negated { !filter } else { filter })
    }

    fn periods(
        &mut self,
        field: Field,
        read: fn(&str, &TimeZone) -> Read<(u64, u64)>,
    ) -> Parsed<Filter> {
        self.take("in");
        let zone = self.zone;
        let ranges = if self.peek() == "[" {
            self.one_or_list_as_typed(|word| read(word, zone))?
        } else {
            vec![self.times(read)?]
        };
        Ok(Filter::within(field, ranges))
    }

    /// Reads a time or a period, which may have spaces in it.
    fn times<T>(&mut self, read: fn(&str, &TimeZone) -> Read<T>) -> Parsed<T> {
        let mut span = self.token().span.clone();
        while self.peek().starts_with(|c: char| c.is_ascii_digit() || ".\"'".contains(c)) {
            span.end = self.token().span.end;
            self.next += 1;
        }
        let text = self.text[span.clone()].trim_matches(['"', '\'']);
        read(text, self.zone).map_err(|message| SyntaxError { span, message })
    }
}

fn period(text: &str, zone: &TimeZone) -> Read<(u64, u64)> {
    parse_period(text, zone).map(|period| (period.start, period.last()))
}

/// A time as elsewhere, or as nfdump also takes it: `202603011400`.
fn instant(text: &str, zone: &TimeZone) -> Read<u64> {
    const DATE_LENGTH: usize = "20260301".len();
    if text.len() > DATE_LENGTH && text.bytes().all(|byte| byte.is_ascii_digit()) {
        let (date, clock) = text.split_at(DATE_LENGTH);
        return Ok(time::parse(&format!("{date}T{clock}"), zone)?);
    }
    Ok(time::parse(text, zone)?)
}
