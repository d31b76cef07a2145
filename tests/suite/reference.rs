//! Published figures on real data. They need the folder in `VOL_DATA_DIR`; docs/studies/README.md names its files.

use std::path::PathBuf;

use serde_json::Value;
use vol_data::facts;

use super::support::*;

fn data_folder() -> PathBuf {
    std::env::var_os("VOL_DATA_DIR").expect("set VOL_DATA_DIR to the folder of the data").into()
}

fn with_data(names: &[&str]) -> Scratch {
    Scratch::with_copies(names.iter().map(|name| data_folder().join(format!("{name}.csv.gz"))))
}

fn fit(name: &str, arguments: &str) -> Value {
    let fit = with_data(&[name]).json(&format!("fit {name}.csv.gz {arguments}"))[0].take();
    assert_eq!(fit["converged"], true);
    fit
}

/// Each `name=figure` is met to within `units` of the figure's last digit, where 0.5 is right rounding.
#[track_caller]
fn assert_printed(found: &Value, figures: &str, units: f64) {
    for (name, figure) in figures.split(' ').map(|pair| pair.split_once('=').unwrap()) {
        let last_digit = 0.1_f64.powi(figure.split_once('.').unwrap().1.len() as i32);
        let value = found[name].as_f64().unwrap_or_else(|| panic!("no {name} in {found}"));
        assert!(
            (value - figure.parse::<f64>().unwrap()).abs() <= units * last_digit,
            "{name}: {value} in place of {figure}"
        );
    }
}

