//! The shape of the tree, and what is left of it after an error.

use super::diagnostics;
use crate::diagnostic::Code;
use crate::source::FileId;
use crate::syntax::ast::{Chain, Expr, ExprKind, Not, StatementKind};
use crate::syntax::{is_name, normalize, parse, parse_expression, parse_unit, parse_use};

/// The text with every node that has operands in braces.
fn grouped(text: &str, expr: &Expr) -> String {
    fn links<Op>(chain: &Chain<Op>) -> Vec<&Expr> {
        [&chain.first].into_iter().chain(chain.rest.iter().map(|link| &link.operand)).collect()
    }
    let operands = match &expr.kind {
        ExprKind::Signed(_, operand) | ExprKind::Transpose(operand) | ExprKind::Not(operand) => {
            vec![&**operand]
        }
        ExprKind::Conditional(parts) => parts.iter().collect(),
        ExprKind::Power { base, exponent } => vec![&**base, exponent],
        ExprKind::Implies { premise, conclusion } => vec![&**premise, conclusion],
        ExprKind::And(all) | ExprKind::Or(all) => all.iter().collect(),
        ExprKind::Product(chain) => links(chain),
        ExprKind::Sum(chain) => links(chain),
        ExprKind::Compare(chain) => links(chain),
        _ => return text[expr.span.range()].to_owned(),
    };
    let (mut shown, mut from) = ("{".to_owned(), expr.span.start as usize);
    for operand in operands {
        shown += &text[from..operand.span.start as usize];
        shown += &grouped(text, operand);
        from = operand.span.end as usize;
    }
    shown + &text[from..expr.span.end as usize] + "}"
}

#[test]
fn precedence_is_matlabs() {
    for expected in [
        "{-{2^2}}",
        "{2^{-1}}",
        "{{2^3}^2}",
        "{{2^{-1}}^2}",
        "{{a^b}'}",
        "{{a'}^b[1]}",
        "{{-a} * b / c % d}",
        "{a - {-{b^2}} + {c * 10 [m/s]}}",
        "{{a * b} + c}",
        "{{not {a < {b + 1}}} and {not {not c}}}",
        "{{not {(a) < {-b}}} or {not {{-a} < b}}}",
        "{a == {not b}}",
        "{{not - 1} < not(k-1)}",
        "{y == {2 * {if {a or b} then 1 else {if c then 2 else {{3 + 4} < 5}}}}}",
        "{0 <= {p[r](k-1) − 1} ≤ {Δt·y}}",
        "{{a <= 1} => {{b or {c and d}} => e}}",
    ] {
        let text = format!(" {} /* end */ ", expected.replace(['{', '}'], ""));
        let expr = parse_expression(FileId::default(), &text, Not::Operator).unwrap();
        assert_eq!(grouped(&text, &expr), expected);
    }
}

#[test]
fn unusual_but_valid_text_parses() {
    for text in [
        "",
        "contract model(unit, check) { in in, law; out out, var: in; guarantee law: out <= in; }",
        "system system refines refines { part part[in in 1:2], law: model; connect law.out -> in; }",
        "check\nmodel\nrefines\nB;",
        "const c = sum(\nlaw\nfor\nin\nin\n1:n\n);",
        "strict\nin\nu\n;",
        "if a { } else\nif b { } else { }",
        "const A = [1;\nlaw;\n-in\n];",
        "const A = [1, -2,; 3 - 1, 4-1;];",
        "const A = [[1, 2]; [3, 4]]; const B = [1,0; 0,1]; const C = [A, [1; 2]];",
        "contract A(a, b: m = 1 [m],) { in x, y,: [m, m/s,]; } check A(1, b = 2,);",
        "const m = 2; const c = u [m] + a % m\n + 1;",
        "const c = a\n % b;",
        "in x[N]; const c = [abs (a), x (k-1)];",
        "const c = 5. + .5 + 1e-3 + 1E+3 + 1_000;",
        "const c = 2 [min] + 1 [m·s^-1] + 1 [s^(-2)] + 1 [unit(c)/s];",
        "const\u{A0}c\t=\u{200B}1;\r// one\rconst d = 2;\r\n/* / * */",
        "unit in = 2.54 [cm]; unit k; import \"a // b.ctr\" as a; import std.sensors;",
        "guarantee y <=\nend\n;",
        "contract A_{ in x; } contract B_{}",
        "enum enum {\nin,\nout,\n} contract A { in m: lib.Mode; }",
        "law y ==\nif a\nthen out\nelse\nif not\nlaw then [1; 2]\nelse -1;",
        "const A = [if a then -1 else 2, not b, not (c)]; guarantee always(a, -n:n - 1);",
        "contract A { in not, then; guarantee not(n) + not -1 <= then or not <= 1; }",
    ] {
        assert_eq!(diagnostics(text), [], "{text}");
    }
}

