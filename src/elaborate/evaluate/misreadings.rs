//! Warnings on quantities and conditions that are valid, but likely mean something else than intended.

use super::{Frame, Side};
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::elaborate::units::{DimensionId, Frequency, UnitId};
use crate::elaborate::value::{Entry, Shape, Value};
use crate::ir::{ClauseKind, Operand, Source};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Sign, StatementKind};
use crate::syntax::normalize;

/// A `min` or a `max` of several arguments, one of which is a vector.
pub struct Reduction {
    call: Span,
    shape: Shape,
    sign: Sign,
    /// Its arguments, where it has two.
    pair: Option<[Span; 2]>,
}

impl Frame<'_> {
    /// Looks at two entries that are compared or added.
    #[inline]
    pub fn warn_of_units(&mut self, left: (&Entry, Span), right: (&Entry, Span)) {
        if left.0.unit == right.0.unit || left.0.dimension != right.0.dimension {
            return;
        }
        for ((scaled, scaled_at), other) in [(left, right), (right, left)] {
            if self.is_scaled_ratio(scaled.unit) && self.has_unit_of_its_signal(scaled) {
                self.warn_of_bare_number(other, Side::of(scaled, scaled_at), true);
            }
        }
        if !left.0.is_zero() && !right.0.is_zero() {
            self.warn_of_cycles([Side::of(left.0, left.1), Side::of(right.0, right.1)], true);
        }
    }

    /// Whether a unit is one like `percent` or `mrad`.
    pub fn is_scaled_ratio(&self, unit: UnitId) -> bool {
        let units = &self.world.units;
        units.dimension_of(unit) == DimensionId::NONE && !units.unit(unit).scale.is_one()
    }

    /// `5 [percent] * x` is shown in percent too, but is no percentage.
    fn has_unit_of_its_signal(&self, entry: &Entry) -> bool {
        let mut term = entry.linear.terms.first();
        while let Some((sample, _)) = term {
            match sample.operand {
                Operand::Signal(signal) => return self.builder.units[signal.index()] == entry.unit,
                Operand::Maximum(id) => {
                    let arguments = &self.builder.maxima[id.0 as usize].arguments;
                    term = arguments.iter().find_map(|argument| argument.terms.first());
                }
            }
        }
        false
    }

    /// `is_local` says whether the number is written in this body, rather than passed to it.
    pub fn warn_of_bare_number(&mut self, number: (&Entry, Span), scaled: Side, is_local: bool) {
        let Some(value) = number.0.as_plain().filter(|value| !value.is_zero()) else { return };
        let span = self.origin(number.1, is_local);
        let text = self.world.sources.text(span);
        if self.world.has_reported(Code::BARE_NUMBER, span)
            || self.world.is_library(span)
            || !is_literal(text)
        {
            return;
        }
        let unit = self.world.units.unit(scaled.unit);
        let (name, typed) = (&unit.name, value.readable());
        let read = (value / &unit.scale).readable();
        let warning = Diagnostic::warning(
            Code::BARE_NUMBER,
            format!("a bare {typed} is read as {read} {name}"),
        )
        .at(span, "this has no unit")
        .related(scaled.span, format!("this is in {name}"));
        let advice = format!("give the number its unit: `{typed} [{name}]`");
        let warning = match text.contains('[') {
            true => warning.help(advice),
            false => warning.fix(advice, Span { start: span.end, ..span }, format!(" [{name}]")),
        };
        self.report(
            warning.help(format!("or, if you do mean {read} {name}, write that or `{typed} [1]`")),
        );
    }

    /// Warns where `Hz` meets `rad/s` with no factor between them.
    pub fn warn_of_cycles(&mut self, sides: [Side; 2], are_local: bool) {
        let Some((cycles, radians)) = self.cycles_and_radians(sides) else { return };
        let has_factor = |side: Side| {
            let text = self.world.sources.text(self.origin(side.span, are_local));
            text.split(['[', ']']).step_by(2).any(|outside| outside.contains(['*', '/', '×', '·']))
        };
        if has_factor(cycles) || has_factor(radians) {
            return;
        }
        let warning = self.cycles_as_radians(cycles, radians);
        let text = self.world.sources.text(cycles.span);
        let is_term = !text.contains(['+', '-', '−']);
        let meant = if is_term { format!("2 * pi * {text}") } else { format!("2 * pi * ({text})") };
        self.report(match are_local {
            true => warning.fix(format!("convert it: `{meant}`"), cycles.span, meant),
            false => warning.help("give the value in the declared unit, or convert it by `2 * pi`"),
        });
    }

    /// The same for two ports, which the statement at `joint` joins.
    pub fn warn_of_cycles_in_wire(&mut self, ends: [Source; 2], joint: Span) {
        if self.builder.unit_of(ends[0]) == self.builder.unit_of(ends[1]) {
            return;
        }
        let ports = ends.map(|end| {
            self.declared_side(self.builder.unit_of(end), self.builder.port_of(end).span)
        });
        let Some((cycles, radians)) = self.cycles_and_radians(ports) else { return };
        let mut warning = self.cycles_as_radians(cycles, radians);
        warning.related.extend(warning.primary.take());
        let help =
            "declare both in one unit, or put `signals.Gain(2 * pi, like = 1 [Hz])` between them";
        self.report(warning.at(joint, "this joins the two").help(help));
    }

    fn cycles_and_radians(&self, [one, other]: [Side; 2]) -> Option<(Side, Side)> {
        match [one, other].map(|side| self.world.units.frequency(side.unit)) {
            [Some(Frequency::Cycles), Some(Frequency::Radians)] => Some((one, other)),
            [Some(Frequency::Radians), Some(Frequency::Cycles)] => Some((other, one)),
            _ => None,
        }
    }

    fn cycles_as_radians(&self, cycles: Side, radians: Side) -> Diagnostic {
        let [hertz, angular] = [cycles, radians].map(|side| &self.world.units.unit(side.unit).name);
        let message = format!("`{hertz}` is taken for `{angular}`, with no factor of 2π");
        Diagnostic::warning(Code::CYCLES_OR_RADIANS, message)
            .at(cycles.span, format!("this is in {hertz}"))
            .related(radians.span, format!("this is in {angular}"))
            .note("`rad` is a plain number, so `1 [Hz]` and `1 [rad/s]` are both `1 [1/s]`")
    }

    /// Where the value of the text at `span` is written: there, unless it is a name for a value.
    fn origin(&self, mut span: Span, mut is_local: bool) -> Span {
        const MOST_NAMES: usize = 8;
        for _ in 0..MOST_NAMES {
            let name = normalize(self.world.sources.text(span).trim_start_matches(['-', '−', ' ']));
            let next = match self.scopes.origin(&name).filter(|_| is_local) {
                Some(origin) => origin,
                None => self.origin_of_constant(&name, span),
            };
            let Some(next) = next else { break };
            // An argument is written where the names of this body are not known.
            (span, is_local) = (next, false);
        }
        span
    }

    fn origin_of_constant(&self, name: &str, used_at: Span) -> Option<Span> {
        let module = self.world.modules.iter().find(|module| module.file == used_at.file)?;
        let index = module.constant_index(name)?;
        match (module.settings.get(&index), &module.tree.statements[index].kind) {
            (Some(setting), _) => Some(setting.as_ref().ok()?.span),
            (None, StatementKind::Const { value, .. }) => Some(value.span),
            _ => None,
        }
    }

    pub fn note_reduction(&mut self, call: Span, arguments: &[Expr], shape: Shape, sign: Sign) {
        if arguments.len() > 1 && shape.count() > 1 {
            let pair = <&[Expr; 2]>::try_from(arguments).ok().map(|it| [it[0].span, it[1].span]);
            self.reductions.insert(call.start, Reduction { call, shape, sign, pair });
        }
    }

    /// Warns of `y == max(x, 0)` for vectors, which MATLAB and NumPy take entry by entry.
    pub fn warn_of_reduction(&mut self, side: Span, other: &Value) {
        if self.reductions.is_empty() || other.shape() == Shape::SCALAR {
            return;
        }
        let side = self.origin(side, true);
        let mut within = self.reductions.range(side.start..side.end).map(|(_, it)| it);
        let Some(&Reduction { call, shape, sign, pair }) =
            within.find(|it| it.call.file == side.file && it.shape == other.shape())
        else {
            return;
        };
        let (function, op) = if sign == Sign::Plus { ("max", '+') } else { ("min", '-') };
        let message = format!("{} is one scalar, not {shape}", self.world.quote(call));
        let mut warning = Diagnostic::warning(Code::SCALAR_EXTREME, message)
            .at(call, format!("`{function}` chooses among all entries of all its arguments"));
        if let Some([a, b]) = pair.map(|pair| pair.map(|span| self.world.sources.text(span))) {
            let is_word = b.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
            let b = if is_word { b.to_owned() } else { format!("({b})") };
            let meant = match b.as_str() {
                "0" => format!("(({a} {op} abs({a})) / 2)"),
                _ => format!("(({a} + {b} {op} abs({a} - {b})) / 2)"),
            };
            warning = warning.fix(format!("entry by entry, it is `{meant}`"), call, meant);
        }
        let help = format!(
            "for the scalar, reduce each vector first, as in `{function}({function}(x), 0)`"
        );
        self.report(warning.help(help));
    }

    /// Warns of `n > 1 => a and b(k-1)`, where the guard makes `a` wait for the first `b(k-1)`.
    pub fn warn_of_delay(&mut self, expr: &Expr, kind: ClauseKind, steps: u16) {
        let message = format!("part of this {} does not hold before `k` is {steps}", kind.noun());
        let warning = Diagnostic::warning(Code::DELAYED_CONDITION, message).at(
            expr.span,
            "a guard makes this one condition, which starts when all its samples exist",
        );
        let clause = self.builder.section(kind).clauses.last().map(|clause| clause.span);
        let is_whole = |clause: &Span| {
            let text = |start, end| self.world.sources.text(Span { start, end, ..*clause });
            let head = text(clause.start, expr.span.start).trim_end();
            text(expr.span.end, clause.end).trim() == ";"
                && (head.ends_with(':') || !head.contains(' '))
        };
        let advice = "choose by constants with `if`, which keeps the conditions apart";
        let warning = match (&expr.kind, clause.filter(is_whole)) {
            (ExprKind::Implies { premise, conclusion }, Some(clause)) => {
                let edit = |start, end, replacement| Edit {
                    span: Span { start, end, ..clause },
                    replacement,
                };
                let guard = self.world.sources.text(premise.span);
                let edits = vec![
                    edit(clause.start, clause.start, format!("if {guard} {{ ")),
                    edit(premise.span.start, conclusion.span.start, String::new()),
                    edit(clause.end, clause.end, " }".to_owned()),
                ];
                warning.fix_all(advice, edits)
            }
            _ => warning.help(advice),
        };
        self.report(warning);
    }
}

/// Whether a text is a number with no unit, or a matrix of such.
fn is_literal(text: &str) -> bool {
    let inside = text.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(text);
    let mut numbers = inside.split([',', ';']).map(|it| it.trim().trim_start_matches('−'));
    text.len() < 1000 && numbers.all(|number| Rational::parse_decimal(number).is_some())
}

/// `1 - duty` is the rest of a whole, whatever the unit of `duty`.
pub fn is_whole_ratio(entry: &Entry) -> bool {
    entry.as_plain().is_some_and(|number| number.abs() == Rational::ONE)
}
