//! The encoding of a text file that is not UTF-8.

use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254,
};

use crate::read::spelling::names::{fold, is_known};

/// UTF-16, from its byte-order mark or from the zero bytes beside ASCII.
pub(super) fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    }
}

/// The national encoding in which the file's start has more known names of columns than in Windows-1252.
///
/// A header is too short for the statistics of letters to tell.
pub(super) fn legacy_encoding(start: &[u8]) -> Option<&'static Encoding> {
    // The start may end within a character.
    str::from_utf8(start).err()?.error_len()?;
    let known_names = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling(start).0;
        let cells = text.split([',', ';', '\t', '|', '\n', '\r']);
        cells.filter(|cell| !cell.is_ascii()).take(200).filter(|cell| is_known(&fold(cell))).count()
    };
    // Of equals, the last wins.
    let candidates = [WINDOWS_1254, WINDOWS_1250, WINDOWS_1251, EUC_JP, EUC_KR, BIG5, SHIFT_JIS, GBK, WINDOWS_1252];
    candidates.into_iter().max_by_key(known_names).filter(|best| *best != WINDOWS_1252)
}
