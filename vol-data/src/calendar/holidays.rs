//! The dates of the holidays on which exchanges commonly close.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday, date};

const MONDAY: Weekday = Weekday::Monday;

#[derive(Clone, Copy)]
pub(super) enum Holiday {
    /// A month and a day.
    Fixed(i8, i8),
    /// The same from a year on, moved from Saturday to Friday and from Sunday to Monday.
    NearestWeekday(i8, i8, i16),
    /// The same, moved from Sunday to Monday only.
    SundayToMonday(i8, i8),
    /// A month, and which of its weekdays: -1 is the last.
    Nth(i8, i8, Weekday),
    /// Days after Easter Sunday.
    Easter(i16),
}

/// Who keeps a holiday. An asset that keeps one of a group is taken to keep those that it has not met.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Group {
    Everywhere,
    /// The New York Stock Exchange, and few outside the US.
    UnitedStates,
    /// That exchange, and some others.
    AlsoUnitedStates,
    Europe,
    /// Europe but not the UK.
    Continent,
    UnitedKingdom,
    Other,
}

pub(super) const HOLIDAYS: [(&str, Holiday, Group); 21] = [
    ("New Year's Day", Holiday::Fixed(1, 1), Group::Everywhere),
    ("Christmas Day", Holiday::Fixed(12, 25), Group::Everywhere),
    ("Martin Luther King Jr. Day", Holiday::Nth(1, 3, MONDAY), Group::UnitedStates),
    ("Washington's Birthday", Holiday::Nth(2, 3, MONDAY), Group::UnitedStates),
    ("Juneteenth", Holiday::NearestWeekday(6, 19, 2022), Group::UnitedStates),
    ("Independence Day", Holiday::NearestWeekday(7, 4, 0), Group::UnitedStates),
    ("Labor Day", Holiday::Nth(9, 1, MONDAY), Group::UnitedStates),
    ("Thanksgiving Day", Holiday::Nth(11, 4, Weekday::Thursday), Group::UnitedStates),
    ("New Year's Day, observed", Holiday::SundayToMonday(1, 1), Group::AlsoUnitedStates),
    ("Good Friday", Holiday::Easter(-2), Group::AlsoUnitedStates),
    ("Memorial Day", Holiday::Nth(5, -1, MONDAY), Group::AlsoUnitedStates),
    ("Christmas Day, observed", Holiday::NearestWeekday(12, 25, 0), Group::AlsoUnitedStates),
    ("Easter Monday", Holiday::Easter(1), Group::Europe),
    ("Boxing Day", Holiday::Fixed(12, 26), Group::Europe),
    ("Labour Day", Holiday::Fixed(5, 1), Group::Continent),
    ("Early May Bank Holiday", Holiday::Nth(5, 1, MONDAY), Group::UnitedKingdom),
    ("Summer Bank Holiday", Holiday::Nth(8, -1, MONDAY), Group::UnitedKingdom),
    ("Columbus Day", Holiday::Nth(10, 2, MONDAY), Group::Other),
    ("Veterans Day", Holiday::SundayToMonday(11, 11), Group::Other),
    ("Christmas Eve", Holiday::Fixed(12, 24), Group::Other),
    ("New Year's Eve", Holiday::Fixed(12, 31), Group::Other),
];

impl Holiday {
    /// Whether it is kept on `day`, which is a weekday.
    fn is_on(self, day: Date) -> bool {
        let is_after = |month: i8, number: i8, days: i8| day.month() == month && day.day() == number + days;
        let is_on_monday_after = |month: i8, number: i8| is_after(month, number, 1) && day.weekday() == MONDAY;
        match self {
            Self::Fixed(month, number) => is_after(month, number, 0),
            Self::SundayToMonday(month, number) => is_after(month, number, 0) || is_on_monday_after(month, number),
            Self::NearestWeekday(month, number, since) => {
                let is_on_friday_before = is_after(month, number, -1) && day.weekday() == Weekday::Friday;
                day.year() >= since && (Self::SundayToMonday(month, number).is_on(day) || is_on_friday_before)
            }
            Self::Nth(month, nth, weekday) => {
                day.month() == month && day.nth_weekday_of_month(nth, weekday).is_ok_and(|own| own == day)
            }
            Self::Easter(days) => (3..=4).contains(&day.month()) && easter(day.year()) + days.days() == day,
        }
    }
}

/// The positions in [`HOLIDAYS`] of those that are kept on a weekday.
pub(super) fn on(day: Date) -> impl Iterator<Item = usize> {
    let all = (0..HOLIDAYS.len()).filter(move |holiday| HOLIDAYS[*holiday].1.is_on(day));
    // On its own date, a holiday is not also an observed one.
    let is_own_date = all.clone().next().is_some_and(|first| HOLIDAYS[first].2 == Group::Everywhere);
    all.take(if is_own_date { 1 } else { HOLIDAYS.len() })
}

/// Easter Sunday in the Gregorian calendar, by Gauss's method with Lichtenberg's correction.
fn easter(year: i16) -> Date {
    let century = year / 100;
    let solar_shift = (3 * century + 3) / 4;
    let lunar_shift = 15 + solar_shift - (8 * century + 13) / 25;
    let lunar_year = year % 19;
    let seed = (19 * lunar_year + lunar_shift) % 30;
    let full_moon = 21 + seed - (seed + lunar_year / 11) / 29;
    let first_sunday = 7 - (year + year / 4 + 2 - solar_shift) % 7;
    let day_of_march = full_moon + 7 - (full_moon - first_sunday) % 7;
    date(year, 3, 1) + (day_of_march - 1).days()
}
