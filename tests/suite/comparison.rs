//! `compare` and `evaluate`: which row knows what, and what the files hold.

use serde_json::Value;

use super::support::*;

fn compare(market: &Market, arguments: &str) -> Vec<Record> {
    let scratch = Scratch::with(market);
    scratch.run(&format!("compare market.csv --test-from {} --paths 200 {arguments}", date(300)));
    records(&scratch.read("vol-results/forecasts.csv"))
}

fn scores_of<'a>(summary: &'a Value, model: &str) -> &'a Value {
    summary["horizons"][0]["models"].as_array().unwrap().iter().find(|scores| scores["model"] == model).unwrap()
}

#[test]
fn the_demo_ranks_the_usual_models_and_writes_three_files() {
    let scratch = Scratch::new();
    let table = scratch.run("compare --demo");
    assert_mentions(&table, &["SP500", "NASDAQ", "2016-01-04", "2018-12-31", "har", "auto", "lstm", "gjr:dist=t"]);
    let summary: Value = serde_json::from_str(&scratch.read("vol-results/summary.json")).unwrap();
    // The two indices traded on 754 days of those three years.
    assert_eq!((&summary["format_version"], &summary["horizons"][0]["rows"]), (&1.into(), &(2 * 754).into()));
    assert_eq!(records(&scratch.read("vol-results/forecasts.csv")).len(), 2 * 755 * 6);
    let page = scratch.read("vol-results/report.html");
    assert!(page.matches("<svg").count() >= 8 && !page.contains("src=\"http") && !page.contains("NaN"));
}

#[test]
fn a_spike_first_moves_the_row_whose_origin_is_its_day() {
    let market = Market::new(&["A"], 360);
    let models = "-m har -m garch -m ewma -m universal -m lstm:epochs=2";
    let spiked = market.scaled(|row| if row.day == 330 { 8.0 } else { 1.0 });
    for (usual, spiked) in compare(&market, models).iter().zip(compare(&spiked, models)) {
        if usual["origin"] <= date(330) {
            assert_eq!(usual["variance"] != spiked["variance"], usual["origin"] == date(330), "{usual:?}");
            assert_eq!(usual["actual_rv"] != spiked["actual_rv"], usual["target"] == date(330), "{usual:?}");
        }
    }
}

#[test]
fn at_horizon_22_actuals_are_sums_and_no_training_target_passes_the_origin() {
    let market = Market::new(&["A"], 360);
    let models = "-m har -m lstm:epochs=2,refit=5 --horizon 22";
    let changed = market.scaled(|row| if row.day > 319 { 4.0 } else { 1.0 });
    let rows = compare(&market, models);
    for (usual, changed) in rows.iter().zip(compare(&changed, models)) {
        assert_eq!(usual["rv_forecast"] == changed["rv_forecast"], usual["origin"] <= date(319), "{usual:?}");
    }
    assert_eq!((&rows[0]["origin"], &rows[0]["target"]), (&date(299), &date(321)));
    assert_near(number(&rows[0], "actual_rv"), market.0[300..322].iter().map(|row| row.rv).sum(), 1e-12, "rv");
    assert_near(number(&rows[0], "actual_return"), market.0[300..322].iter().map(|row| row.ret).sum(), 1e-12, "ret");
}

#[test]
fn evaluate_gives_the_scores_of_compare_from_one_file_or_from_shards() {
    let scratch = Scratch::with(&Market::new(&["A", "B", "C"], 420));
    let compared = scratch.json("compare market.csv -m har -m garch -m naive --horizon 1,5 --paths 200 --refit 20");
    assert_eq!(scratch.json("evaluate vol-results/forecasts.csv")["horizons"], compared["horizons"]);

    let file = scratch.read("vol-results/forecasts.csv");
    let (header, rows) = file.split_once('\n').unwrap();
    for (name, parity) in [("even.csv", 0), ("odd.csv", 1)] {
        scratch.write(
            name,
            [header].into_iter().chain(rows.lines().skip(parity).step_by(2)).collect::<Vec<_>>().join("\n"),
        );
    }
    assert_eq!(scratch.json("evaluate even.csv odd.csv")["horizons"], compared["horizons"]);
    scratch.write("cut.csv", format!("{header}\n{}", rows.split_once('\n').unwrap().1));
    assert_mentions(&scratch.expect(0, "evaluate cut.csv").1, &["har: 1 rows are missing"]);
}

#[test]
fn another_tools_table_is_scored_by_the_formulas() {
    let scratch = Scratch::new();
    let rows = (0..40).map(|day| format!("{};{};2;4\n", date(day), 1 + 2 * (day % 2)));
    scratch.write("theirs.csv", format!("Date;Actual;two;four\n{}", rows.collect::<String>()));
    let summary = scratch.json("evaluate theirs.csv");
    // The actual values are 1 and 3 in turn.
    for (model, measure, expected) in
        [("two", "mse", 1.0), ("four", "mse", 5.0), ("four", "mae", 2.0), ("two", "qlike", -0.5 * 0.75_f64.ln())]
    {
        assert_near(scores_of(&summary, model)[measure].as_f64().unwrap(), expected, 1e-12, measure);
    }
    scratch.assert_refused("evaluate theirs.csv --loss nll", &["needs returns"]);
}

