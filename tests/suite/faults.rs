//! Bad input, absurd settings and a hostile disk.

use super::support::*;

fn scratch() -> Scratch {
    Scratch::with(&Market::new(&["A"], 300))
}

#[test]
fn bad_input_gets_status_2_with_the_cause_and_the_way_out() {
    let scratch = scratch();
    scratch.write("short.csv", Market::new(&["A"], 13).csv());
    scratch.write("text.csv", "date,close\n2021-03-01,100\n2021-03-02,ten\n");
    scratch.write("marks.csv", "date;open;close\n2021-03-01;99.25;100.5\n2021-03-02;99.75;101,25\n");
    for (arguments, words) in [
        ("convert marks.csv", &["marks.csv, line 3", "another decimal mark"][..]),
        ("compare absent.csv", &["absent.csv", "no such file"]),
        ("compare", &["give a file", "--demo"]),
        ("compare market.csv --rv-col rk", &["rk", "date, symbol, ret, rv"]),
        ("compare market.csv -m grach", &["grach", "did you mean `garch`"]),
        ("compare market.csv -m garch:dits=t", &["dits", "did you mean `dist`"]),
        ("compare market.csv -m har --baseline garch", &["garch", "har"]),
        ("compare market.csv --test-from 2030-01-01", &["2016-01-04", "--test-from"]),
        ("fit short.csv -m garch", &["needs at least", "has 13", "longer history"]),
        ("compare short.csv -m har", &["needs at least", "longer history"]),
        ("compare market.csv -m har --window 10", &["needs at least", "--window"]),
        ("simulate -m garch:mean=zero,params=0.02/0.3/0.9", &["explodes"]),
        ("forecast text.csv", &["text.csv, line 3", "ten"]),
        ("forecast market.csv --load market.csv", &["market.csv", "not a whole"]),
        ("evaluate text.csv", &["text.csv", "actual"]),
    ] {
        scratch.assert_refused(arguments, words);
    }
}

#[cfg(not(feature = "cuda"))]
#[test]
fn a_build_without_cuda_says_how_to_get_it() {
    scratch().assert_refused("fit market.csv -m lstm --device cuda", &["--features cuda"]);
}

#[test]
fn no_output_overwrites_an_input() {
    let scratch = scratch();
    let contents = scratch.read("market.csv");
    scratch.write("forecasts.csv", &contents);
    for arguments in [
        "fit market.csv -m garch --save market.csv",
        "fit market.csv -m garch --save same --report same",
        "inspect market.csv --report ./market.csv",
        "compare forecasts.csv --out .",
    ] {
        scratch.assert_refused(arguments, &["overwritten"]);
    }
    assert!(scratch.read("market.csv") == contents && scratch.read("forecasts.csv") == contents);
}

#[test]
fn a_folder_that_cannot_be_made_is_named() {
    assert_mentions(
        &scratch().expect(1, "compare market.csv --out market.csv/results").1,
        &["cannot write", "market.csv"],
    );
}

/// So many assets, each with so many days.
fn large_market(assets: usize, days: usize) -> Market {
    let symbols: Vec<String> = (0..assets).map(|asset| format!("S{asset}")).collect();
    Market::new(&symbols.iter().map(String::as_str).collect::<Vec<_>>(), days)
}

#[test]
fn a_long_table_is_cut_and_says_how_to_get_the_rest() {
    let scratch = Scratch::with(&large_market(130, 120));
    for (arguments, rest) in [
        ("covariance market.csv -m iewma:half_life=63/250", "of 8515 rows"),
        ("covariance market.csv -m iewma:half_life=63/250 --matrix", "of 131 columns"),
        ("forecast market.csv -m ewma", "of 130 rows"),
        ("compare market.csv -m ewma --test-from 2016-05-02", "of 130 rows"),
    ] {
        let printed = scratch.run(arguments);
        assert!(printed.lines().count() < 60, "{printed}");
        assert_mentions(&printed.replace('\n', " "), &[rest, "--format json"]);
    }
}

