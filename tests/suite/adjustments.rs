//! Events and implied volatility, on a market whose true variances are known.

use std::ops::Range;

use vol_data::Shock;

use super::support::*;

const DAYS: usize = 1_500;
/// A reports after the close of these days of each quarter. B has no reports, and has implied volatility.
const QUARTER: usize = 63;
const REPORT: usize = 40;
/// The variance that a report adds, and that of a meeting's day, in ordinary days.
const JUMP: f64 = 15.0;
const MEETING: f64 = 5.0;
/// The last day that is a report's.
const LAST_REPORT: usize = 23 * QUARTER + REPORT;
const INPUTS: &str = "--events events.csv --implied implied.csv";

#[derive(Clone)]
struct Row {
    closes: [f64; 2],
    /// Of B, in percent.
    implied: f64,
}

fn is_meeting(day: usize) -> bool {
    day % 15 == 7
}

fn market(seed: u64) -> Vec<Row> {
    let mut shocks = Shock::NORMAL.draws(seed);
    let mut draw = || shocks.next().unwrap();
    let mut closes = [100.0_f64; 2];
    let mut log_volatility: f64 = 0.0;
    let row = |day: usize| {
        let size = 0.01 * if is_meeting(day) { MEETING.sqrt() } else { 1.0 };
        let common = draw();
        let jump = if day % QUARTER == REPORT + 1 { 0.01 * JUMP.sqrt() * draw() } else { 0.0 };
        closes[0] *= (size * (0.8 * common + 0.6 * draw()) + jump).exp();
        closes[1] *= (size * log_volatility.exp() * (0.8 * common + 0.6 * draw())).exp();
        log_volatility = 0.97 * log_volatility + 0.09 * draw();
        Row { closes, implied: 22.0 * log_volatility.exp() }
    };
    (0..DAYS).map(row).collect()
}

fn write(scratch: &Scratch, rows: &[Row], days: Range<usize>) {
    let lines = |line: &dyn Fn(&Row) -> String| -> String {
        days.clone().map(|day| format!("{},{}\n", date(day), line(&rows[day]))).collect()
    };
    scratch.write("prices.csv", format!("date,A,B\n{}", lines(&|row| format!("{},{}", row.closes[0], row.closes[1]))));
    scratch.write("implied.csv", format!("date,symbol,iv\n{}", lines(&|row| format!("B,{}", row.implied))));
}

fn scratch(rows: &[Row]) -> Scratch {
    let scratch = Scratch::new();
    write(&scratch, rows, 0..rows.len());
    let reports = (REPORT..DAYS + 200).step_by(QUARTER).map(|day| format!("{},A,,after\n", date(day)));
    let meetings = (0..DAYS + 200).filter(|day| is_meeting(*day)).map(|day| format!("{},,meeting,\n", date(day)));
    scratch.write("events.csv", format!("date,symbol,event,time\n{}", reports.chain(meetings).collect::<String>()));
    scratch
}

fn forecast(scratch: &Scratch, arguments: &str) -> Vec<Record> {
    records(&scratch.run(&format!("forecast prices.csv {arguments} --format csv")))
}

#[test]
fn nothing_after_an_origin_moves_its_forecast() {
    const ORIGIN: usize = 500;
    let mut rows = market(1)[..600].to_vec();
    let known = |rows: &[Row]| {
        let models = "-m auto -m gjr:events=true,implied=true --refit 20 --paths 200 --interval 0.9 --horizon 1,5";
        let mut all = forecast(&scratch(rows), &format!("{INPUTS} {models} --test-from {}", date(400)));
        all.retain(|row| row["origin"] <= date(ORIGIN));
        all.iter_mut().for_each(|row| row.retain(|column, _| !column.starts_with("actual")));
        all
    };
    let before = known(&rows);
    for (row, other) in rows.iter_mut().zip(market(2)).skip(ORIGIN + 1) {
        *row = Row { implied: other.implied / 100.0, ..other };
    }
    assert_eq!(before.len(), 2 * 2 * 2 * 102);
    assert_eq!(known(&rows), before);
}

