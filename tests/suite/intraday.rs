//! Forecasts within the day, on simulated bars whose true variance is known.

use std::collections::BTreeMap;
use std::sync::Arc;

use vol_data::{Shock, Time};
use volcast::{Data, FitJob, LiveModel, Request};

use super::support::*;

const DAY: i64 = 86_400;
/// Monday 2021-01-04.
const FIRST_DAY: i64 = 18_631;
const BAR_VARIANCE: f64 = 1e-6;
/// In average bars.
const NIGHT: f64 = 12.0;

#[derive(Clone)]
struct Bar {
    time: Time,
    gap: f64,
    /// The moves within the bar.
    moves: [f64; 8],
    /// That of its return.
    variance: f64,
}

/// The U shape of a session, by the share of it that has gone by.
fn profile(share: f64) -> f64 {
    0.45 + 3.0 * (-share * 9.0).exp() + 1.2 * ((share - 1.0) * 9.0).exp()
}

fn is_new_york_holiday(day: i64) -> bool {
    let date = Time::from_seconds(day * DAY).to_string();
    ["01-18", "02-15", "04-02", "05-31", "07-05", "09-06", "11-25", "12-24"].contains(&&date[5..])
}

/// Bars of `minutes` from 09:30 to 16:00 on the New York Stock Exchange's days of 2021.
fn session(days: i64, minutes: i64, seed: u64) -> Vec<Bar> {
    let mut shocks = Shock::NORMAL.draws(seed);
    let mut bars = Vec::new();
    let mut level: f64 = 0.0;
    for day in (FIRST_DAY..FIRST_DAY + days).filter(|day| (day - FIRST_DAY) % 7 < 5 && !is_new_york_holiday(*day)) {
        level = 0.95 * level + 0.15 * shocks.next().unwrap();
        let is_half_day = Time::from_seconds(day * DAY).to_string() == "2021-11-26";
        for minute in (0..if is_half_day { 210 } else { 390 }).step_by(minutes as usize) {
            let within = BAR_VARIANCE * level.exp() * profile(minute as f64 / 390.0);
            let night = if minute == 0 { BAR_VARIANCE * level.exp() * NIGHT } else { 0.0 };
            bars.push(Bar {
                time: Time::from_seconds(day * DAY + (570 + minute) * 60),
                gap: night.sqrt() * shocks.next().unwrap(),
                moves: [(); 8].map(|()| (within / 8.0).sqrt() * shocks.next().unwrap()),
                variance: within + night,
            });
        }
    }
    bars
}

fn csv(bars: &[Bar]) -> String {
    let mut text = "time,open,high,low,close\n".to_string();
    let mut close: f64 = 100.0;
    for bar in bars {
        let open = close * bar.gap.exp();
        let path = bar.moves.iter().scan(open, |price, step| Some(*price * step.exp()).inspect(|next| *price = *next));
        let path: Vec<f64> = path.collect();
        let [high, low] = [f64::max, f64::min].map(|pick| path.iter().copied().fold(open, pick));
        close = path[path.len() - 1];
        text += &format!("{},{open},{high},{low},{close}\n", bar.time.to_text(true));
    }
    text
}

fn with_bars(bars: &[Bar]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("bars.csv", csv(bars));
    scratch
}

fn forecasts(bars: &[Bar], arguments: &str) -> Vec<Record> {
    records(&with_bars(bars).run(&format!("forecast bars.csv {arguments} --format csv")))
}

fn until(bars: &[Bar], last: &str) -> Vec<Bar> {
    let last: Time = last.parse().unwrap();
    bars.iter().filter(|bar| bar.time <= last).cloned().collect()
}

