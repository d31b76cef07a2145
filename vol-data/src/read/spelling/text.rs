//! Text as files encode it.

use std::borrow::Cow;

/// A cell as text: UTF-8, or else Windows-1252.
pub(crate) fn decode(cell: &[u8]) -> Cow<'_, str> {
    let unseen = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{1a}');
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    match std::str::from_utf8(cell) {
        Ok(text) if is_plain(cell.first()) && is_plain(cell.last()) => text.into(),
        Ok(text) => text.trim_matches(unseen).into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0.trim_matches(unseen).to_owned().into(),
    }
}
