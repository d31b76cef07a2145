//! A joined value reaches only the rows by which it was known.

use vol_data::{Panel, Reader, Result, Target, Time};

use super::support::*;

fn join(reader: Reader, main: &str, other: &str) -> Result<Panel> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("other.csv"), other).unwrap();
    reader.with_joined_file(folder.path().join("other.csv")).read_bytes("x.csv", main.as_bytes())
}

fn closes_at(stamps: &[String]) -> String {
    let closes = walk(1, 100.0, stamps.len());
    csv("date,close", stamps.len(), |row| format!("{},{}", stamps[row], closes[row]))
}

fn seconds(stamp: &str) -> i64 {
    stamp.parse::<Time>().unwrap().seconds().unwrap()
}

#[test]
fn a_day_in_june_gets_the_value_of_may() {
    let panel = Reader::new().with_joined_file(case("monthly_regressor.csv")).read(case("closes.csv")).unwrap();
    let june = first(&panel).after("2021-05-31".parse().unwrap()).until("2021-06-30".parse().unwrap());
    assert_eq!(june.column("mrv").unwrap(), [0.00263699; 22]);
}

/// Each joined value is the time at which its period ends, so a row must never hold one that is later than itself.
#[test]
fn no_row_gets_a_value_from_its_future() {
    const DAY: i64 = 86_400;
    let days = working_days("2021-01-04", 250);
    let minutes: Vec<String> = days[..9]
        .iter()
        .flat_map(|day| (20..48).map(move |at| format!("{day} {:02}:{:02}:00", at / 2, at % 2 * 30)))
        .collect();
    let month = |number: usize| format!("{}-{:02}-01", 2021 + number / 12, number % 12 + 1);
    let from = |start: &str, step: i64, count: i64, length: i64| -> Vec<(String, i64)> {
        let stamps = (0..count).map(|at| seconds(start) + at * step);
        stamps.map(|stamp| (Time::from_seconds(stamp).to_string(), stamp + length)).collect()
    };
    let months =
        |step: usize| (0..12).step_by(step).map(|at| (month(at), seconds(&month(at + step)))).collect::<Vec<_>>();
    for (what, stamps, row_length, periods, longest_wait) in [
        ("months", &days, DAY, months(1), 32 * DAY),
        ("quarters", &days, DAY, months(3), 93 * DAY),
        ("weeks by their Monday", &days, DAY, from("2021-01-04", 7 * DAY, 52, 7 * DAY), 8 * DAY),
        ("weeks by their Sunday", &days, DAY, from("2021-01-03", 7 * DAY, 52, 6 * DAY), 8 * DAY),
        ("weeks by their Friday", &days, DAY, from("2021-01-08", 7 * DAY, 52, DAY), 6 * DAY),
        ("days", &days, DAY, from("2021-01-04", DAY, 360, DAY), 0),
        ("days to minutes", &minutes, 0, from("2021-01-04", DAY, 20, DAY), DAY),
        ("days stamped at the open", &minutes, 0, from("2021-01-04 09:30:00", DAY, 20, DAY / 2), 2 * DAY),
        ("hours to minutes", &minutes, 0, from("2021-01-04", 3600, 400, 3600), 3600),
    ] {
        let other = csv("date,end", periods.len(), |row| format!("{},{}", periods[row].0, periods[row].1));
        let panel = join(Reader::new(), &closes_at(stamps), &other).unwrap();
        let waits = first(&panel)
            .observations()
            .filter_map(|row| Some(row.time().seconds()? + row_length - row.column("end")? as i64));
        let waits: Vec<i64> = waits.collect();
        assert!(
            waits.len() > stamps.len() / 2 && waits.iter().all(|wait| (0..=longest_wait).contains(wait)),
            "{what}: {waits:?}"
        );
    }
}

#[test]
fn later_joined_rows_change_no_earlier_value() {
    let main = closes_at(&working_days("2021-01-04", 250));
    let joined = |changed_from: usize| {
        let other =
            csv("month,x", 12, |row| format!("2021-{:02},{}", row + 1, if row + 1 < changed_from { row } else { 99 }));
        join(Reader::new(), &main, &other).unwrap()
    };
    let whole = joined(13);
    let changed = joined(7);
    let rows_alike = first(&whole)
        .observations()
        .zip(first(&changed).observations())
        .take_while(|(a, b)| a.column("x") == b.column("x"));
    assert_eq!(rows_alike.last().unwrap().0.time().to_string(), "2021-07-30");
}

#[test]
fn a_monthly_row_gets_its_own_month() {
    for last_day in ["-01", "-28"] {
        let main = closes_at(&(1..=6).map(|month| format!("2021-{month:02}{last_day}")).collect::<Vec<_>>());
        let panel =
            join(Reader::new(), &main, &csv("month,x", 6, |row| format!("2021-{:02},{}", row + 1, row + 1))).unwrap();
        assert_eq!(first(&panel).column("x").unwrap(), [2.0, 3.0, 4.0, 5.0, 6.0]);
    }
}

#[test]
fn a_joined_realized_measure_goes_to_its_own_date_only() {
    let main = closes_at(&working_days("2021-03-01", 5));
    let other = "date,kernel,bpv\n2021-03-02,2,1\n2021-03-03,3,2\n2021-03-05,5,4\n";
    let reader = || Reader::new().with_rv_column("kernel").with_rv_unit("percent-variance".parse().unwrap());
    let panel = join(reader(), &main, other).unwrap();
    assert_eq!(dates(first(&panel)), ["2021-03-02", "2021-03-03", "2021-03-05"]);
    assert_eq!(first(&panel).target(), Target::Realized);
    approx::assert_relative_eq!(first(&panel).rv(), &[2e-4, 3e-4, 5e-4][..]);
    approx::assert_relative_eq!(first(&panel).column("bpv").unwrap(), &[1e-4, 2e-4, 4e-4][..]);
    assert_refused(join(reader(), &main, "date,kernal\n2021-03-02,2\n"), &["did you mean `kernal`"]);
    assert_refused(join(reader(), &main, "date,kernel\n2021-03-01,2\n2021-04-01,3\n"), &["other.csv", "periods"]);
}
