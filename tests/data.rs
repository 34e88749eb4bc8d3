//! `load` on the files in `tests/data/`, which NumPy and SciPy wrote, and on damaged copies of them.

mod common;

use std::io::Write;
use std::path::{Path, PathBuf};

use ctrc::{Checker, Report, Verdict};

/// The double that is nearest to 0.1 is a little more than that.
const MATRIX: &str = "[1.5, 0, -2; 0, 3602879701896397 / 2^55, 4]";

fn folder() -> PathBuf {
    common::root().join("tests/data")
}

/// Checks a claim about constants, in a file that lies in `folder`.
fn claim(folder: &Path, claim: &str) -> Report {
    let scratch = tempfile::tempdir().unwrap();
    let claim = claim.replace("load(\"", &format!("load(\"{}/", folder.display()));
    let path = scratch.path().join("claim.ctr");
    std::fs::write(&path, format!("model M {{ guarantee {claim}; }}")).unwrap();
    Checker::new().check_file(path)
}

fn assert_refused(folder: &Path, arguments: &str, cause: &str) {
    let report = claim(folder, &format!("len(load({arguments})) >= 0"));
    assert_eq!(report.verdict(), Verdict::Error, "{arguments}");
    let shown = report.to_string();
    assert!(shown.contains(cause) && !shown.contains("secret"), "{shown}");
}

#[test]
fn every_storage_type_is_read_exactly() {
    let mut claims = vec![
        format!("load(\"by_columns.npy\") == {MATRIX}"),
        "load(\"column.npy\") == [1; 2; 3]".to_owned(),
        format!("load(\"plain.mat\", \"S\") == {MATRIX} == load(\"packed.mat\", \"S\")"),
    ];
    for file in ["plain.mat", "packed.mat", "plain.npz", "packed.npz"] {
        let arrays = [
            ("A", MATRIX),
            ("single", "[1.5, 0, -2; 0, 13421773 / 2^27, 4]"),
            ("whole", "[1, 0, -2; 0, 300, 4]"),
            ("flags", "[1, 0, 1; 0, 1, 1]"),
        ];
        claims.extend(arrays.map(|(name, it)| format!("load(\"{file}\", \"{name}\") == {it}")));
    }
    for text in claims {
        let report = claim(&folder(), &text);
        assert_eq!(report.verdict(), Verdict::Verified, "{text}: {report}");
    }
}

#[test]
fn what_is_no_real_matrix_gets_its_own_message() {
    for file in ["packed.mat", "plain.npz"] {
        let causes =
            [("wave", "complex"), ("gap", "NaN"), ("cube", "3 dimensions"), ("B", "no array `B`")];
        for (name, cause) in causes {
            assert_refused(&folder(), &format!("\"{file}\", \"{name}\""), cause);
        }
    }
    assert_refused(&folder(), "\"plain.mat\", \"record\"", "a struct");
    assert_refused(&folder(), "\"version4.mat\", \"A\"", "version 4");
    assert_refused(&folder(), "\"pickled.npy\"", "pickled");

    let scratch = tempfile::tempdir().unwrap();
    let mut newest = std::fs::read(folder().join("plain.mat")).unwrap();
    newest[124..126].copy_from_slice(&[0, 2]);
    std::fs::write(scratch.path().join("newest.mat"), newest).unwrap();
    assert_refused(scratch.path(), "\"newest.mat\", \"A\"", "version 7.3");
    std::fs::write(scratch.path().join("words.csv"), "1, secret").unwrap();
    assert_refused(scratch.path(), "\"words.csv\"", "line 1, column 2 is not a number");
}

#[test]
fn an_array_that_unpacks_past_the_limit_is_refused() {
    let plain = std::fs::read(folder().join("plain.mat")).unwrap();
    let (header, variables) = plain.split_at(128);
    // Each flushed block of zeros packs to the same bytes, so one of them can be repeated.
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut ends = Vec::new();
    for block in [variables, &vec![0; 1 << 20], &vec![0; 1 << 20]] {
        packer.write_all(block).and_then(|()| packer.flush()).unwrap();
        ends.push(packer.get_ref().len());
    }
    let packed = [&packer.get_ref()[..], &packer.get_ref()[ends[1]..].repeat(130)].concat();
    let tag = [15, packed.len() as u32].map(u32::to_le_bytes).concat();
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(scratch.path().join("large.mat"), [header, &tag, &packed].concat()).unwrap();
    assert_refused(scratch.path(), "\"large.mat\", \"A\"", "more than 128 MiB");
}

/// `CTRC_FUZZ=100000` runs that many.
#[test]
fn a_damaged_file_is_read_or_refused() {
    let count = std::env::var("CTRC_FUZZ").map_or(400, |count| count.parse().unwrap());
    let loads = [
        ("plain.mat", ", \"A\""),
        ("plain.mat", ", \"S\""),
        ("packed.mat", ", \"S\""),
        ("plain.npz", ", \"A\""),
        ("packed.npz", ", \"whole\""),
        ("by_columns.npy", ""),
    ];
    let (scratch, mut refused) = (tempfile::tempdir().unwrap(), 0);
    for seed in 0..count {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (file, name) = loads[rng.usize(..loads.len())];
        let mut bytes = std::fs::read(folder().join(file)).unwrap();
        for _ in 0..rng.usize(1..12) {
            let at = rng.usize(..bytes.len());
            match rng.u8(..12) {
                0 => bytes.truncate(at + 1),
                1..4 => bytes[at] = 0xff,
                4..7 => bytes[at] ^= 1 << rng.u8(..8),
                _ => bytes[at] = rng.u8(..20),
            }
        }
        std::fs::write(scratch.path().join(file), bytes).unwrap();
        let report = claim(scratch.path(), &format!("rows(load(\"{file}\"{name})) >= 0"));
        let codes = Vec::from_iter(report.messages().into_iter().map(|message| message.code));
        assert!(matches!(codes[..], [] | ["data-file" | "limit"]), "seed {seed}: {report}");
        refused += codes.len() as u64;
    }
    assert!(refused > count / 4 && refused < count, "{refused} of {count} were refused");
}
