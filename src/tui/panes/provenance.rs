//! Where the figures on screen come from, and how far refinement has got.

use ratatui::text::{Line, Span};

use crate::output::human;
use crate::refine::{Progress, Shortfall};
use crate::summary::Level;
use crate::tui::Theme;
use crate::tui::jobs::refine::Stage;

use super::Scene;

/// The remarks for the top border of the bottom pane, as far as they fit in `room`.
pub fn line(scene: Scene, room: usize) -> Line<'static> {
    let Scene { explorer, theme, .. } = scene;
    let mut remarks = vec![Span::styled(source(scene), Theme::QUIET)];
    match &explorer.refinement.stage {
        Stage::Running { progress: Some(Progress { level, fraction }), .. } => {
            let text =
                format!("reading {} {:.0}%", human::sources(*level), (100.0 * fraction).floor());
            remarks.push(Span::styled(text, theme.accent()));
        }
        Stage::Asked | Stage::Running { is_asked: true, .. } => {
            remarks.push(Span::styled("reading", theme.accent()));
        }
        Stage::Ended(Some(Shortfall::RowBudget | Shortfall::LogBudget(_))) => {
            remarks.push(Span::styled("z reads the logs", theme.accent()));
        }
        Stage::Ended(Some(Shortfall::Unavailable(_))) => {
            remarks.push(Span::styled("nothing finer (i)", Theme::QUIET));
        }
        _ => {}
    }
    if explorer.results.is_out_of_order(&explorer.view) {
        remarks.push(Span::styled("t sorts again", theme.accent()));
    }

    let mut line = Line::default();
    for remark in remarks {
        let separator = if line.width() == 0 { " " } else { "· " };
        if line.width() + remark.width() + 3 <= room {
            line.extend([separator.into(), remark, " ".into()]);
        }
    }
    line
}

fn source(Scene { explorer, .. }: Scene) -> String {
    let has_one_summary = matches!(&explorer.pyramid.roots[..], [only] if !only.has_children());
    let name = |level| match level {
        Level::Summary if has_one_summary => "the summary",
        _ => human::sources(level),
    };
    match explorer.results.levels(explorer.view.view_kind) {
        [finest, coarsest] if finest == coarsest => format!("from {}", name(finest)),
        [finest, coarsest] => format!("from {} to {}", name(coarsest), name(finest)),
    }
}