#[test]
fn a_report_adds_its_jump_on_the_reaction_day_and_the_parts_add_up() {
    let scratch = scratch(&market(3));
    let on = |day: usize, more: &str| forecast(&scratch, &format!("{INPUTS} --to {} --horizon 1,2 {more}", date(day)));
    let eve = on(LAST_REPORT - 1, "");
    let steps = [number(&eve[0], "variance"), number(&eve[1], "variance") - number(&eve[0], "variance")];
    assert_near(steps[0], 1e-4, 0.5, "the day of a report after the close");
    assert_near(steps[1], (1.0 + JUMP) * 1e-4, 0.5, "the reaction day");
    assert!(eve.iter().all(|row| row["status"] == "ok"), "{eve:?}");

    // B has no events of its own, so its model sees the same data either way.
    let plain = on(LAST_REPORT - 1, "-m auto:events=false,implied=false --symbols B");
    for (adjusted, plain) in on(LAST_REPORT - 1, "--symbols B").iter().zip(&plain) {
        let added = number(adjusted, "added_by_events") + number(adjusted, "added_by_implied");
        assert_near(number(adjusted, "variance") - added, number(plain, "variance"), 1e-12, "the parts");
        let in_deviations = |row: &Record| number(row, "var_0.01") / number(row, "variance").sqrt();
        assert_near(in_deviations(adjusted), in_deviations(plain), 1e-12, "VaR");
    }
    assert_eq!(
        plain[0]["variance"],
        forecast(&scratch, &format!("--to {} --symbols B", date(LAST_REPORT - 1)))[0]["variance"]
    );

    // A firm's own jump adds to its variance and to no covariance, so it lowers the correlations.
    scratch.write("without.csv", scratch.read("events.csv").replace(&format!("{},A,,after\n", date(LAST_REPORT)), ""));
    let [with, without] = ["events.csv", "without.csv"].map(|events| {
        let command = format!("covariance prices.csv --events {events} --to {} --matrix", date(LAST_REPORT));
        records(&scratch.run(&format!("{command} --format csv"))).remove(0)
    });
    assert_near(number(&with, "B"), number(&without, "B"), 1e-9, "the covariance");
    assert!(number(&with, "A") > JUMP / 3.0 * number(&without, "A"), "{with:?} {without:?}");
    scratch.write("book.csv", "symbol,position\nA,100\n");
    let var = |day: usize| {
        let command = format!("risk prices.csv --positions book.csv {INPUTS} --to {} --format csv", date(day));
        number(&records(&scratch.run(&command))[0], "var_0.01")
    };
    assert_near(var(LAST_REPORT) / var(LAST_REPORT - 1), (steps[1] / steps[0]).sqrt(), 0.25, "a book's VaR");
}

#[test]
fn each_adjustment_raises_the_likelihood_and_a_past_jump_is_forgotten() {
    let scratch = scratch(&market(4));
    let models = "-m garch -m garch:events=true -m garch:events=true,implied=true --refit 100 --levels none";
    let rows = forecast(&scratch, &format!("{INPUTS} {models} --test-from {}", date(700)));
    let mean = |symbol: &str, model: &str, of: &dyn Fn(&Record) -> Option<f64>| {
        let own =
            rows.iter().filter(|row| row["symbol"] == symbol && row["model"] == model && !row["actual_rv"].is_empty());
        vol_data::statistics::mean(&own.filter_map(of).collect::<Vec<_>>())
    };
    let loss =
        |row: &Record| Some(0.5 * (number(row, "variance").ln() + number(row, "actual_rv") / number(row, "variance")));
    // The true variances gain about 0.08 from the reports and 0.08 from the meetings.
    assert!(mean("A", "garch", &loss) - mean("A", "garch:events=true", &loss) > 0.08);
    assert!(mean("B", "garch", &loss) - mean("B", "garch:events=true", &loss) > 0.04);
    assert!(mean("B", "garch:events=true", &loss) - mean("B", "garch:events=true,implied=true", &loss) > 0.02);
    let days_after: Vec<String> =
        (REPORT + 3..DAYS).step_by(QUARTER).filter(|day| !is_meeting(day + 1)).map(date).collect();
    let after = |row: &Record| days_after.contains(&row["origin"]).then(|| number(row, "variance"));
    assert_near(mean("A", "garch:events=true", &after), 1e-4, 0.2, "two days after a reaction");
}

#[test]
fn a_state_and_a_saved_model_give_the_forecasts_of_one_pass() {
    let rows = &market(5)[..500];
    let scratch = scratch(rows);
    let asked = "--horizon 1,30 --interval 0.8 --paths 500";
    scratch.run(&format!("fit prices.csv {INPUTS} -m gjr:events=true,implied=true --to {} --save gjr.json", date(449)));
    scratch.run(&format!("fit prices.csv -m auto --to {} --save auto.json", date(449)));
    let models = "--load gjr.json --load auto.json";
    let whole = forecast(&scratch, &format!("{INPUTS} {models} {asked}"));
    assert!(whole.iter().all(|row| !row["added_by_events"].is_empty()), "{whole:?}");
    write(&scratch, rows, 0..450);
    forecast(&scratch, &format!("{INPUTS} {models} --state s"));
    // The schedule need not be given again.
    for days in [450..451, 451..483, 480..499] {
        write(&scratch, rows, days);
        forecast(&scratch, "--implied implied.csv --state s");
    }
    write(&scratch, rows, 499..500);
    assert_eq!(forecast(&scratch, &format!("--implied implied.csv --state s {asked}")), whole);

    let added = |arguments: &str| number(&forecast(&scratch, &format!("--state s {arguments}"))[0], "added_by_events");
    scratch.write("moved.csv", format!("date,symbol,time\n{},A,before\n", date(500)));
    assert!(added("--events moved.csv") > 4e-4 + added("--events events.csv").max(0.0));
    write(&scratch, rows, 0..500);
    forecast(&scratch, "--state plain");
    scratch.assert_refused("forecast prices.csv --state plain --events events.csv", &["--events", "new state"]);
}