/// For each value of `group` of a target's time, the mean of the true variance over its forecast.
fn bias(bars: &[Bar], rows: &[Record], group: impl Fn(&str) -> String) -> BTreeMap<String, f64> {
    let truth: BTreeMap<String, f64> = bars.iter().map(|bar| (bar.time.to_text(true), bar.variance)).collect();
    let mut ratios: BTreeMap<String, Vec<f64>> = BTreeMap::new();
    for row in rows.iter().filter(|row| truth.contains_key(&row["target"])) {
        ratios.entry(group(&row["target"])).or_default().push(truth[&row["target"]] / number(row, "variance"));
    }
    ratios.into_iter().map(|(name, ratios)| (name, vol_data::statistics::mean(&ratios))).collect()
}

#[track_caller]
fn assert_unbiased(bias: BTreeMap<String, f64>, factor: f64) {
    assert!(bias.len() > 1 && bias.values().all(|ratio| ratio.max(ratio.recip()) < factor), "{bias:?}");
}

#[test]
fn any_seasonal_model_has_the_true_variance_at_every_time_of_day() {
    let bars = session(250, 30, 1);
    let models = ["auto", "garch:seasonal=true", "har:seasonal=true", "lstm:seasonal=true,units=3,epochs=3"];
    for (model, reading) in models.iter().flat_map(|model| [(model, ""), (model, "--returns-only")]).take(5) {
        let rows = forecasts(&bars, &format!("-m {model} {reading} --test-from 2021-06-01 --refit 200"));
        assert_unbiased(bias(&bars, &rows, |time| time[11..].into()), 1.45);
    }
}

#[test]
fn three_weeks_of_a_flat_day_give_a_nearly_flat_profile() {
    let mut bars = session(21, 5, 2);
    for bar in &mut bars {
        let share = (bar.time.seconds().unwrap() % DAY - 570 * 60) as f64 / (390.0 * 60.0);
        bar.moves = bar.moves.map(|step| step / profile(share).sqrt());
    }
    let rows = forecasts(&bars, "--returns-only --horizon 38,39,40,41,42,43,44,45,46,47,48,49,50");
    let steps: Vec<f64> =
        rows.windows(2).map(|pair| number(&pair[1], "variance") - number(&pair[0], "variance")).collect();
    // The mean of 14 squared returns alone would have a standard error of 38%.
    assert!(vol_data::statistics::variance(&steps).sqrt() < 0.15 * vol_data::statistics::mean(&steps), "{steps:?}");
}

#[test]
fn a_gap_is_no_shock_and_a_horizon_past_the_close_has_the_night() {
    let bars = until(&session(120, 5, 3), "2021-04-20T09:30");
    let mut gapped = bars.clone();
    // Three standard deviations of a night, and ten of the average bar.
    gapped.last_mut().unwrap().gap = 3.0 * (NIGHT * BAR_VARIANCE).sqrt();
    for reading in ["", "--returns-only"] {
        let [usual, after] = [&bars, &gapped].map(|bars| forecasts(bars, reading).remove(0));
        assert!(number(&after, "variance") < 2.5 * number(&usual, "variance") && after["status"] == "ok", "{after:?}");
    }

    let friday = until(&bars, "2021-04-16T15:50");
    let rows = forecasts(&friday, "--horizon 1,2,3");
    let targets: Vec<&str> = rows.iter().map(|row| &*row["target"]).collect();
    assert_eq!(targets, ["2021-04-16T15:55:00", "2021-04-19T09:30:00", "2021-04-19T09:35:00"]);
    let added = |column: &str| number(&rows[1], column) - number(&rows[0], column);
    assert!(added("variance") > 5.0 * number(&rows[0], "variance"), "{rows:?}");
    assert!(added("rv_forecast") < 4.0 * number(&rows[0], "rv_forecast"), "{rows:?}");
    assert!(rows.iter().all(|row| row["status"] == "ok"));
    assert_eq!(forecasts(&friday, "--horizon 3")[0], rows[2]);
    let plain = forecasts(&friday, "-m garch --horizon 1,2");
    assert_eq!([&plain[0]["status_kinds"], &plain[1]["status_kinds"]], ["", "closed_hours"]);
}

