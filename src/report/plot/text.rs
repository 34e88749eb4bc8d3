//! The room that text takes. A viewer picks the font, so these are estimates for a wide one.

use unicode_width::UnicodeWidthChar;

/// In pixels, for a font of `size` pixels.
pub fn width(text: &str, size: i32) -> i32 {
    let tenths = |c: char| match c {
        ' ' | 'i' | 'j' | 'l' | '.' | ',' | ':' | ';' => 3.4,
        'f' | 'r' | 't' | '(' | ')' | '[' | ']' | '/' | '-' => 4.2,
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 10.0,
        'A'..='Z' | '≤' | '≥' | '+' | '=' | '<' | '>' => 8.0,
        _ => 6.4 * c.width().unwrap_or(1) as f64,
    };
    (text.chars().map(tenths).sum::<f64>() * f64::from(size) / 10.0).ceil() as i32
}

/// Lines no wider than `room`, broken at spaces where there are any.
pub fn wrapped(text: &str, size: i32, room: i32) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for c in text.chars() {
        let last = line.len();
        line.push(c);
        if c != ' ' && last > 0 && width(&line, size) > room {
            let rest = line.split_off(line.rfind(' ').map_or(last, |space| space + 1));
            lines.push(std::mem::replace(&mut line, rest).trim_end().to_owned());
        }
    }
    lines.push(line);
    lines
}

/// XML has no way to write most control characters.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ")
}
