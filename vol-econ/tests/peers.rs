//! Against arch and statsmodels. tests/oracles/econ.py made the numbers, and oracles.json names the versions.

use approx::assert_relative_eq;
use serde_json::Value;
use vol_data::{Fitted, Forecast, Panel, Request, Series, Summary, statistics};
use vol_econ::{Regression, Spec, diagnostics};

fn oracles() -> Value {
    serde_json::from_str(include_str!("oracles.json")).unwrap()
}

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn fit(spec: &str) -> (Summary, Vec<Forecast>) {
    let oracles = oracles();
    let series =
        Series::from_returns("x", &numbers(&oracles["returns"])).unwrap().with_rv(&numbers(&oracles["rv"])).unwrap();
    let panel = Panel::new(vec![series]).unwrap();
    let request = Request::default().with_horizons(&[1, 5]).unwrap().with_paths(100_000).unwrap();
    let fit = Spec::parse(spec).unwrap().fit(&panel.history(), &request).unwrap();
    (fit.summaries(&panel.history()).unwrap().remove(0), fit.forecast(&panel.history(), &request).unwrap().remove(0))
}

fn with_params(case: &Value) -> String {
    let params: Vec<String> = numbers(&case["params"]).iter().map(f64::to_string).collect();
    format!("{},params={}", case["spec"].as_str().unwrap(), params.join("/"))
}

fn assert_near(found: f64, expected: &Value, tolerance: f64, what: &str) {
    assert!((found / number(expected) - 1.0).abs() < tolerance, "{what}: {found} for {expected}");
}

#[test]
fn likelihoods_and_forecasts_match_arch_at_fixed_parameters() {
    for case in oracles()["cases"].as_array().unwrap() {
        let spec = with_params(case);
        let (summary, forecasts) = fit(&spec);
        assert_near(summary.loglik.unwrap(), &case["loglik"], 1e-10, &spec);
        assert_near(forecasts[0].variance, &case["variances"][0], 1e-9, &spec);
        assert_near(forecasts[0].risk[0].var, &case["var"], 1e-8, &spec);
        assert_near(forecasts[0].risk[0].es, &case["es"], 1e-7, &spec);
        assert_near(
            forecasts[1].variance,
            &case["variances"][1],
            if case["is_simulated"] == true { 5e-3 } else { 1e-9 },
            &spec,
        );
    }
}

#[test]
fn no_optimum_is_below_the_peers() {
    let oracles = oracles();
    for case in oracles["cases"].as_array().unwrap().iter().chain(oracles["arima"].as_array().unwrap()) {
        let summary = fit(case["spec"].as_str().unwrap()).0;
        assert!(summary.convergence.unwrap().is_converged(), "{}", case["spec"]);
        assert!(summary.loglik.unwrap() > number(&case["best_loglik"]) - 1e-6, "{:?} in {case}", summary.loglik);
    }
}

#[test]
fn an_autoregressive_mean_matches_arch() {
    let expected = &oracles()["autoregression"];
    let summary = fit("garch:mean=ar,ar=2,init=1.3").0;
    assert_near(summary.loglik.unwrap(), &expected["loglik"], 1e-9, "loglik");
    for (index, parameter) in summary.parameters.iter().enumerate() {
        assert_near(parameter.value, &expected["params"][index], 1e-3, &parameter.name);
        assert_near(parameter.std_error.unwrap(), &expected["std_errors"][index], 1e-2, &parameter.name);
    }
}

#[test]
fn arima_matches_statsmodels_at_fixed_parameters() {
    for case in oracles()["arima"].as_array().unwrap() {
        let (summary, forecasts) = fit(&with_params(case));
        assert_near(summary.loglik.unwrap(), &case["loglik"], 1e-8, "loglik");
        assert_near(forecasts[0].log_rv, &case["log_forecast"], 1e-6, "forecast");
    }
}

#[test]
fn har_and_its_errors_match_arch_and_statsmodels() {
    let oracles = oracles();
    let (summary, forecasts) = fit("har:on=variance");
    let expected = &oracles["har"];
    let rv = numbers(&oracles["rv"]);
    assert_near(forecasts[0].rv, &expected["forecast"], 1e-9, "forecast");
    let mut columns = vec![vec![1.0; rv.len() - 22]];
    columns.extend([1, 5, 22].map(|lag| (22..rv.len()).map(|row| statistics::mean(&rv[row - lag..row])).collect()));
    let newey_west = Regression::fit(&rv[22..], &columns).unwrap().std_errors(Some(6));
    for (index, parameter) in summary.parameters.iter().enumerate() {
        assert_near(parameter.value, &expected["params"][index], 1e-8, "estimate");
        assert_near(parameter.hessian_std_error.unwrap(), &expected["classical"][index], 1e-8, "classical");
        assert_near(newey_west[index], &expected["newey_west_6"][index], 1e-8, "Newey-West");
        assert_near(parameter.std_error.unwrap(), &expected["newey_west_6"][index], 1e-8, "the summary's Newey-West");
    }
}

#[test]
fn diagnostics_match_statsmodels() {
    let oracles = oracles();
    let returns = numbers(&oracles["returns"]);
    let logs: Vec<f64> = numbers(&oracles["rv"]).into_iter().map(f64::ln).collect();
    let walk: Vec<f64> = (1..=returns.len()).map(|end| returns[..end].iter().sum()).collect();
    for (name, test) in [
        ("ljung_box", diagnostics::ljung_box(&returns, 10)),
        ("arch_lm", diagnostics::arch_lm(&returns, 10)),
        ("jarque_bera", diagnostics::jarque_bera(&returns)),
        ("sign_bias", diagnostics::sign_bias(&returns)),
        ("adf", diagnostics::adf(&logs, None)),
        ("adf_walk", diagnostics::adf(&walk, Some(3))),
    ] {
        assert_near(test.unwrap().statistic, &oracles["diagnostics"][name][0], 1e-8, name);
        assert_relative_eq!(test.unwrap().p_value, number(&oracles["diagnostics"][name][1]), epsilon = 1e-8);
    }
}
