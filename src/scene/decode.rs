//! Text as editors save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file: as its byte-order mark says, or else UTF-16, UTF-8 or Windows-1252.
///
/// Nothing tells that code page from the others, and the few words in a scene are too few for a
/// detector. So it comes with a warning, which starts with the number of a line.
pub(super) fn decode(bytes: &[u8]) -> Result<(String, Option<String>), String> {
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
        Err("it is not a text file".into())
    } else if text.contains("\x1b$") {
        Err("it is in ISO-2022; save it as UTF-8".into())
    } else if damaged {
        let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
        Err(format!("line {line} is not valid {}; save the file as UTF-8", encoding.name()))
    } else {
        let doubt = (encoding == WINDOWS_1252).then(|| doubt(&text));
        Ok((text.into_owned(), doubt))
    }
}

/// Shows how the first word beyond ASCII has been read; one in a comment if there is no other.
fn doubt(text: &str) -> String {
    let text = text.replace("\r\n", "\n");
    let lines = || text.split(['\n', '\r']).zip(1..);
    let values = lines().map(|(line, number)| (line.split("//").next().unwrap_or(line), number));
    let (line, number) = values.chain(lines()).find(|line| !line.0.is_ascii()).unwrap_or(("", 1));
    let word = line.split([' ', '"']).find(|word| !word.is_ascii()).unwrap_or(line);
    let word: String =
        word.chars().take(30).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!(
        "{number}: the file is not Unicode, and reading it as Windows-1252 gives `{word}` here; \
         save it as UTF-8"
    )
}

/// Whether `text`, as read in Windows-1252, is plainly in another script. Western words have their
/// accents among plain letters.
pub(super) fn is_misread(text: &str) -> bool {
    let is_foreign = |word: &str| {
        let accents = word.chars().filter(|c| !c.is_ascii()).count();
        let plain = word.chars().filter(char::is_ascii_alphabetic).count();
        accents >= 2 && accents > 2 * plain
    };
    text.contains(|c| ('\u{80}'..='\u{9f}').contains(&c))
        || text.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic()).any(|word| {
            is_foreign(
                word.trim_matches([
                    '«', '»', '“', '”', '„', '‘', '’', '…', '—', '–', '•', '²', '³',
                ]),
            )
        })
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
