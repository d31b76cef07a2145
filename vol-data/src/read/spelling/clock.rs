//! Times of day, and the zones written after them.

use jiff::tz::TimeZone;

use super::moment::SECOND;
use crate::error::{Error, Result};

#[inline]
pub(super) fn digits(text: &[u8]) -> Option<i64> {
    if text.is_empty() {
        return None;
    }
    text.iter().try_fold(0_i64, |sum, byte| {
        byte.is_ascii_digit().then(|| sum.checked_mul(10)?.checked_add(i64::from(byte - b'0')))?
    })
}

/// The billionths in the digits after a decimal mark.
#[inline(always)]
pub(super) fn nanos_of_fraction(text: &[u8]) -> Option<i64> {
    const WORTH: [i64; 9] = [100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];
    let mut nanos = 0;
    for (place, byte) in text.iter().enumerate() {
        nanos += i64::from(char::from(*byte).to_digit(10)?) * WORTH.get(place).unwrap_or(&0);
    }
    (!text.is_empty()).then_some(nanos)
}

#[inline]
pub(super) fn clock_nanos(hour: i64, minute: i64, second: i64) -> Option<i64> {
    (hour < 24 && minute < 60 && second <= 60).then(|| (hour * 3600 + minute * 60 + second) * SECOND)
}

/// A time of day in nanoseconds, and the offset that follows it.
pub(crate) fn parse_clock(text: &str, market_offset: Option<i32>) -> Option<(i64, Option<i32>)> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !(c.is_ascii_digit() || ":.,".contains(c))).unwrap_or(text.len()));
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
    let mut fraction = nanos_of_fraction(fraction.as_bytes())?;
    let parts: Vec<i64> = clock.split(':').map(|part| digits(part.as_bytes())).collect::<Option<_>>()?;
    let (mut hour, minute, second) = match (parts.as_slice(), clock.len()) {
        (&[hour, minute], _) => (hour, minute, 0),
        (&[hour, minute, second], _) => (hour, minute, second),
        (&[packed], 1..=4) => (packed / 100, packed % 100, 0),
        (&[packed], 5 | 6) => (packed / 10_000, packed / 100 % 100, packed % 100),
        (&[packed], 9) => {
            fraction = packed % 1000 * 1_000_000;
            (packed / 10_000_000, packed / 100_000 % 100, packed / 1000 % 100)
        }
        _ => return None,
    };
    let rest = rest.split('[').next()?.to_ascii_uppercase().replace(|c: char| c.is_whitespace() || c == '.', "");
    let mut zone = rest.as_str();
    if let Some(after) = zone.strip_prefix("AM").or(zone.strip_prefix("PM")) {
        hour = (1..=12).contains(&hour).then_some(hour % 12)? + if zone.starts_with('P') { 12 } else { 0 };
        zone = after;
    }
    let offset = match zone.trim_start_matches("UTC").trim_start_matches("GMT").trim_start_matches('Z') {
        "" => (!zone.is_empty()).then_some(0),
        written => Some(signed_offset(written).or_else(|| lettered_offset(written, market_offset))?),
    };
    Some((clock_nanos(hour, minute, second)? + fraction, offset))
}

/// The seconds in an offset such as +01:00, -0500 or +9.
fn signed_offset(text: &str) -> Option<i32> {
    let size = text.strip_prefix(['+', '-'])?.replace(':', "");
    let packed = digits(size.as_bytes()).filter(|packed| *packed <= 1800)? as i32;
    let seconds = if size.len() <= 2 { packed * 3600 } else { packed / 100 * 3600 + packed % 100 * 60 };
    Some(if text.starts_with('-') { -seconds } else { seconds })
}

/// The offset that letters such as EDT stand for. Of two zones with one name, it is the one near the market's.
fn lettered_offset(letters: &str, market_offset: Option<i32>) -> Option<i32> {
    let minutes: &[i32] = match letters {
        "PST" => &[-480, 480],
        "PDT" | "MST" => &[-420],
        "MDT" => &[-360],
        "CST" => &[-360, 480],
        "CDT" | "EST" => &[-300],
        "EDT" => &[-240],
        "BRT" => &[-180],
        "WET" => &[0],
        "BST" | "WEST" | "CET" | "MEZ" => &[60],
        "CEST" | "MESZ" | "EET" | "SAST" => &[120],
        "EEST" | "MSK" | "IDT" => &[180],
        "IST" => &[330, 120, 60],
        "HKT" | "SGT" | "AWST" => &[480],
        "JST" | "KST" => &[540],
        "AEST" => &[600],
        "AEDT" => &[660],
        "NZST" => &[720],
        "NZDT" => &[780],
        _ => return None,
    };
    let (Some(market), [_, _, ..]) = (market_offset, minutes) else { return Some(60 * minutes[0]) };
    let nearest = minutes.iter().map(|minutes| 60 * minutes).min_by_key(|offset| (offset - market).abs());
    nearest.filter(|offset| (offset - market).abs() <= 3 * 3600)
}

/// The zone with a name such as America/New_York, or with a fixed offset such as +01:00.
pub(crate) fn time_zone(name: &str) -> Result<TimeZone> {
    // The bundled database, so that results do not depend on the host.
    let named = jiff::tz::TimeZoneDatabase::bundled().get(name).ok();
    let fixed = || Some(TimeZone::fixed(jiff::tz::Offset::from_seconds(signed_offset(name)?).ok()?));
    named.or_else(fixed).ok_or_else(|| {
        Error::Setting(format!("unknown time zone `{name}`; use a name such as America/New_York, Europe/London or UTC"))
    })
}
