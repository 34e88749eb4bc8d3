//! Paths as the URIs of editors and of SARIF.

use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// A `file:` URI for an absolute path, and a relative reference for any other.
pub fn of_path(path: &Path) -> String {
    if cfg!(windows) {
        return of_windows_path(&path.to_string_lossy());
    }
    let scheme = if path.is_absolute() { "file://" } else { "" };
    format!("{scheme}{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED))
}

/// `None` unless the URI is that of a file.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let (host, path) = host_and_path(uri)?;
    #[cfg(unix)]
    if cfg!(unix) {
        let path: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(path);
        return host.is_empty().then(|| path.into());
    }
    Some(windows_path(host, str::from_utf8(&path).ok()?).into())
}

/// The absolute path with no `.` and no `..`. It follows no links.
pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            part => plain.push(part),
        }
    }
    plain
}

fn host_and_path(uri: &str) -> Option<(&str, Vec<u8>)> {
    let (_, rest) = uri.split_once(':').filter(|it| it.0.eq_ignore_ascii_case("file"))?;
    let rest = rest.split(['?', '#']).next()?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let host = if host.eq_ignore_ascii_case("localhost") { "" } else { host };
    path.starts_with('/').then(|| (host, percent_decode_str(path).collect()))
}

fn of_windows_path(path: &str) -> String {
    let path = path.replace(r"\\?\UNC\", r"\\").replace(r"\\?\", "").replace('\\', "/");
    let escaped = |text: &str| percent_encode(text.as_bytes(), ESCAPED).to_string();
    match path.split_once(':') {
        Some((drive, rest)) => format!("file:///{drive}:{}", escaped(rest)),
        None if path.starts_with("//") => format!("file:{}", escaped(&path)),
        None => escaped(&path),
    }
}

/// Editors disagree on the case of a drive's letter.
fn windows_path(host: &str, path: &str) -> String {
    let path = path.replace('/', r"\");
    match path.split_once(':') {
        _ if !host.is_empty() => format!(r"\\{host}{path}"),
        Some((drive, rest)) => format!("{}:{rest}", drive.trim_matches('\\').to_uppercase()),
        None => path,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_windows_uri_gives_one_path() {
        for (uri, path) in [
            ("file:///c%3A/Entw%C3%BCrfe%20%28alt%29/a.ctr", r"C:\Entwürfe (alt)\a.ctr"),
            ("file:///C:/Entw%c3%bcrfe%20(alt)/a.ctr", r"C:\Entwürfe (alt)\a.ctr"),
            ("file://server/share/a.ctr", r"\\server\share\a.ctr"),
        ] {
            for uri in [uri, &of_windows_path(path)] {
                let (host, bytes) = host_and_path(uri).unwrap();
                assert_eq!(windows_path(host, str::from_utf8(&bytes).unwrap()), path);
            }
        }
        assert_eq!(of_windows_path(r"\\?\C:\a b\c.ctr"), "file:///C:/a%20b/c.ctr");
        assert_eq!(to_path("untitled:Untitled-1"), None);
    }
}
