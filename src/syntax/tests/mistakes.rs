//! Each line of `mistakes.txt` holds a mistake and, after `⟶`, what its fixes make of it. A line with
//! no `⟶` must draw one diagnostic, and no edit. `⏎` stands for a line break.

use super::{apply_fixes, diagnostics};

const DECLARATIONS: &str =
    "in x, u[3]; out y; const a = 1; const b = 2; const h = 2; const n = 3;\n";

#[test]
fn each_mistake_gets_its_fix_and_each_fix_parses() {
    let mut failures = Vec::new();
    for line in include_str!("mistakes.txt").lines() {
        for ending in ["\n", "\r\n", "\r"] {
            let file = |text: &str| format!("{DECLARATIONS}{text}⏎").replace('⏎', ending);
            let (wrong, right) = line.split_once(" ⟶ ").unwrap_or((line, line));
            let found = diagnostics(&file(wrong));
            let fixed = apply_fixes(&file(wrong), &found);
            let is_right =
                if wrong == right { found.len() == 1 } else { diagnostics(&fixed).is_empty() };
            if !is_right || fixed.trim_end() != file(right).trim_end() {
                failures.push(format!("{line}\n  got {:?}", &fixed[DECLARATIONS.len()..]));
                break;
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
