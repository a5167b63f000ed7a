//! The subtotals of a summary, as runs of [`numbers`].

use crate::flow::{Totals, Weight, time};
use crate::summary::subtotals::{Link, Links, Step, Subtotals, Sums, Times};

use super::numbers::{self, read_varint, write_varint};

/// No counter keeps more links or steps than this, whatever the size of the samples.
const MOST_ROWS: u64 = crate::summary::Settings::LARGEST_SIZE as u64;
/// Sums are shifted and multiplied by times in a merge, which must not overflow.
const LARGEST_SUM: u128 = 1 << 90;

pub fn encode(Subtotals { links, times }: &Subtotals) -> Vec<u8> {
    let mut out = Vec::new();
    for links in &links.0 {
        write_varint(links.as_ref().map_or(0, |links| links.len() as u64 + 1), &mut out);
        let links = links.as_deref().unwrap_or_default();
        let parts = |(link, _): &(Link, Sums)| [link.router, link.ident, link.interface];
        for index in 0..3 {
            let part = |link| parts(link)[index].map_or(0, |value| u64::from(value) + 1);
            numbers::write(&Vec::from_iter(links.iter().map(part)), &mut out);
        }
        write_sums(Vec::from_iter(links.iter().map(|(_, sums)| *sums)), &mut out);
    }

    write_varint(times.width, &mut out);
    write_varint(times.steps.len() as u64, &mut out);
    let before_first = [Step::default()];
    let pairs = || before_first.iter().chain(&times.steps).zip(&times.steps);
    numbers::write(
        &Vec::from_iter(pairs().map(|(last, step)| step.number - last.number)),
        &mut out,
    );
    let rises = |from: fn(&Step, &Step) -> [Sums; 2]| {
        let rise = |[low, high]: [Sums; 2]| std::array::from_fn(|index| high[index] - low[index]);
        Vec::from_iter(pairs().map(|(last, step)| rise(from(last, step))))
    };
    write_sums(rises(|last, step| [last.started, step.started]), &mut out);
    let has_durations = pairs().any(|(last, step)| step.spread != [last.started, step.started]);
    write_varint(has_durations.into(), &mut out);
    if has_durations {
        write_sums(rises(|last, step| [last.spread[1], step.spread[0]]), &mut out);
        write_sums(rises(|_, step| step.spread), &mut out);
    }
    out
}

/// `None` unless `bytes` are subtotals that add up to `totals`.
pub fn decode(mut bytes: &[u8], totals: &Totals) -> Option<Subtotals> {
    let bytes = &mut bytes;
    let most = Weight::ALL.map(|weight| totals.of(weight).unwrap_or(0));
    let mut links = Links::default();
    for links in &mut links.0 {
        let stated = read_count(bytes)?;
        let count = stated.saturating_sub(1);
        let [routers, idents, interfaces] = [(); 3].map(|()| numbers::read(bytes, count));
        let parts = [routers?, idents?, interfaces?];
        let link = |index: usize| {
            let [router, ident, interface] =
                parts.each_ref().map(|part| part[index].checked_sub(1).map(|value| value as u32));
            Link { router, ident, interface }
        };
        let sums = read_sums(bytes, count)?;
        if stated > 0 {
            let sum = sums.iter().try_fold(Sums::default(), |sum, more| plus(sum, *more))?;
            let list = Vec::from_iter((0..count).map(link).zip(sums));
            *links = Some((sum == most && list.is_sorted()).then_some(list)?);
        }
    }
    Some(Subtotals { links, times: decode_times(bytes, most)? })
}

fn decode_times(bytes: &mut &[u8], most: Sums) -> Option<Times> {
    let width =
        read_varint(bytes).filter(|width| Times::is_width(*width) && *width < time::LATEST)?;
    let count = read_count(bytes)?;
    let advances = numbers::read(bytes, count)?;
    let started = read_sums(bytes, count)?;
    let (between, within) = match read_varint(bytes)? {
        0 => (vec![Sums::default(); count], started.clone()),
        _ => (read_sums(bytes, count)?, read_sums(bytes, count)?),
    };
    let mut steps = Vec::with_capacity(count);
    let mut last = Step::default();
    for (index, advance) in advances.into_iter().enumerate() {
        let is_valid =
            |number: &u64| (index == 0 || advance > 0) && *number <= time::LATEST / width;
        let before = plus(last.spread[1], between[index])?;
        last = Step {
            number: last.number.checked_add(advance).filter(is_valid)?,
            started: plus(last.started, started[index])?,
            spread: [before, plus(before, within[index])?],
        };
        steps.push(last);
    }
    let fits = last.started.iter().zip(most).all(|(sum, most)| *sum <= most);
    (fits && last.started == last.spread[1]).then_some(Times { width, steps })
}

fn read_count(bytes: &mut &[u8]) -> Option<usize> {
    read_varint(bytes).filter(|count| *count <= MOST_ROWS + 1).map(|count| count as usize)
}

fn plus(mut sums: Sums, more: Sums) -> Option<Sums> {
    for (sum, more) in sums.iter_mut().zip(more) {
        *sum = sum.checked_add(more).filter(|sum| *sum <= LARGEST_SUM)?;
    }
    Some(sums)
}

fn write_sums(rows: Vec<Sums>, out: &mut Vec<u8>) {
    for weight in Weight::ALL {
        numbers::write_wide(&Vec::from_iter(rows.iter().map(|sums| sums[weight as usize])), out);
    }
}

fn read_sums(bytes: &mut &[u8], count: usize) -> Option<Vec<Sums>> {
    let mut rows = vec![Sums::default(); count];
    for weight in Weight::ALL {
        for (row, sum) in rows.iter_mut().zip(numbers::read_wide(bytes, count)?) {
            row[weight as usize] = sum;
        }
    }
    Some(rows)
}