#[test]
fn implied_volatility_reads_in_any_layout_and_a_doubtful_value_is_in_the_status() {
    let rows = &market(6)[..400];
    let scratch = scratch(rows);
    let with = |name: &str, header: &str, line: &dyn Fn(usize, f64) -> String| {
        let lines: String = (0..400).map(|day| format!("{},{}\n", date(day), line(day, rows[day].implied))).collect();
        scratch.write(name, format!("{header}\n{lines}"));
        forecast(&scratch, &format!("--implied {name} --symbols B")).remove(0)
    };
    let clean = with("wide.csv", "date,A,B", &|_, value| format!("30,{value}"));
    for same in [
        with("decimal.csv", "date,ticker,implied", &|_, value| format!("b,{}", value / 100.0)),
        with("VIX_History.csv", "DATE,OPEN,HIGH,LOW,CLOSE", &|_, value| format!("20,90,5,{value}")),
    ] {
        assert_near(number(&same, "variance"), number(&clean, "variance"), 1e-9, "another layout");
    }
    assert_eq!(clean["status"], "ok");
    let faulty = |from: usize, fault: &str| {
        with("faulty.csv", "date,B", &|day, value| if day >= from { fault.into() } else { value.to_string() })
    };
    let share = |row: &Record| (number(row, "added_by_implied") / number(row, "variance")).abs();
    let [spike, missing, repeated, ended] = [faulty(399, "900"), faulty(399, ""), faulty(390, "21"), faulty(360, "")];
    assert_eq!(spike["variance"], missing["variance"]);
    assert_eq!([&spike, &repeated, &ended].map(|row| &*row["status_kinds"]), ["stale_implied"; 3]);
    assert!(share(&ended) < 1e-3 && share(&clean) > 1e-2, "{ended:?} {clean:?}");
}

#[test]
fn inputs_that_would_be_ignored_or_misread_are_not() {
    let scratch = scratch(&market(7)[..300]);
    scratch.write("other.csv", "date,symbol\n2016-03-01,XYZ\n");
    scratch.write("time.csv", "date,symbol,time\n2016-03-01,A,soon\n");
    scratch.write("index.csv", "date,VIX\n2016-03-01,20\n2016-03-02,21\n");
    scratch.assert_refused("forecast prices.csv --events other.csv", &["--events", "XYZ"]);
    scratch.assert_refused("forecast prices.csv --events time.csv", &["time.csv", "line 2", "soon"]);
    scratch.assert_refused("forecast prices.csv --implied index.csv", &["--implied", "VIX"]);
    scratch.assert_refused("forecast prices.csv -m gjr:events=true", &["--events"]);
    assert_mentions(&scratch.expect(0, "forecast prices.csv -m gjr --events events.csv -q").1, &["gjr:events=true"]);
    scratch.assert_refused("forecast prices.csv --events events.csv --portfolio A=1,B=1", &["portfolio", "risk"]);
    let variance = |text: String| {
        scratch.write("one.csv", text);
        number(&forecast(&scratch, "--events one.csv")[0], "variance")
    };
    let [eve, day] = [299, 300].map(date);
    let plain = variance(format!("date,symbol,time\n{eve},A,after\n"));
    for same in [
        format!("date,symbol,time\n{eve},A,after\n{day},A,before\n"),
        format!("code,report_date,date,before_after_market,event\nA,{eve},2016-12-31,AfterMarket,Q4 Earnings Call\n"),
    ] {
        assert_near(variance(same), plain, 1e-12, "the same report");
    }
    let [midnight, blank] = ["00:00:00", ""].map(|time| variance(format!("date,symbol,time\n{eve},A,{time}\n")));
    assert_eq!(midnight, blank);
    scratch.write("past.csv", format!("date,symbol\n{},A\n", date(235)));
    assert_eq!(forecast(&scratch, "--events past.csv")[0]["status_kinds"], "missing_events");
}

#[test]
fn earnings_dates_with_no_symbol_are_those_of_the_only_asset() {
    let scratch = scratch(&market(7)[..300]);
    let variance = |text: String, flags: &str| {
        scratch.write("one.csv", text);
        number(&forecast(&scratch, &format!("--symbols A --events one.csv {flags}"))[0], "variance")
    };
    let [eve, later] = [299, 304].map(date);
    let [tomorrow, next_week] = [&eve, &later].map(|day| variance(format!("date,symbol,time\n{day},A,after\n"), ""));
    assert!(tomorrow > 2.0 * next_week);
    assert_eq!(variance(format!("date,event,time\n{eve},earnings,after\n"), ""), tomorrow);

    // As yfinance lists them. In a state, a postponed date replaces the earlier one.
    let listed = |day: &str| format!("Earnings Date,EPS Estimate\n{day} 16:30:00-05:00,1.5\n");
    assert_near(variance(listed(&eve), "--state state"), tomorrow, 1e-9, "the first date");
    assert_near(variance(listed(&later), "--state state"), next_week, 1e-9, "the postponed date");
}
