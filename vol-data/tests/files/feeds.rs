//! Live rows, stamps and zeros, as feeds and databases leave them, on generated prices.

use vol_data::{Reader, Time};

use super::support::*;

const ROWS: usize = 60;
const HEADER: &str = "date,open,high,low,close";

fn lines(stamps: &[String], bars: &[[f64; 4]]) -> Vec<String> {
    stamps.iter().zip(bars).map(|(stamp, bar)| format!("{stamp},{}", joined(bar))).collect()
}

fn table(lines: &[String]) -> String {
    csv(HEADER, lines.len(), |row| lines[row].clone())
}

fn unfinished([open, ..]: [f64; 4]) -> [f64; 4] {
    [open, open * 1.001, open * 0.999, open]
}

fn shifted(date: &str, seconds: i64) -> Time {
    Time::from_seconds(date.parse::<Time>().unwrap().seconds().unwrap() + seconds)
}

#[test]
fn the_newer_version_of_a_last_row_wins_in_either_order_and_a_conflict_before_it_is_refused() {
    let days = working_days("2021-03-01", ROWS);
    for seed in SEEDS {
        let bars = bars(seed, ROWS);
        let clean = lines(&days, &bars);
        let with_draft_at = |row: usize| {
            let mut dirty = clean.clone();
            dirty.insert(row, format!("{},{}", days[row], joined(&unfinished(bars[row]))));
            dirty
        };
        let mut dirty = with_draft_at(ROWS - 1);
        assert_alike(&read(table(&dirty)).unwrap(), &read(table(&clean)).unwrap(), "oldest first");
        dirty.reverse();
        assert_alike(&read(table(&dirty)).unwrap(), &read(table(&clean)).unwrap(), "newest first");
        assert_refused(read(table(&with_draft_at(ROWS - 2))), &["different values", &days[ROWS - 2]]);
        let other_asset = format!("{},{}", days[ROWS - 1], joined(&bars[ROWS - 1].map(|price| price / 4.0)));
        assert_refused(read(table(&[clean, vec![other_asset]].concat())), &["different values"]);
    }
}

#[test]
fn of_one_date_under_two_stamps_the_later_wins_wherever_it_is() {
    let days = working_days("2021-03-01", ROWS);
    for (seed, row) in SEEDS.zip([1, 17, 30, ROWS - 2, ROWS - 1]) {
        let bars = bars(seed, ROWS);
        let mut dirty = lines(&days, &bars);
        dirty[row] = format!("{},{}", days[row], joined(&unfinished(bars[row])));
        dirty.push(format!("{} 16:00:04,{}", days[row], joined(&bars[row])));
        let panel = read(table(&dirty)).unwrap();
        assert_alike(&panel, &read(table(&lines(&days, &bars))).unwrap(), "two stamps");
        assert_noted(panel.notes(), &["two stamps", &days[row]]);
    }
    let twice_a_day: Vec<String> =
        days.iter().flat_map(|day| [format!("{day} 10:30"), format!("{day} 15:00")]).collect();
    assert_eq!(first(&read(table(&lines(&twice_a_day, &bars(1, 2 * ROWS)))).unwrap()).len(), 2 * ROWS - 1);
}

#[test]
fn a_live_row_joins_the_bar_of_its_week_or_month() {
    let weeks =
        |start: &str| (0..ROWS as i64).map(|week| shifted(start, week * 7 * DAY).to_string()).collect::<Vec<_>>();
    let months: Vec<String> =
        (0..ROWS).map(|month| format!("{}-{:02}-01", 2015 + month / 12, month % 12 + 1)).collect();
    // The labels, and the days from the last of them to the first part of its period and to the second.
    let cases = [
        (weeks("2021-03-01"), [0, 3]),
        (weeks("2021-02-28"), [0, 5]),
        (weeks("2021-03-05"), [-2, 0]),
        (months, [0, 17]),
    ];
    for (seed, (labels, offsets)) in SEEDS.zip(cases) {
        let bars = bars(seed, ROWS);
        let [open, high, low, close] = bars[ROWS - 1];
        let middle = (high + low) / 2.0;
        let parts = [[open, high, open.min(middle), middle], [middle, close.max(middle), low, close]];
        let stamps = offsets.map(|days| shifted(&labels[ROWS - 1], days * DAY).to_string());
        let clean = lines(&labels, &bars);
        let dirty = [&clean[..ROWS - 1], &lines(&stamps, &parts)].concat();
        assert_alike(&read(table(&dirty)).unwrap(), &read(table(&clean)).unwrap(), &labels[0]);
    }
}

