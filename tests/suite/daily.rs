//! States that are advanced each day by `--state`.

use std::process::Stdio;

use super::support::*;

const FIRST_DAYS: usize = 500;

/// The closing prices of the given days.
fn prices(market: &Market, days: std::ops::Range<usize>) -> String {
    let mut text = "date,symbol,close\n".to_string();
    let mut levels = std::collections::HashMap::new();
    for day in &market.0 {
        let level = levels.entry(day.symbol.clone()).or_insert(100.0);
        *level *= day.ret.exp();
        if days.contains(&day.day) {
            text += &format!("{},{},{level}\n", date(day.day), day.symbol);
        }
    }
    text
}

fn scratch(market: &Market) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("past.csv", prices(market, 0..FIRST_DAYS));
    scratch.write("book.csv", "symbol,position\nA,100\nB,-40\n");
    scratch
}

fn bytes(scratch: &Scratch, name: &str) -> Vec<u8> {
    std::fs::read(scratch.path(name)).unwrap()
}

#[test]
fn a_year_of_daily_updates_equals_one_replay_to_the_last_bit() {
    let market = Market::new(&["A", "B"], FIRST_DAYS + 252);
    let scratch = scratch(&market);
    scratch.write("all.csv", prices(&market, 0..FIRST_DAYS + 252));
    scratch.run("fit past.csv -m gjr:dist=t,ar=1 --save gjr.json");
    scratch.run("forecast past.csv --load gjr.json --state daily.state");
    for day in FIRST_DAYS..FIRST_DAYS + 252 {
        // Every third file overlaps the days before it.
        scratch.write("today.csv", prices(&market, day - 5 * usize::from(day % 3 == 0)..day + 1));
        scratch.run("forecast today.csv --state daily.state");
    }
    let asked = "--horizon 1,10 --format csv";
    assert_eq!(
        scratch.run(&format!("forecast today.csv --state daily.state {asked}")),
        scratch.run(&format!("forecast all.csv --load gjr.json {asked}"))
    );
}

#[test]
fn each_command_gives_the_same_by_days_as_at_once_and_twice_changes_nothing() {
    let market = Market::new(&["A", "B"], FIRST_DAYS + 6);
    for command in
        ["forecast -m auto -m har", "covariance", "covariance -m dcc", "risk --positions book.csv --horizon 1,5"]
    {
        let scratch = scratch(&market);
        let run = |file: &str, state: &str| scratch.run(&format!("{command} {file} --state {state} --format csv"));
        assert_eq!(run("past.csv", "daily"), scratch.run(&format!("{command} past.csv --format csv")));
        scratch.write("once", bytes(&scratch, "daily"));
        let mut by_days = String::new();
        for day in FIRST_DAYS..FIRST_DAYS + 6 {
            scratch.write("today.csv", prices(&market, day..day + 1));
            by_days = run("today.csv", "daily");
        }
        assert!(by_days.contains(&date(FIRST_DAYS + 5)), "{command}");
        scratch.write("week.csv", prices(&market, FIRST_DAYS..FIRST_DAYS + 6));
        assert_eq!(run("week.csv", "once"), by_days, "{command}");

        let before = bytes(&scratch, "daily");
        assert_eq!(run("today.csv", "daily"), by_days, "{command}");
        assert_eq!(bytes(&scratch, "daily"), before, "{command}");
    }
}

#[test]
fn a_revision_a_gap_and_a_changed_symbol_are_named() {
    let market = Market::new(&["A", "B"], FIRST_DAYS + 30);
    let scratch = scratch(&market);
    scratch.run("forecast past.csv -m garch --state first");
    let notes = |status: i32, today: String| {
        scratch.write("state", bytes(&scratch, "first"));
        scratch.write("today.csv", today);
        scratch.expect(status, "forecast today.csv --state state").1
    };
    let next = || prices(&market, FIRST_DAYS..FIRST_DAYS + 1);

    let revised = market.scaled(|day| if day.day == FIRST_DAYS - 2 { -5.0 } else { 1.0 });
    assert_mentions(&notes(0, prices(&revised, FIRST_DAYS - 5..FIRST_DAYS + 1)), &["revised", &date(FIRST_DAYS - 2)]);
    assert_mentions(&notes(0, next().replace(",B,", ",C,")), &["not in the state", "no new row"]);
    assert_mentions(&notes(0, prices(&market, FIRST_DAYS + 3..FIRST_DAYS + 4)), &["rows are missing"]);
    assert_mentions(&notes(2, prices(&market, FIRST_DAYS + 20..FIRST_DAYS + 30)), &["give the rows between"]);
    assert_eq!(bytes(&scratch, "state"), bytes(&scratch, "first"));

    scratch.write("today.csv", next());
    scratch.assert_refused("forecast today.csv --state state -m ewma", &["state of garch"]);
    scratch.assert_refused("covariance today.csv --state state", &["state"]);
    scratch.assert_refused("forecast today.csv --state past.csv", &["past.csv"]);
    assert_eq!(scratch.read("past.csv"), prices(&market, 0..FIRST_DAYS));
}

