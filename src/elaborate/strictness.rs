//! One message for an input that should have been `strict`, which otherwise draws an error for each
//! assumption on it, and one for each loop through it.

use super::world::World;
use crate::diagnostic::{Code, Diagnostic, Label};
use crate::source::Span;
use crate::syntax::ast::{Name, PortKind, Statement, StatementKind};
use crate::syntax::{normalize, tokens};

pub fn fold(world: &World, diagnostics: &mut Vec<Diagnostic>) {
    if diagnostics.iter().any(|it| it.code == Code::ASSUMES_OUTPUT) {
        for (_, definition) in world.modules.iter().flat_map(|module| module.definitions()) {
            let mut inputs = Vec::new();
            plain_inputs(&definition.body.statements, &mut inputs);
            fold_within(world, definition.body.span, inputs, diagnostics);
        }
    }
}

fn plain_inputs<'a>(statements: &'a [Statement], found: &mut Vec<&'a Name>) {
    for statement in statements {
        if matches!(&statement.kind, StatementKind::Ports(ports) if ports.kind == PortKind::In) {
            found.extend(statement.ports_and_parts());
        }
        statement.blocks().for_each(|block| plain_inputs(&block.statements, found));
    }
}

fn fold_within(
    world: &World,
    body: Span,
    mut inputs: Vec<&Name>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let is_inside = |at: Span| at.file == body.file && body.start <= at.start && at.end <= body.end;
    let is_own =
        |it: &Diagnostic| it.code == Code::ASSUMES_OUTPUT && it.span().is_some_and(is_inside);
    let places =
        Vec::from_iter(diagnostics.iter().filter(|it| is_own(it)).filter_map(Diagnostic::span));
    let reads_now = |place: Span, input: &Name| {
        let text = world.sources.text(place);
        let is_unshifted = |end: usize| !text[end..].trim_start().starts_with('(');
        let mut words = tokens(place.file, text).into_iter().map(|token| token.span.range());
        words.any(|word| is_unshifted(word.end) && normalize(&text[word]) == input.text)
    };
    inputs.retain(|input| places.iter().all(|&place| reads_now(place, input)));
    let breaks = |it: &Diagnostic, input: &Name| {
        it.code == Code::ALGEBRAIC_LOOP && it.related.iter().any(|label| label.span == input.span)
    };
    let on_a_loop = |input: &&Name| diagnostics.iter().any(|it| breaks(it, input));
    if inputs.iter().any(on_a_loop) {
        inputs.retain(on_a_loop);
    }
    let Some(first) = diagnostics.iter().position(is_own).filter(|_| !inputs.is_empty()) else {
        return;
    };

    let names = Vec::from_iter(inputs.iter().map(|input| format!("`{}`", input.text))).join(" or ");
    let mut error = diagnostics[first].clone();
    error.message += &format!(", since {names} is not a `strict in`");
    error.help.clear();
    let label = |span, text: &str| Label { span, text: text.to_owned() };
    error.related.extend(
        inputs.iter().map(|input| label(input.span, "this arrives before the outputs of its step")),
    );
    error.related.extend(places[1..].iter().map(|&place| label(place, "so does this")));
    let advice =
        format!("if {names} is chosen after the outputs in each step, declare it `strict in`");
    let loops = Vec::from_iter(
        diagnostics.iter().filter(|it| inputs.iter().any(|input| breaks(it, input))),
    );
    let is_for_it = |edit: &&crate::diagnostic::Edit| matches!(inputs[..], [only] if edit.span.file == only.span.file && edit.span.end <= only.span.start && world.sources.text(Span { start: edit.span.end, end: only.span.start, ..only.span }).trim().is_empty());
    let edit = loops.iter().flat_map(|it| &it.help).flat_map(|it| &it.edits).find(is_for_it);
    error.notes.extend(loops.first().map(|it| format!("the same fault makes an {}", it.message)));
    error = error
        .fix_all(advice, Vec::from_iter(edit.cloned()))
        .help("otherwise, use earlier samples of the outputs");
    diagnostics.retain(|it| !is_own(it) && !inputs.iter().any(|input| breaks(it, input)));
    diagnostics.push(error);
}
