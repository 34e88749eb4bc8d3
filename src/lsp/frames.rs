//! Cuts a stream into messages, and finds the next one after a malformed one.

use std::collections::VecDeque;
use std::io::{BufRead, Read};

use serde_json::Value;

use crate::source::MAX_FILE_BYTES;

const LENGTH_HEADER: &[u8] = b"content-length:";
/// Room for the largest file, with its line ends and quotes escaped.
const MAX_BODY_BYTES: u64 = 4 * MAX_FILE_BYTES;

/// Yields the JSON of each frame, or what is wrong with it.
pub struct Frames<R> {
    input: R,
    /// What a frame with too great a length took from the next one.
    returned: VecDeque<u8>,
}

impl<R: BufRead> Iterator for Frames<R> {
    type Item = Result<Value, String>;

    fn next(&mut self) -> Option<Self::Item> {
        let Some(length) = self.headers()? else {
            return Some(Err("the message has no valid `Content-Length` header".to_owned()));
        };
        let mut body = Vec::new();
        self.take(length).read_to_end(&mut body).ok()?;
        Some(parse(&body).map_err(|error| {
            let swallowed = &body[find_header(&body).unwrap_or(body.len())..];
            swallowed.iter().rev().for_each(|&byte| self.returned.push_front(byte));
            format!("the message is not JSON: {error}")
        }))
    }
}

impl<R: BufRead> Frames<R> {
    pub fn new(input: R) -> Self {
        Self { input, returned: VecDeque::new() }
    }

    fn take(&mut self, most: u64) -> impl BufRead {
        (&mut self.returned).chain(&mut self.input).take(most)
    }

    /// Reads up to a blank line, and gives the length if one was stated. `None` is the end.
    fn headers(&mut self) -> Option<Option<u64>> {
        let (mut length, mut has_begun) = (None, false);
        loop {
            let mut line = Vec::new();
            self.take(MAX_BODY_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
            let is_blank = line.trim_ascii().is_empty();
            if is_blank && has_begun {
                return Some(length.filter(|&length| length <= MAX_BODY_BYTES));
            }
            has_begun |= !is_blank;
            // The remains of a bad frame may stand before the header.
            if let Some(start) = find_header(&line) {
                let digits = String::from_utf8_lossy(&line[start + LENGTH_HEADER.len()..]);
                length = digits.trim().parse().ok();
            }
        }
    }
}

fn find_header(bytes: &[u8]) -> Option<usize> {
    bytes.windows(LENGTH_HEADER.len()).rposition(|it| it.eq_ignore_ascii_case(LENGTH_HEADER))
}

/// A buffer may hold what is not Unicode. To drop its change would put the two texts out of step.
fn parse(body: &[u8]) -> serde_json::Result<Value> {
    let text = String::from_utf8_lossy(body);
    serde_json::from_str(&text).or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)))
}

fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(escape) = rest.find('\\') {
        mended.push_str(&rest[..escape]);
        rest = &rest[escape..];
        let (length, replacement) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, None),
            (Some(0xD800..0xE000), _) => (6, Some("\\uFFFD")),
            _ => (if rest.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        mended.push_str(replacement.unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    mended + rest
}
