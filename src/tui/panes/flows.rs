//! The sampled flows, each with its adjusted weight. [`Columns`] picks what fits the width, taking
//! it from a [`SpareWidth`], and then formats each flow.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;
use unicode_width::UnicodeWidthStr;

use crate::estimate::Order;
use crate::flow::{Family, Field, Flow, Prefix, Side, Weight, protocol, time};
use crate::output::human;
use crate::text::units::amount;
use crate::tui::Theme;
use crate::tui::view_state::Focus;
use crate::views::{SampledFlow, ViewKind};

use super::table::Cursor;
use super::view_frame::{self, query_mark};
use super::{Scene, names};

/// The width of the longest address with a port, for IPv4 and for IPv6.
const ENDPOINT_WIDTH: [usize; 2] = [21, 47];
const GAP: usize = 4;
const PROTO: usize = 6;
const AMOUNT: usize = 8;
const MULTIPLE: usize = 8;

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene, flows: &[SampledFlow]) {
    if flows.is_empty() {
        view_frame::draw_empty(frame, area, scene, "");
        return;
    }
    let view = &scene.explorer.view;
    let columns = Columns::new(scene, usize::from(area.width - 2), flows);
    let cursor = view.cursors.rows[ViewKind::Flows as usize];
    let lines_of = |at: usize| {
        columns.lines(&flows[at], Cursor::new(at == cursor, view.focus == Focus::Items))
    };
    let scroll = &scene.explorer.item_scrolls[ViewKind::Flows as usize];
    let height = area.height.saturating_sub(3);
    let window = scroll.reveal_tall(cursor, flows.len(), height.into(), |at| lines_of(at).len());
    let lines: Vec<_> = [columns.heading()].into_iter().chain(window.flat_map(lines_of)).collect();
    let order = if view.order == Order::Key { "by start" } else { "by size" };
    let scope = scene.explorer.results.scope();
    let is_whole = scope.is_some_and(|scope| scope.current.selection.has_every_flow());
    let extent = if is_whole { "every flow" } else { "sampled flows only" };
    let notes = [extent.into(), order.into(), view_frame::position(cursor, flows.len())];
    frame.render_widget(
        Paragraph::new(lines).block(view_frame::frame(scene, area, "", &notes)),
        area,
    );
}

/// The width that no column has taken yet.
struct SpareWidth(usize);

impl SpareWidth {
    /// Takes `wanted` cells if there are so many, and returns whether it did.
    fn take(&mut self, wanted: usize) -> bool {
        let fits = wanted <= self.0;
        if fits {
            self.0 -= wanted;
        }
        fits
    }
}

struct Columns<'a> {
    scene: Scene<'a>,
    /// The format of start times, and their width.
    clock: Option<(&'static str, usize)>,
    /// The width of an address with its port and name.
    end: usize,
    /// The flow's own counters.
    counters: Vec<Weight>,
    has_proto: bool,
    has_multiple: bool,
    /// The width of the column of adjusted weights.
    adjusted_weight: usize,
    width: usize,
}

impl<'a> Columns<'a> {
    fn new(scene: Scene<'a>, width: usize, flows: &[SampledFlow]) -> Self {
        let explorer = scene.explorer;
        let totals = &scene.explorer.dataset.totals;
        let adjusted_weight =
            (human::widest_value(explorer.results.total.unit) + 1).max(" stands for".len());
        let mut spare =
            SpareWidth(width.saturating_sub(2 + 2 * (ENDPOINT_WIDTH[0] + 1) + adjusted_weight));
        let wanted_counters = match explorer.view.weight {
            Weight::Packets => [Weight::Packets, Weight::Bytes],
            _ => [Weight::Bytes, Weight::Packets],
        };
        let day = |at| time::zoned(at, &scene.app.zone).date();
        let wanted_clock = totals.span.map(|span| {
            if day(span.start) == day(span.last()) {
                ("%H:%M:%S ", 9)
            } else if width < 100 {
                ("%d %H:%M ", 9)
            } else {
                ("%m-%d %H:%M:%S ", 15)
            }
        });
        // Columns get room in the order below.
        let has_proto = !totals.lacks(Field::Proto) && spare.take(PROTO - 2);
        let mut clock = None;
        if let Some((_, clock_width)) = wanted_clock
            && spare.take(clock_width)
        {
            clock = wanted_clock;
        }
        let mut known_counters =
            wanted_counters.into_iter().filter(|counter| totals.of(*counter).is_some());
        let mut counters = Vec::new();
        if let Some(first) = known_counters.next()
            && spare.take(AMOUNT)
        {
            counters.push(first);
        }
        let has_multiple = spare.take(MULTIPLE);
        if let Some(second) = known_counters.next()
            && spare.take(AMOUNT)
        {
            counters.insert(0, second);
        }
        let has_ipv6 = flows.iter().any(|sample| sample.flow.src.family() == Family::V6);
        let mut end = ENDPOINT_WIDTH[0];
        if has_ipv6 && spare.take(2 * (ENDPOINT_WIDTH[1] - ENDPOINT_WIDTH[0])) {
            end = ENDPOINT_WIDTH[1];
        } else if !scene.app.names.is_empty() {
            let for_name = (spare.0 / 2).min(names::LONGEST);
            spare.take(2 * for_name);
            end += for_name;
        }
        // What is still spare stays at the right, so that a row reads in one piece.
        let width = width - spare.0.saturating_sub(2 * GAP);
        Self { scene, clock, end, counters, has_proto, has_multiple, adjusted_weight, width }
    }

