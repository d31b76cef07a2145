//! VaR and ES over several periods: right on average, and with little noise from the draws.

use vol_data::{Forecast, Model, Panel, Request, Result, Risk, Series, Shock};
use vol_econ::Spec;

const GJR: &str = "gjr:mean=zero,dist=t,params=0.03/0.01/0.2/0.87/5.5";

fn series() -> Series {
    Spec::parse(GJR).unwrap().simulate(300, 1).unwrap()
}

fn forecast(spec: &str, series: Series, request: &Request) -> Result<Forecast> {
    Ok(Spec::parse(spec)?.fit_series(series)?.forecasts(request)?.pop().unwrap())
}

fn spread(values: &[f64]) -> f64 {
    let sizes = || values.iter().map(|value| value.abs());
    sizes().fold(0.0, f64::max) / sizes().fold(f64::MAX, f64::min) - 1.0
}

#[test]
fn a_constant_variance_gives_the_normal_quantile_of_the_sum() -> Result<()> {
    // Ten normal returns of variance 4 sum to a normal of variance 40. The second model takes the general paths.
    for spec in ["garch:mean=zero,params=4/0/0", "arch:mean=zero,p=2,params=4/0/0"] {
        let risk = forecast(spec, series(), &Request::default().with_horizons(&[10])?)?.risk[0];
        approx::assert_relative_eq!(risk.var, -2.326_348 * 40_f64.sqrt(), max_relative = 0.02);
        approx::assert_relative_eq!(risk.es, -2.665_214 * 40_f64.sqrt(), max_relative = 0.02);
    }
    Ok(())
}

#[test]
fn stratified_paths_agree_with_plain_draws() -> Result<()> {
    let first = forecast(GJR, series(), &Request::default())?.variance;
    let mut draws = Shock::student_t(5.5)?.draws(2);
    let mut path = || {
        let mut variance = first;
        let mut total = 0.0;
        for z in draws.by_ref().take(10) {
            let ret = variance.sqrt() * z;
            variance = 0.03 + if ret < 0.0 { 0.21 } else { 0.01 } * ret * ret + 0.87 * variance;
            total += ret;
        }
        total
    };
    let plain = Risk::of_sample(0.01, &mut (0..4_000_000).map(|_| path()).collect::<Vec<_>>()).unwrap();
    let found = forecast(GJR, series(), &Request::default().with_horizons(&[10])?.with_paths(4_000_000)?)?.risk[0];
    approx::assert_relative_eq!(found.var, plain.var, max_relative = 0.01);
    approx::assert_relative_eq!(found.es, plain.es, max_relative = 0.015);
    Ok(())
}

#[test]
fn the_seed_hardly_moves_one_forecast_or_a_backtests_mean() -> Result<()> {
    let request = |seed: u64| Request::default().with_seed(seed).with_horizons(&[10]);
    let single = |seed: u64| Ok(forecast(GJR, series(), &request(seed)?)?.risk[0].var);
    assert!(spread(&(0..8).map(single).collect::<Result<Vec<_>>>()?) < 0.03);

    let panel = Panel::new(vec![Spec::parse(GJR)?.simulate(1_100, 1)?])?;
    let history = panel.history();
    let past = panel.history().narrow(|view| view.rows(0..100));
    let total = |seed: u64| {
        let request = request(seed)?.in_backtest();
        let mut state = Model::fit(&Spec::parse(GJR)?, &past, &request)?.start(&past)?;
        let mut total = 0.0;
        for period in history.periods().skip(100) {
            state.update(&period)?;
            total += state.forecast(0, &request)?[0].risk[0].var;
        }
        Ok(total)
    };
    assert!(spread(&(0..8).map(total).collect::<Result<Vec<_>>>()?) < 0.02);
    Ok(())
}

#[test]
fn draws_differ_between_assets_and_not_with_the_other_horizons() -> Result<()> {
    for spec in [GJR, "egarch"] {
        let alone = Request::default().with_horizons(&[10])?;
        let among = Request::default().with_horizons(&[3, 10, 22])?;
        let usual = forecast(spec, series(), &alone)?;
        assert_eq!(Spec::parse(spec)?.fit_series(series())?.forecasts(&among)?[1], usual);
        assert_ne!(forecast(spec, series().with_symbol("other"), &alone)?.risk, usual.risk);
    }
    Ok(())
}

#[test]
fn a_level_that_the_paths_cannot_resolve_is_marked() -> Result<()> {
    let request = Request::default().with_horizons(&[10])?.with_levels(&[0.000_5])?;
    let coarse = forecast(GJR, series(), &request.clone().with_paths(1_000)?)?;
    assert!(coarse.risk[0].var == coarse.risk[0].es && coarse.caution.unwrap().contains("cannot resolve"));
    let chosen = forecast(GJR, series(), &request.in_backtest())?;
    assert!(chosen.risk[0].es < chosen.risk[0].var && chosen.caution.is_none());
    Ok(())
}
