//! `ctrc explain`: the pages of `docs/codes/`, built into the binary.

use clap::Args;
use include_dir::{Dir, include_dir};

use super::{Console, Ending, Exit};
use crate::diagnostic::{Code, Diagnostic, closest};

static PAGES: Dir = include_dir!("$CARGO_MANIFEST_DIR/docs/codes");

/// Explain a diagnostic code, with a wrong and a right example
#[derive(Args)]
#[command(after_help = "Example:\n  ctrc explain unit-mismatch")]
pub struct Arguments {
    /// The word in brackets after `error` or `warning`; leave it out to list them all
    code: Option<String>,
}

impl Arguments {
    pub(super) fn run(self, console: &Console) -> Ending {
        let mut codes: Vec<&str> =
            PAGES.files().filter_map(|page| page.path().file_stem()?.to_str()).collect();
        codes.sort_unstable();
        let Some(code) = self.code else {
            console.print(&(codes.join("\n") + "\n"));
            return Ok(Exit::Success);
        };
        let page = page(&code).ok_or_else(|| {
            let advice = closest(&code, codes).map(|near| format!("did you mean `{near}`?"));
            let fault =
                Diagnostic::error(Code::USAGE, format!("there is no diagnostic code `{code}`"));
            console.fail(&fault.help(advice.unwrap_or("`ctrc explain` lists them all".to_owned())))
        })?;
        console.print(&for_terminal(page));
        Ok(Exit::Success)
    }
}

/// The Markdown that explains a code.
pub fn page(code: &str) -> Option<&'static str> {
    PAGES.get_file(format!("{code}.md"))?.contents_utf8()
}

/// Sets a page's title in bold, and its examples indented under "Wrong:" and "Right:".
fn for_terminal(page: &str) -> String {
    let bold = anstyle::Style::new().bold();
    let mut in_example = false;
    let line = |line: &str| match (line.strip_prefix("```"), line.strip_prefix("# ")) {
        (Some(tags), _) => {
            in_example = !in_example;
            let heading = tags.split_whitespace().find_map(|tag| match tag {
                "wrong" => Some("Wrong:"),
                "right" => Some("Right:"),
                _ => None,
            });
            heading.map(|heading| format!("{bold}{heading}{bold:#}\n"))
        }
        _ if in_example => Some(format!("    {line}").trim_end().to_owned() + "\n"),
        (None, Some(title)) => Some(format!("{bold}{title}{bold:#}\n")),
        (None, None) => Some(format!("{line}\n")),
    };
    page.lines().filter_map(line).collect()
}
