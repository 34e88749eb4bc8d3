//! `ctrc monitor` on logs as other tools save them.

use serde_json::{Value, json};

use crate::Scratch;

/// The least margin of each clause, or the message of the error.
fn margins(scratch: &Scratch, log: impl AsRef<[u8]>, flags: &str) -> Result<Vec<Value>, String> {
    scratch.write("log.csv", log);
    let run = scratch.run(&format!("monitor car.ctr Car log.csv --format json {flags}"));
    let report = run.json();
    if run.status == 2 {
        return Err(report["diagnostics"].as_array().unwrap().last().unwrap()["message"]
            .as_str()
            .unwrap()
            .to_owned());
    }
    let margin = |clause: &Value| {
        let least = &clause["least_margin"];
        json!([least["value"].as_f64().map(|it| format!("{it:.6}")), least["step"]])
    };
    Ok(report["clauses"].as_array().unwrap().iter().map(margin).collect())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_margins() {
    let scratch = Scratch::new();
    let plain = scratch.read("car.csv");
    let expected = vec![json!(["5.555556", 0]), json!(["-0.486111", 2]), json!(["12.250000", 1])];
    let german = plain.replace(',', ";").replace('.', ",");
    let marked = format!("\u{FEFF}{}", plain.replace(',', "\t").replace('\n', "\r\n"));
    let texts = [
        plain.clone(),
        plain.trim_end().to_owned(),
        plain.replace('\n', "\r"),
        plain.replace('\n', "\r\n\r\n") + ",,,,\r\n",
        plain.replace(',', " , "),
        format!("\u{FEFF}{plain}"),
        format!("Test drive, v and x\n\n{plain}"),
        format!("sep=;\n{german}"),
        format!("# {plain}# the end\n"),
        plain.replace("Zoë", "\"Zoë, or\n\"\"Z\"\"\""),
        plain.replace(" [km/h]", "").replace("[m]", "(m)"),
        plain.replace("limit", "LIMIT"),
        plain.replace("1002.5", "\"1,002.5\"").replace("1030", "\"1,030\""),
        german.replace("1002", "1.002").replace("1030", "1.030"),
        german.replace(";10", ";1\u{A0}0"),
        "x [km],v [m/s],limit\n0.99025,11.80555555556,50\n1.0025,1.3E+01,50\n1.015625,14.375,50\n1.03,17,80".to_owned(),
    ];
    let latin = german.chars().map(|c| c as u8).collect();
    let encoded = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&german, u16::to_le_bytes),
        latin,
    ];
    for log in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(
            margins(&scratch, &log, ""),
            Ok(expected.clone()),
            "{}",
            String::from_utf8_lossy(&log)
        );
    }
}

#[test]
fn a_number_with_two_meanings_is_read_only_when_its_mark_is_known() {
    let scratch = Scratch::new();
    for (cell, by_point, by_comma) in
        [("1.234", "1.234000", "1234.000000"), ("1,234", "1234.000000", "1.234000")]
    {
        let log = format!("limit;v;x\n50;40;0\n50;40;{cell}\n");
        let step = |flags| margins(&scratch, &log, flags).map(|all| all[2][0].clone());
        assert_eq!(
            step(""),
            Err(format!(
                "row 3 of `log.csv` has `{cell}` in column `x`, which may mean 1.234 or 1234"
            ))
        );
        assert_eq!(
            (step("--decimal point"), step("--decimal comma")),
            (Ok(json!(by_point)), Ok(json!(by_comma)))
        );
    }
    assert!(margins(&scratch, "limit;v;x\n50;40,5;0\n50;40;1.234\n", "").is_err());
    assert!(margins(&scratch, "limit,v,x\n50,40,0\n50,40,\"1,234\"\n", "").is_err());
}

#[test]
fn a_bad_cell_is_named_by_row_and_column() {
    let scratch = Scratch::new();
    for (cell, fault) in [
        ("", "has an empty cell in column `v`"),
        ("NaN", "has `NaN` in column `v`, which is no finite number"),
        ("-Inf", "has `-Inf` in column `v`, which is no finite number"),
        ("1e999", "has `1e999` in column `v`, which is no finite number"),
        ("#DIV/0!", "has `#DIV/0!` in column `v`, which is no number"),
        ("01.02.2024", "has `01.02.2024` in column `v`, which is no number"),
        ("4 0", "has `4 0` in column `v`, which is no number"),
        ("40,5", "has 4 cells, but the header has 3"),
    ] {
        for end in ["\n", "\r\n", "\r"] {
            let log = ["A title", "limit,v,x", "50,40,0", "", &format!("50,{cell},1")].join(end);
            assert_eq!(margins(&scratch, log, ""), Err(format!("row 5 of `log.csv` {fault}")));
        }
    }
    let unclosed = margins(&scratch, "limit,v,x,remark\n50,40,0,\"oops\n50,99,1,\n", "");
    assert_eq!(unclosed, Err("row 2 of `log.csv` opens a quote that is never closed".to_owned()));
}

#[test]
fn the_tolerance_is_that_of_each_number() {
    let scratch = Scratch::new();
    for (v, flags, status) in [
        ("50.0000019", "", 0),
        ("50.0000021", "", 1),
        ("50.0000001", "--tolerance 0", 1),
        ("50", "--tolerance 0", 0),
        ("50.01", "--tolerance 0.005", 0),
        ("50.02", "--tolerance 0.005", 1),
        ("50.9", "--tolerance 1%", 0),
        ("51.1", "--tolerance 1%", 1),
    ] {
        scratch.write("log.csv", format!("limit,v,x\n50,{v},0\n"));
        assert_eq!(
            scratch.run(&format!("monitor car.ctr Car log.csv {flags}")).status,
            status,
            "{v} {flags}"
        );
    }
}

#[test]
fn parts_are_watched_where_they_have_columns() {
    let scratch = Scratch::new();
    let report = |log: &str| {
        scratch.write("log.csv", log);
        scratch.run("monitor nested.ctr House log.csv --format json").json()
    };
    let alone = report("wish,y\n20,20\n");
    assert_eq!(
        (&alone["verdict"], alone["clauses"].as_array().unwrap().len()),
        (&json!("held"), 3)
    );
    let found = &report("wish,y,floor.room.t\n20,20,20\n20,40,40\n")["violation"];
    assert_eq!(
        json!([found["part"], found["clause"], found["row"]]),
        json!(["floor.room", "range", 3])
    );
}

#[test]
fn vector_entries_may_be_named_as_matlab_does() {
    let scratch = Scratch::new();
    scratch.write("log.csv", "gain,u_1,u_2,y(1),y[2] [m/s]\n1,3,3.6,0,0\n1,0,0,3,1\n");
    assert!(scratch.output("monitor delay.ctr Delay log.csv").starts_with("held"));
}

#[test]
fn a_long_log_is_read_to_its_end() {
    let scratch = Scratch::new();
    let rows = (0..100_000)
        .map(|k| format!("50;{};{k}000,5\r\n", if k == 99_990 { "50,1" } else { "49,9" }));
    scratch.write(
        "log.csv",
        utf16(&format!("limit;v;x\r\n{}", String::from_iter(rows)), u16::to_le_bytes),
    );
    let report = scratch.run("monitor car.ctr Car log.csv --format json --plot log.svg").json();
    assert_eq!(json!([report["steps"], report["violation"]["row"]]), json!([100_000, 99_992]));
    assert!(scratch.read("log.svg").len() < 300_000);
}
