//! Text as editors save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file: as its byte-order mark says, or else UTF-16, UTF-8 or Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    // Nearly all of a scene is ASCII, whose every other byte is zero in UTF-16.
    let mostly_zero = |first| {
        bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len() / 4
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match () {
        () if mostly_zero(1) => (UTF_16LE, 0),
        () if mostly_zero(0) => (UTF_16BE, 0),
        () if is_mostly_utf8(bytes) => (UTF_8, 0),
        () => (WINDOWS_1252, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\0') {
        Err("it is not a text file; a scene is plain text in RON".into())
    } else if damaged {
        let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
        Err(format!("line {line} is not valid {}; save the file as UTF-8", encoding.name()))
    } else {
        Ok(text.into_owned())
    }
}

/// A few stray bytes do not make a file Windows-1252, in which all its accents would be misread.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let accents = |text: &str| text.chars().filter(|c| !c.is_ascii()).count();
    let valid: usize = bytes.utf8_chunks().map(|chunk| accents(chunk.valid())).sum();
    valid >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// The same text with plain line ends and spaces, and without invisible marks.
pub(super) fn tidy(text: &str) -> String {
    let plain = |c| match c {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some(' '),
        '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}' => None,
        c => Some(c),
    };
    text.replace("\r\n", "\n").chars().filter_map(plain).collect()
}