fn scores_of<'a>(summary: &'a Value, model: &str) -> &'a Value {
    summary["horizons"][0]["models"].as_array().unwrap().iter().find(|scores| scores["model"] == model).unwrap()
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn garch_matches_fiorentini_calzolari_and_panattoni() {
    let fit = fit("dem_gbp", "-m garch:init=sample");
    assert_printed(&fit, "loglik=-1106.607881", 1.0);
    for (key, figures) in [
        ("params", "mu=-0.00619041 omega=0.0107613 alpha=0.153134 beta=0.805974"),
        ("std_errors_hessian", "mu=0.00846212 omega=0.00285271 alpha=0.0265228 beta=0.0335527"),
        ("std_errors_outer_product", "mu=0.00843359 omega=0.00132298 alpha=0.0139737 beta=0.0165604"),
        ("std_errors", "mu=0.00918935 omega=0.00649319 alpha=0.0535317 beta=0.0724614"),
    ] {
        assert_printed(&fit[key], figures, 2.0);
    }
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn aparch_matches_laurent() {
    let fit = fit("nikkei", "-m aparch:init=sample");
    assert_printed(&fit, "loglik=-6549.4575", 1.0);
    assert_printed(
        &fit["params"],
        "mu=0.04016 omega=0.04028 alpha=0.15189 gamma=0.46892 beta=0.84713 delta=1.3340",
        2.0,
    );
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn fiaparch_reaches_the_figarch_that_it_nests_where_the_likelihood_has_two_peaks() {
    let loglik = |model: &str| fit("stocks_new", &format!("--symbols DLR -m {model}"))["loglik"].as_f64().unwrap();
    assert!(loglik("fiaparch") >= loglik("figarch"));
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn realized_garch_matches_hansen_huang_and_shek() {
    let fit = fit("spy_kernel", "--to 2007-12-31 -m rgarch:q=2,init=estimated,skip=3");
    assert_printed(&fit, "loglik=-2388.754", 1.0);
    let figures = "omega=0.0412 beta=0.7012 gamma=0.4507 gamma2=-0.1760 xi=-0.1800 phi=1.0375 tau1=-0.0678 tau2=0.0702";
    assert_printed(&fit["params"], figures, 1.0);
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn har_matches_bollerslev_patton_and_quaedvlieg() {
    for (terms, figures) in [
        ("", "const=0.1123 rv_1=0.2273 rv_5=0.4903 rv_22=0.1864"),
        (",quarticity=true", "const=-0.0098 rv_1=0.5929 rv_5=0.3586 rv_22=0.0976 quarticity=-0.3602"),
        (",semivariance=true", "const=0.0692 rs_pos=-0.3734 rs_neg=1.1282 rv_5=0.4176 rv_22=0.1530"),
    ] {
        assert_printed(&fit("sp500_harq", &format!("-m har:on=variance{terms}"))["params"], figures, 0.5);
    }
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn mem_matches_an_independent_fit() {
    assert_printed(&fit("spy_kernel", "-m mem")["params"], "omega=0.0210 alpha=0.3270 beta=0.5611 gamma=0.1624", 1.0);
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn vix_matches_the_white_paper() {
    let expiries = with_data(&["option_chain"]).json("vix option_chain.csv.gz");
    assert_printed(&expiries[0], "forward=1962.89996 variance=0.01846292 vix=13.685821", 0.5);
    assert_printed(&expiries[1], "forward=1962.40006 variance=0.01882101", 0.5);
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn five_minute_variance_matches_oxford_man() {
    let scratch = with_data(&["spx_minutes", "spx_oxford_man"]);
    let ours = records(&scratch.run("realized spx_minutes.csv.gz --session 09:30-16:00"));
    let theirs = records(&scratch.run("convert spx_oxford_man.csv.gz --from 2018-01-01"));
    let of_day = |row: &Record| {
        Some((number(row, "rv").ln(), number(theirs.iter().find(|other| other["date"] == row["date"])?, "rv").ln()))
    };
    let (ours, theirs): (Vec<f64>, Vec<f64>) = ours.iter().filter_map(of_day).unzip();
    let gaps: Vec<f64> = ours.iter().zip(&theirs).map(|(a, b)| a - b).collect();
    assert_eq!(ours.len(), 499);
    assert!(facts::correlation(&ours, &theirs).unwrap() > 0.9935);
    assert!(facts::quantile(&gaps, 0.5).unwrap().abs() < 0.005);
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn monthly_statistics_match_romano() {
    let scratch = with_data(&["sp500_daily"]);
    let facts =
        |flags: &str| scratch.json(&format!("inspect sp500_daily.csv.gz --to 2020-12-31 {flags}"))["assets"][0].take();
    let months = facts("--period month --equal-length");
    assert_eq!((&facts("")["n"], &months["n"]), (&23_361.into(), &1_116.into()));
    let [least, mean, most] = [0, 1, 2].map(|at| &months["realized_volatility"][at]);
    assert_printed(
        &serde_json::json!({"least": least, "mean": mean, "most": most}),
        "least=3.08 mean=15.63 most=96.55",
        0.5,
    );
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn the_monthly_study_matches_romano() {
    let results = with_data(&["sp500_daily"])
        .json(&format!("run {} --data .", in_repository("docs/studies/monthly-sp500.toml").display()));
    for (part, model, figures) in [
        ("paper", "ewma", "rmse=0.1059 mae=0.0606"),
        ("paper", "garch", "rmse=0.1022 mae=0.0598"),
        ("leak-free", "ewma", "rmse=0.1072"),
        ("leak-free", "garch", "rmse=0.1032"),
        ("leak-free", "naive", "rmse=0.0924"),
    ] {
        assert_printed(scores_of(&results[part], model), figures, 0.5);
    }
    assert!(scores_of(&results["leak-free"], "lstm")["rmse"].as_f64().unwrap() <= 0.085);
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn on_indices_har_is_the_known_baseline_and_the_networks_beat_it() {
    let period = "--test-from 2016-11-24 --test-to 2021-02-17 --window 1000 --refit 1";
    let summary = with_data(&["indices"]).json(&format!("compare indices.csv.gz -m har -m lstm -m auto {period}"));
    assert_printed(scores_of(&summary, "har"), "qlike=0.1816", 1.0);
    assert!(scores_of(&summary, "lstm")["ratio"].as_f64().unwrap() <= 0.95);
    assert!(scores_of(&summary, "auto")["ratio"].as_f64().unwrap() <= 0.865);
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn on_the_dow_har_is_the_known_baseline_and_auto_beats_it() {
    let summary = with_data(&["dow30"]).json("compare dow30.csv.gz -m har -m auto --test-from 2016-01-01");
    assert_printed(scores_of(&summary, "har"), "qlike=0.1700", 1.0);
    assert!(scores_of(&summary, "auto")["ratio"].as_f64().unwrap() <= 0.91);
}

#[test]
#[ignore = "needs VOL_DATA_DIR"]
fn every_study_runs_cut_down() {
    let files = std::fs::read_dir(in_repository("docs/studies")).unwrap().map(|file| file.unwrap().path());
    let studies: Vec<_> = files.filter(|path| path.extension().is_some_and(|extension| extension == "toml")).collect();
    assert!(studies.len() >= 5);
    for study in studies {
        let scratch = Scratch::with_copies([study.clone()]);
        let mut run = scratch.command("run --quick --format csv");
        let (scores, _) =
            ended_with(0, run.arg(study.file_name().unwrap()).arg("--data").arg(data_folder()).output().unwrap());
        let scores = records(&scores);
        assert!(scores.len() >= 3 && scores.iter().all(|row| number(row, "loss").is_finite()), "{study:?}");
        for score in &scores {
            let folder = format!("vol-results/{}/{}", study.file_stem().unwrap().display(), score["part"]);
            assert_scored_rightly(score, &records(&scratch.read(&format!("{folder}/forecasts.csv"))));
        }
    }
}

/// The printed QLIKE is that of the written rows, which look ahead of their origins and are on the data's scale.
fn assert_scored_rightly(score: &Record, rows: &[Record]) {
    let key = |row: &Record| (row["symbol"].clone(), row["origin"].clone());
    let rows: Vec<&Record> = rows.iter().filter(|row| row["horizon"] == score["horizon"]).collect();
    let failed: Vec<_> = rows.iter().filter(|row| row["rv_forecast"].is_empty()).map(|row| key(row)).collect();
    let is_scored =
        |row: &&&Record| row["model"] == score["model"] && !row["actual_rv"].is_empty() && !failed.contains(&key(row));
    let own: Vec<_> = rows.iter().filter(is_scored).collect();
    assert_eq!(own.len().to_string(), score["rows"], "{score:?}");
    assert!(own.iter().all(|row| row["origin"] < row["target"]), "{score:?}");
    let ratios = own.iter().map(|row| number(row, "actual_rv") / number(row, "rv_forecast"));
    let ratios: Vec<f64> = ratios.filter(|ratio| *ratio > 0.0).collect();
    let losses: Vec<f64> = ratios.iter().map(|ratio| ratio - ratio.ln() - 1.0).collect();
    assert_near(number(score, "qlike"), facts::mean(&losses), 1e-9, &format!("{score:?}"));
    // Two epochs leave a network far from trained, but a wrong unit would be a factor of 10,000.
    assert!((0.01..100.0).contains(&facts::quantile(&ratios, 0.5).unwrap()), "{score:?}");
}
