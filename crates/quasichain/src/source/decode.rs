//! Turns bytes into text, however an editor or a spreadsheet saved them.

const BINARY: &str = "is not a text file: it holds a zero byte";
/// What Windows-1252 puts where Latin-1 has the control codes 0x80 to 0x9F.
const WINDOWS_1252: &str = "€\u{fffd}‚ƒ„…†‡ˆ‰Š‹Œ\u{fffd}Ž\u{fffd}\u{fffd}‘’“”•–—˜™š›œ\u{fffd}žŸ";

/// The text with no byte-order mark and with `\n` line ends, and whether its encoding is a guess.
/// An error is the end of a sentence about the file.
pub(super) fn decode(bytes: Vec<u8>) -> Result<(String, bool), &'static str> {
    let mut guessed = false;
    let text = match bytes.as_slice() {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err("is a workbook or an archive, not text: save it as CSV or plain text");
        }
        [0x1f, 0x8b, ..] => return Err("is compressed: unpack it first"),
        [0xff, 0xfe, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] => utf32(&bytes, u32::from_be_bytes)?,
        // Without a mark, UTF-16 shows in the zero byte of its first character.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ if bytes.contains(&0) => return Err(BINARY),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            guessed = true;
            legacy(error.as_bytes())
        }),
    };
    if text.contains('\0') {
        return Err(BINARY);
    }
    Ok((tidy(text), guessed))
}

/// The text with no byte-order mark and with `\n` line ends.
pub(super) fn tidy(mut text: String) -> String {
    // Joining files leaves marks in the middle too.
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // The end-of-file mark of DOS.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    const FAULT: &str = "starts as UTF-16 text, but is damaged or cut short";
    let (units, []) = bytes.as_chunks() else { return Err(FAULT) };
    char::decode_utf16(units.iter().copied().map(unit)).map(|c| c.or(Err(FAULT))).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, &'static str> {
    const FAULT: &str = "starts as UTF-32 text, but is damaged or cut short";
    let (units, []) = bytes.as_chunks() else { return Err(FAULT) };
    units.iter().map(|&bytes| char::from_u32(unit(bytes)).ok_or(FAULT)).collect()
}

/// Keeps what is valid UTF-8 and reads every other byte as Windows-1252, since a file that two
/// editors have touched may hold both.
fn legacy(bytes: &[u8]) -> String {
    let character = |&byte: &u8| {
        let special = byte.checked_sub(0x80).and_then(|at| WINDOWS_1252.chars().nth(at.into()));
        special.unwrap_or(byte.into())
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(character));
    }
    text
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn every_encoding_reads_like_the_clean_file() {
        let clean = "// Gérard’s 5 €\nx = 1\n";
        for end in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", clean.replace('\n', end));
                let mut files: Vec<Vec<u8>> = vec![
                    text.clone().into(),
                    text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                    text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                ];
                if !mark.is_empty() {
                    files.push(text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect());
                    files.push(text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect());
                }
                for bytes in files {
                    assert_eq!(decode(bytes), Ok((clean.into(), false)));
                }
            }
        }
        assert_eq!(decode(b"// G\xe9rard\x92s 5 \x80\r\nx = 1\r\n\x1a".into()).unwrap().0, clean);
        assert_eq!(decode(b"\xc3\xa9 \xe9 \x9f\xa0".into()).unwrap(), ("é é Ÿ\u{a0}".into(), true));
    }

    #[test]
    fn what_is_not_text_is_refused() {
        for bytes in [&b"PK\x03\x04..."[..], b"\x7fELF\0\0", b"\xff\xfex", b"\xff\xfe\x00\xd8x\0"] {
            assert!(decode(bytes.into()).is_err(), "{bytes:?}");
        }
    }

    #[test]
    fn fuzzed_bytes_give_clean_text_or_an_error() {
        let alphabet = b"\0\0\xff\xfe\xef\xbb\xbf\r\na\xd8\xdc\x81\x1a";
        let mut rng = quasichain_lowdisc::seeded_rng(1);
        for _ in 0..50_000 {
            let length = rng.next_u32() % 12;
            let bytes = (0..length).map(|_| alphabet[rng.next_u32() as usize % alphabet.len()]);
            if let Ok((text, _)) = decode(bytes.collect()) {
                assert!(!text.contains(['\0', '\r', '\u{feff}']), "{text:?}");
            }
        }
    }
}
