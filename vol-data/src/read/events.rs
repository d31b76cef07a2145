//! A table of events: `date`, and optionally `symbol`, `event` and `time`.

use super::input::Input;
use super::layout::Table;
use super::reader::Reader;
use super::spelling::clock::parse_clock;
use super::spelling::moment::SECOND;
use super::spelling::names;
use crate::calendar::events::{EARLY_CLOSE, EARNINGS, Event, Events, Timing, UNNAMED};
use crate::error::Result;
use crate::time::{DAY, Time};

const EARNINGS_DATE: &str = "earningsdate";
/// Beside one of the others, `date` is the end of the fiscal period.
const DATES: [&str; 6] = [EARNINGS_DATE, "reportdate", "reporteddate", "announcementdate", "eventdate", "date"];
const SYMBOLS: [&str; 7] = ["symbol", "ticker", "tic", "asset", "instrument", "stock", "code"];
const KINDS: [&str; 4] = ["event", "kind", "type", "eventtype"];
const TIMES: [&str; 8] =
    ["beforeaftermarket", "time", "timing", "reporttime", "earningscalltime", "hour", "when", "timeoftheday"];
/// Vendors' words, folded.
const BEFORE: &str = "before bmo pre premarket beforeopen beforetheopen beforemarket beforemarketopen timepremarket \
                      beforeclose during dmh dmt duringmarket intraday am morning";
const AFTER: &str = "after amc post postmarket afterclose aftertheclose aftermarket aftermarketclose afterhours \
                     timeafterhours pm evening";
const UNKNOWN: &str = "unknown na nan none null tns tas tbd tba timenotsupplied";
/// An event with a time of day is after the close from this hour on, as in New York.
const CLOSING_HOUR: i64 = 16;

impl Reader {
    /// Reads a table of events. One with no symbol concerns every asset. One with no name is `earnings` if it has a
    /// symbol, or if the dates are headed `Earnings Date`.
    pub fn read_events(&self, input: &Input) -> Result<Events> {
        let mut table = Table::of_input(input, &self.options.of_side_table())?;
        let folded: Vec<String> = table.names().iter().map(|name| names::fold(name)).collect();
        let find = |names: &[&str]| names.iter().find_map(|name| folded.iter().position(|own| own == name));
        let Some(date) = find(&DATES).or(table.date_column()) else {
            return Err(table.file_fault("a table of events needs a column `date`; add it"));
        };
        let [symbol, kind, time] = [find(&SYMBOLS).or(table.symbol_column()), find(&KINDS), find(&TIMES)]
            .map(|at| at.filter(|at| *at != date));
        let lists_earnings = folded[date] == EARNINGS_DATE;
        table.use_dates(date)?;
        let mut events = Vec::new();
        while table.advance()? {
            let date = table.time(date)?;
            if date.seconds().is_none() {
                return Err(table.fault("an event needs a date; write it as 2020-01-31"));
            }
            let text = |column: Option<usize>| column.map(|column| table.text(column).trim().to_string());
            let [symbol, kind, time] = [symbol, kind, time].map(|column| text(column).unwrap_or_default());
            let timing = timing_of(&time, date).ok_or_else(|| {
                table.fault(format!("`{time}` is not the time of an event; write before or after, or leave it blank"))
            })?;
            let kind = match (kind.is_empty(), symbol.is_empty()) {
                (false, false) if kind.to_lowercase().contains(EARNINGS) => EARNINGS,
                (false, _) => &kind,
                (true, false) => EARNINGS,
                (true, true) if lists_earnings => EARNINGS,
                (true, true) => UNNAMED,
            };
            let event = Event::new(date, kind, timing);
            let second = second_of(&time, date);
            if event.kind == EARLY_CLOSE && second.is_none() {
                return Err(table.fault("an early close needs its time of day; write it as 13:00 in the column `time`"));
            }
            events.push((symbol, second.into_iter().fold(event, Event::at_second)));
        }
        Ok(events.into_iter().collect())
    }
}

/// The second of the day that a time such as `2:00 PM` gives, or else the date's own. Midnight stands for no time.
fn second_of(text: &str, date: Time) -> Option<u32> {
    // A zone after it is not read.
    let clock = || parse_clock(text, None).or_else(|| parse_clock(text.rsplit_once(' ')?.0, None));
    let written = text.contains(':').then(clock).flatten().map(|(nanos, _)| nanos / SECOND);
    let seconds = [written, date.seconds().map(|seconds| seconds.rem_euclid(DAY))];
    seconds.into_iter().flatten().find(|second| *second > 0).map(|second| second as u32)
}

/// From a word or a time of day, or if that is blank from the date's own time.
fn timing_of(text: &str, date: Time) -> Option<Timing> {
    let word = names::fold(text);
    let is_among = |words: &str| words.split_whitespace().any(|known| known == word);
    let at_hour = |hour: i64| if hour < CLOSING_HOUR { Timing::Before } else { Timing::After };
    // Vendors write midnight where they have no time.
    if word.chars().all(|character| character == '0') || is_among(UNKNOWN) {
        let seconds = date.seconds().filter(|_| date.has_clock());
        return Some(seconds.map_or(Timing::Unknown, |seconds| at_hour(seconds.rem_euclid(DAY) / 3_600)));
    }
    if is_among(BEFORE) || is_among(AFTER) {
        return Some(if is_among(BEFORE) { Timing::Before } else { Timing::After });
    }
    let hour: i64 = text.split_once(':')?.0.parse().ok().filter(|hour| (0..24).contains(hour))?;
    Some(at_hour(if word.contains("pm") { hour % 12 + 12 } else { hour }))
}
