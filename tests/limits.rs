//! Input past a limit gets a located `limit` error, and large but fair input is checked.

mod common;

use std::fmt::Write;

use ctrc::{Checker, Report, Verdict};

fn check(text: &str) -> Report {
    Checker::new().check_text("big.ctr", text)
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).fold(String::new(), |mut text, number| {
        writeln!(text, "{}", line(number)).unwrap();
        text
    })
}

fn in_contract(body: &str) -> String {
    format!("contract A {{ out y; {body} }}\ncheck A refines A;")
}

#[track_caller]
fn assert_limit(text: &str, words: &str) {
    let report = check(text);
    let messages = report.messages();
    assert_eq!(report.verdict(), Verdict::Error, "{report}");
    assert!(messages.iter().all(|message| message.code == "limit"), "{report}");
    assert!(messages.iter().any(|message| message.text.contains(words)), "{report}");
}

#[track_caller]
fn assert_verified(text: &str) {
    let report = check(text);
    assert_eq!(report.verdict(), Verdict::Verified, "{report}");
    assert!(!report.checks().is_empty(), "{report}");
}

#[test]
fn numbers_have_a_size() {
    assert_limit("const c = 1e999999999;", "digits");
    assert_limit("const c = 9^(9^(9^9));", "too long");
    assert_limit("const c = (1/3)^-2000000000;", "too long");
    assert_limit("const c = [2, 1; 1, 2]^2000000000;", "too long");
    assert_limit("const c = 1 [Ym^1000 * ym^-1000];", "too long");
    let squares = lines(64, |i| format!("const c{i} = c{0} * c{0};", i - 1));
    assert_limit(&format!("const c0 = 3;\n{squares}"), "too long");
    assert_limit(&in_contract("guarantee sum(y / (1e9000 + i) for i in 1:9) <= 1;"), "too long");
    assert_verified(&in_contract("guarantee y <= 1e10000 * 1e10000 + (-1)^1000000001;"));
}

#[test]
fn units_have_a_highest_power() {
    assert_limit("const c = (1 [m^1000])^1000;", "power");
    let squares = lines(64, |i| format!("unit u{i} = 1 [u{}^2];", i - 1));
    assert_limit(&format!("unit u0;\n{squares}"), "power");
}

#[test]
fn times_have_a_reach() {
    assert_limit(&in_contract("guarantee y(k-2000000000) <= 1;"), "time");
    assert_limit(&in_contract("guarantee y(10001) <= 1;"), "time");
    assert_limit(&in_contract("let e = y(k-6000); guarantee e(k-6000) <= 1;"), "time");
    assert_limit(&in_contract("let e = abs(y(k+6000)); guarantee e(k+6000) <= 1;"), "time");
    assert_verified(&in_contract("guarantee y(k-10000) <= 1;"));
}

#[test]
fn vectors_have_a_length() {
    assert_limit("contract A { out y[10^9]; }", "entries");
    assert_limit("contract A { out y[10^30]; }", "too large");
    assert_limit("const I = eye(10^5);", "entries");
    assert_limit("const C = ones(10^4) * ones(1, 10^4);", "entries");
    assert_limit("contract A {} system S { part a[10^9]: A; }", "entries");
    assert_limit("contract A {} system S { part a[i in -9e18:9e18]: A; }", "entries");
}

#[test]
fn recursion_has_a_depth() {
    assert_limit("system S(n) { part a: S(n + 1); } check S(1);", "inside each other");
    assert_limit("system S(n) { part a, b: S(n + 1); } check S(1);", "inside each other");
    assert_limit("system S(n) refines S(n + 1) {} check S(1);", "inside each other");
    let nested = "contract C {} system S(n) { if n > 1 { part a: S(n - 1); } else { part c: C; } }";
    assert_verified(&format!("{nested} check S(1000);"));
    assert_limit(&format!("{nested} check S(1001);"), "inside each other");
}

