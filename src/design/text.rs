//! Contracts as files that stand alone.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use crate::elaborate::{Program, Request, elaborate};
use crate::ir::{Contract, Formula, Unit, print};
use crate::number::Rational;
use crate::source::{FileId, Loader, SourceFile};
use crate::syntax::{self, TokenKind};

/// A line for each unit that the contracts use and the prelude lacks or defines otherwise.
pub fn unit_declarations<'a>(
    program: &mut Program,
    contracts: impl IntoIterator<Item = &'a Contract>,
) -> String {
    let words: BTreeSet<String> = contracts.into_iter().flat_map(print::unit_words).collect();
    let mut prelude = compile("");
    let declare = |word: &String| {
        let unit = program.unit(word).ok()?;
        let is_known = prelude.unit(word).is_ok_and(|known| known == unit);
        (!is_known).then(|| print::unit_declaration(&unit) + "\n")
    };
    words.iter().filter_map(declare).collect()
}

/// A contract under a doc comment.
pub fn documented(contract: &Contract, name: &str, comment: &str) -> String {
    let lines: String = comment.lines().map(|line| format!("/// {line}\n")).collect();
    lines + &print::contract(contract, name)
}

/// The text in the standard layout.
pub fn formatted(text: String) -> String {
    syntax::format(FileId::default(), &text).unwrap_or(text)
}

/// The units that the root file writes after its numbers.
pub fn familiar_units(program: &mut Program) -> Vec<Arc<Unit>> {
    let root = program.sources.file(FileId::default()).clone();
    let tokens = syntax::tokens(FileId::default(), &root.text);
    let after_numbers = tokens.iter().filter(|token| token.kind == TokenKind::Number);
    let bracketed = after_numbers.filter_map(|number| {
        let after = root.text[number.span.end as usize..].trim_start();
        Some(after.strip_prefix('[')?.split_once(']')?.0)
    });
    BTreeSet::from_iter(bracketed).into_iter().filter_map(|name| program.unit(name).ok()).collect()
}

/// The first of `unit` and the `familiar` ones in which a value is a short decimal: a speed limit
/// that was written as 100 km/h should not come back as 250/9 m/s.
pub fn unit_for<'a>(
    value: &Rational,
    unit: &'a Arc<Unit>,
    familiar: &'a [Arc<Unit>],
) -> &'a Arc<Unit> {
    let alike = familiar.iter().filter(|other| other.dimension == unit.dimension);
    let is_short = |unit: &&Arc<Unit>| (value / &unit.scale).exact_decimal(6).is_some();
    std::iter::once(unit).chain(alike).find(is_short).unwrap_or(unit)
}

pub fn prefer_familiar_units(program: &mut Program, contract: &mut Contract) {
    let familiar = familiar_units(program);
    for condition in contract.conditions.iter_mut().filter(|_| !familiar.is_empty()) {
        if let Formula::Atom(comparison) = &condition.formula {
            condition.unit =
                unit_for(&comparison.excess.constant, &condition.unit, &familiar).clone();
        }
    }
}

/// Elaborates text that imports no file.
pub fn compile(text: &str) -> Program {
    struct NoFiles;
    impl Loader for NoFiles {
        fn read(&self, _: &Path) -> Result<String, String> {
            Err("a printed contract imports nothing".to_owned())
        }
    }
    let root = SourceFile::new("result", None, text);
    elaborate(Request::new(root, &[], &NoFiles))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Diagnostic;
    use crate::lp::Solver;
    use crate::verify::{Options, Verdict};

    const AWKWARD: &str = "
        unit knot = 1852 [m/h];
        unit packet;
        contract Awkward {
            in x[2]: [m, km/h]; in n: packet; strict in u: m/s^2; in m1: percent;
            out y: m; out v: knot; out z[2];
            assume late: u <= (y - 2 [s] * v) / 3 [s^2];
            assume abs(x[2]) <= 100 [km/h] and n(k+2) >= 0 and m1 <= 50 [percent];
            guarantee y == min(max(x[1], -1 [m]), 1 [m] / 3) + 0 * y(k-3);
            guarantee x[1] == 0 => v >= 2 [knot] or abs(v) + abs(x[2](k-1)) <= 1 [m/s];
            guarantee (n >= 1 [packet] => z[1] >= 0) => z[2] >= 1e-30;
            guarantee z[1] >= 7 => 0 >= 1;
            let a = abs(z[1] - abs(z[2]));
            for i in 1:2 { guarantee turn: abs(a - i) + abs(a(k-1) + i) <= 90; }
            guarantee start: -1 <= z[:](0) <= 2 and y(2) <= y(1) + 1 [m];
        }";

    #[test]
    fn printed_contracts_mean_the_same() {
        let platoon = include_str!("../../examples/platoon.ctr");
        for (source, name) in [(AWKWARD, "Awkward"), (platoon, "Plant"), (platoon, "Platoon(4)")] {
            let contract = compile(source).instantiate(name).unwrap().contract;
            let printed = print::contract(&contract, "Printed");
            let alone = unit_declarations(&mut compile(source), [&*contract]) + &printed;
            assert!(!compile(&alone).diagnostics.iter().any(Diagnostic::is_error), "{alone}");
            let checks = format!("check Printed refines {name}; check {name} refines Printed;");
            let program = compile(&format!("{source}{printed}{checks}"));
            let checked =
                crate::check::Checked::of(&program, &Solver::default(), &Options::default());
            assert_eq!(checked.verdict(), Verdict::Verified, "{printed}");
        }
    }
}