#[test]
fn targets_skip_holidays_half_days_and_lunch() {
    let bars = session(330, 30, 4);
    let next = |bars: &[Bar], last: &str| forecasts(&until(bars, last), "").remove(0)["target"].clone();
    assert_eq!(next(&bars, "2021-01-15T15:30"), "2021-01-19T09:30:00");
    assert_eq!(next(&bars, "2021-11-24T15:30"), "2021-11-26T09:30:00");
    assert_eq!(next(&bars, "2021-11-26T12:30"), "2021-11-29T09:30:00");
    let with_lunch: Vec<Bar> = bars.iter().filter(|bar| !bar.time.to_string().contains("T12")).cloned().collect();
    assert_eq!(next(&with_lunch, "2021-03-03T11:30"), "2021-03-03T13:00:00");

    let scratch = with_bars(&until(&bars, "2021-03-03T13:30"));
    scratch.write("events.csv", "date,event,time\n2021-03-03,early_close,14:00\n2021-03-04,holiday,\n");
    assert_eq!(scratch.json("forecast bars.csv --events events.csv")[0]["target"], "2021-03-05T09:30:00");
}

#[test]
fn missing_bars_are_no_shock() {
    let bars = until(&session(100, 5, 5), "2021-03-24T14:00");
    let mut holed = bars.clone();
    let lost: Vec<Bar> = holed.drain(bars.len() - 25..bars.len() - 1).collect();
    // One standard deviation of the two hours.
    holed.last_mut().unwrap().gap = lost.iter().map(|bar| bar.variance).sum::<f64>().sqrt();
    let [whole, with_hole] = [&bars, &holed].map(|bars| number(&forecasts(bars, "--returns-only")[0], "variance"));
    assert_near(with_hole, whole, 0.35, "after the hole");
}

#[test]
fn a_file_in_utc_gives_the_forecasts_of_the_market_s_own_clock() {
    let bars = session(330, 30, 6);
    let summer = "2021-03-14".parse::<Time>().unwrap().."2021-11-07".parse().unwrap();
    let to_utc = |bar: &Bar| {
        let hours = if summer.contains(&bar.time) { 4 } else { 5 };
        Bar { time: Time::from_seconds(bar.time.seconds().unwrap() + hours * 3_600), ..bar.clone() }
    };
    let in_utc: Vec<Bar> = bars.iter().map(to_utc).collect();
    let [local, utc] = [&bars, &in_utc].map(|bars| forecasts(bars, "--test-from 2021-03-10"));
    for (local, utc) in local.iter().zip(&utc) {
        assert_near(number(utc, "variance"), number(local, "variance"), 0.15, &local["origin"]);
    }
    // The spring has taught it the autumn's change.
    assert_eq!(forecasts(&until(&in_utc, "2021-11-06"), "")[0]["target"], "2021-11-08T14:30:00");
}

/// Hourly bars of every day, with a quiet weekend and a peak at 09:00 in New York.
fn round_the_clock(days: i64) -> Vec<Bar> {
    let mut shocks = Shock::NORMAL.draws(7);
    let summer = "2021-03-14".parse::<Time>().unwrap().."2021-11-07".parse().unwrap();
    let bar = |hour: i64| {
        let time = Time::from_seconds(FIRST_DAY * DAY + hour * 3_600);
        let is_peak = hour % 24 == if summer.contains(&time) { 13 } else { 14 };
        let variance: f64 = 1e-5 * if is_peak { 8.0 } else { 1.0 } * if time.weekday() >= Some(5) { 0.5 } else { 1.0 };
        Bar { time, gap: 0.0, moves: [(); 8].map(|()| (variance / 8.0).sqrt() * shocks.next().unwrap()), variance }
    };
    (0..24 * days).map(bar).collect()
}

#[test]
fn a_market_that_never_closes_has_its_weekend_and_follows_daylight_saving() {
    let bars = round_the_clock(330);
    let rows = forecasts(&bars, "--test-from 2021-11-08");
    assert_unbiased(bias(&bars, &rows, |time| time[11..].into()), 1.4);
    assert_unbiased(bias(&bars, &rows, |time| format!("{:?}", time.parse::<Time>().unwrap().weekday())), 1.35);
}

