//! Sessions in parts and over midnight, zones, and bad ticks.

use vol_data::Reader;
use vol_data::realized::{Realized, Sampler};

use super::support::*;

fn run(name: &str, session: &str, sampler: Sampler) -> Realized {
    let new_york = Reader::new().with_time_zone("America/New_York").unwrap();
    sampler.with_session(session.parse().unwrap()).run(&new_york, &[case(name)]).unwrap()
}

fn variances(realized: &Realized) -> Vec<(String, usize, Option<f64>)> {
    realized.rows.iter().map(|row| (row.time.to_string(), row.n, row.values[0])).collect()
}

/// The prices of a file of minutes from one stamp to another, on every fifth minute and at the end.
fn every_fifth(name: &str, from: &str, to: &str) -> Vec<f64> {
    let text = std::fs::read_to_string(case(name)).unwrap();
    let is_sampled = |stamp: &str| (from..=to).contains(&stamp) && (stamp.ends_with(['0', '5']) || stamp == to);
    text.lines().skip(1).filter(|line| is_sampled(&line[..16])).map(|line| line[20..].parse().unwrap()).collect()
}

fn sum_of_squares(prices: &[f64]) -> f64 {
    log_returns(prices).iter().map(|ret| ret * ret).sum()
}

#[test]
fn zone_letters_and_int96_stamps_give_the_same_days() {
    let clean = variances(&run("minutes.csv", "09:30-16:00", Sampler::default()));
    assert_eq!(clean.iter().map(|day| day.1).collect::<Vec<_>>(), [78, 78]);
    assert_eq!(variances(&run("zone_letters.csv", "09:30-16:00", Sampler::default())), clean);
    #[cfg(feature = "parquet")]
    assert_eq!(variances(&run("minutes_int96.parquet", "09:30-16:00", Sampler::default())), clean);
}

#[test]
fn a_lunch_break_counts_as_closed() {
    let days = run("lunch_break.csv", "09:30-11:30,13:00-15:00", Sampler::default()).rows;
    assert_eq!(days.iter().map(|day| day.n).collect::<Vec<_>>(), [48; 3]);
    let morning = every_fifth("lunch_break.csv", "2021-06-11 09:30", "2021-06-11 11:30");
    let afternoon = every_fifth("lunch_break.csv", "2021-06-11 13:00", "2021-06-11 15:00");
    let eve = every_fifth("lunch_break.csv", "2021-06-10 15:00", "2021-06-10 15:00");
    approx::assert_relative_eq!(
        days[1].values[0].unwrap(),
        sum_of_squares(&morning) + sum_of_squares(&afternoon),
        max_relative = 1e-9
    );
    approx::assert_relative_eq!(days[1].ret.unwrap(), (afternoon[24] / eve[0]).ln(), max_relative = 1e-9);
    for wrong in ["09:30-13:30,13:00-15:00", "09:30-11:30,13:00-10:00", "09:30-11:30,"] {
        assert!(wrong.parse::<vol_data::realized::Session>().is_err(), "{wrong}");
    }
}

#[test]
fn friday_night_belongs_to_monday() {
    let [friday, monday] =
        ["2021-06-11 14:59", "2021-06-14 14:59"].map(|stamp| every_fifth("night_session.csv", stamp, stamp)[0]);
    for session in ["21:00-15:00", "21:00-23:00,09:00-11:30,13:30-15:00"] {
        let days = run("night_session.csv", session, Sampler::default()).rows;
        let labels: Vec<String> = days.iter().map(|day| day.time.to_string()).collect();
        assert_eq!(labels, ["2021-06-10", "2021-06-11", "2021-06-14", "2021-06-15"], "{session}");
        approx::assert_relative_eq!(days[2].ret.unwrap(), (monday / friday).ln(), max_relative = 1e-9);
    }
    // A market that trades through the weekend keeps its Saturday.
    let coin = run("hourly_utc.csv", "17:00-17:00", Sampler::default().with_interval("1h").unwrap());
    assert!(coin.rows.iter().any(|day| day.time.to_string() == "2021-11-06" && day.n >= 23));
}

#[test]
fn a_bad_tick_is_named_and_cleaning_removes_it() {
    let noisy = run("tick_spike.csv", "09:30-16:00", Sampler::default());
    assert_noted(&noisy.notes, &["warning", "2021-06-10T10:15:00", "`clean`"]);
    let [cleaned, clean] =
        ["tick_spike.csv", "minutes.csv"].map(|name| run(name, "09:30-16:00", Sampler::default().with_cleaning(true)));
    approx::assert_relative_eq!(
        cleaned.rows[0].values[0].unwrap(),
        clean.rows[0].values[0].unwrap(),
        max_relative = 0.1
    );
    assert!(cleaned.notes.iter().chain(&clean.notes).all(|note| !note.contains("warning")));
}
