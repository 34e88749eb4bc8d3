//! Which statement may stand where.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{
    ClauseKind, Definition, DefinitionKind, PortKind, Repetition, Statement, StatementKind,
};

/// The blocks that a statement stands in.
#[derive(Clone, Copy, Default)]
pub struct Around {
    pub is_loop: bool,
    pub is_sampled: bool,
}

/// The error for a statement that does not belong in the body of `owner`, or else at the top of a file.
pub fn misplaced(
    statement: &Statement,
    owner: Option<&Definition>,
    Around { is_loop: is_in_loop, is_sampled }: Around,
) -> Option<Diagnostic> {
    let keyword = keyword(&statement.kind)?;
    let span = Span {
        end: (statement.span.start + keyword.len() as u32).min(statement.span.end),
        ..statement.span
    };
    let error = |message: String| Diagnostic::error(Code::MISPLACED, message).at(span, "");
    let is_item =
        matches!(keyword, "import" | "unit" | "enum" | "contract" | "system" | "model" | "check");
    let Some(owner) = owner else {
        let error = error(format!("`{keyword}` cannot stand at the top of a file"));
        return match keyword {
            _ if is_item || keyword == "const" => None,
            "let" => Some(error.fix("a name for a constant is a `const`", span, "const")),
            _ => Some(error.help("move it into the braces of a contract, a system or a model")),
        };
    };
    let noun = noun(owner.kind);
    let foreign = || error(format!("`{keyword}` cannot stand in a {noun}"));
    let is_port = matches!(keyword, "in" | "strict" | "out");
    let equation = if owner.kind == DefinitionKind::Model { "law" } else { "guarantee" };
    let is_inert = matches!(keyword, "const" | "let" | "for" | "if");
    Some(match (keyword, owner.kind, &owner.implements) {
        ("sampled", DefinitionKind::System, _) => {
            foreign().help("state the equations in a contract or a model, and make that a part")
        }
        ("law" | "guarantee", ..) if is_sampled && keyword != equation => error(format!(
            "an equation of a {noun} is a `{equation}`"
        ))
        .fix(format!("write `{equation}`"), span, equation),
        _ if is_sampled && !is_inert && keyword != equation => {
            error(format!("`{keyword}` cannot stand in a `sampled` block"))
                .help("move it out: the block holds equations, `const`, `let`, `for` and `if`")
        }
        _ if is_item => foreign().help("move it to the top level of the file"),
        ("part" | "connect", DefinitionKind::Contract | DefinitionKind::Model, _) => {
            foreign().help("only a `system` has parts")
        }
        ("law", DefinitionKind::Contract, _) | ("law", DefinitionKind::System, None) => foreign()
            .fix(
                format!("only a `model` has laws: a {noun} makes a `guarantee`"),
                span,
                "guarantee",
            ),
        ("law" | "var", DefinitionKind::Contract | DefinitionKind::System, _) => {
            foreign().help("only a `model` has laws and hidden variables")
        }
        ("invariant", DefinitionKind::Contract, _) => foreign().help(
            "an invariant is a lemma in the proof of a system or a model: write a `guarantee`",
        ),
        (_, _, Some(contract)) if is_port || matches!(keyword, "assume" | "guarantee") => {
            let (what, name) =
                (if is_port { "ports" } else { "assumptions and guarantees" }, &contract.name.text);
            let error = error(format!(
                "`{}` takes its {what} from `{name}`, and cannot add any",
                owner.name.text
            ))
            .related(contract.span, "this is all that it promises")
            .help(format!("move this into `{name}`"));
            match (keyword, owner.kind) {
                ("guarantee", DefinitionKind::Model) => {
                    error.help("or write `law`, if this is how the model behaves")
                }
                ("guarantee", _) => {
                    error.help("or write `invariant`, to have it proved here alone")
                }
                _ => error,
            }
        }
        ("part", ..) if is_in_loop => error("a part cannot be declared in a `for`".to_owned())
            .help("declare an array before the loop: `part stage[i in 1:n]: Stage(i);`"),
        _ if is_in_loop && (is_port || keyword == "var") => {
            error("a signal cannot be declared in a `for`".to_owned())
                .help("declare a vector before the loop: `x[n]`")
        }
        _ => return None,
    })
}

pub fn noun(kind: DefinitionKind) -> &'static str {
    match kind {
        DefinitionKind::Contract => "contract",
        DefinitionKind::System => "system",
        DefinitionKind::Model => "model",
    }
}

/// The word with which a statement starts.
fn keyword(statement: &StatementKind) -> Option<&'static str> {
    Some(match statement {
        StatementKind::Import(_) => "import",
        StatementKind::Unit { .. } => "unit",
        StatementKind::Enum { .. } => "enum",
        StatementKind::Const { .. } => "const",
        StatementKind::Let { .. } => "let",
        StatementKind::Definition(definition) => noun(definition.kind),
        StatementKind::Check { .. } => "check",
        StatementKind::Ports(ports) => match ports.kind {
            PortKind::In => "in",
            PortKind::StrictIn => "strict",
            PortKind::Out => "out",
            PortKind::Var => "var",
        },
        StatementKind::Clause(clause) => match clause.kind {
            ClauseKind::Assume => "assume",
            ClauseKind::Guarantee => "guarantee",
            ClauseKind::Law => "law",
            ClauseKind::Invariant => "invariant",
        },
        StatementKind::Part(_) => "part",
        StatementKind::Connect { .. } => "connect",
        StatementKind::For { each: Repetition::Index(_), .. } => "for",
        StatementKind::For { each: Repetition::Period(..), .. } => "sampled",
        StatementKind::If { .. } => "if",
        StatementKind::Broken { .. } => return None,
    })
}
