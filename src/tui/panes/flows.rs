//! The sampled flows, and what each stands for.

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

/// The longest address with a port, by family.
const END: [usize; 2] = [21, 47];
const GAP: usize = 4;
const PROTO: usize = 6;
const AMOUNT: usize = 8;
const MULTIPLE: usize = 8;

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene, flows: &[SampledFlow]) {
    if flows.is_empty() {
        return view_frame::draw_empty(frame, area, scene, "");
    }
    let view = &scene.explorer.view;
    let columns = Columns::new(scene, usize::from(area.width - 2), flows);
    let cursor = view.cursors.rows[ViewKind::Flows as usize];
    let lines_of = |at: usize| {
        columns.lines(&flows[at], Cursor::new(at == cursor, view.focus == Focus::Items))
    };
    let (scroll, height) =
        (&scene.explorer.item_scrolls[ViewKind::Flows as usize], area.height.saturating_sub(3));
    let window = scroll.reveal_tall(cursor, flows.len(), height.into(), |at| lines_of(at).len());
    let lines: Vec<_> = [columns.heading()].into_iter().chain(window.flat_map(lines_of)).collect();
    let order = if view.order == Order::Key { "by start" } else { "by size" };
    let notes =
        ["sampled flows only".into(), order.into(), view_frame::position(cursor, flows.len())];
    frame.render_widget(
        Paragraph::new(lines).block(view_frame::frame(scene, area, "", &notes)),
        area,
    );
}

struct Columns<'a> {
    scene: Scene<'a>,
    /// The format of start times, and their width.
    clock: Option<(&'static str, usize)>,
    end: usize,
    /// The flow's own counters.
    counters: Vec<Weight>,
    has_proto: bool,
    has_multiple: bool,
    adjusted_weight: usize,
    width: usize,
}

impl<'a> Columns<'a> {
    fn new(scene: Scene<'a>, width: usize, flows: &[SampledFlow]) -> Self {
        let (explorer, totals) = (scene.explorer, &scene.explorer.dataset.totals);
        let adjusted_weight =
            (human::widest_value(explorer.results.total.unit) + 1).max(" stands for".len());
        let mut spare = width.saturating_sub(2 + 2 * (END[0] + 1) + adjusted_weight);
        let mut fits = |wanted: usize| spare.checked_sub(wanted).map(|left| spare = left).is_some();
        let counters = match explorer.view.weight {
            Weight::Packets => [Weight::Packets, Weight::Bytes],
            _ => [Weight::Bytes, Weight::Packets],
        };
        let day = |at| time::zoned(at, &scene.app.zone).date();
        let clock = totals.span.map(|span| match day(span.start) == day(span.last()) {
            true => ("%H:%M:%S ", 9),
            false if width < 100 => ("%d %H:%M ", 9),
            false => ("%m-%d %H:%M:%S ", 15),
        });
        let has_proto = !totals.lacks(Field::Proto) && fits(PROTO - 2);
        let clock = clock.filter(|(_, width)| fits(*width));
        let counters = counters.into_iter().filter(|counter| totals.of(*counter).is_some());
        let mut counters = counters.peekable();
        let first = counters.next().filter(|_| fits(AMOUNT));
        let has_multiple = fits(MULTIPLE);
        let counters = counters.next().filter(|_| fits(AMOUNT)).into_iter().chain(first).collect();
        let has_ipv6 = flows.iter().any(|sample| sample.flow.src.family() == Family::V6);
        let end = if has_ipv6 && fits(2 * (END[1] - END[0])) { END[1] } else { END[0] };
        let wants_more = end == END[0] && !scene.app.names.is_empty();
        let for_names = (1..=names::LONGEST).rev().find(|more| wants_more && fits(2 * more));
        let end = end + for_names.unwrap_or(0);
        // What is still spare stays at the right, so that a row reads in one piece.
        let width = width - spare.saturating_sub(2 * GAP);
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
        let (end, clock) = (self.end, self.clock.map_or(0, |clock| clock.1));
        let left = format!("  {:clock$.clock$}{:end$} destination", "start", "source");
        let numbers = self.numbers("proto", |weight| weight.name().into(), "stands for", "");
        Line::styled(self.spread(&left, &numbers), Theme::QUIET)
    }

    /// `left` and `right` at the two ends of a line.
    fn spread(&self, left: &str, right: &str) -> String {
        format!("{left}{right:>0$}", self.width.saturating_sub(left.width()))
    }

    /// One line, or as many as keep both addresses whole.
    fn lines(&self, sample: &SampledFlow, cursor: Cursor) -> Vec<Line<'static>> {
        let (flow, unit) = (&sample.flow, self.scene.explorer.results.total.unit);
        let clock = self.clock.map(|(format, width)| match flow.get(Field::Start) {
            Some(start) => time::zoned(start, &self.scene.app.zone).strftime(format).to_string(),
            None => " ".repeat(width),
        });
        let mark = query_mark(self.scene, &sample.term());
        let lead = format!("{}{mark}{}", cursor.mark(), clock.unwrap_or_default());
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
            names::beside(&end(flow, side), label, self.end)
        });
        let fits = |left: &str| left.width() + 1 + numbers.chars().count() <= self.width;
        let (both, second) =
            (format!("{lead}{} {dst}", names::padded(&src, self.end)), format!("  -> {dst}"));
        let texts = match (fits(&both), fits(&second)) {
            (true, _) => vec![self.spread(&both, &numbers)],
            (false, true) => vec![lead + &src, self.spread(&second, &numbers)],
            (false, false) => vec![lead + &src, second, self.spread("", &numbers)],
        };
        let style = if cursor == Cursor::Elsewhere { Style::new() } else { cursor.style() };
        texts
            .into_iter()
            .map(|text| Span::styled(names::padded(&text, self.width), style).into())
            .collect()
    }
}

/// `10.1.2.3:443`, `[2001:db8::1]:443`.
fn end(flow: &Flow, side: Side) -> String {
    let addr = flow.addr(side);
    match (flow.get(Field::port(side)), addr.family()) {
        (None, _) => addr.to_string(),
        (Some(port), Family::V4) => format!("{addr}:{port}"),
        (Some(port), Family::V6) => format!("[{addr}]:{port}"),
    }
}
