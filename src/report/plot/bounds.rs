//! Finds the conditions that bound a curve: those that hold a multiple of its expression.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Panel;
use super::curve::Curve;
use crate::ir::{
    ClauseKind, Comparison, Formula, Linear, Maximum, Operand, Relation, Role, SignalId, Timing,
    Unit,
};
use crate::number::Rational;
use crate::simulate::{Circuit, FloatLinear, History, Site};

/// Maxima are compared down to this depth, as each level can double the work.
const DEEPEST: u32 = 2;

/// A condition as a bound on a curve.
pub struct CurveBound {
    pub site: Site,
    pub label: Option<String>,
    pub timing: Timing,
    /// In SI units, unless the bound moves with other signals.
    pub constant: Option<f64>,
    /// That in which the condition is written.
    unit: Arc<Unit>,
    pub excess: FloatLinear,
    /// The multiple of the curve that `excess` holds.
    pub factor: f64,
}

/// A linear expression in terms of wires, so that those of different contracts can be compared.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape(BTreeMap<Term, Rational>);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Term {
    /// With its offset.
    Wire(usize, i32),
    Maximum(Vec<Shape>, i32),
    One,
}

/// The constant bounds on a curve. On a side that has none, the moving bounds that are promised.
pub fn stated(
    curve: &Curve,
    sites: &[Site],
    circuit: &Circuit,
    history: &mut History,
) -> Vec<CurveBound> {
    let mut limits = Vec::new();
    for &site in sites {
        let condition = circuit.condition(site);
        let is_inequality = matches!(
            condition.formula,
            Formula::Atom(Comparison { relation: Relation::AtMost, .. })
        );
        if is_inequality && !condition.timing.is_fixed() {
            let found = from(curve, site, circuit, history).into_iter();
            limits
                .extend(found.filter(|it| it.constant.is_some() || promises(curve, site, circuit)));
        }
    }
    let is_fixed = [false, true]
        .map(|side| limits.iter().any(|it| it.is_upper() == side && it.constant.is_some()));
    limits.retain(|limit| limit.constant.is_some() || !is_fixed[usize::from(limit.is_upper())]);
    limits
}

/// What one condition demands of a curve.
pub fn from(
    curve: &Curve,
    site: Site,
    circuit: &Circuit,
    history: &mut History,
) -> Vec<CurveBound> {
    let (component, condition) = (&circuit.components[site.component], circuit.condition(site));
    let (Formula::Atom(comparison), Some(own)) = (&condition.formula, &curve.dividend.shape) else {
        return Vec::new();
    };
    let mut sides = vec![comparison.excess.clone()];
    sides.extend((comparison.relation == Relation::Equal).then(|| sides[0].negated()));
    let pieces = Vec::from_iter(
        sides.iter().filter_map(|it| component.contract.convex_pieces(it)).flatten(),
    );
    let mut limit = |excess: &Linear| {
        let shape =
            Shape::new(excess, &component.contract.maxima, &|it| component.wires[it.index()])?;
        let (factor, constant) = match &curve.divisor {
            None => own.share_of(&shape)?,
            Some(divisor) => own.ratio_in(divisor.shape.as_ref()?, &shape)?,
        };
        Some(CurveBound {
            site,
            label: circuit.clause(site).label.as_deref().map(str::to_owned),
            timing: condition.timing,
            constant: constant.as_ref().map(Rational::to_f64),
            unit: condition.unit.clone(),
            excess: history.form(site.component, excess),
            factor: factor.to_f64(),
        })
    };
    let found = Vec::from_iter(pieces.iter().filter_map(&mut limit));
    if found.is_empty() { sides.iter().filter_map(limit).collect() } else { found }
}

/// Whether a condition is promised by the component that produces one of the curve's signals.
fn promises(curve: &Curve, site: Site, circuit: &Circuit) -> bool {
    let own = &circuit.components[site.component];
    let is_produced = |signal: SignalId| match circuit.clause(site).kind {
        ClauseKind::Assumption => site.component == 0 && own.contract.role(signal).is_input(),
        ClauseKind::Guarantee | ClauseKind::Invariant => own.contract.role(signal) == Role::Output,
        ClauseKind::Law => false,
    };
    let is_drawn = |wire| curve.dividend.shape.as_ref().is_some_and(|it| it.has_wire(wire));
    let samples = own.contract.samples_read(&circuit.condition(site).formula);
    samples
        .into_iter()
        .any(|(offset, it)| offset == 0 && is_produced(it) && is_drawn(own.wires[it.index()]))
}