#[test]
fn an_event_lands_on_its_bar_and_earnings_on_their_night() {
    let mut bars = session(200, 5, 8);
    let mut events = "date,symbol,event,time\n".to_string();
    for bar in
        bars.iter_mut().filter(|bar| bar.time.weekday() == Some(2) && bar.time.to_string().ends_with("T14:00:00"))
    {
        bar.moves = bar.moves.map(|step| 5.0 * step);
        events += &format!("{},,fomc,2:00 PM\n", &bar.time.to_string()[..10]);
    }
    events += "2021-07-20,bars,earnings,after\n";
    let added_shares = |last: &str| -> Vec<f64> {
        let scratch = with_bars(&until(&bars, last));
        scratch.write("events.csv", &events);
        let rows = records(&scratch.run("forecast bars.csv --events events.csv --horizon 1,2 --format csv"));
        assert!(rows.iter().all(|row| row["status"] == "ok"), "{rows:?}");
        rows.iter().map(|row| number(row, "added_by_events") / number(row, "variance")).collect()
    };
    for last in ["2021-07-14T13:50", "2021-07-20T15:50"] {
        let shares = added_shares(last);
        assert!(shares[0] == 0.0 && shares[1] > 0.8, "{last}: {shares:?}");
    }
}

#[test]
fn nothing_after_the_origin_reaches_a_forecast_and_the_unit_does_not_matter() {
    let bars = session(60, 30, 9);
    let run = "-m auto -m gjr:seasonal=true --test-from 2021-02-10 --refit 20 --horizon 1,15 --paths 200";
    let usual = forecasts(&bars, run);
    let cut: BTreeMap<_, Record> = (forecasts(&until(&bars, "2021-02-22T11:00"), run).into_iter())
        .map(|row| (["model", "horizon", "origin"].map(|column| row[column].clone()), row))
        .collect();
    let doubled = |bar: &Bar| Bar { gap: 2.0 * bar.gap, moves: bar.moves.map(|step| 2.0 * step), ..bar.clone() };
    let mut compared = 0;
    for (row, doubled) in usual.iter().zip(forecasts(&bars.iter().map(doubled).collect::<Vec<_>>(), run)) {
        assert_near(number(&doubled, "variance"), 4.0 * number(row, "variance"), 1e-3, &row["origin"]);
        if let Some(other) = cut.get(&["model", "horizon", "origin"].map(|column| row[column].clone())) {
            assert!(FORECAST_COLUMNS.iter().all(|column| row[*column] == other[*column]), "{row:?} {other:?}");
            compared += 1;
        }
    }
    assert_eq!(compared, cut.len());
}

#[test]
fn a_live_feed_a_state_and_a_saved_model_give_what_the_whole_file_does() -> vol_data::Result<()> {
    let bars = until(&session(50, 1, 10), "2021-02-16T09:45");
    let text = csv(&bars);
    let lines: Vec<&str> = text.lines().collect();
    let part = |rows: std::ops::Range<usize>| format!("{}\n{}\n", lines[0], lines[rows].join("\n"));
    // The new rows cross a weekend and a holiday.
    let known = lines.len() - 31;
    let scratch = with_bars(&bars);
    std::fs::create_dir(scratch.path("new")).unwrap();
    for (period, state) in [("", "minutes"), ("--period 5min", "five")] {
        scratch.write("new/bars.csv", part(1..known));
        scratch.run(&format!("fit new/bars.csv -m auto --save model {period}"));
        let run =
            |file: &str, model: &str| scratch.run(&format!("forecast {file} {model} --horizon 1,400 --format csv"));
        run("new/bars.csv", &format!("--state {state} {period}"));
        let mut last = String::new();
        for rows in [known..known + 7, known + 7..known + 15, known + 15..lines.len()] {
            scratch.write("new/bars.csv", part(rows));
            last = run("new/bars.csv", &format!("--state {state}"));
        }
        assert_eq!(last, run("bars.csv", &format!("--load model {period}")));
    }

    scratch.write("new/bars.csv", part(1..known));
    let panel = Arc::new(volcast::read(scratch.path("new/bars.csv"))?);
    let fitted = FitJob::new("auto")?.fit(&panel)?;
    let mut live = LiveModel::start("auto", fitted.clone(), panel)?;
    for row in known..lines.len() {
        scratch.write("new/bars.csv", part(row..row + 1));
        assert!(live.push(&Data::files(&[scratch.path("new/bars.csv")]))?.iter().all(|note| !note.is_warning()));
    }
    let whole = LiveModel::start("auto", fitted, volcast::read(scratch.path("bars.csv"))?.into())?;
    let request = Request::default().with_horizons(&[1, 12, 1_000])?;
    let [live, whole] = [live, whole].map(|model| model.forecast(&request).unwrap().rows().collect::<Vec<_>>());
    assert_eq!(live, whole);
    Ok(())
}