#[test]
fn streamed_json_has_the_rows_of_the_csv() {
    let scratch = Scratch::with(&large_market(4, 120));
    let arguments = "covariance market.csv -m ewma --horizon 1,5 --test-from 2016-06-13";
    let text = scratch.run(&format!("{arguments} --format json"));
    let json: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!(text, format!("{json:#}\n"));
    let from_json: Vec<f64> = json.as_array().unwrap().iter().map(|row| row["covariance"].as_f64().unwrap()).collect();
    let from_csv: Vec<f64> = records(&scratch.run(arguments)).iter().map(|row| number(row, "covariance")).collect();
    assert!(from_csv.len() > 100 && from_csv == from_json);
}

#[test]
fn evaluate_gives_the_same_scores_whether_or_not_it_can_stream() {
    let scratch = Scratch::with(&large_market(11, 200));
    scratch.run("compare market.csv -m ewma -m naive --test-from 2016-06-01 --horizon 1,2");
    let text = scratch.read("vol-results/forecasts.csv");
    let (header, rows) = text.split_once('\n').unwrap();
    // With one model after the other, every asset comes twice.
    let (naive, ewma): (Vec<&str>, Vec<&str>) = rows.lines().partition(|row| row.contains(",naive,"));
    scratch.write("by_model.csv", [vec![header], ewma, naive].concat().join("\n"));
    for flags in ["", "--loss nll", "--loss mse_log", "--target-volatility 10"] {
        let [streamed, whole] = ["vol-results/forecasts.csv", "by_model.csv"].map(|file| {
            scratch.run(&format!("evaluate {file} {flags} --out scores --svg scores"));
            let page = scratch.read("scores/report.html").replace(file, "");
            (scratch.read("scores/summary.json"), page.matches("<svg").count())
        });
        assert!(streamed == whole && streamed.0.contains("S10"), "{flags}");
    }
}

#[test]
fn margins_that_are_carried_over_refits_give_the_losses_of_a_fresh_start() {
    // The third asset is too new at first, so the margins must start again when it joins.
    let mut market = large_market(4, 330);
    market.0.retain(|row| row.symbol != "S2" || row.day > 235);
    let scratch = Scratch::with(&market);
    let last_losses = |from: usize| {
        scratch.run(&format!("compare market.csv --covariance -m auto --refit 10 --test-from {}", date(from)));
        let rows = records(&scratch.read("vol-results/forecasts.csv"));
        rows.iter().rev().take(9).map(|row| number(row, "nll")).collect::<Vec<_>>()
    };
    assert_eq!(last_losses(270), last_losses(320));
}

#[cfg(target_os = "linux")]
mod under_limits {
    use std::process::{Command, Output, Stdio};

    use super::*;

    /// Runs the program from a shell that first runs `setup`.
    fn after(setup: &str, scratch: &Scratch, arguments: &str) -> Output {
        let script = format!("{setup}; exec \"$0\" --threads 2 {arguments}");
        Command::new("sh").args(["-c", &script, PROGRAM]).current_dir(scratch.path("")).output().unwrap()
    }

    #[test]
    fn absurd_settings_and_files_are_refused_within_a_gigabyte() {
        let scratch = scratch();
        scratch.write("wide.csv", "a,".repeat(2_000_000) + "\n1\n");
        let million = ["units", "window", "batch"].map(|key| format!("--grid {key}=1..10000")).join(" ");
        for arguments in [
            "forecast market.csv --horizon 1000000000",
            "forecast market.csv -m garch --horizon 5 --paths 1000000000000",
            "fit market.csv -m lstm:units=1000000",
            "fit market.csv -m lstm:units=2048/2048/2048/2048/2048/2048/2048/2048,seeds=1000",
            "fit market.csv -m garch:p=1000000",
            "fit market.csv -m figarch:lags=1000000000",
            "simulate -m garch:mean=zero,params=0.02/0.08/0.9 --steps 1000000000000",
            "convert market.csv --random-portfolios 1000000000000",
            &format!("tune market.csv -m lstm {million}"),
            "inspect wide.csv",
            "inspect /dev/zero",
        ] {
            let (_, message) = ended_with(2, after("ulimit -v 1000000", &scratch, arguments));
            assert!(message.contains("limit"), "{arguments}: {message}");
        }
    }