#[test]
fn degenerate_comparisons_are_finite_or_undefined() {
    let zero = Market::new(&["A"], 400).scaled(|row| if row.day == 350 { 0.0 } else { 1.0 });
    let scratch = Scratch::with(&zero);
    for arguments in [
        "-m har",
        "-m ewma -m ewma:lambda=0.94 -m har",
        "-m har -m ewma --horizon 60 --paths 100",
        "-m har -m ewma --loss mape",
    ] {
        let table = scratch.run(&format!("compare market.csv --test-from {} --details {arguments}", date(300)));
        for text in [table, scratch.read("vol-results/report.html"), scratch.read("vol-results/forecasts.csv")] {
            assert!(!text.contains("NaN") && !text.contains(" inf"), "{arguments}");
        }
    }
    let summary = scratch.json(&format!("compare market.csv --test-from {} -m ewma -m ewma:lambda=0.94", date(300)));
    assert_eq!(summary["horizons"][0]["zero_actuals"], 1);
    assert_eq!(scores_of(&summary, "ewma:lambda=0.94")["diebold_mariano"], Value::Null);
    assert_eq!(scores_of(&summary, "ewma:lambda=0.94")["confidence_set"], 1.0);
}

#[test]
fn a_combination_is_made_of_its_members() {
    let rows = compare(&Market::new(&["A"], 330), "-m har -m garch -m naive -m mean -m median -m weighted");
    let last = |model: &str| number(rows.iter().rfind(|row| row["model"] == model).unwrap(), "rv_forecast");
    let mut members = ["har", "garch", "naive"].map(last);
    members.sort_by(f64::total_cmp);
    assert_near(last("mean"), members.iter().sum::<f64>() / 3.0, 1e-12, "mean");
    assert_near(last("median"), members[1], 1e-12, "median");
    assert!(members[0] < last("weighted") && last("weighted") < members[2]);
}

#[test]
fn one_bad_symbol_is_reported_and_the_others_finish() {
    let market = Market::new(&["A", "FLAT", "C"], 340).scaled(|row| f64::from(row.symbol != "FLAT"));
    let scratch = Scratch::with(&market);
    for command in ["compare market.csv --refit 20", "forecast market.csv", "fit market.csv -m garch"] {
        let (_, notes) = scratch.expect(0, command);
        assert!(notes.lines().any(|line| line.contains("FLAT") && !line.contains("stale")), "{notes}");
    }
    for row in records(&scratch.read("vol-results/forecasts.csv")) {
        assert_eq!(row["variance"].is_empty(), row["symbol"] == "FLAT", "{row:?}");
    }
}

#[test]
fn symbols_stay_text_in_pages_file_names_and_spreadsheets() {
    let symbols = ["../up", "<script>", "=1+1"];
    let scratch = Scratch::with(&Market::new(&symbols, 340));
    scratch.run("compare market.csv -m har -m ewma --svg charts");
    scratch.run("fit market.csv -m garch --report fit.html --svg charts");
    scratch.run("inspect market.csv --report data.html --svg charts");
    for page in ["vol-results/report.html", "fit.html", "data.html"].map(|name| scratch.read(name)) {
        assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
    }
    for chart in std::fs::read_dir(scratch.path("charts")).unwrap().map(Result::unwrap) {
        let name = chart.file_name().into_string().unwrap();
        assert!(name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-.".contains(letter)), "{name}");
        assert!(!std::fs::read_to_string(chart.path()).unwrap().contains("<script"));
    }
    scratch.write("tidy.csv", scratch.run("convert market.csv"));
    for file in ["tidy.csv", "vol-results/forecasts.csv"] {
        assert!(records(&scratch.read(file)).iter().all(|row| !row["symbol"].starts_with('=')));
    }
    let scored = scratch.json("evaluate vol-results/forecasts.csv");
    for assets in [&scores_of(&scored, "har")["assets"], &scratch.json("inspect tidy.csv")["assets"]] {
        assert_eq!(assets.as_array().unwrap().iter().map(|asset| &asset["symbol"]).collect::<Vec<_>>(), symbols);
    }
}

#[test]
fn a_test_period_that_the_shipped_weights_saw_gets_a_warning() {
    let warnings =
        |from: &str| Scratch::new().expect(0, &format!("compare --demo -m universal -q --test-from {from}")).1;
    assert_mentions(&warnings("2015-06-01"), &["warning", "2015-12-31"]);
    assert_eq!(warnings("2016-01-01"), "");
}

#[test]
fn a_long_file_of_forecasts_reads_alike_on_one_thread_and_on_two() {
    let scratch = Scratch::with(&Market::new(&["A", "B", "C"], 3_000));
    scratch.run(&format!("compare market.csv -m ewma -m hist --refit 3000 --test-from {}", date(100)));
    let evaluate = |threads: usize| format!("evaluate vol-results/forecasts.csv --threads {threads}");
    assert_eq!(scratch.json(&evaluate(1)), scratch.json(&evaluate(2)));

    // Far into the file, the first row comes again with another forecast.
    let text = scratch.read("vol-results/forecasts.csv");
    let mut lines: Vec<&str> = text.lines().collect();
    let mut cells: Vec<&str> = lines[1].split(',').collect();
    cells[6] = "9";
    let clash = cells.join(",");
    lines.insert(12_344, &clash);
    scratch.write("vol-results/forecasts.csv", lines.join("\n"));
    for threads in [1, 2] {
        scratch.assert_refused(&evaluate(threads), &["12345", "two forecasts"]);
    }
}
