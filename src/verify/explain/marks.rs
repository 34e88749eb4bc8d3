//! Marks facts on the user's own lines.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::names;
use crate::diagnostic::{Diagnostic, listed};
use crate::ir::{ClauseKind, Condition, Network, NetworkKind, Part, PartId, Unit, print};
use crate::source::{Sources, Span};
use crate::syntax::{Token, TokenKind, tokens};
use crate::verify::rules::{Instance, Origin, Rules};

const MOST_FACTS: usize = 8;
const MOST_LETS: usize = 3;
/// A fact or a list of arguments with more characters than this is not quoted.
const LONGEST_QUOTE: usize = 72;

/// Marks facts, of which the first matter most. One from the standard library is quoted on the
/// `part` line that uses it. `say` completes a statement such as "`plant` guarantees this", and
/// gets the conditions that it stands for.
pub fn facts(
    mut diagnostic: Diagnostic,
    rules: &Rules,
    sources: &Sources,
    facts: &[Instance],
    say: impl Fn(String, &[Origin]) -> String,
) -> Diagnostic {
    let network = &*rules.network;
    let mut groups: BTreeMap<(Span, Option<Span>), (usize, Vec<Origin>)> = BTreeMap::new();
    for (rank, origin) in facts.iter().filter_map(|fact| rules[fact.rule].origin).enumerate() {
        let user = library_part(network, sources, origin).map(|part| part.span);
        groups
            .entry((rules.clause(origin).span, user))
            .or_insert((rank, Vec::new()))
            .1
            .push(origin);
    }
    let mut groups = Vec::from_iter(groups.into_values());
    groups.sort_unstable();
    let mut left_out = Vec::new();
    for (at, (_, mut origins)) in groups.into_iter().enumerate() {
        origins.sort_unstable();
        origins.dedup();
        let (clause, who) = (rules.clause(origins[0]), owners(network, &origins));
        if at >= MOST_FACTS {
            let label =
                clause.label.as_ref().map(|label| format!(" `{label}`")).unwrap_or_default();
            left_out.push(format!("{}{label} of {who}", clause.kind.noun()));
            continue;
        }
        let verb = match clause.kind {
            ClauseKind::Assumption => "assume",
            ClauseKind::Guarantee => "guarantee",
            ClauseKind::Law | ClauseKind::Invariant => "state",
        };
        let ending = if origins.iter().all(|it| it.owner == origins[0].owner) { "s" } else { "" };
        if let Some(part) = library_part(network, sources, origins[0]) {
            let statement = format!("{who} {verb}{ending} {}", quoted(network, origins[0]));
            diagnostic = arguments(diagnostic, part, sources)
                .related(first_line(part.span, sources), say(statement, &origins));
            continue;
        }
        let links = origins.iter().map(|&origin| rules.condition(origin).span);
        let span =
            links.reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end), ..a });
        if let Some(span) = span.filter(|span| diagnostic.related.iter().all(|it| it.span != *span))
        {
            diagnostic =
                diagnostic.related(span, say(format!("{who} {verb}{ending} this"), &origins));
            diagnostic = lets(diagnostic, network, sources, origins[0], span);
        }
    }
    if left_out.is_empty() {
        return diagnostic;
    }
    diagnostic.note(format!("not marked here: {}", listed(left_out, MOST_FACTS)))
}

fn owners(network: &Network, origins: &[Origin]) -> String {
    let mut owners: Vec<Option<PartId>> = origins.iter().map(|origin| origin.owner).collect();
    owners.dedup();
    match owners[..] {
        [only] => format!("`{}`", names::owner(network, only)),
        _ => network.owners_briefly(&owners),
    }
}

/// The part, where a condition of it stands in the standard library, which no one can edit.
pub fn library_part<'a>(
    network: &'a Network,
    sources: &Sources,
    origin: Origin,
) -> Option<&'a Part> {
    let (part, file) = (network.part(origin.owner?), origin.clause(network).span.file);
    let is_embedded = file != network.span.file && sources.file(file).path.is_none();
    (is_embedded && network.kind == NetworkKind::System).then_some(part)
}