    #[test]
    fn covariances_stream_or_are_refused_within_a_cap() {
        const CAP: &str = "ulimit -v 700000";
        let scratch = Scratch::with(&large_market(800, 64));
        for format in ["table", "json"] {
            let arguments = format!("covariance market.csv -m ewma --horizon 1,2 --format {format} >/dev/null");
            ended_with(0, after(CAP, &scratch, &arguments));
        }
        scratch.write("large.csv", large_market(2_500, 64).csv());
        let horizons = (1..=64).map(|horizon| horizon.to_string()).collect::<Vec<_>>().join(",");
        for arguments in ["-m cmiewma".to_string(), format!("-m ewma --horizon {horizons}")] {
            let (_, message) = ended_with(2, after(CAP, &scratch, &format!("covariance large.csv {arguments}")));
            assert_mentions(&message, &["limit on memory", "--symbols"]);
        }
    }

    #[test]
    fn a_state_of_many_assets_is_saved_and_resumed_within_a_cap() {
        // Its file has about 150 MB.
        let scratch = Scratch::with(&large_market(1_001, 64));
        for _ in 0..2 {
            let arguments = "covariance market.csv --state daily --threads 1 >/dev/null";
            ended_with(0, after("ulimit -v 700000", &scratch, arguments));
        }
    }

    #[test]
    fn json_beyond_a_cap_is_refused() {
        let scratch = Scratch::new();
        let dense = vec![r#"{"symbol":"A","ret":0.01}"#.to_string(); 1_000_000];
        let sparse: Vec<String> = (0..4_000).map(|key| format!(r#"{{"S{key}":0.01}}"#)).collect();
        for records in [dense, sparse] {
            scratch.write("large.json", format!("[{}]", records.join(",")));
            let (_, message) = ended_with(2, after("ulimit -v 700000", &scratch, "inspect large.json"));
            assert_mentions(&message, &["limit on memory", "CSV"]);
        }
    }

    #[test]
    fn paths_beyond_a_cap_are_refused() {
        let scratch = scratch();
        let horizons = (1..=64).map(|horizon| horizon.to_string()).collect::<Vec<_>>().join(",");
        for arguments in [
            format!("forecast --demo -m gjr --paths 10000000 --horizon {horizons}"),
            "simulate -m garch:mean=zero,params=0.02/0.08/0.9 --steps 1 --paths 10000000".into(),
        ] {
            let (_, message) = ended_with(2, after("ulimit -v 2000000", &scratch, &arguments));
            assert_mentions(&message, &["limit on memory", "fewer paths"]);
        }
    }

    #[test]
    fn gigabytes_are_announced_before_they_are_written() {
        let scratch = Scratch::with(&large_market(300, 200));
        let arguments = "covariance market.csv -m ewma --test-from 2016-05-02 --format json -q";
        let mut child = scratch.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        assert_mentions(&ended_with(0, child.wait_with_output().unwrap()).1, &["will write about 1.5 GB", "--every"]);
    }

    #[test]
    fn a_full_disk_or_a_kill_during_a_save_leaves_the_earlier_file_whole() {
        let scratch = scratch();
        let compare = "compare market.csv -m har -m ewma";
        scratch.run("compare market.csv -m naive");
        let earlier = scratch.read("vol-results/forecasts.csv");
        // Past the limit on a file's size, a write fails if its signal is ignored, and kills the program if not.
        assert_mentions(
            &ended_with(1, after("trap '' XFSZ; ulimit -f 8", &scratch, compare)).1,
            &["cannot write", "forecasts.csv"],
        );
        assert_eq!(std::fs::read_dir(scratch.path("vol-results")).unwrap().count(), 3);
        assert_eq!(after("ulimit -c 0; ulimit -f 8", &scratch, compare).status.code(), None);
        assert_eq!(scratch.read("vol-results/forecasts.csv"), earlier);
    }

    #[test]
    fn a_closed_pipe_ends_quietly_and_a_full_one_does_not() {
        let scratch = scratch();
        let mut child =
            scratch.command("convert --demo -q").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        assert_eq!(ended_with(0, child.wait_with_output().unwrap()).1, "");
        assert_mentions(&ended_with(1, after("exec >/dev/full", &scratch, "convert market.csv")).1, &["cannot write"]);
    }
}