#[test]
fn runs_at_once_and_kills_leave_the_state_whole() {
    let market = Market::new(&["A", "B"], FIRST_DAYS + 3);
    let scratch = scratch(&market);
    scratch.write("today.csv", prices(&market, FIRST_DAYS..FIRST_DAYS + 3));
    scratch.run("forecast past.csv -m garch --state alone");
    let first = bytes(&scratch, "alone");
    scratch.run("forecast today.csv --state alone");
    for wait in 0..10 {
        scratch.write("shared", &first);
        let start = |_| {
            scratch
                .command("forecast today.csv --state shared")
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap()
        };
        let [mut killed, mut second, mut third] = [0; 3].map(start);
        std::thread::sleep(std::time::Duration::from_millis(wait));
        killed.kill().unwrap();
        killed.wait().unwrap();
        assert!(second.wait().unwrap().success() && third.wait().unwrap().success());
        assert_eq!(bytes(&scratch, "shared"), bytes(&scratch, "alone"));
    }
}

#[test]
fn a_state_takes_no_wrong_rows_in_silence() {
    let market = Market::new(&["A", "B"], FIRST_DAYS + 30);
    let scratch = scratch(&market);
    let last = prices(&market, FIRST_DAYS - 1..FIRST_DAYS);
    let next = prices(&market, FIRST_DAYS..FIRST_DAYS + 1);
    scratch.run("forecast past.csv -m ewma --state both");
    scratch.assert_refused(&format!("forecast past.csv --state both --to {}", date(400)), &["cannot go back"]);
    scratch.write("hole.csv", last + prices(&market, FIRST_DAYS + 20..FIRST_DAYS + 21).split_once('\n').unwrap().1);
    scratch.assert_refused("forecast hole.csv --state both", &["give the rows between"]);
    scratch.write("blank.csv", format!("{},B,\n", next.split_once(",B,").unwrap().0));
    assert_mentions(&scratch.expect(0, "forecast blank.csv --state both").1, &["no new row"]);

    scratch.run("forecast past.csv -m ewma --symbols A --state one");
    scratch.write("next.csv", next);
    scratch.assert_refused("forecast next.csv --symbols B --state one", &["none of the state's symbols"]);

    let risk = "risk past.csv --positions book.csv --method historical --state risk";
    scratch.run(risk);
    scratch.assert_refused(&format!("{risk} --window 100"), &["--window"]);
}

#[test]
fn a_coins_weekend_waits_in_the_state_for_monday() {
    let scratch = Scratch::new();
    let mut draws = vol_data::Shock::NORMAL.draws(1);
    let monday: vol_data::Time = "2020-01-06".parse().unwrap();
    let mut rows_of = |day: usize| -> String {
        let symbols = if day % 7 < 5 { &["COIN", "A", "B"][..] } else { &["COIN"] };
        let row = |symbol: &&str| format!("{},{symbol},{}\n", monday.after(day, 365.0), 0.02 * draws.next().unwrap());
        symbols.iter().map(row).collect()
    };
    let days: Vec<String> = (0..708).map(&mut rows_of).collect();
    let run = |days: &[String], state: &str| {
        scratch.write("rows.csv", format!("date,symbol,ret\n{}", days.concat()));
        scratch.run(&format!("covariance rows.csv -m ewma --state {state} --format csv"))
    };
    run(&days[..705], "daily");
    run(&days[..705], "once");
    run(&days[705..706], "daily");
    run(&days[706..707], "daily");
    assert_eq!(run(&days[707..], "daily"), run(&days[705..], "once"));
}
