//! The rules that GitHub's code scanning sets for SARIF.

mod common;

use serde_json::{Value, json};

const SOUND: &str = "const top = 1; contract A { out y; guarantee y <= top; } check A refines A;";

fn run(folder: &str, arguments: &str) -> Value {
    let scratch = tempfile::tempdir().unwrap();
    let importer = "import \"../lib/shared.ctr\";";
    let files = [
        ("lib/shared.ctr", "contract S { out y; guarantee z <= 1; }"),
        ("a/one.ctr", importer),
        ("b/two.ctr", importer),
        ("a/sound.ctr", SOUND),
    ];
    for (name, text) in files {
        let path = scratch.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let arguments =
        Vec::from_iter(["check", "--format", "sarif"].into_iter().chain(arguments.split(' ')));
    common::ctrc_in(&scratch.path().join(folder), &arguments).json()["runs"][0].take()
}

fn uris(run: &Value, rule: &str) -> Vec<String> {
    let results = run["results"].as_array().unwrap().iter().filter(|it| it["ruleId"] == rule);
    let uri = |it: &Value| {
        it["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    results.map(uri).collect()
}

#[test]
fn a_fault_in_a_shared_import_comes_once_and_by_its_plain_path() {
    assert_eq!(uris(&run("", "a/one.ctr ./b/two.ctr"), "unknown-name"), ["lib/shared.ctr"]);
    let outside = &uris(&run("a", "one.ctr"), "unknown-name")[0];
    assert!(
        outside.starts_with("file:///")
            && outside.ends_with("/lib/shared.ctr")
            && !outside.contains("/../"),
        "{outside}"
    );
}

#[test]
fn a_fault_in_a_flag_is_placed_in_the_file() {
    for setting in ["top=1+", "top=oops", "tip=1"] {
        let run = run("", &format!("a/sound.ctr --set {setting}"));
        assert_eq!(uris(&run, run["results"][0]["ruleId"].as_str().unwrap()), ["a/sound.ctr"]);
        assert!(!run.to_string().contains(r#""uri":"--set"#), "{run}");
    }
}

#[test]
fn each_rule_is_described() {
    let rule = run("", "a/one.ctr")["tool"]["driver"]["rules"].take();
    let rule = rule.as_array().unwrap().iter().find(|it| it["id"] == "unknown-name").unwrap();
    let page = common::read("docs/codes/unknown-name.md");
    let [short, full, help] = ["shortDescription", "fullDescription", "help"]
        .map(|key| rule[key]["text"].as_str().unwrap());
    assert!(short.ends_with('.') && full.starts_with(short) && help.starts_with(full), "{rule}");
    assert!(page.replace('\n', " ").contains(full));
    assert_eq!(rule["help"]["markdown"], json!(page));
}