impl CurveBound {
    /// The unit in which a constant limit is written, if the panel's curves can be shown in it.
    pub fn unit_on(&self, panel: &Panel) -> Option<&Arc<Unit>> {
        let fits = self.unit.dimension == panel.unit.dimension && !self.unit.name.is_empty();
        (fits && self.constant.is_some()).then_some(&self.unit)
    }

    pub fn is_upper(&self) -> bool {
        self.factor > 0.0
    }
}

impl Shape {
    pub fn of_wire(wire: usize) -> Self {
        Self(BTreeMap::from([(Term::Wire(wire, 0), Rational::ONE)]))
    }

    pub fn has_wire(&self, wire: usize) -> bool {
        self.0.contains_key(&Term::Wire(wire, 0))
    }

    pub fn new(
        linear: &Linear,
        maxima: &[Maximum],
        wire_of: &dyn Fn(SignalId) -> usize,
    ) -> Option<Self> {
        Self::down_to(DEEPEST, linear, maxima, wire_of)
    }

    fn down_to(
        depth: u32,
        linear: &Linear,
        maxima: &[Maximum],
        wire_of: &dyn Fn(SignalId) -> usize,
    ) -> Option<Self> {
        let mut terms = BTreeMap::from([(Term::One, linear.constant.clone())]);
        for (sample, coefficient) in &linear.terms {
            let term = match sample.operand {
                Operand::Signal(signal) => Term::Wire(wire_of(signal), sample.offset),
                Operand::Maximum(id) => {
                    let (depth, arguments) =
                        (depth.checked_sub(1)?, maxima[id.0 as usize].arguments.iter());
                    let shapes = arguments.map(|it| Self::down_to(depth, it, maxima, wire_of));
                    let mut shapes = shapes.collect::<Option<Vec<_>>>()?;
                    shapes.sort();
                    Term::Maximum(shapes, sample.offset)
                }
            };
            *terms.entry(term).or_default() += coefficient;
        }
        terms.retain(|_, coefficient| !coefficient.is_zero());
        Some(Self(terms))
    }

    /// The multiple of this shape in `excess`, with the value at which that is zero if it is constant.
    fn share_of(&self, excess: &Self) -> Option<(Rational, Option<Rational>)> {
        let (lead, coefficient) = self.0.iter().find(|term| *term.0 != Term::One)?;
        let factor = excess.0.get(lead)? / coefficient;
        let mut rest = excess.minus(&factor, self);
        let constant = rest.0.remove(&Term::One).unwrap_or_default();
        let is_whole = rest.0.keys().all(|term| !self.0.contains_key(term));
        is_whole.then(|| (factor.clone(), rest.0.is_empty().then(|| -constant / factor)))
    }

    /// As [`Self::share_of`], where `excess` is made of just this shape and a positive `divisor`.
    fn ratio_in(&self, divisor: &Self, excess: &Self) -> Option<(Rational, Option<Rational>)> {
        let (lead, coefficient) = self.0.iter().find(|term| !divisor.0.contains_key(term.0))?;
        let factor = excess.0.get(lead)? / coefficient;
        let rest = excess.minus(&factor, self);
        let (lead, coefficient) = divisor.0.iter().next()?;
        let other = rest.0.get(lead).cloned().unwrap_or_default() / coefficient;
        rest.minus(&other, divisor).0.is_empty().then(|| (factor.clone(), Some(-other / factor)))
    }

    fn minus(&self, factor: &Rational, other: &Self) -> Self {
        let mut terms = self.0.clone();
        other.0.iter().for_each(|(term, c)| *terms.entry(term.clone()).or_default() -= factor * c);
        terms.retain(|_, coefficient| !coefficient.is_zero());
        Self(terms)
    }
}