#[test]
fn longer_bars_add_up_and_agree_with_realized() {
    let bars = until(&session(10, 1, 11), "2021-01-12T10:37");
    let scratch = with_bars(&bars);
    let summed = records(&scratch.run("convert bars.csv --period 15min --format csv"));
    let sampled = records(&scratch.run("realized bars.csv --period 15min --session 09:30-16:00 --format csv"));
    // Only `realized` keeps the unfinished bar.
    assert_eq!([summed.len(), sampled.len()], [6 * 26 + 4, 6 * 26 + 5]);
    for ((summed, sampled), minutes) in summed.iter().zip(&sampled).zip(bars.chunks(15)).skip(1) {
        let moves = || minutes.iter().map(|bar| bar.moves.iter().sum::<f64>());
        for row in [summed, sampled] {
            assert_eq!(row["date"], minutes[0].time.to_string());
            assert_near(number(row, "rv"), moves().map(|step| step * step).sum(), 1e-8, "rv");
            assert_near(number(row, "ret"), moves().sum::<f64>() + minutes[0].gap, 1e-7, "ret");
        }
    }
    scratch.write("five.csv", csv(&session(10, 5, 11)));
    scratch.assert_refused("convert five.csv --period 12min", &["--period", "5 minutes"]);
    scratch.assert_refused("realized bars.csv --period 7min --every 2min", &["--every", "divide"]);
    scratch.assert_refused("forecast --demo -m garch:seasonal=true", &["seasonal=true needs bars"]);
}

#[test]
fn a_model_that_is_right_only_on_average_does_not_pass() {
    let scratch = with_bars(&session(330, 30, 12));
    let text = scratch.run("compare bars.csv -m hist:shocks=historical,window=500 --test-from 2021-04-01 --refit 100");
    assert_mentions(&text.replace('\n', " "), &["times at the open", "fails the backtest", "by time of day"]);
    let scores = |model: &str| {
        let summary = scratch.json(&format!("compare bars.csv -m {model} --test-from 2021-04-01 --refit 100"));
        summary["horizons"][0]["models"][0].clone()
    };
    let [flat, auto] = ["hist:shocks=historical,window=500", "auto"].map(scores);
    let p_value = |scores: &serde_json::Value, test: &str| scores["risk"][0][test]["p_value"].as_f64().unwrap();
    assert!(p_value(&flat, "breach_rate") > 0.05 && p_value(&flat, "time_of_day") < 1e-6, "{flat}");
    assert!(p_value(&auto, "time_of_day") > 0.01, "{auto}");
    let groups = auto["by_time_of_day"].as_array().unwrap();
    let rows: u64 = groups.iter().map(|group| group["rows"].as_u64().unwrap()).sum();
    assert_eq!((&groups[0]["time"], rows), (&"open".into(), auto["assets"][0]["rows"].as_u64().unwrap()));
    assert_mentions(&scratch.read("vol-results/report.html"), &["volatility by time of day"]);
}