#[test]
fn pieces_parse_alone() {
    let not = Not::Operator;
    let file = FileId::default();
    assert_eq!(parse_use(file, "sensors.Noisy(0.1 [m], n = 3)", not).unwrap().arguments.len(), 2);
    let powers: Vec<_> =
        parse_unit(file, "[kg*m/s^2]", not).unwrap().factors.iter().map(|f| f.1).collect();
    assert_eq!(powers, [1, 1, -2]);
    assert_eq!(parse_expression(file, "1.5 s", not).unwrap_err().help[0].text, "write `1.5 [s]`");
    for wrong in ["", " ", "1;", "1 # one", "(1", "1,5"] {
        assert_eq!(parse_expression(file, wrong, not).unwrap_err().code, Code::SYNTAX, "{wrong}");
    }
}

#[test]
fn only_look_alike_names_are_merged() {
    assert_eq!(normalize("\u{B5}s"), normalize("\u{3BC}s"));
    assert_eq!(normalize("k\u{2126}"), normalize("k\u{3A9}"));
    assert_eq!(normalize("e\u{301}"), normalize("é"));
    assert_ne!(normalize("xᵢ"), normalize("xi"));
    assert_eq!(
        ["law", "Δt", "k", "for", "x²", "a·b"].map(is_name),
        [true, true, false, false, false, false]
    );
}

#[test]
fn a_repaired_statement_stays_in_the_tree_with_its_own_spans() {
    let text = "/// Top\n/// speed.\nconst v = 2x + 10 m/s\nconst w = 1;";
    let (file, errors) = parse(FileId::default(), text, Not::Operator);
    assert_eq!(errors.len(), 3);
    let StatementKind::Const { value, .. } = &file.statements[0].kind else { panic!() };
    assert_eq!(grouped(text, value), "{{2x} + 10 m/s}");
    assert_eq!(file.statements[0].doc.as_deref(), Some("Top\nspeed."));
    assert_eq!(&text[file.statements[1].span.range()], "const w = 1;");
}

#[test]
fn a_broken_statement_keeps_its_names() {
    for (text, expected) in [
        ("const a = ?, b = 2;", &["a", "b"][..]),
        ("strict in a[?], b: m;", &["a", "b"]),
        ("part a, b: ?;", &["a", "b"]),
        ("contract A(?) { in x; }", &["A"]),
        ("if ? { in x; } else { const c = 1; }", &["x", "c"]),
        ("guarantee y <= ?;", &[]),
    ] {
        let (file, errors) = parse(FileId::default(), text, Not::Operator);
        let StatementKind::Broken { declares } = &file.statements[0].kind else { panic!("{text}") };
        assert_eq!(declares.iter().map(|name| &*name.text).collect::<Vec<_>>(), expected);
        assert_eq!((errors.len(), file.statements.len()), (1, 1), "{text}");
    }
}

#[test]
fn every_way_to_nest_has_a_limit() {
    let many = |text: &str| text.repeat(20_000);
    let values = [
        many("(") + "1" + &many(")"),
        many("[") + "1" + &many("]"),
        many("f("),
        many("-") + "1",
        "2^".to_owned() + &many("-") + "1",
        many("2^") + "2",
        many("a => ") + "a",
        "a".to_owned() + &many("'"),
        "a".to_owned() + &many(".b"),
        "a".to_owned() + &many("[1]"),
        "1 [".to_owned() + &many("(") + "m" + &many(")") + "]",
        "1e999999999".to_owned(),
        many("1"),
        "1 [m^99999999999]".to_owned(),
    ];
    let blocks = [many("if a {"), many("if a { } else ") + "{ }", many("{"), many("? ;\n")];
    let check = move || {
        for text in values.map(|value| format!("const c = {value};")).into_iter().chain(blocks) {
            let limits =
                diagnostics(&text).iter().filter(|error| error.code == Code::LIMIT).count();
            assert_eq!(limits, 1, "{}", &text[..20]);
        }
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(check).unwrap().join().unwrap();
}
