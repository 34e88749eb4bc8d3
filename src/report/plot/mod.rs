//! Runs, logs and counterexamples as SVG: signals over time, between the bounds of their contracts.

mod axis;
mod bounds;
mod counterexample;
mod curve;
mod layout;
mod reserve;
mod series;
mod show;
mod svg;
pub mod text;

use std::sync::Arc;

pub use counterexample::counterexample;

use crate::diagnostic::Diagnostic;
use crate::elaborate::{Program, Quantity, QueryResult};
use crate::ir::Unit;
use crate::simulate::{Circuit, History, Site, Subject, Watch};
use axis::Axis;
use curve::Curve;
use reserve::Reserve;
use series::Series;

/// Without `--show`, at most this many ports are drawn.
const MOST_PANELS: usize = 8;
/// Further entries of a vector are left out.
const MOST_CURVES: usize = 10;

/// Panels above each other, on one time axis. It takes constant memory, however long the run.
pub struct Plot {
    panels: Vec<Panel>,
    /// Without `--show`, and until a clause breaks.
    reserve: Option<Reserve>,
    axis: Axis,
    steps: u64,
    /// Has a value at each step that broke some clause.
    broken: Series,
}

/// Curves of one dimension.
struct Panel {
    title: String,
    unit: Arc<Unit>,
    curves: Vec<Curve>,
}

/// What a plot is drawn from.
pub struct WatchedRun<'a> {
    pub circuit: &'a Circuit,
    pub subject: &'a Subject,
    pub history: &'a mut History,
    pub watch: &'a Watch,
}

impl Plot {
    /// One panel for each text of `--show`, or else for each port. It must precede the first step.
    pub fn new(
        shown: &[String],
        period: Option<&Quantity>,
        logged_axis: Option<String>,
        run: &mut WatchedRun,
        program: &mut Program,
    ) -> QueryResult<Self> {
        let mut panels = Vec::new();
        for text in shown {
            panels.extend(show::panels(text, run, program)?);
        }
        if shown.is_empty() {
            panels = show::ports(run);
            panels.truncate(MOST_PANELS);
        }
        let sites = Vec::from_iter(run.watch.sites());
        let mut plot = Self::of(panels.into_iter().map(|it| it.bounded(&sites, run)).collect());
        plot.reserve = shown.is_empty().then(|| Reserve::new(&plot.panels, run));
        if let Some(Quantity { value, unit, .. }) = period {
            plot.axis = Axis::even(unit.heading("time"), (value / &unit.scale).to_f64());
        }
        plot.axis.expect_times(logged_axis);
        Ok(plot)
    }

    fn of(panels: Vec<Panel>) -> Self {
        Self {
            panels: panels.into_iter().map(Panel::in_unit_of_limits).collect(),
            reserve: None,
            axis: Axis::even("step".to_owned(), 1.0),
            steps: 0,
            broken: Series::default(),
        }
    }

    /// Adds the current step, in which the conditions `broken` do not hold.
    fn record(&mut self, history: &History, broken: &[Site]) {
        self.steps = history.step() + 1;
        if !broken.is_empty() {
            self.broken.push(history.step(), 0.0);
        }
        let reserve = self.reserve.iter_mut().flat_map(|it| it.panels.values_mut());
        let curves = self.panels.iter_mut().chain(reserve).flat_map(|it| &mut it.curves);
        curves.for_each(|curve| curve.record(history, broken));
    }

    /// Adds the step that was watched last, at the time that a log has for it.
    pub fn follow(&mut self, mut run: WatchedRun, time: Option<f64>) {
        if let Some(&site) = run.watch.broken.first()
            && let Some(reserve) = self.reserve.take()
        {
            reserve.release(site, &mut self.panels, &mut run);
        }
        self.record(run.history, &run.watch.broken);
        self.axis.record(self.steps - 1, time);
    }

    /// The drawing, under a title and under what went wrong first.
    pub fn svg(&self, title: &str, failure: Option<&Diagnostic>) -> Result<String, Diagnostic> {
        svg::render(self, title, failure.map(|it| it.message.as_str())).map_err(|error| {
            Diagnostic::error(
                crate::diagnostic::Code::FILE,
                format!("cannot draw the plot: {error}"),
            )
        })
    }
}

impl Panel {
    /// With the bounds that these conditions state.
    fn bounded(mut self, sites: &[Site], run: &mut WatchedRun) -> Self {
        self.curves.truncate(MOST_CURVES);
        let is_alone = self.curves.len() == 1;
        for curve in &mut self.curves {
            curve.limits = bounds::stated(curve, sites, run.circuit, run.history);
            curve.limits.retain(|limit| is_alone || limit.constant.is_some());
        }
        self.in_unit_of_limits()
    }

    /// A speed in m/s whose limits are all written in km/h is drawn in km/h.
    fn in_unit_of_limits(self) -> Self {
        let free = self.curves.iter().filter(|curve| !curve.has_chosen_unit);
        let limits =
            free.flat_map(|curve| [false, true].map(|side| curve.tightest(side))).flatten();
        let limits = limits.filter(|limit| limit.constant != Some(0.0));
        let units = Vec::from_iter(limits.filter_map(|limit| limit.unit_on(&self)));
        let common = units
            .first()
            .filter(|first| first.scale != self.unit.scale && units.iter().all(|it| it == *first));
        Self { unit: common.map_or(&self.unit, |it| it).clone(), ..self }
    }
}