/// A clause as it reads with its arguments put in, or else its name.
pub fn quoted(network: &Network, origin: Origin) -> String {
    let (contract, condition) = (network.contract_of(origin.owner), origin.condition(network));
    let is_alike = |it: &&Condition| (it.clause, it.entry) == (condition.clause, condition.entry);
    let mut conditions = Vec::from_iter(contract.conditions.iter().filter(is_alike).cloned());
    // The user's own units read better than those that the library works out.
    let promised = network.contract.conditions.iter().rev().map(|it| &it.unit);
    for condition in conditions.iter_mut().filter(|it| it.unit.scale.is_one()) {
        let is_alike = |unit: &&Arc<Unit>| {
            unit.dimension == condition.unit.dimension && !unit.dimension.0.is_empty()
        };
        condition.unit = promised.clone().find(is_alike).unwrap_or(&condition.unit).clone();
    }
    let single = contract.ports.iter().filter(|port| port.signals.len() == 1);
    let text = single.fold(print::conditions(contract, &conditions), |text, port| {
        text.replace(&format!("{}[1]", port.name), &port.name)
    });
    match &origin.clause(network).label {
        Some(label) if text.chars().count() > LONGEST_QUOTE => format!("its clause `{label}`"),
        _ => format!("`{text}`"),
    }
}

/// Gives the values of a part's arguments, unless its line shows them as they are.
pub fn arguments(diagnostic: Diagnostic, part: &Part, sources: &Sources) -> Diagnostic {
    let (name, line) = (&part.contract.name, first_line(part.span, sources));
    let written = sources.text(part.span).split_once('(').map_or("", |(_, arguments)| arguments);
    let words = tokens(line.file, written);
    let is_constant = |pair: &[Token]| {
        let (before, next) =
            (&written[..pair[0].span.range().start], &written[pair[1].span.range()]);
        pair[0].kind == TokenKind::Word && next != "=" && !is_in_brackets(before)
    };
    let is_news = name.ends_with(')') && words.windows(2).any(is_constant);
    let is_marked = diagnostic
        .primary
        .iter()
        .chain(&diagnostic.related)
        .any(|it| it.span.start == line.start && it.span.file == line.file);
    if !is_news || is_marked || name.chars().count() > LONGEST_QUOTE {
        return diagnostic;
    }
    diagnostic.related(line, format!("`{}` is `{name}`", part.name))
}

pub fn first_line(span: Span, sources: &Sources) -> Span {
    let length = sources.text(span).lines().next().unwrap_or_default().trim_end().len();
    Span::new(span.file, span.range().start..span.range().start + length)
}

/// Marks the `let`s that some text of a condition goes through.
pub fn lets(
    mut diagnostic: Diagnostic,
    network: &Network,
    sources: &Sources,
    origin: Origin,
    used: Span,
) -> Diagnostic {
    let names_before = [network.contract_of(origin.owner).span, network.span].into_iter();
    let start = names_before
        .filter(|it| it.file == used.file && it.start <= used.start)
        .map(|it| it.range().start)
        .max();
    let Some(start) = start else { return diagnostic };
    let text = sources.text(Span::new(used.file, start..used.range().end));
    let mut words = tokens(used.file, text);
    words.retain(|token| token.kind != TokenKind::Comment);
    let word = |at: usize| &text[words[at].span.range()];
    let mut wanted = Vec::from_iter(
        (0..words.len())
            .filter(|&at| start + words[at].span.range().start >= used.range().start)
            .map(word),
    );
    let mut found = 0;
    for at in (1..words.len()).rev().filter(|&at| word(at - 1) == "let") {
        let Some(end) = (at..words.len()).find(|&end| {
            word(end) == ";"
                && !is_in_brackets(
                    &text[words[at].span.range().start..words[end].span.range().start],
                )
        }) else {
            continue;
        };
        let span = Span::new(
            used.file,
            start + words[at - 1].span.range().start..start + words[end].span.range().end,
        );
        if wanted.contains(&word(at)) && found < MOST_LETS {
            wanted.extend((at + 1..end).map(word));
            found += 1;
            if diagnostic.related.iter().all(|label| label.span != span) {
                diagnostic = diagnostic.related(span, format!("it goes through `{}`", word(at)));
            }
        }
    }
    diagnostic
}

fn is_in_brackets(before: &str) -> bool {
    before.matches('[').count() > before.matches(']').count()
}
