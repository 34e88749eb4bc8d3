//! What a program records beside its networks.

use super::{Program, Request, elaborate};
use crate::source::{FileId, Loader, SourceFile};

struct NoImports;

impl Loader for NoImports {
    fn read(&self, _: &std::path::Path) -> Result<String, String> {
        Err("there is no such file".to_owned())
    }
}

fn program(text: &str) -> Program {
    let root = SourceFile::new("test.ctr", None, text);
    let program =
        elaborate(Request { record_symbols: true, ..Request::new(root, &[], &NoImports) });
    assert!(program.diagnostics.iter().all(|it| !it.is_error()), "{:?}", program.diagnostics);
    program
}

#[test]
fn a_check_is_rounded_only_where_a_rounded_result_reaches_it() {
    let program = program(
        "const root = sqrt(2); unit turn = 2 * pi;
         contract Below(top) { out y; guarantee y <= top; }
         model Exact satisfies Below(sqrt(9) * exp(0) + sin(30 [deg])) { law y == inv(3); }
         model Integrator satisfies Below(1) { sampled 0.1 { law der(y) == -1; } }
         model RoundedLaw satisfies Below(2) { law y == 1 / root^2; }
         model RoundedArgument satisfies Below(root) { law y == 0; }
         model RoundedUnit satisfies Below(7) { law y == 1 [mturn/rad]; }
         model RoundedChoice satisfies Below(7) { if pi > 3 { law y == 0; } }
         model RoundedLag satisfies Below(1) { sampled 0.1 { law der(y) == -y; } }
         system OfExactPromise { out y; part p: RoundedLag; connect p.y -> y; }
         system RoundedPart { out y; part p: Below(root); connect p.y -> y; }",
    );
    assert_eq!(program.networks.len(), 9);
    for network in &program.networks {
        assert_eq!(network.is_rounded, network.name.starts_with("Rounded"), "{}", network.name);
    }
}

#[test]
fn definitions_that_no_check_reaches_are_listed() {
    let program = program(
        "contract C { out y; } contract Idle(n) { out y; }
         model Forgotten(n) satisfies C { law y == n; }
         model Checked(n) satisfies C { law y == n; } check Checked(1);
         model Used(n) satisfies C { law y == n; }
         system Top refines C { part p: Used(2); connect p.y -> y; }
         system Spare(n) refines C { part p: Forgotten(n); connect p.y -> y; }",
    );
    assert_eq!(
        Vec::from_iter(program.unreached.iter().map(|it| &*it.text)),
        ["Forgotten", "Spare"]
    );
}

#[test]
fn the_keyword_of_a_sampled_block_tells_its_matrices() {
    let text = "model M { in u; out p, v; sampled 0.5 { law der(p) == v and der(v) == u - 2; } }";
    let program = program(text);
    let (_, symbol) = program.symbols.at(FileId::default(), text.find("sampled").unwrap()).unwrap();
    let expected = "`x(k+1) == Ad * x + Bd * u + cd`, in SI units:\n\n```text\nx  = [p; v]\nu  = [u]\n\
        Ad = [1, 0.5;\n      0, 1]\nBd = [0.125;\n      0.5]\ncd = [-0.25;\n      -1]\n```";
    assert_eq!(symbol.doc.as_deref(), Some(expected));
}
