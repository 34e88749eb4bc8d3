//! `ctrc bounds`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::{Citation, Common, Reply, conclude, place};
use crate::cli::flags::svg_file;
use crate::cli::{Console, Ending};
use crate::design::{Bound, Bounds, End, Failure, Range, bounds};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::elaborate::Program;
use crate::files;
use crate::ir::print;
use crate::lp::Extended;
use crate::report::region;
use crate::source::Sources;
use crate::verify::DEFAULT_DEPTH;

/// The most clauses to list for one end.
const MOST_LISTED: usize = 6;

/// Print the range of expressions under the facts of a contract or a system
#[derive(Args)]
#[command(after_help = "\
Examples:
  ctrc bounds platoon.ctr Followers 'v[1]' 'p_lead - p[1]'
  ctrc bounds platoon.ctr Plant v u --plot region.svg
  ctrc bounds platoon.ctr Plant -- -v")]
pub struct Arguments {
    #[command(flatten)]
    common: Common,

    /// The contract, system or model, with its arguments if it needs any
    name: String,

    /// Linear expressions in its signals; put `--` before one that starts with a minus
    #[arg(required = true, value_name = "EXPR")]
    expressions: Vec<String>,

    /// Draw the region of two expressions into this SVG file
    #[arg(long, value_name = "FILE", value_parser = svg_file)]
    plot: Option<PathBuf>,

    /// How many steps to look at, where the first does not decide
    #[arg(long, value_name = "N", default_value_t = DEFAULT_DEPTH, value_parser = clap::value_parser!(u32).range(..=10_000))]
    depth: u32,
}

#[derive(Serialize)]
struct Fields {
    bounds: Vec<RangeFields>,
}

#[derive(Serialize)]
struct RangeFields {
    expression: String,
    /// The SI unit of the values.
    unit: String,
    lower: EndFields,
    upper: EndFields,
}

#[derive(Serialize)]
struct EndFields {
    #[serde(flatten)]
    always: BoundFields,
    exact: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    reached: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    later: Option<BoundFields>,
}

#[derive(Serialize)]
struct BoundFields {
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<u32>,
    value: String,
    clauses: Vec<Citation>,
}

impl Arguments {
    pub(super) fn run(self, console: &Console) -> Ending {
        let mut program = self.common.load(console)?;
        let reply = self.reply(&mut program);
        conclude(reply, self.common.format, &program.sources, console)
    }

    fn reply(&self, program: &mut Program) -> Result<Reply<Fields>, Failure> {
        let Bounds { ranges, region } = self.common.solve(|solver| {
            bounds(program, &self.name, &self.expressions, self.plot.is_some(), solver, self.depth)
        })?;
        if let Some((path, region)) = self.plot.as_ref().zip(region) {
            let too_extreme =
                || Diagnostic::error(Code::LIMIT, "this region is too large or too thin to draw");
            files::write_atomically(
                path,
                region::svg(&region, &self.name).ok_or_else(too_extreme)?.as_bytes(),
            )?;
        }
        let sources = &program.sources;
        let text = ranges.iter().map(|range| describe(range, sources)).collect();
        let bounds = ranges.iter().map(|range| fields(range, sources)).collect();
        Ok(Reply { text, fields: Fields { bounds }, remarks: Vec::new() })
    }
}

/// The range as a condition, and below it what sets each end.
fn describe(Range { expression, ends: [lower, upper], .. }: &Range, sources: &Sources) -> String {
    let written = |End { always: Bound { value, unit, .. }, .. }: &End| {
        value
            .finite()
            .map(|it| if it.is_zero() { it.to_string() } else { print::quantity(it, unit) })
    };
    let mut text = match (written(lower), written(upper)) {
        (Some(low), Some(high)) if low == high => format!("{expression} == {high}\n"),
        (Some(low), Some(high)) => format!("{low} <= {expression} <= {high}\n"),
        (Some(low), None) => format!("{expression} >= {low}\n"),
        (None, Some(high)) => format!("{expression} <= {high}\n"),
        (None, None) if lower.reached.is_some() || upper.reached.is_some() => {
            format!("{expression} has no proved bound\n")
        }
        (None, None) => format!("{expression} is unbounded\n"),
    };
    for (end, side, words) in [(lower, "lower", "at least"), (upper, "upper", "at most")] {
        let unit = &end.always.unit;
        text += &match (end.always.value.finite(), &end.reached) {
            (Some(_), _) => justify(words, &end.always, sources),
            (None, None) => format!("  no {side} bound\n"),
            (None, Some(_)) => format!("  no {side} bound could be proved\n"),
        };
        if let Some((Extended::Finite(value), step)) = &end.reached {
            let reached = format!("{} {}", (value / &unit.scale).decimal(9), unit.name);
            text += &format!(
                "  not exact: the furthest run found gets to {} at step {step}\n",
                reached.trim_end()
            );
        } else if !end.is_exact {
            text += "  not exact: no run was found that gets this far and goes on for ever\n";
        }
        if let Some((step, bound)) = &end.later {
            text += &justify(&format!("from step {step} on {words}"), bound, sources);
        }
    }
    text
}

fn justify(words: &str, Bound { value, unit, clauses }: &Bound, sources: &Sources) -> String {
    let value =
        value.finite().map_or("none, as no run gets this far".to_owned(), |it| unit.show(it));
    let mut lines = Vec::from_iter(
        clauses
            .iter()
            .take(MOST_LISTED)
            .map(|it| format!("{} ({})", it.description, place(it, sources))),
    );
    lines.extend(
        (clauses.len() > MOST_LISTED)
            .then(|| format!("and {}", counted(clauses.len() - MOST_LISTED, "more clause"))),
    );
    match &lines[..] {
        [] => format!("  {words} {value}, by its form alone\n"),
        [only] => format!("  {words} {value}, by {only}\n"),
        several => format!("  {words} {value}, by\n    {}\n", several.join("\n    ")),
    }
}

fn fields(Range { expression, unit, ends }: &Range, sources: &Sources) -> RangeFields {
    let bound = |from, bound: &Bound| BoundFields {
        from,
        value: bound.value.to_string(),
        clauses: bound.clauses.iter().map(|it| Citation::new(it, sources)).collect(),
    };
    let [lower, upper] = ends.each_ref().map(|end| EndFields {
        always: bound(None, &end.always),
        exact: end.is_exact,
        reached: end.reached.as_ref().map(|(value, _)| value.to_string()),
        later: end.later.as_ref().map(|(step, later)| bound(Some(*step), later)),
    });
    RangeFields { expression: expression.clone(), unit: unit.dimension.to_string(), lower, upper }
}
