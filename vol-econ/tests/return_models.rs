//! Means, held parameters, slow levels, hidden states and tails. tests/oracles/return_models.py made the numbers.

use std::sync::LazyLock;

use serde_json::Value;
use vol_data::{Request, Result, Series, Shock};
use vol_econ::{SeriesFit, Spec};

static ORACLES: LazyLock<Value> = LazyLock::new(|| serde_json::from_str(include_str!("return_models.json")).unwrap());

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

fn series(factor: f64) -> Series {
    let returns: Vec<f64> = numbers(&ORACLES["returns"]).iter().map(|ret| ret * factor).collect();
    Series::from_returns("x", &returns).unwrap().with_column("x", &numbers(&ORACLES["x"])).unwrap()
}

fn fit(spec: &str) -> Result<SeriesFit> {
    Spec::parse(spec)?.fit_series(series(1.0))
}

fn cases_with(key: &str) -> impl Iterator<Item = (&'static str, &'static Value)> {
    let cases = ORACLES["cases"].as_array().unwrap().iter().filter(move |case| !case[key].is_null());
    cases.map(|case| (case["spec"].as_str().unwrap(), case))
}

fn at_its_params(spec: &str, case: &Value) -> SeriesFit {
    let params: Vec<String> = numbers(&case["params"]).iter().map(f64::to_string).collect();
    fit(&format!("{spec},init=1.3,params={}", params.join("/"))).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: &Value, tolerance: f64, what: &str) {
    assert!((found / expected.as_f64().unwrap() - 1.0).abs() < tolerance, "{what}: {found} for {expected}");
}

/// `sv`'s filter takes the hidden state to be normal, and its oracle is exact.
fn tolerance(spec: &str, for_sv: f64) -> f64 {
    if spec.starts_with("sv") { for_sv } else { 1e-7 }
}

#[test]
fn likelihoods_match_at_fixed_parameters() {
    for (spec, case) in cases_with("loglik") {
        assert_near(
            at_its_params(spec, case).summary().loglik.unwrap(),
            &case["loglik"],
            tolerance(spec, 0.5) * 1e-3,
            spec,
        );
    }
}

#[test]
fn variances_and_tails_match_at_one_and_five_periods() -> Result<()> {
    let request = Request::default().with_horizons(&[1, 5])?.with_paths(400_000)?;
    for (spec, case) in cases_with("variance") {
        let [next, sum] = &at_its_params(spec, case).forecasts(&request)?[..] else { panic!() };
        for (found, key) in [(next.variance, "variance"), (next.risk[0].var, "var"), (next.risk[0].es, "es")] {
            assert_near(found, &case[key], tolerance(spec, 0.02), &format!("{spec} {key}"));
        }
        assert_near(sum.variance, &case["sum_variance"], tolerance(spec, 0.02).max(0.006), spec);
        assert_near(sum.risk[0].var, &case["sum_var"], 0.015, spec);
    }
    Ok(())
}

#[test]
fn optima_match_those_of_archs_likelihood() -> Result<()> {
    for (spec, case) in cases_with("best_loglik") {
        let fit = fit(&format!("{spec},init=1.3"))?;
        assert!(fit.converged(), "{spec}");
        assert_near(fit.summary().loglik.unwrap(), &case["best_loglik"], 1e-7, spec);
        for (found, expected) in fit.summary().parameters.iter().zip(numbers(&case["best_params"])) {
            assert!((found.value - expected).abs() < 2e-3 * (0.2 + expected.abs()), "{spec}: {found:?} for {expected}");
        }
    }
    Ok(())
}

#[test]
fn an_arma_mean_matches_statsmodels() -> Result<()> {
    let expected = &ORACLES["arma"];
    let fit = Spec::parse("arch:ar=1,ma=1,fix=alpha:0")?
        .fit_series(Series::from_returns("x", &numbers(&expected["returns"]))?)?;
    assert_near(fit.estimate("ar")?, &expected["ar"], 1e-5, "ar");
    assert_near(fit.estimate("ma")?, &expected["ma"], 1e-5, "ma");
    Ok(())
}

#[test]
fn the_pareto_tail_matches_scipy() -> Result<()> {
    let expected = &ORACLES["pareto"];
    let fit = fit("garch:mean=zero,params=1/0/0,shocks=evt")?;
    let forecast = fit.forecasts(&Request::default().with_levels(&[0.001, 0.099, 0.101])?)?.remove(0);
    assert_near(fit.summary().statistic("tail_shape").unwrap(), &expected["shape"], 2e-3, "shape");
    assert_near(forecast.risk[0].var, &expected["var"], 2e-4, "VaR");
    assert_near(forecast.risk[0].es, &expected["es"], 2e-4, "ES");
    // The tail and the sample meet without a jump.
    assert!((0.0..0.03).contains(&(forecast.risk[2].es - forecast.risk[1].es)) && forecast.caution.is_none());
    Ok(())
}

#[test]
fn the_probability_below_a_quantile_is_its_level() -> Result<()> {
    for shock in [Shock::NORMAL, Shock::skewed_t(5.0, -0.3)?, Shock::ged(1.3)?, Shock::johnson_su(1.5, -0.4)?] {
        for level in [0.001, 0.3, 0.5, 0.9] {
            approx::assert_relative_eq!(shock.probability_below(shock.risk(level).var), level, max_relative = 1e-7);
        }
    }
    Ok(())
}

