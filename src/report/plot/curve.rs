//! One line of a plot, with its bounds.

use super::bounds::{CurveBound, Shape};
use super::series::Series;
use crate::ir::Timing;
use crate::simulate::{Circuit, FloatLinear, History, Site, Terminal};

pub struct Curve {
    pub name: String,
    pub dividend: Sum,
    /// For a ratio, such as a headway in seconds.
    pub divisor: Option<Sum>,
    pub timing: Timing,
    /// How many steps after its own a point is known: 1 for `v(k+1) - v`.
    pub shift: i32,
    pub limits: Vec<CurveBound>,
    /// Whether the user has named the unit to draw it in.
    pub has_chosen_unit: bool,
    /// All in SI units.
    pub values: Series,
    /// The tightest lower and the tightest upper limit.
    pub bounds: [Series; 2],
    /// The values at which one of the limits was broken.
    pub marks: Series,
}

/// A linear expression, both to evaluate and to compare with conditions.
pub struct Sum {
    pub form: FloatLinear,
    pub shape: Option<Shape>,
}

impl Curve {
    pub fn new(name: String, dividend: Sum) -> Self {
        let (limits, values, bounds, marks) = Default::default();
        Self {
            name,
            dividend,
            divisor: None,
            timing: Timing::From(0),
            shift: 0,
            limits,
            has_chosen_unit: false,
            values,
            bounds,
            marks,
        }
    }

    /// `None` if the history has no place for the signal.
    pub fn of_signal(terminal: Terminal, circuit: &Circuit, history: &History) -> Option<Self> {
        let (form, shape) = (
            FloatLinear::of_slot(history.slot_of(terminal)?),
            Shape::of_wire(circuit.wire_of(terminal)),
        );
        Some(Self::new(circuit.name_of(terminal), Sum { form, shape: Some(shape) }))
    }

    /// The limits behind one of its bounds: the tightest constant ones, or else all that move.
    pub fn tightest(&self, is_upper: bool) -> Vec<&CurveBound> {
        let mut own = Vec::from_iter(self.limits.iter().filter(|it| it.is_upper() == is_upper));
        let constants = own.iter().filter_map(|limit| limit.constant);
        let tightest = constants.reduce(if is_upper { f64::min } else { f64::max });
        own.retain(|limit| limit.constant == tightest);
        own
    }

    pub fn record(&mut self, history: &History, broken: &[Site]) {
        let step = history.step().checked_add_signed((-self.shift).into());
        let Some(step) = step.filter(|_| self.timing.includes(history.time())) else { return };
        let divisor = self.divisor.as_ref().map_or(1.0, |it| history.read(&it.form).value);
        let value = history.read(&self.dividend.form).settled() / divisor;
        self.values.push(step, value);
        let mut tightest = [f64::NAN; 2];
        for limit in self.limits.iter().filter(|limit| limit.timing.includes(history.time())) {
            let at = limit
                .constant
                .unwrap_or_else(|| value - history.read(&limit.excess).value / limit.factor);
            let side = &mut tightest[usize::from(limit.is_upper())];
            *side = if limit.is_upper() { side.min(at) } else { side.max(at) };
            if broken.contains(&limit.site) && (value > at) == limit.is_upper() {
                self.marks.push(step, value);
            }
        }
        self.bounds.iter_mut().zip(tightest).for_each(|(series, at)| series.push(step, at));
    }
}
