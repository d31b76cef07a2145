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
