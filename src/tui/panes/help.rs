//! The help page: the keys, and how to read the numbers.

use ratatui::text::{Line, Span};

use crate::tui::Theme;
use crate::tui::keys::{Binding, SECTIONS};

const KEY_WIDTH: usize = 11;
const COLUMN_WIDTH: usize = 37;

const NUMBERS: [(&str, &str); 16] = [
    ("1.2 GB ±3%", "an estimate, and its interval's reach"),
    ("exact", "no sampling error at all"),
    ("rough", "too few samples; may be off by a factor"),
    ("≤40 MB", "no sample matches; at most this much"),
    ("from days", "the summaries, or logs, behind the figures"),
    ("aware", "from the sample that follows prefixes"),
    ("baseline", "from a plain weighted sample as large"),
    ("… 9 more", "the rest of a prefix; → lists it"),
    ("(name)", "the name of a wider prefix around this one"),
    ("+ !", "added to the query, or excluded from it"),
    ("less 1 …", "a hot pair, without hotter ones that it overlaps"),
    ("itself", "a sampled flow that stands for no others"),
    ("full 97%", "of a link's speed; for a router, its fullest link"),
    ("▲ ▼", "a change that sampling cannot explain"),
    ("╌", "a time for which logs are missing"),
    ("▒ ░", "a bin's interval, below and above its estimate"),
];

const FILTERS: [&str; 10] = [
    "10.1/16 -> 192.0.2.0/24",
    "[10.1/16, 10.7/16] <-> any",
    "src net 10.0.0.0/8 and not dst net 10.0.0.0/8",
    "@phones <-> @\"sip trunk\"",
    "proto udp and dst port 5060-5061",
    "time 2026-03-01T14:00..15:00 and bytes > 10m",
    "10/8 -> not 10/8 and active 2026-03-01T14:00..14:05",
    "router 192.0.2.1 and in if 3 and dst as 64500",
    "flags S and not flags A or icmp-type 8 or dropped",
    "duration > 30s and bps > 10m and dscp ef and vlan 7",
];

pub fn lines(width: u16, theme: Theme) -> Vec<Line<'static>> {
    let columns = (usize::from(width).saturating_sub(4) / COLUMN_WIDTH).max(1);
    let mut lines = Vec::new();
    for sections in SECTIONS.chunks(columns) {
        let titles = sections.iter().map(|(title, _)| format!("{title:COLUMN_WIDTH$}"));
        lines.push(Line::styled(titles.collect::<String>(), Theme::STRONG));
        for row in 0..sections.iter().map(|(_, bindings)| bindings.len()).max().unwrap_or(0) {
            let cell = |bindings: &[Binding]| {
                let (keys, meaning) =
                    bindings.get(row).map_or(("", ""), |binding| (binding.1, binding.2));
                explained(keys, meaning, theme)
            };
            lines.push(sections.iter().flat_map(|(_, bindings)| cell(bindings)).collect());
        }
        lines.push(Line::default());
    }
    lines.push(Line::styled("Reading the screen", Theme::STRONG));
    lines.extend(
        NUMBERS.map(|(sign, meaning)| explained(sign, meaning, theme).into_iter().collect()),
    );
    lines.extend([Line::default(), Line::styled("Filters", Theme::STRONG)]);
    lines.extend(FILTERS.map(Line::from));
    lines
}

fn explained(sign: &str, meaning: &str, theme: Theme) -> [Span<'static>; 2] {
    let rest = COLUMN_WIDTH - KEY_WIDTH;
    [Span::styled(format!("{sign:KEY_WIDTH$}"), theme.accent()), format!("{meaning:rest$}").into()]
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_meaning_runs_into_the_next_column() {
        for (_, _, meaning) in super::SECTIONS.iter().flat_map(|(_, bindings)| *bindings) {
            assert!(meaning.len() < super::COLUMN_WIDTH - super::KEY_WIDTH, "{meaning}");
        }
    }

    #[test]
    fn the_example_filters_parse() {
        for example in super::FILTERS {
            assert!(
                crate::filter::parse(
                    example,
                    &jiff::tz::TimeZone::UTC,
                    &crate::synthetic::names().unwrap()
                )
                .is_ok(),
                "{example}"
            );
        }
    }
}
