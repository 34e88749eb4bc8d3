//! Damaged certificates must neither crash `recheck` nor give a wrong verdict.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::common::{self, command, run};
use crate::{DESIGN, LONG_RUN, LOOP_PROOF, OSCILLATOR, STORED};

#[test]
fn damaged_certificates_prove_nothing_false() {
    never_gives("verified Loop", DESIGN, "reach=0.01", STORED);
    never_gives("verified", OSCILLATOR, "limit=5", LOOP_PROOF);
}

#[test]
fn damaged_runs_refute_nothing_true() {
    never_gives("refuted", OSCILLATOR, "limit=30", LONG_RUN);
}

fn never_gives(verdict: &str, design: &str, setting: &str, certificate: &str) {
    let scale = std::env::var("CTRC_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap_or(1));
    let stored: Value = serde_json::from_str(&common::read(certificate)).unwrap();
    common::assert_all(&Vec::from_iter(0..150 * scale), |&seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut certificate = stored.clone();
        (0..rng.usize(1..6)).for_each(|_| damage(rng, &mut certificate["checks"]));
        let mut bytes = certificate.to_string().into_bytes();
        let at = rng.usize(..bytes.len());
        match rng.u8(..16) {
            0 => bytes.truncate(at),
            1 => bytes[at] = rng.u8(..),
            2 => drop(bytes.splice(at..at, "[".repeat(10_000).bytes())),
            _ => {}
        }
        let arguments = ["recheck", design, "-", "--set", setting];
        let run = run(command().args(arguments).write_stdin(bytes));
        let is_sound = matches!(run.status, 1 | 2) && !run.stdout.contains(verdict);
        is_sound.then_some(()).ok_or(format!("seed {seed}: {}", run.shown()))
    });
}

/// Changes one value, mostly to another of its type, so that the damage gets past the reader.
fn damage(rng: &mut Rng, value: &mut Value) {
    let numbers =
        [0, 1, 2, 7, 1 << 23, 1 << 30, i32::MAX.into(), u32::MAX.into(), -1, i32::MIN.into()];
    let fractions = ["0", "-1", "1/3", "-9223372036854775808", "1/18446744073709551616", "1e9"];
    match value {
        Value::Array(items) if !items.is_empty() => {
            let (at, other) = (rng.usize(..items.len()), rng.usize(..items.len()));
            match rng.u8(..if items.len() == 2 { 100 } else { 16 }) {
                0 => drop(items.remove(at)),
                1 => items.push(items[at].clone()),
                2 => items.swap(at, other),
                _ => damage(rng, &mut items[at]),
            }
        }
        Value::Object(fields) => {
            let evidence = fields.iter_mut().filter(|(name, _)| *name != "name");
            if let Some((_, field)) = rng.choice(Vec::from_iter(evidence)) {
                damage(rng, field);
            }
        }
        Value::Number(own) if rng.bool() => *value = json!(own.as_i64().unwrap_or(0) ^ 1),
        Value::Number(_) => *value = json!(rng.choice::<[i64; 10]>(numbers)),
        Value::String(text) if text == "zero" => *value = json!("anywhere"),
        Value::String(text) if text == "anywhere" => *value = json!("zero"),
        Value::String(_) => *value = json!(rng.choice(fractions)),
        Value::Bool(own) => *own = !*own,
        _ => {}
    }
}