/// Midnight of each day, in UTC, in a zone that is `winter` hours ahead and in summer one more.
fn midnights_in_utc(days: &[String], winter: f64) -> Vec<String> {
    let stamp = |day: &String| {
        let hours = winter + f64::from(day.as_str() > "2021-03-28");
        let seconds = shifted(day, (-hours * 3600.0) as i64).seconds().unwrap();
        let clock = seconds.rem_euclid(DAY);
        format!("{}T{:02}:{:02}:00Z", Time::from_seconds(seconds - clock), clock / 3600, clock / 60 % 60)
    };
    days.iter().map(stamp).collect()
}

#[test]
fn local_midnights_in_utc_keep_their_dates_and_closing_times_keep_theirs() {
    let days = working_days("2021-03-01", ROWS);
    let bars = bars(1, ROWS);
    let clean = read(table(&lines(&days, &bars))).unwrap();
    // New York, London, Berlin, Mumbai and Tokyo; and then closes at 21:00 and at 15:00.
    for winter in [-5.0, 0.0, 1.0, 5.5, 9.0, -21.0, -15.0] {
        let panel = read(table(&lines(&midnights_in_utc(&days, winter), &bars))).unwrap();
        assert_alike(&panel, &clean, &format!("{winter}"));
    }
    // Berlin's midnights on New York's clock, which changes on another date; and as Excel's serials under no name.
    let in_new_york = |day: &String| match day.as_str() > "2021-03-28" {
        true => format!("{} 17:00-05:00", shifted(day, -DAY)),
        false => format!("{} 18:00-05:00", shifted(day, -DAY)),
    };
    assert_alike(
        &read(table(&lines(&days.iter().map(in_new_york).collect::<Vec<_>>(), &bars))).unwrap(),
        &clean,
        "New York",
    );
    let serial =
        |day: &String| format!("{:.10}", 25_569.0 + shifted(day, -3600).seconds().unwrap() as f64 / DAY as f64);
    let serials = table(&lines(&days.iter().map(serial).collect::<Vec<_>>(), &bars)).replacen("date", "", 1);
    assert_alike(&read(serials).unwrap(), &clean, "serials");
    // Tel Aviv traded from Sunday to Thursday.
    let sundays_first: Vec<String> = days.iter().map(|day| shifted(day, -DAY).to_string()).collect();
    let closes: Vec<String> = sundays_first.iter().map(|day| format!("{day} 17:30")).collect();
    assert_eq!(dates(first(&read(table(&lines(&closes, &bars))).unwrap())), sundays_first[1..]);
}

#[test]
fn two_markets_whose_midnights_share_a_wide_table_share_their_dates() {
    let days = working_days("2021-03-01", ROWS);
    let closes = [walk(1, 50.0, ROWS), walk(2, 70.0, ROWS)];
    let stamps = [1.0, -5.0].map(|winter| midnights_in_utc(&days, winter));
    let line = |at: usize| match (at / 2, at % 2) {
        (row, 0) => format!("{},{},", stamps[0][row], closes[0][row]),
        (row, _) => format!("{},,{}", stamps[1][row], closes[1][row]),
    };
    assert_returns(
        &read(csv("date,EUR1,USA1", 2 * ROWS, line)).unwrap(),
        &days,
        &[&closes[0], &closes[1]],
        1e-14,
        "wide",
    );
}

#[test]
fn a_reading_that_goes_on_row_by_row_moves_its_midnights_as_the_first_did() {
    let days = working_days("2021-03-01", ROWS);
    let all = lines(&midnights_in_utc(&days, 1.0), &bars(1, ROWS));
    let mut panel = read(table(&all[..ROWS - 7])).unwrap();
    for line in &all[ROWS - 7..] {
        let reader = Reader::new().with_tail(panel.tail().unwrap());
        panel = reader.read_bytes("x.csv", table(std::slice::from_ref(line)).as_bytes()).unwrap();
    }
    assert_alike(&panel, &read(table(&all)).unwrap(), "row by row");
}

#[test]
fn zeros_before_a_listing_are_blanks() {
    let days = working_days("2001-03-01", 2_400);
    for (seed, listed) in SEEDS.zip([5, 40, 1_200, 2_100, 2_350]) {
        let prices = [seed, seed + 10].map(|seed| walk(seed, 5e4, days.len() + 1));
        for values in [prices.clone().map(|prices| log_returns(&prices)), prices] {
            let filled_with = |filler: &str| {
                let late = |row: usize| if row < listed { filler.into() } else { values[1][row].to_string() };
                read(csv("date,OLD,NEW", days.len(), |row| format!("{},{},{}", days[row], values[0][row], late(row))))
            };
            assert_alike(&filled_with("0.0").unwrap(), &filled_with("").unwrap(), &format!("{listed}"));
        }
    }
    let panel = read("date,ret\n2021-03-01,0\n2021-03-02,0\n2021-03-03,0.01\n2021-03-04,-0.02\n").unwrap();
    assert_eq!(first(&panel).len(), 4, "two zeros may be real");
}