    fn numbers(
        &self,
        proto: &str,
        counter: impl Fn(Weight) -> String,
        adjusted_weight: &str,
        multiple: &str,
    ) -> String {
        let proto = if self.has_proto { proto } else { "" };
        let counters: String =
            self.counters.iter().map(|&w| format!("{:>AMOUNT$}", counter(w))).collect();
        let multiple =
            if self.has_multiple { format!("{multiple:>MULTIPLE$}") } else { String::new() };
        format!("{proto}{counters}{adjusted_weight:>0$}{multiple}", self.adjusted_weight)
    }

    fn heading(&self) -> Line<'static> {
        let end = self.end;
        let clock = self.clock.map_or(0, |clock| clock.1);
        let left = format!("  {:clock$.clock$}{:end$} destination", "start", "source");
        let numbers = self.numbers("proto", |weight| weight.name().into(), "stands for", "");
        Line::styled(self.spread(&left, &numbers), Theme::QUIET)
    }

    /// Puts `left` and `right` at the two ends of a line.
    fn spread(&self, left: &str, right: &str) -> String {
        format!("{left}{right:>0$}", self.width.saturating_sub(left.width()))
    }

    /// Formats a flow on one line, or on as many as keep both addresses whole.
    fn lines(&self, sample: &SampledFlow, cursor: Cursor) -> Vec<Line<'static>> {
        let flow = &sample.flow;
        let unit = self.scene.explorer.results.total.unit;
        let clock = self.clock.map(|(format, width)| match flow.get(Field::Start) {
            Some(start) => time::zoned(start, &self.scene.app.zone).strftime(format).to_string(),
            None => " ".repeat(width),
        });
        let mark = query_mark(self.scene, &sample.term());
        let start = format!("{}{mark}{}", cursor.mark(), clock.unwrap_or_default());
        let proto = flow.get(Field::Proto).map(|number| {
            let name = protocol::name(number).filter(|name| name.len() < PROTO);
            name.map_or(number.to_string(), str::to_owned)
        });
        let is_itself = sample.adjusted_weight == sample.weight.into();
        let numbers = self.numbers(
            &proto.unwrap_or_default(),
            |weight| amount(weight.of(flow).into(), weight),
            &if is_itself && unit.millis.is_none() && !self.counters.is_empty() {
                "itself".into()
            } else {
                human::value(&sample.estimate(), unit)
            },
            &if is_itself { String::new() } else { human::multiple(sample.multiple()) },
        );
        let [src, dst] = Side::BOTH.map(|side| {
            let label = self.scene.app.names.label(Prefix::host(flow.addr(side)));
            names::beside(&endpoint(flow, side), label, self.end)
        });
        let fits = |left: &str| left.width() + 1 + numbers.chars().count() <= self.width;
        let both = format!("{start}{} {dst}", names::padded(&src, self.end));
        let second = format!("  -> {dst}");
        let texts = match (fits(&both), fits(&second)) {
            (true, _) => vec![self.spread(&both, &numbers)],
            (false, true) => vec![start + &src, self.spread(&second, &numbers)],
            (false, false) => vec![start + &src, second, self.spread("", &numbers)],
        };
        let style = if cursor == Cursor::Elsewhere { Style::new() } else { cursor.style() };
        texts
            .into_iter()
            .map(|text| Span::styled(names::padded(&text, self.width), style).into())
            .collect()
    }
}

/// Formats one end of a flow, such as `10.1.2.3:443` or `[2001:db8::1]:443`.
fn endpoint(flow: &Flow, side: Side) -> String {
    let addr = flow.addr(side);
    match (flow.get(Field::port(side)), addr.family()) {
        (None, _) => addr.to_string(),
        (Some(port), Family::V4) => format!("{addr}:{port}"),
        (Some(port), Family::V6) => format!("[{addr}]:{port}"),
    }
}
