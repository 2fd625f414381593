//! Text as editors and spreadsheets save it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Follows a byte-order mark. Without one it is UTF-16 if every other byte is zero, UTF-8 if valid, and else the
/// likeliest code page.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let guess: &Encoding = match bytes {
        [1..=127, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => code_page_of(bytes),
    };
    guess.decode(bytes).0
}

/// The likeliest code page of text that is not Unicode.
pub fn code_page_of(bytes: &[u8]) -> &'static Encoding {
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(1 << 20)], bytes.len() <= 1 << 20);
    detector.guess(None, chardetng::Utf8Detection::Deny)
}

/// Where both a point and a comma stand, the later one marks the decimals.
pub fn number(cell: &str) -> Option<f64> {
    let plain = cell.replace(['−', '–'], "-").replace(|c: char| c.is_whitespace() || matches!(c, '\'' | '’' | '"'), "");
    let plain = if plain.rfind(',') > plain.rfind('.') {
        plain.replace('.', "").replace(',', ".")
    } else {
        plain.replace(',', "")
    };
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The lines that are not blank, trimmed, with their numbers from 1. Any line end will do.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.split(if text.contains('\n') { '\n' } else { '\r' });
    let trimmed =
        lines.map(|line| line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}' | '\0')));
    (1..).zip(trimmed).filter(|(_, line)| !line.is_empty())
}

#[cfg(test)]
mod tests {
    use encoding_rs::{GBK, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

    #[test]
    fn windows_code_pages_are_told_apart() {
        for (page, name) in [
            (WINDOWS_1252, "Büro"),
            (WINDOWS_1252, "Entrée – café"),
            (WINDOWS_1250, "Łazienka, pokój główny"),
            (WINDOWS_1251, "Переговорная"),
            (GBK, "会议室和办公室"),
        ] {
            let text = format!("tx;x_m\n{name};1,5\n");
            assert_eq!(super::decode(&page.encode(&text).0), text);
        }
    }
}
