//! Certificates as files: the evidence of each check, as `docs/certificates.md` describes it.

use std::io::{self, BufReader, BufWriter, Read, Write};

use serde::Deserialize;

use crate::kernel::Evidence;

const FORMAT: &str = "ctrc-certificate";
const VERSION: u64 = 1;

#[derive(Deserialize)]
pub struct Certificate {
    #[serde(rename = "format")]
    _format: Format,
    #[serde(rename = "version")]
    _version: Version,
    /// The `--set` flags that it was made with. They are only a reminder.
    #[serde(default)]
    pub settings: Vec<String>,
    checks: Vec<Check>,
}

#[derive(Deserialize)]
struct Check {
    name: String,
    evidence: Vec<Evidence>,
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Format;

#[derive(Deserialize)]
#[serde(try_from = "u64")]
struct Version;

impl Certificate {
    pub fn read(input: impl Read) -> serde_json::Result<Self> {
        serde_json::from_reader(BufReader::new(input))
    }

    /// The evidence for the next check of this name. Nothing rests on the name being right.
    pub fn take(&mut self, name: &str) -> Option<Vec<Evidence>> {
        let position = self.checks.iter().position(|check| check.name == name)?;
        Some(self.checks.remove(position).evidence)
    }
}

/// Writes each piece of evidence on a line of its own.
pub fn write<'a>(
    output: impl Write,
    settings: &[String],
    checks: impl Iterator<Item = (&'a str, &'a [Evidence])>,
) -> io::Result<()> {
    let mut output = BufWriter::new(output);
    let separator = |index: usize| if index == 0 { "\n" } else { ",\n" };
    write!(
        output,
        r#"{{"format":"{FORMAT}","version":{VERSION},"ctrc":"{}","settings":{},"checks":["#,
        env!("CARGO_PKG_VERSION"),
        serde_json::to_string(settings)?
    )?;
    for (index, (name, evidence)) in checks.enumerate() {
        let name = serde_json::to_string(name)?;
        write!(output, r#"{}{{"name":{name},"evidence":["#, separator(index))?;
        for (index, piece) in evidence.iter().enumerate() {
            output.write_all(separator(index).as_bytes())?;
            serde_json::to_writer(&mut output, piece)?;
        }
        output.write_all(b"\n]}")?;
    }
    output.write_all(b"\n]}\n")?;
    output.flush()
}

impl TryFrom<String> for Format {
    type Error = String;

    fn try_from(format: String) -> Result<Self, String> {
        (format == FORMAT).then_some(Self).ok_or_else(|| format!("its format is not `{FORMAT}`"))
    }
}

impl TryFrom<u64> for Version {
    type Error = String;

    fn try_from(version: u64) -> Result<Self, String> {
        let unknown = || format!("this ctrc reads version {VERSION}, but it has version {version}");
        (version == VERSION).then_some(Self).ok_or_else(unknown)
    }
}
