//! Runs, logs and counterexamples as SVG: signals over time, between the bounds of their contracts.

mod axis;
mod bounds;
mod counterexample;
mod curve;
mod series;
mod show;
mod svg;

use std::sync::Arc;

pub use counterexample::counterexample;

use crate::diagnostic::Diagnostic;
use crate::elaborate::{Answer, Program, Quantity};
use crate::ir::Unit;
use crate::simulate::{Board, Circuit, Site, Subject, Watch, heading};
use axis::Axis;
use curve::Curve;
use series::Series;

/// Without `--show`, at most this many ports are drawn.
const MOST_PANELS: usize = 8;
/// Further entries of a vector are left out.
const MOST_CURVES: usize = 10;

/// Panels above each other, on one time axis. It takes constant memory, however long the run.
pub struct Plot {
    panels: Vec<Panel>,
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
pub struct Scene<'a> {
    pub circuit: &'a Circuit,
    pub subject: &'a Subject,
    pub board: &'a mut Board,
    pub watch: &'a Watch,
}

impl Plot {
    /// One panel for each text of `--show`, or else for each port. It must precede the first step.
    pub fn new(
        shown: &[String],
        period: Option<&Quantity>,
        logged_axis: Option<String>,
        scene: &mut Scene,
        program: &mut Program,
    ) -> Answer<Self> {
        let mut panels = Vec::new();
        for text in shown {
            panels.extend(show::panels(text, scene, program)?);
        }
        if shown.is_empty() {
            panels = show::ports(scene);
            panels.truncate(MOST_PANELS);
        }
        let sites = Vec::from_iter(scene.watch.sites());
        for panel in &mut panels {
            panel.curves.truncate(MOST_CURVES);
            let is_alone = panel.curves.len() == 1;
            for curve in &mut panel.curves {
                curve.limits = bounds::stated(curve, &sites, scene.circuit, scene.board);
                curve.limits.retain(|limit| is_alone || limit.constant.is_some());
            }
        }
        let mut plot = Self::of(panels);
        if let Some(Quantity { value, unit, .. }) = period {
            plot.axis = Axis::even(heading("time", unit), (value / &unit.scale).to_f64());
        }
        plot.axis.expect_times(logged_axis);
        Ok(plot)
    }

    fn of(panels: Vec<Panel>) -> Self {
        Self {
            panels,
            axis: Axis::even("step".to_owned(), 1.0),
            steps: 0,
            broken: Series::default(),
        }
    }

    /// Adds the board's step, in which the conditions `broken` do not hold.
    pub fn record(&mut self, board: &Board, broken: &[Site]) {
        self.steps = board.step() + 1;
        if !broken.is_empty() {
            self.broken.push(board.step(), 0.0);
        }
        self.panels
            .iter_mut()
            .flat_map(|it| &mut it.curves)
            .for_each(|it| it.record(board, broken));
    }

    /// Gives the latest step the time that a log has for it.
    pub fn record_time(&mut self, time: Option<f64>) {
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
