//! No contract of the library goes untried, and no model unproved.
//!
//! `tests/cases/stdlib/MODULE.ctr` has a system `UsesNAME` for each contract. It claims the tightest
//! bound that the contract gives, loosened or not by the constant `miss`.

use crate::common::{self, Run};
use crate::modules::{Module, modules};

#[test]
fn each_contract_is_realizable_and_serves_a_system_that_verifies_and_one_that_fails() {
    common::assert_all(&modules(), |module| {
        let path = format!("tests/cases/stdlib/{}.ctr", module.name);
        let text = common::read(&path);
        let exact = common::ctrc(&["check", &path, "--realizable"]);
        let missed = common::ctrc(&["check", &path, "--set", "miss=0.01", "--max-errors", "0"]);
        for name in names(module, |kind| kind == "contract") {
            let system = text.split("\nsystem ").find(|it| it.starts_with(&format!("Uses{name} ")));
            if !system.is_some_and(|it| it.contains(&format!("it: {}.{name}(", module.name))) {
                return Err(format!("{path} has no `Uses{name}` with a part `it` of `{name}`"));
            }
            shows(&exact, &format!("verified {name}("), "(realizable)")?;
            shows(&exact, &format!("verified Uses{name} "), "obligation")?;
            shows(&missed, &format!("refuted  Uses{name} "), "obligation")?;
        }
        Ok(())
    });
}

#[test]
fn each_module_proves_its_models_and_systems() {
    common::assert_all(&modules(), |module| {
        let path = format!("stdlib/{}.ctr", module.name);
        let run = common::ctrc(&["check", &path, "--realizable", "--deny-warnings"]);
        if run.status != 0 {
            return Err(run.shown());
        }
        names(module, |kind| kind != "contract")
            .try_for_each(|name| shows(&run, &format!("verified {name}("), "obligation"))
    });
}

#[test]
fn arguments_that_make_no_sense_are_errors() {
    let slips = [
        "signals.Saturation(2 [V], 1 [V])",
        "signals.DeadZone(-1 [deg])",
        "sensors.Noisy(-1 [cm])",
        "actuators.Weakened(1.2)",
        "plants.Lag(tau = 1 [s], dt = 3 [s], start = 0)",
        "controllers.OnOff(21 [degC], 19 [degC], on = 1 [kW])",
        "vehicles.Follower(dt = 3 [s], headway = 2 [s], v_max = 30 [m/s])",
    ];
    common::assert_all(&slips, |slip| {
        let module = slip.split('.').next().unwrap();
        let text = format!("import std.{module}; check {slip} refines {slip};");
        let run = common::ctrc_on(&text, &["check", "-"]);
        let is_refused = run.status == 2 && run.stderr.contains("[never-holds]");
        if is_refused { Ok(()) } else { Err(format!("{slip}: {}", run.shown())) }
    });
}

fn names(module: &Module, is_wanted: fn(&str) -> bool) -> impl Iterator<Item = &str> {
    module.definitions.iter().filter(move |it| is_wanted(&it.kind)).map(|it| it.name.as_str())
}

fn shows(run: &Run, start: &str, word: &str) -> Result<(), String> {
    let found = run.stdout.lines().any(|line| line.starts_with(start) && line.contains(word));
    if found { Ok(()) } else { Err(format!("no `{start}...{word}` in:\n{}", run.shown())) }
}
