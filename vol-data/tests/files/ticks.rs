//! Long files of ticks on several threads, and realized covariances.

use std::fmt::Write;

use vol_data::realized::{Measure, Sampler};
use vol_data::{Period, Reader, Shock, Time};

use super::support::*;

/// About 6 MB of trades in two symbols, two seconds apart.
fn trades() -> Vec<String> {
    let mut price = 100.0;
    let line = |(row, shock): (i64, f64)| {
        price *= (1e-4 * shock).exp();
        format!("{},{},{price:.4},", Time::from_seconds(1_614_556_801 + 2 * row), if row % 3 == 0 { "A" } else { "B" })
    };
    (0..190_000).zip(Shock::NORMAL.draws(1)).map(line).collect()
}

/// All that a run gives, or its error. One thread reads row by row, and more read in blocks.
fn outcome(lines: &[String], ending: &str, threads: usize) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.csv");
    std::fs::write(&path, format!("time,symbol,price,remark{ending}{}{ending}", lines.join(ending))).unwrap();
    let sampler = Sampler::default().with_measures(&[Measure::Variance, Measure::TwoScale]);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    match pool.install(|| sampler.run(&Reader::new(), &[&path])) {
        Ok(realized) => format!("{realized:?}"),
        Err(cause) => cause.to_string().replace(path.to_str().unwrap(), "x.csv"),
    }
}

#[test]
fn any_number_of_threads_gives_the_same_result_or_the_same_error() {
    let clean = trades();
    let edited = |edit: &dyn Fn(&mut Vec<String>)| {
        let mut lines = clean.clone();
        edit(&mut lines);
        lines
    };
    let long_remark = format!("\"{}\"", "many lines\n".repeat(60_000));
    for (lines, ending, words) in [
        (clean.clone(), "\n", "symbol: \"B\""),
        (edited(&|lines| lines[150_000] = "2021-03-04 11:20:01,A,halted,".into()), "\r\n", "x.csv, line 150002"),
        (edited(&|lines| lines[90_000] = "Page two".into()), "\n", "x.csv, line 90002"),
        (edited(&|lines| lines.push("Source: the exchange".into())), "\n", "from line 190002"),
        (edited(&|lines| lines.swap(120_000, 120_003)), "\n", "were sorted"),
        (edited(&|lines| write!(lines[70_000], "{long_remark}").unwrap()), "\n", "symbol: \"B\""),
    ] {
        let plain = outcome(&lines, ending, 1);
        assert!(plain.contains(words), "no {words} in {plain}");
        for threads in [2, 3] {
            assert_eq!(outcome(&lines, ending, threads), plain);
        }
    }
}

#[test]
fn covariances_match_pandas() {
    let expected: serde_json::Value = serde_json::from_str(include_str!("../covariances/expected.json")).unwrap();
    for measure in [Measure::Variance, Measure::Kernel] {
        let sampler = Sampler::default().with_measures(&[measure]);
        let found = sampler.covariances(&Reader::new(), &[sample("covariances/trades.csv")]).unwrap().periods;
        let days: Vec<Vec<f64>> = serde_json::from_value(expected[measure.name()].clone()).unwrap();
        assert_eq!(found.iter().map(|day| day.time.to_string()).collect::<Vec<_>>(), ["2021-03-01", "2021-03-02"]);
        for (found, expected) in found.iter().zip(&days) {
            assert_eq!(found.symbols, ["A", "B", "C"]);
            approx::assert_relative_eq!(found.matrix.as_slice().unwrap(), &expected[..], max_relative = 1e-9);
        }
        let week = sampler.with_period(Period::Week).covariances(&Reader::new(), &[sample("covariances/trades.csv")]);
        approx::assert_relative_eq!(
            week.unwrap().periods[0].matrix[[2, 0]],
            days[0][2] + days[1][2],
            max_relative = 1e-9
        );
    }
}

#[test]
fn an_asset_that_misses_a_day_is_left_out_of_it_with_a_note() {
    let folder = tempfile::tempdir().unwrap();
    let text = std::fs::read_to_string(sample("covariances/trades.csv")).unwrap();
    let lines: Vec<&str> =
        text.lines().filter(|line| !(line.starts_with("2021-03-02") && line.contains(",B,"))).collect();
    std::fs::write(folder.path().join("x.csv"), lines.join("\n")).unwrap();
    let [whole, partial] = [sample("covariances/trades.csv"), folder.path().join("x.csv")]
        .map(|path| Sampler::default().covariances(&Reader::new(), &[path]).unwrap());
    assert_eq!(partial.periods[1].symbols, ["A", "C"]);
    assert_eq!(partial.periods[1].matrix[[0, 1]], whole.periods[1].matrix[[0, 2]]);
    assert_noted(&partial.notes, &["lack", "2021-03-02 B"]);
}
