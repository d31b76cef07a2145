//! A doubt reaches a script: in the status, and with `--strict` in the exit status.

use super::support::*;

const DAYS: usize = 400;
const JOBS: [&str; 3] = ["forecast", "covariance", "risk --positions book.csv"];

/// The closes of A and B. From `split_day`, those of A are halved.
fn prices(days: std::ops::Range<usize>, split_day: usize) -> String {
    let mut levels = [100.0, 100.0];
    let mut text = "date,symbol,close\n".to_string();
    for row in &Market::new(&["A", "B"], DAYS).0 {
        let level = &mut levels[usize::from(row.symbol == "B")];
        *level *= if row.symbol == "A" && row.day == split_day { 0.5 } else { row.ret.exp() };
        if days.contains(&row.day) {
            text += &format!("{},{},{level}\n", date(row.day), row.symbol);
        }
    }
    text
}

fn scratch(split_day: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("all.csv", prices(0..DAYS, split_day));
    scratch.write("book.csv", "symbol,position\nA,100\nB,-40\n");
    scratch
}

#[test]
fn a_books_first_symbol_may_be_a_word_for_a_date() {
    let scratch = scratch(DAYS);
    let plain = scratch.run("risk all.csv --positions book.csv --format csv");
    scratch.write("all.csv", scratch.read("all.csv").replace(",A,", ",DIA,"));
    scratch.write("book.csv", "symbol,position\nDIA,100\nB,-40\n");
    let renamed = scratch.run("risk all.csv --positions book.csv --format csv");
    let [plain, renamed] = [plain, renamed].map(|csv| number(&records(&csv)[0], "volatility"));
    assert_near(renamed, plain, 1e-6, "the volatility");
}

#[test]
fn a_split_is_in_the_status_of_every_job_and_stays_in_a_state() {
    let scratch = scratch(DAYS - 3);
    for (state, job) in JOBS.iter().enumerate() {
        let run = |status: i32, data: &str| {
            records(&scratch.expect(status, &format!("{job} {data} -q --strict --format csv")).0)
        };
        scratch.write("past.csv", prices(0..DAYS - 3, DAYS - 3));
        run(0, &format!("past.csv --state {state}"));
        let mut results = vec![run(4, "all.csv")];
        for day in DAYS - 3..DAYS {
            scratch.write("today.csv", prices(day..day + 1, DAYS - 3));
            results.push(run(4, &format!("today.csv --state {state}")));
        }
        for row in results.iter().flatten() {
            let is_of_b_alone = row["symbol"] == "B" && !job.starts_with("risk");
            assert_eq!(row["status_kinds"].contains("likely_split"), !is_of_b_alone, "{job}: {row:?}");
            assert_eq!(row["status"].contains(&date(DAYS - 3)), !is_of_b_alone, "{job}: {row:?}");
        }
    }
}

#[test]
fn an_old_split_leaves_a_forecast_alone_and_still_spoils_scenarios() {
    let scratch = scratch(50);
    scratch.run("forecast all.csv --strict");
    scratch.expect(4, "risk all.csv --positions book.csv --strict");
    scratch.write("book.csv", "symbol,position\nB,-40\n");
    scratch.run("risk all.csv --positions book.csv --strict");
}

#[test]
fn a_feed_that_has_stopped_fails_a_strict_job_which_still_writes_its_results() {
    let scratch = scratch(usize::MAX);
    for (state, job) in JOBS.iter().enumerate() {
        for flags in [String::new(), format!("--state {state}"), format!("--state {state}")] {
            let command = |day: usize| format!("{job} all.csv {flags} --as-of {} --format csv", date(day));
            let rows = records(&scratch.expect(4, &format!("{} --strict", command(DAYS))).0);
            assert!(!rows.is_empty() && rows.iter().all(|row| row["status_kinds"] == "out_of_date"), "{job}");
            scratch.run(&command(DAYS));
            scratch.run(&format!("{} --strict", command(DAYS - 1)));
        }
    }
    scratch.expect(4, &format!("convert all.csv --strict --as-of {}", date(DAYS)));
}

#[test]
fn every_result_names_its_pretrained_weights() {
    let scratch = scratch(usize::MAX);
    for (state, job) in JOBS.iter().enumerate() {
        for flags in [String::new(), format!("--state {state}"), format!("--state {state}")] {
            // The data end in 2017, so the weights of 2022 would know their future.
            let rows = records(&scratch.run(&format!("{job} all.csv {flags} --format csv")));
            assert!(rows.iter().all(|row| row["pretrained_until"].starts_with("2015-12")), "{job}");
        }
    }
    scratch.run("compare all.csv -m auto -m ewma");
    for row in records(&scratch.read("vol-results/forecasts.csv")) {
        assert_eq!(row["pretrained_until"].starts_with("2015-12"), row["model"] == "auto");
    }
}

#[test]
fn a_table_with_times_writes_midnight_as_a_time() {
    let scratch = Scratch::new();
    let line = |(hour, shock): (i64, f64)| {
        format!("{},{}\n", vol_data::Time::from_seconds(1_600_041_600 + 3_600 * hour), 100.0 + shock)
    };
    let rows: String = (-500..=0).zip(vol_data::Shock::NORMAL.draws(1)).map(line).collect();
    scratch.write("hours.csv", format!("time,close\n{rows}"));
    assert!(records(&scratch.run("convert hours.csv")).iter().all(|row| row["date"].len() == 19));
    assert_eq!(records(&scratch.run("forecast hours.csv -m ewma --format csv"))[0]["origin"], "2020-09-14T00:00:00");
    assert_eq!(scratch.json("forecast hours.csv -m ewma")[0]["origin"], "2020-09-14T00:00:00");
}

#[test]
fn a_models_file_with_another_formats_name_gets_a_warning() {
    let scratch = scratch(usize::MAX);
    assert_mentions(&scratch.expect(0, "fit all.csv -m ewma --save m.onnx -q").1, &["warning", "not onnx"]);
    assert_eq!(scratch.expect(0, "fit all.csv -m ewma --save m.json -q").1, "");
}
