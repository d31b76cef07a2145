//! Numbers as people and spreadsheets write them.

use super::text::decode;

const MISSING: [&str; 24] = [
    "", ".", "..", "-", "--", "\u{2013}", "\u{2014}", "?", "na", "n/a", "n.a.", "#n/a", "#na", "#n/a n/a", "<na>",
    "nan", "null", "none", "nil", "nd", "#nv", "\\n", "nat", "missing",
];

/// A cell, read as a number.
#[derive(Debug, PartialEq)]
pub(crate) enum Parsed {
    Number(f64),
    Missing,
    Text,
}

impl Parsed {
    pub(crate) fn or_nan(self) -> f64 {
        if let Self::Number(number) = self { number } else { f64::NAN }
    }
}

/// What a number says about the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    Point,
    Comma,
    /// One mark before three digits, as in 1,234: decimal or thousands.
    Either(char),
    /// A whole number below 1,000, which needs neither.
    Small,
    Silent,
}

#[inline(always)]
pub(crate) fn parse(cell: &[u8], decimal_comma: bool) -> Parsed {
    match parse_short(cell, if decimal_comma { b',' } else { b'.' }) {
        Some(number) => Parsed::Number(number),
        None => parse_long(cell, decimal_comma),
    }
}

/// Up to 15 digits around one mark. They and their power of ten are exact, so one division rounds correctly.
#[inline(always)]
fn parse_short(cell: &[u8], mark: u8) -> Option<f64> {
    const POWERS: [f64; 15] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    if cell.len() > 15 || !cell.first()?.is_ascii_digit() {
        return None;
    }
    let mut digits = 0_i64;
    let mut decimals = None;
    for (at, &byte) in cell.iter().enumerate() {
        if byte.is_ascii_digit() {
            digits = 10 * digits + i64::from(byte - b'0');
        } else if byte == mark && decimals.is_none() {
            decimals = Some(cell.len() - 1 - at);
        } else {
            return None;
        }
    }
    Some(digits as f64 / POWERS[decimals.unwrap_or(0)])
}

fn parse_long(cell: &[u8], decimal_comma: bool) -> Parsed {
    match fast_float2::parse::<f64, _>(cell) {
        Ok(number) if number.is_finite() && !decimal_comma => Parsed::Number(number),
        _ => parse_dressed(cell, decimal_comma),
    }
}

fn parse_dressed(cell: &[u8], decimal_comma: bool) -> Parsed {
    let text = decode(cell);
    // Bloomberg adds the reason, as in `#N/A Invalid Security`.
    if text.starts_with("#N/A ") || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(&text)) {
        return Parsed::Missing;
    }
    let Some((digits, factor)) = undress(&text) else { return Parsed::Text };
    let (decimal, thousands) = if decimal_comma { (',', '.') } else { ('.', ',') };
    let (whole, fraction) =
        digits.split_once(decimal).map_or((digits.as_str(), None), |(whole, rest)| (whole, Some(rest)));
    let groups: Vec<&str> = whole.split(thousands).collect();
    // Groups of two before the last are the Indian style.
    let grouped = match groups.as_slice() {
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
        }
        _ => true,
    };
    let plain = groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default();
    match plain.parse::<f64>() {
        Ok(number) if grouped && number.is_finite() => Parsed::Number(number / factor),
        _ => Parsed::Text,
    }
}

/// The digits and marks without sign, currency and spaces, and what to divide them by.
fn undress(text: &str) -> Option<(String, f64)> {
    const CURRENCIES: [&str; 14] =
        ["US$", "R$", "USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "SEK", "NOK", "DKK", "kr", "z\u{142}"];
    let mut text = text.trim_start_matches(['=', '\'']).trim_matches('"').replace(['\u{2212}', '\u{2013}'], "-");
    if !text.is_ascii() {
        text = text.chars().map(narrow).collect();
    }
    for currency in CURRENCIES {
        if let Some(rest) = text.strip_prefix(currency).or_else(|| text.strip_suffix(currency)) {
            text = rest.into();
        }
    }
    text.retain(|c| !"$\u{20ac}\u{a3}\u{a5}\u{20b9}\u{20a9}".contains(c));
    let mut digits = text.trim();
    let mut factor = 1.0;
    if let Some(rest) = digits
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .or(digits.strip_prefix('-'))
        .or(digits.strip_suffix('-'))
    {
        (digits, factor) = (rest, -1.0);
    }
    if let Some(rest) = digits.strip_suffix('%') {
        (digits, factor) = (rest, factor * 100.0);
    }
    // Spaces and apostrophes may only stand between thousands.
    let mut groups =
        digits.trim().trim_start_matches('+').split(|c: char| c.is_whitespace() || c == '\'' || c == '\u{2019}');
    let mut digits = groups.next()?.to_owned();
    for group in groups {
        if group.bytes().take_while(u8::is_ascii_digit).count() != 3 {
            return None;
        }
        digits += group;
    }
    digits.starts_with(|first: char| first.is_ascii_digit() || first == '.' || first == ',').then_some((digits, factor))
}

/// The ASCII character for a full-width one, as East Asian keyboards type them.
fn narrow(character: char) -> char {
    match character {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        other => other,
    }
}

/// Whether it is one of the numbers that data libraries write in place of a missing value.
pub(crate) fn is_sentinel(number: f64) -> bool {
    number <= -99.9
        && [-99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0, -999999.0].contains(&number)
}

pub(crate) fn mark_of(cell: &[u8]) -> Mark {
    match (parse(cell, false), parse(cell, true)) {
        (Parsed::Number(a), Parsed::Number(b)) if a != b => Mark::Either(if cell.contains(&b',') { ',' } else { '.' }),
        (Parsed::Number(number), Parsed::Number(_)) if number != 0.0 && number.abs() < 1000.0 => Mark::Small,
        (Parsed::Number(_), Parsed::Text) => Mark::Point,
        (Parsed::Text, Parsed::Number(_)) => Mark::Comma,
        _ => Mark::Silent,
    }
}

pub(crate) fn is_number(cell: &[u8]) -> bool {
    [false, true].iter().any(|comma| matches!(parse(cell, *comma), Parsed::Number(_)))
}