#[test]
fn the_parameters_of_simulated_data_are_recovered() -> Result<()> {
    for (spec, truth) in [
        ("garch:ar=1,ma=1,inmean=volatility", "0.02/0.6/-0.3/0.2/0.05/0.1/0.85"),
        ("garch:mean=zero,dist=jsu", "0.05/0.1/0.85/1.8/-0.5"),
        ("mf2:mean=zero", "0.02/0.14/0.8/0.03/0.1/0.87"),
        ("midas:mean=zero", "0.03/0.14/0.75/0.3/0.7/4"),
        ("gas:mean=zero", "0.01/0.1/0.05/0.97/6"),
        ("msgarch:mean=zero", "0.02/0.05/0.85/0.5/0.15/0.7/0.98/0.94"),
        ("sv:mean=zero", "-0.01/0.97/0.2/-0.6"),
        ("sv:mean=zero,dist=t", "-0.01/0.97/0.2/-0.4/9"),
    ] {
        let series = Spec::parse(&format!("{spec},params={truth}"))?.simulate(30_000, 2)?;
        let fit = Spec::parse(spec)?.fit_series(series)?;
        assert!(fit.converged(), "{spec}");
        for (found, truth) in fit.summary().parameters.iter().zip(truth.split('/')) {
            let (truth, error): (f64, _) = (truth.parse().unwrap(), found.std_error.unwrap());
            let is_precise = error < 0.05 + 0.25 * truth.abs();
            assert!((found.value - truth).abs() < 4.0 * error && is_precise, "{spec}: {found:?} for {truth}");
        }
    }
    Ok(())
}

#[test]
fn no_model_falls_below_the_one_that_it_nests() -> Result<()> {
    for (larger, nested) in [
        ("garch:ar=1,ma=1", "garch:ar=1"),
        ("gjr:inmean=log,dist=t", "gjr:dist=t"),
        ("garch", "igarch"),
        ("tarch:dist=skewt", "tarch:dist=skewt,target=true"),
        ("ngarch", "garch"),
        ("fiaparch", "figarch"),
        ("mf2", "gjr"),
        ("midas", "gjr"),
        ("midas:x=x", "gjr"),
        ("msgarch", "garch"),
    ] {
        assert!(fit(larger)?.summary().loglik.unwrap() > fit(nested)?.summary().loglik.unwrap() - 1e-6, "{larger}");
    }
    Ok(())
}

#[test]
fn a_target_is_the_long_run_variance_and_held_parameters_have_no_error() -> Result<()> {
    let returns = numbers(&ORACLES["returns"]);
    let variance = returns.iter().map(|ret| ret * ret).sum::<f64>() / returns.len() as f64;
    for spec in
        ["gjr:dist=skewt", "gjr:x=x", "aparch:dist=t", "egarch:dist=t", "cgarch:dist=normal", "ngarch:dist=normal"]
    {
        let fit = fit(&format!("{spec},mean=zero,target=true"))?;
        assert!(fit.converged() && fit.summary().parameter("omega").unwrap().std_error.is_none(), "{spec}");
        assert_near(fit.summary().statistic("long_run_variance").unwrap(), &variance.into(), 1e-9, spec);
    }
    // Two of its four parameters are free.
    let fit = fit("igarch:fix=omega:0")?;
    let summary = fit.summary();
    assert_eq!(summary.parameters.iter().filter(|parameter| parameter.std_error.is_some()).count(), 2);
    assert_near(summary.statistic("aic").unwrap(), &(4.0 - 2.0 * summary.loglik.unwrap()).into(), 1e-12, "AIC");
    Ok(())
}

#[test]
fn forecasts_follow_the_unit_of_the_returns() -> Result<()> {
    for spec in ["garch:inmean=log", "gjr:inmean=variance,mean_x=x,ma=1", "midas:x=x", "egarch:target=true,shocks=evt"]
    {
        let [usual, small] = [1.0, 0.01].map(|factor| Spec::parse(spec)?.fit_series(series(factor)));
        let usual = usual?;
        let small = small?;
        assert_near(100.0 * small.forecast(5)?.risk[0].var, &usual.forecast(5)?.risk[0].var.into(), 1e-4, spec);
        // The printed parameters are in that unit too.
        let params: Vec<String> = small.summary().parameters.iter().map(|found| found.value.to_string()).collect();
        let given = format!("{},params={}", spec.replace("target=true,", ""), params.join("/"));
        let again = Spec::parse(&given)?.fit_series(series(0.01))?;
        assert_near(again.forecast(1)?.risk[0].var, &small.forecast(1)?.risk[0].var.into(), 1e-4, spec);
    }
    Ok(())
}

#[test]
fn settings_that_cannot_hold_are_named() {
    for (spec, cause) in [
        ("garch:fix=bta:0.9", "beta"),
        ("garch:fix=beta", "write it as fix=beta:0.9"),
        ("garch:fix=beta:0.9/beta:0.8", "fixed twice"),
        ("garch:fix=alpha:0.5/beta:0.9", "limit on persistence"),
        ("garch:dist=t,fix=nu:1", "limit on nu"),
        ("garch:target=true,fix=omega:0.1", "follows from the rest"),
        ("garch:order=bic,fix=beta:0.9", "orders that are given"),
        ("igarch:params=0/0.1/0.1/0.8", "sum to 1"),
        ("garch:mean=zero,inmean=log", "depend on the unit"),
        ("sv:inmean=variance", "latent"),
        ("garch:mean_x=x/x", "collinear"),
    ] {
        let error = fit(spec).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{spec}: {error}");
    }
}
