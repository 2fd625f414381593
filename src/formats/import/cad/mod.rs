//! DXF and DWG files.

mod flatten;
mod hatch;

use std::io::Cursor;

use acadrust::{DwgReadOptions, DwgReader, DxfReader};

use self::flatten::flatten;
use super::drawing::Drawing;
use super::{ImportError, archive, guarded};
use crate::formats::text;

pub fn read_dxf(bytes: Vec<u8>) -> Result<Drawing, ImportError> {
    let bytes = if bytes.starts_with(b"AutoCAD Binary") { bytes } else { normalised(bytes)? };
    let document = guarded("DXF drawing", || DxfReader::from_reader(Cursor::new(bytes)).and_then(DxfReader::read))?;
    flatten(&document.map_err(|error| ImportError::damaged("DXF drawing", error))?)
}

/// Normalises a text DXF's encoding, line ends and padding. A truncated file is refused, since walls would be missing.
fn normalised(bytes: Vec<u8>) -> Result<Vec<u8>, ImportError> {
    let is_marked = encoding_rs::Encoding::for_bom(&bytes).is_some() || bytes[..2].contains(&0);
    // Without a code page in the header, the text is in that of whoever saved it.
    let has_code_page = bytes.windows(12).take(1 << 16).any(|word| word == b"$DWGCODEPAGE");
    let mut bytes = if !is_marked && !has_code_page {
        decoded_by_its_words(bytes)
    } else if is_marked {
        text::decode(&bytes).into_owned().into_bytes()
    } else {
        bytes
    };
    if !bytes.contains(&b'\n') {
        for byte in bytes.iter_mut().filter(|byte| **byte == b'\r') {
            *byte = b'\n';
        }
    }
    if bytes.windows(2).any(|pair| matches!(pair, [b' ' | b'\t', b'\r' | b'\n'])) {
        bytes = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).collect::<Vec<_>>().join(&b'\n');
    }
    bytes.drain(..bytes.iter().take_while(|byte| byte.is_ascii_whitespace()).count());
    let ending = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(4096)..]).into_owned();
    let last_words: Vec<_> = text::lines(&ending).map(|(_, line)| line).collect();
    if !last_words.contains(&"EOF") && last_words.last() != Some(&"ENDSEC") {
        let lines = bytes.iter().filter(|&&byte| byte == b'\n').count();
        return Err(ImportError::damaged("DXF drawing", format!("it is cut off at line {lines}, before its EOF")));
    }
    Ok(bytes)
}

pub fn read_dwg(bytes: Vec<u8>) -> Result<Drawing, ImportError> {
    let options = DwgReadOptions::default().with_max_decompressed_bytes(archive::MAX_UNPACKED as usize);
    let document = guarded("DWG drawing", || DwgReader::from_stream_with_options(Cursor::new(bytes), options).read())?;
    flatten(&document.map_err(|error| ImportError::damaged("DWG drawing", error))?)
}

/// In UTF-8. The code page is guessed from the longest lines that are not ASCII, since a name may be cut off in the
/// middle of a letter, which would rule its own code page out.
fn decoded_by_its_words(bytes: Vec<u8>) -> Vec<u8> {
    if std::str::from_utf8(&bytes).is_ok() {
        return bytes;
    }
    let mut lines = Vec::from_iter(bytes.split(|&byte| byte == b'\n').filter(|line| !line.is_ascii()));
    lines.sort_by_key(|line| (std::cmp::Reverse(line.iter().filter(|byte| !byte.is_ascii()).count()), *line));
    lines.dedup();
    let sample = lines[..lines.len().div_ceil(2)].join(&b'\n');
    text::code_page_of(&sample).decode(&bytes).0.into_owned().into_bytes()
}