#[test]
fn chains_have_a_depth_only_where_they_wait() {
    let waiting = |word: &str| lines(12_000, |i| format!("{word} c{} = c{i};", i - 1));
    assert_limit(&(waiting("const") + "const c12000 = 1;"), "wait");
    assert_limit(&in_contract(&(waiting("let") + "let c12000 = y;")), "wait");
    let units = lines(12_000, |i| format!("unit u{} = 1 [u{i}];", i - 1));
    assert_limit(&(units + "unit u12000;"), "wait");
    let ordered = lines(12_000, |i| format!("let c{i} = c{} + 1;", i - 1));
    assert_verified(&in_contract(&format!("let c0 = y;\n{ordered}guarantee c12000 <= 0;")));
}

#[test]
fn nesting_and_recursion_together_fit_the_stack() {
    let (open, close) = ("for i in 1:1 { if i > 0 { ".repeat(60), "} }".repeat(60));
    let sample = format!("{}e#{}", "max(0, -(".repeat(30), "))".repeat(30));
    let link = |i: usize| format!("let e{} = {};", i - 1, sample.replace('#', &i.to_string()));
    let body = lines(200, link) + &format!("let e200 = y; {open} guarantee e0 <= 1; {close}");
    assert_limit(&in_contract(&body), "wait");
    assert_limit(&format!("const c = {}1{};", "(".repeat(50_000), ")".repeat(50_000)), "nested");
}

#[test]
fn work_has_a_total() {
    assert_limit(&in_contract("for i in 1:10^11 {}"), "too large");
    assert_limit(&in_contract("for i in -9e18:9e18 {}"), "too large");
    assert_limit(&in_contract("guarantee sum(y for i in 1:10^11) <= 1;"), "too large");
    assert_limit("const C = ones(700, 700) * ones(700, 700);", "too large");
}

#[test]
fn parameters_and_errors_have_a_count() {
    assert_limit(&format!("contract A({}) {{}}", lines(1001, |i| format!("p{i},"))), "parameters");
    let report = check(&lines(1500, |i| format!("const c{i} = absent;")));
    let messages = report.messages();
    assert_eq!((messages.len(), messages[1000].code), (1001, "limit"));
}

#[test]
fn imports_have_a_depth() {
    let folder = tempfile::tempdir().unwrap();
    let path = |number: usize| folder.path().join(format!("f{number}.ctr"));
    for number in 0..250 {
        std::fs::write(path(number), format!("import \"f{}.ctr\";", number + 1)).unwrap();
    }
    std::fs::write(path(250), "").unwrap();
    let run = common::ctrc_in(folder.path(), &["check", "f49.ctr", "--format", "json"]);
    assert_eq!((run.status, run.json()["diagnostics"][0]["code"].as_str()), (2, Some("limit")));
    assert_eq!(Checker::new().check_file(path(50)).verdict(), Verdict::Verified);
}

#[test]
fn a_long_sum_is_fair() {
    let terms = lines(100_000, |i| format!("+ x[{i}]"));
    let contract = |name: &str, sum: &str| {
        format!("contract {name} {{ out x[100000]; guarantee {sum} <= 1; }}\n")
    };
    assert_verified(&(contract("A", &terms) + &contract("B", "sum(x)") + "check A refines B;"));
}

#[test]
fn choices_and_windows_have_limits() {
    let model = |law: &str| format!("model M {{ in a[40]: bool; in x[40]; out y; law {law}; }}");
    let sum = |n| model(&format!("y == sum(if a[i] then x[i] else 0 for i in 1:{n})"));
    assert_verified(&sum(4));
    assert_limit(&sum(40), "too many cases");
    assert_limit(&model(&format!("y == {}0", "if a[1] then 1 else ".repeat(300))), "nested");
    assert_limit(&model(&format!("{}y <= 1", "not ".repeat(300))), "nested");
    assert_limit(&model("eventually(y <= 1, 0:10001)"), "too far away");
    assert_limit(&model("k <= 1000001 => y <= 1"), "too far away");
}
