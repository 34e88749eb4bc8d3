//! From the bytes that editors save to text, and back.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file was saved, so that it can be written back the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: &'static encoding_rs::Encoding,
    has_mark: bool,
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252.
/// The error is a cause that follows "cannot read `a.ctr`: ".
pub fn decode(bytes: &[u8]) -> Result<(String, Encoding), String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("it is saved as UTF-32; save it as UTF-8".to_owned());
    }
    let (charset, mark) =
        encoding_rs::Encoding::for_bom(bytes).unwrap_or_else(|| (guess_charset(bytes), 0));
    let text =
        charset.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(
            || format!("it starts as {} text, but does not go on as such", charset.name()),
        )?;
    if looks_binary(&text) {
        return Err("it is a binary file, not text".to_owned());
    }
    Ok((text.into_owned(), Encoding { charset, has_mark: mark > 0 }))
}

/// Source text is mostly ASCII, so UTF-16 shows as a zero in every other byte.
fn guess_charset(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    let zeros = |from| bytes.iter().skip(from).step_by(2).take(500).filter(|&&b| b == 0).count();
    let most = bytes.len().min(1000) / 4;
    match (zeros(0) > most, zeros(1) > most) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

fn looks_binary(text: &str) -> bool {
    // Read as Windows-1252, the letters of other code pages become controls beyond ASCII.
    let is_control = |c: &char| c.is_ascii_control() && !c.is_whitespace();
    let controls = text.chars().take(1000).filter(is_control).count();
    text.contains('\0') || controls > 2 + text.len().min(1000) / 50
}

impl Encoding {
    /// The bytes of `text` in this encoding, or `None` where it has no room for a character.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let text = if self.has_mark { format!("\u{FEFF}{text}") } else { text.to_owned() };
        if self.charset == UTF_16LE {
            Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.charset == UTF_16BE {
            Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, lossy) = self.charset.encode(&text);
            (!lossy).then(|| bytes.into_owned())
        }
    }
}
