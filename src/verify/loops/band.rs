//! A linear form between two bounds, with the rules that put it there.

use rustc_hash::FxHashMap;

use crate::ir::PartId;
use crate::kernel::loops::{Equation, Multiples};
use crate::kernel::{Constraint, Row, RuleId, Terms, Var, sample, signal_of, time_of};
use crate::number::{Rational, sum_of_multiples};

/// A fact, or a lemma that is assumed while its proof is sought.
#[derive(Clone, Copy)]
pub struct Premise<'a> {
    pub rule: RuleId,
    pub constraint: &'a Constraint,
    /// Whose signals it may determine. `None` stands for the maxima.
    pub owner: Option<Option<PartId>>,
}

/// `lowest <= terms <= highest`. Each side is the Farkas sum of its multiples.
#[derive(Clone, Default, PartialEq)]
pub struct Band {
    pub terms: Terms,
    pub lowest: Rational,
    pub highest: Rational,
    pub lower: Multiples,
    pub upper: Multiples,
}

impl Band {
    /// One that needs no rule, since its terms cancel once they are written in the signals.
    pub fn identity(terms: Terms) -> Self {
        Self { terms: Row::at_most(terms, Rational::ZERO).terms, ..Self::default() }
    }

    /// The tightest band of each form that one owner's rows bound from both sides, in the order of
    /// the rows, and the position of a row behind each. The quantities that have a band in `known`
    /// are first taken out of the rows by it.
    pub fn pair<'a>(
        premises: impl Iterator<Item = (usize, &'a Premise<'a>)>,
        known: &FxHashMap<usize, Self>,
    ) -> Vec<(usize, Self)> {
        let mut found: FxHashMap<_, (usize, Self)> = FxHashMap::default();
        for (position, &Premise { rule, constraint, owner }) in premises {
            let Some(row) = constraint.as_row() else { continue };
            let upper = vec![((rule, 0), Rational::ONE)];
            let mut side = Self {
                terms: row.terms.clone(),
                highest: row.bound.clone(),
                upper,
                ..Self::default()
            };
            while let Some((band, var, weight)) = side
                .terms
                .iter()
                .rev()
                .find_map(|(var, c)| Some((known.get(&signal_of(*var))?, *var, c)))
            {
                side = Self::sum([
                    (Rational::ONE, &side),
                    (-weight, &band.earlier(-time_of(var) as u32)),
                ]);
            }
            let Some(factor) = side.terms.last().map(|lead| lead.1.recip()) else { continue };
            let (_, band) = found
                .entry((owner, scaled(&side.terms, &factor)))
                .or_insert((position, Self::default()));
            let multiples =
                side.upper.into_iter().map(|(rule, c)| (rule, c * factor.abs())).collect();
            let bound = side.highest * &factor;
            if factor.is_positive() && (band.upper.is_empty() || bound < band.highest) {
                (band.highest, band.upper) = (bound, multiples);
            } else if factor.is_negative() && (band.lower.is_empty() || bound > band.lowest) {
                (band.lowest, band.lower) = (bound, multiples);
            }
        }
        let both =
            found.into_iter().filter(|(_, (_, it))| !it.upper.is_empty() && !it.lower.is_empty());
        let mut bands =
            Vec::from_iter(both.map(|((_, terms), (at, band))| (at, Self { terms, ..band })));
        bands.sort_by_key(|band| band.0);
        bands
    }

    pub fn sum<'a>(weighted: impl IntoIterator<Item = (Rational, &'a Self)>) -> Self {
        let weighted = Vec::from_iter(weighted);
        let side = |is_upper: bool| {
            let ends =
                weighted.iter().map(|(weight, band)| match weight.is_positive() == is_upper {
                    true => (weight, &band.highest, &band.upper),
                    false => (weight, &band.lowest, &band.lower),
                });
            let sizes = Vec::from_iter(ends.clone().map(|end| (end.0.abs(), end.2)));
            let multiples = sum_of_multiples(sizes.iter().map(|(size, it)| (size, &it[..])));
            (ends.map(|end| end.0 * end.1).sum(), multiples)
        };
        let ((lowest, lower), (highest, upper)) = (side(false), side(true));
        let terms = sum_of_multiples(weighted.iter().map(|(weight, it)| (weight, &it.terms[..])));
        Self { terms, lowest, highest, lower, upper }
    }

    fn earlier(&self, steps: u32) -> Self {
        let back = |side: &Multiples| {
            side.iter().map(|((rule, lag), c)| ((*rule, lag + steps), c.clone())).collect()
        };
        let terms = later(&self.terms, -i64::from(steps));
        Self { terms, lower: back(&self.lower), upper: back(&self.upper), ..self.clone() }
    }

    pub fn coefficient(&self, var: Var) -> Option<&Rational> {
        self.terms.binary_search_by_key(&var, |term| term.0).ok().map(|at| &self.terms[at].1)
    }

    /// The same band, in which a quantity of step 0 has the coefficient 1.
    pub fn solved_for(self, quantity: usize) -> Option<Self> {
        let coefficient = self.coefficient(sample(quantity, 0))?;
        Some(if coefficient.is_one() { self } else { Self::sum([(coefficient.recip(), &self)]) })
    }

    pub fn has_slack(&self) -> bool {
        self.lowest != self.highest
    }

    pub fn reads_the_past(&self) -> bool {
        self.terms.first().is_some_and(|term| time_of(term.0) < 0)
    }

    /// The terms other than a quantity's own at step 0.
    pub fn others(&self, quantity: usize) -> impl Iterator<Item = &(Var, Rational)> + Clone {
        self.terms.iter().filter(move |term| term.0 != sample(quantity, 0))
    }

    /// The kernel's form of a band that is solved for `quantity`.
    pub fn equation(&self, quantity: usize, renumber: impl Fn(Var) -> Var) -> Equation {
        let terms = self.others(quantity).map(|(var, c)| (renumber(*var), -c)).collect();
        Equation { terms, upper: self.upper.clone(), lower: self.lower.clone() }
    }
}

pub fn scaled(terms: &Terms, factor: &Rational) -> Terms {
    let times = |c: &Rational| match factor.to_i64() {
        Some(1) => c.clone(),
        Some(-1) => -c,
        _ => c * factor,
    };
    terms.iter().map(|(var, c)| (*var, times(c))).collect()
}

/// Some terms, `steps` later.
pub fn later(terms: &Terms, steps: i64) -> Terms {
    terms.iter().map(|(var, c)| (Var(var.0 + sample(0, steps).0), c.clone())).collect()
}

/// Some terms with each variable that `meaning` knows replaced by what it means at that time.
pub fn substituted<'a>(terms: &Terms, meaning: impl Fn(usize) -> Option<&'a Terms>) -> Terms {
    let expand = |(var, weight): &(Var, Rational)| match meaning(signal_of(*var)) {
        Some(form) => later(&scaled(form, weight), time_of(*var)),
        None => vec![(*var, weight.clone())],
    };
    Row::at_most(terms.iter().flat_map(expand).collect(), Rational::ZERO).terms
}
