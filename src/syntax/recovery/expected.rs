//! The message for a syntax error that is none of the known mistakes.

use super::{Site, error, quote};
use crate::diagnostic::Diagnostic;
use crate::syntax::grammar::Rule;
use crate::syntax::words::{starts_clause, starts_definition};

/// Says what could have stood where parsing stopped.
pub(super) fn plain(site: &Site) -> Diagnostic {
    let Site { before, found, .. } = *site;
    let wanted = wanted(site);
    let place =
        if before.exists() { format!(" after `{}`", quote(before, before)) } else { String::new() };
    let error = if found.exists() {
        let message = format!("expected {wanted}{place}, but found `{}`", quote(found, found));
        error(found.span(), message)
    } else {
        error(before.span(), format!("expected {wanted}{place}"))
    };
    match example(site.first.text()) {
        Some(example) if found.exists() && !site.expects_value() && !site.follows_value() => {
            error.help(format!("write it like `{example}`"))
        }
        _ => error,
    }
}

fn wanted(site: &Site) -> String {
    if site.expects(Rule::const_word) || site.expects(Rule::constant) {
        return "a statement".to_owned();
    } else if site.expects(Rule::path) {
        return "a library name or a path in double quotes".to_owned();
    } else if site.expects_value() {
        let starts_condition = site.before.is_any(&["and", "or", "=>", "if"])
            || starts_clause(site.first.text()) && (site.before.index == 0 || site.before.is(":"));
        let is_port = site.first.is("connect") && site.found.opener().is_none();
        let wanted = if is_port { "a port" } else { "a value" };
        return if starts_condition { "a condition" } else { wanted }.to_owned();
    } else if site.expects(Rule::text) {
        return "a name in double quotes".to_owned();
    } else if site.expects_unit() {
        return "a unit".to_owned();
    } else if site.expects(Rule::exponent) || site.expects(Rule::integer) {
        return "a whole number".to_owned();
    } else if site.expects_name() || site.expects(Rule::word) {
        return "a name".to_owned();
    }
    // After a name, `:` would make it a label and `=` the name of an argument. Neither is likely.
    let after_value = site.follows_value();
    let wants_range = after_value && site.expects(Rule::colon) && site.before.index != 1;
    let choices = [
        (after_value && !site.first.is("connect"), "an operator"),
        (site.expects(Rule::equals) && !after_value, "`=`"),
        (site.expects(Rule::arrow), "`->`"),
        (site.expects(Rule::in_word) && !after_value, "`in`"),
        (site.expects(Rule::comma), "`,`"),
        (site.expects(Rule::colon) && !after_value || wants_range, "`:`"),
        (site.expects(Rule::then_word), "`then`"),
        (site.expects(Rule::else_word), "`else`"),
        (site.expects(Rule::close_brace), "`}`"),
        (site.expects(Rule::close), "`)`"),
        (site.expects(Rule::close_bracket), "`]`"),
        (site.expects(Rule::open_brace), "`{`"),
        (site.expects(Rule::semicolon), "`;`"),
    ];
    let offered: Vec<_> = choices.iter().filter(|choice| choice.0).map(|choice| choice.1).collect();
    match offered.split_last() {
        None => "nothing more".to_owned(),
        Some((only, [])) => (*only).to_owned(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

fn example(keyword: &str) -> Option<String> {
    Some(match keyword {
        "import" => "import \"lib/car.ctr\" as car;".to_owned(),
        "unit" => "unit rpm = 1 [1/min];".to_owned(),
        "const" => "const v_max = 100 [km/h];".to_owned(),
        "enum" => "enum Mode { idle, heating }".to_owned(),
        "let" => "let e = y - x;".to_owned(),
        "check" => "check Fine(3) refines Coarse;".to_owned(),
        "part" => "part radar[n]: Sensor(0.1 [m]);".to_owned(),
        "for" => "for i in 1:n { ... }".to_owned(),
        "sampled" => "sampled 10 [ms] { ... }".to_owned(),
        "strict" => "strict in u: m/s^2;".to_owned(),
        "in" | "out" | "var" => format!("{keyword} x[n], y: m/s;"),
        _ if starts_definition(keyword) => format!("{keyword} Name(limit: m, n = 1) {{ ... }}"),
        _ => return None,
    })
}
