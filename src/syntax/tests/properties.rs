//! What holds for every text, tried on seeded random ones.

use fastrand::Rng;

use super::{apply_fixes, diagnostics, generate};
use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::syntax::ast::Not;
use crate::syntax::{TokenKind, format, parse, tokens};

const SEEDS: std::ops::Range<u64> = 0..200;

/// The tree without its spans.
fn meaning(text: &str) -> String {
    let tree = format!("}}{:?}", parse(FileId::default(), text, Not::Operator).0);
    tree.split("Span {")
        .map(|piece| piece.split_once('}').map_or(piece, |(_, rest)| rest))
        .collect()
}

fn comments(text: &str) -> Vec<&str> {
    let all = tokens(FileId::default(), text).into_iter();
    all.filter(|token| token.kind == TokenKind::Comment)
        .map(|token| text[token.span.range()].trim_end())
        .collect()
}

#[test]
fn formatting_keeps_meaning_and_comments_and_is_idempotent() {
    for seed in SEEDS {
        let random = &mut Rng::with_seed(seed);
        let text = generate::text(&generate::tokens(random), random);
        let once = format(FileId::default(), &text).unwrap_or_else(|e| panic!("{e:?}\n{text}"));
        assert_eq!(meaning(&once), meaning(&text), "{text}");
        assert_eq!(comments(&once), comments(&text), "{text}");
        let twice = format(FileId::default(), &once).unwrap();
        assert_eq!(twice, once, "{text}");
        assert_eq!(once.contains('\r'), text.contains('\r'), "{text}");
    }
}

#[test]
fn damaged_text_gets_located_errors_and_fixes_that_help() {
    const JUNK: &[&str] = &[
        ";", "{", "}", "(", ")", "[", "]", ",", ":", "=", "|", "%", "#", "\"", "/*", "..", "2",
        "m", "k", "end", "for", "else", "in", "const", "x_", "²", "😀", "\\", "\0", "->", "-",
        "not", "“", "°",
    ];
    for seed in SEEDS {
        let random = &mut Rng::with_seed(seed);
        let mut words = generate::tokens(random);
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..words.len());
            let junk = (0..random.usize(..3)).map(|_| JUNK[random.usize(..JUNK.len())]);
            words.splice(
                at..at + usize::from(words.len() > 1 && seed % 2 == 0),
                junk.collect::<Vec<_>>(),
            );
        }
        let text = if seed % 3 == 0 { words.concat() } else { generate::text(&words, random) };
        let found = diagnostics(&text);
        for error in &found {
            let labels = error.primary.iter().chain(&error.related).map(|label| label.span);
            let edits = error.help.iter().flat_map(|help| &help.edits).map(|edit| edit.span);
            assert!(labels.chain(edits).all(|span| text.get(span.range()).is_some()), "{text}");
            assert!(error.primary.is_some() && !error.message.contains("cannot be read"), "{text}");
        }
        let has_fix = |error: &Diagnostic| error.help.iter().any(|help| !help.edits.is_empty());
        if found.iter().all(has_fix) && !meaning(&text).contains("Broken") {
            let fixed = apply_fixes(&text, &found);
            assert!(diagnostics(&fixed).iter().all(|error| !error.is_error()), "{text}\n{fixed}");
        }
    }
}
