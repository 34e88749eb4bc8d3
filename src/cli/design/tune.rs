//! `ctrc tune`.

use clap::{ArgGroup, Args};
use serde::Serialize;

use super::{Citation, Common, Reply, conclude, place};
use crate::cli::flags::compile_with;
use crate::cli::{Console, Ending};
use crate::design::{Obstacle, RangeEnd, Tuned, tune};
use crate::ir::print;
use crate::source::FileId;
use crate::verify::DEFAULT_DEPTH;

/// Find how far a constant can go before the file stops verifying
#[derive(Args)]
#[command(group = ArgGroup::new("constant").required(true), after_help = "\
Examples:
  ctrc tune platoon.ctr --max v_lead_max
  ctrc tune tank.ctr --min pump_rate --set 'leak=2 [L/min]'")]
pub struct Arguments {
    #[command(flatten)]
    common: Common,

    /// Find the greatest value of this top-level constant
    #[arg(long, value_name = "NAME", group = "constant")]
    max: Option<String>,

    /// Find its least value
    #[arg(long, value_name = "NAME", group = "constant")]
    min: Option<String>,

    /// The greatest depth of induction, where there are facts on fixed times
    #[arg(long, value_name = "N", default_value_t = DEFAULT_DEPTH)]
    depth: u32,
}

#[derive(Serialize)]
struct Fields {
    name: String,
    /// In SI units, as all values are.
    value: String,
    unit: String,
    /// As `--set` takes it.
    text: String,
    /// Where the range that ends at `value` begins.
    start: String,
    exact: bool,
    /// Whether the file verifies at the value itself.
    attained: bool,
    limited: bool,
    /// The other end of a bracket.
    fails_at: Option<String>,
    obstacle: Option<ObstacleFields>,
}

#[derive(Serialize)]
struct ObstacleFields {
    verdict: &'static str,
    message: String,
    check: Option<String>,
    #[serde(flatten)]
    clause: Option<Citation>,
}

impl Arguments {
    pub(super) fn run(self, console: &Console) -> Ending {
        let mut program = self.common.load(console)?;
        let maximizes = self.max.is_some();
        let name = self.max.or(self.min).unwrap_or_default();
        let root = program.sources.file(FileId::default()).clone();
        let compile = |value| compile_with(&root, &self.common.settings.list(true), &name, value);
        let search =
            |solver: &_| tune(&mut program, &name, maximizes, &compile, solver, self.depth);
        let tuned = self.common.solve(search);
        let reply = tuned.map(|tuned| Reply {
            text: describe(&tuned, &name, maximizes),
            fields: fields(tuned, &name),
            remarks: Vec::new(),
        });
        conclude(reply, self.common.format, &program.sources, console)
    }
}

fn describe(tuned: &Tuned, name: &str, maximizes: bool) -> String {
    let Tuned { start, value, unit, limit, obstacle, .. } = tuned;
    let (past, before) = if maximizes { ("above", "below") } else { ("below", "above") };
    let (written, shown) = (print::quantity(value, unit), unit.show(value));
    let range = match tuned.is_gapless && start != value {
        true => format!("from {} to", unit.show(start)),
        false => "at".to_owned(),
    };
    let (claim, failing) = match limit {
        RangeEnd::Closed if tuned.is_whole => {
            (format!("{range} {shown}, and not at the whole number {past}"), "there".to_owned())
        }
        RangeEnd::Closed => (format!("{range} {shown}, and not just {past}"), format!("{past} it")),
        RangeEnd::Open => {
            let range = range.trim_start_matches("at");
            (format!("{range} just {before} {shown}, but not at it"), "there".to_owned())
        }
        RangeEnd::Before(bad) => {
            let bad = unit.show(bad);
            let claim = format!("{range} {shown} and not at {bad}, so a limit lies between them");
            (claim, format!("at {bad}"))
        }
        RangeEnd::NotFound => {
            return format!(
                "no limit on `{name}` was found\n  the file verifies at every value tried, as far as {shown}\n"
            );
        }
    };
    let exact = if tuned.is_exact() { "exact" } else { "not exact" };
    let mut text =
        format!("{name} = {written}\n  {exact}: the file verifies {}\n", claim.trim_start());
    if !tuned.is_gapless && start != value {
        text +=
            &format!("  between {} and {shown}, only some values were tried\n", unit.show(start));
    }
    if let Some(Obstacle { text: what, clause, sources, .. }) = obstacle {
        let place = clause.as_ref().map(|clause| format!(" ({})", place(clause, sources)));
        text += &format!("  {failing}, {what}{}\n", place.unwrap_or_default());
    }
    text
}

fn fields(tuned: Tuned, name: &str) -> Fields {
    let (exact, Tuned { start, value, unit, limit, obstacle, .. }) = (tuned.is_exact(), tuned);
    let obstacle =
        obstacle.map(|Obstacle { verdict, text, check, clause, sources }| ObstacleFields {
            verdict: verdict.as_str(),
            message: text,
            check,
            clause: clause.map(|clause| Citation::new(&clause, &sources)),
        });
    Fields {
        name: name.to_owned(),
        value: value.to_string(),
        unit: unit.dimension.to_string(),
        text: print::quantity(&value, &unit),
        start: start.to_string(),
        exact,
        attained: !matches!(limit, RangeEnd::Open),
        limited: !matches!(limit, RangeEnd::NotFound),
        fails_at: if let RangeEnd::Before(bad) = limit { Some(bad.to_string()) } else { None },
        obstacle,
    }
}
