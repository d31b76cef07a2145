//! Every model gives a plausible forecast on prices that move in ticks, are stale, are pegged, or jump.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use vol_data::{Forecast, Panel, Request, Result, Series, Shock};
use vol_econ::{Spec, models};

const VARIANTS: [&str; 11] = [
    "garch:dist=t",
    "gjr:dist=skewt",
    "gjr:dist=jsu",
    "garch:dist=ged",
    "egarch:dist=t",
    "aparch:dist=t",
    "msgarch:dist=t",
    "gas:shocks=historical",
    "har:leverage=true",
    "har:dist=t",
    "har:on=variance",
];
const SEEDS: u64 = 2;
const ROWS: usize = 500;
/// A volatility is plausible within this factor of the range of the plain estimates.
const FACTOR: f64 = 5.0;

/// Returns of about 1% with volatility clustering.
fn ordinary(rows: usize, seed: u64) -> Vec<f64> {
    let series = Spec::parse("garch:mean=zero,dist=t,params=3e-6/0.07/0.9/6").unwrap().simulate(rows, seed).unwrap();
    series.view().returns().unwrap().to_vec()
}

/// The returns of the prices that `quote` makes of the true ones, which start at 1.
fn quoted(returns: &[f64], mut quote: impl FnMut(f64) -> f64) -> Vec<f64> {
    let mut log_price = 0.0;
    let mut next = |ret: &f64| {
        log_price += ret;
        quote(f64::exp(log_price))
    };
    let prices: Vec<f64> = returns.iter().map(&mut next).collect();
    prices.windows(2).map(|pair| (pair[1] / pair[0]).ln()).collect()
}

fn awkward_series(seed: u64) -> Vec<(&'static str, Vec<f64>)> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let returns = ordinary(ROWS, seed);
    let tick = rng.random_range(0.01..0.05);
    let ticks = quoted(&returns, |price| (price / tick).round().max(1.0) * tick);

    let chance_of_mark = rng.random_range(0.12..0.5);
    let mut mark = 1.0;
    let stale = quoted(&returns, |price| {
        if rng.random::<f64>() < chance_of_mark {
            mark = price;
        }
        mark
    });

    let mut broken_peg = |ago: usize| {
        let mut peg: Vec<f64> = Shock::NORMAL.draws(seed).take(ROWS).map(|z| 1e-4 * z).collect();
        peg[ROWS - ago..].copy_from_slice(&returns[..ago]);
        peg[ROWS - ago] = rng.random_range(-0.3..-0.1);
        peg
    };
    let old_break = broken_peg(100);
    let new_break = broken_peg(3);

    let jump = |ago: usize, size: f64| {
        let mut jumped = returns.clone();
        jumped[ROWS - ago] = size;
        jumped
    };
    let mut halt = returns.clone();
    halt[ROWS - 80..ROWS - 20].fill(0.0);
    halt[ROWS - 20] = returns[ROWS - 80..ROWS - 20].iter().sum();
    vec![
        ("ticks", ticks),
        ("stale marks", stale),
        ("a peg that broke months ago", old_break),
        ("a peg that has just broken", new_break),
        ("a crash today", jump(1, -0.7)),
        ("a leap last week", jump(4, 1.0)),
        ("a crash long ago", jump(300, -0.7)),
        ("a halt", halt),
        ("a short history", returns[..70].to_vec()),
    ]
}

/// The least and the greatest of the plain estimates: the volatilities of the latest returns and of all, and the one
/// that their median size implies. A window with no move says nothing.
fn plain_range(returns: &[f64]) -> (f64, f64) {
    let latest = |rows: usize| &returns[returns.len().saturating_sub(rows)..];
    let rms = |rows| (latest(rows).iter().map(|ret| ret * ret).sum::<f64>() / latest(rows).len() as f64).sqrt();
    let mut sizes: Vec<f64> = returns.iter().map(|ret| ret.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    let robust = sizes[sizes.len() / 2] / 0.6745;
    let all = [rms(5), rms(22), rms(250), rms(usize::MAX), robust];
    let least = all[1..].iter().copied().filter(|size| *size > 0.0).fold(f64::INFINITY, f64::min);
    (least, all.into_iter().fold(0.0, f64::max))
}

fn forecasts(spec: &str, series: Series, horizons: &[usize]) -> Result<Vec<Forecast>> {
    let panel = Panel::new(vec![series])?;
    let request = Request::default().with_horizons(horizons)?.with_paths(500)?;
    Ok(Spec::parse(spec)?.fit(&panel.history(), &request)?.forecast(&panel.history(), &request)?.remove(0))
}

/// What is wrong with a model's forecasts, if anything. A clear refusal of too short a history is not wrong.
fn fault(spec: &str, returns: &[f64]) -> Option<String> {
    let series = Series::from_returns("x", returns).unwrap();
    let made = match forecasts(spec, series, &[1, 22, 63]) {
        // A window in which the price never moved has a variance of 0 by definition.
        Ok(_) if spec == "hist" && returns.ends_with(&[0.0; 22]) => return None,
        Err(cause) => return (!cause.to_string().contains("needs a")).then(|| cause.to_string()),
        Ok(made) => made,
    };
    let (least, greatest) = plain_range(returns);
    made.iter().find_map(|forecast| {
        let volatility = (forecast.variance / forecast.horizon as f64).sqrt();
        let is_plausible = (least / FACTOR..greatest * FACTOR).contains(&volatility) && forecast.risk[0].var < 0.0;
        (!is_plausible)
            .then(|| format!("{volatility:.2e} beside {least:.2e} to {greatest:.2e}: at {} periods", forecast.horizon))
    })
}

#[test]
fn every_model_is_plausible_on_awkward_series() {
    // `naive` repeats the latest square, whatever it is. The fractional models' lags only cost time.
    let names = models().iter().map(|info| info.name).filter(|name| *name != "naive");
    let specs: Vec<String> = (names.chain(VARIANTS))
        .map(|spec| if spec.starts_with("fi") { format!("{spec}:lags=100") } else { spec.into() })
        .collect();
    let cases: Vec<_> =
        (0..SEEDS).flat_map(|seed| awkward_series(seed).into_iter().map(move |case| (seed, case))).collect();
    let faults: Vec<String> = cases
        .par_iter()
        .flat_map_iter(|(seed, (kind, returns))| {
            specs.iter().filter_map(move |spec| Some(format!("{spec}, {kind}, seed {seed}: {}", fault(spec, returns)?)))
        })
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_zero_adjusted_model_finds_the_variance_and_the_var_of_thinned_normal_returns() -> Result<()> {
    // A quarter of the days have a normal return of deviation 2. So the variance is 1, and the 1% VaR is twice the
    // normal's 4% quantile.
    let moves = Shock::NORMAL.draws(1).enumerate().map(|(day, z)| if day % 4 == 1 { 2.0 * z } else { 0.0 });
    let series = Series::from_returns("x", &moves.take(8_000).collect::<Vec<_>>())?;
    for spec in ["garch:dist=t", "gas", "sv", "egarch", "gjr:dist=jsu"] {
        let made = forecasts(spec, series.clone(), &[1, 22])?;
        approx::assert_relative_eq!(made[0].variance, 1.0, max_relative = 0.15);
        approx::assert_relative_eq!(made[0].risk[0].var, -2.0 * 1.7507, max_relative = 0.1);
        approx::assert_relative_eq!(made[1].variance, 22.0, max_relative = 0.15);
    }
    Ok(())
}

#[test]
fn midas_holds_its_long_run_component_over_the_horizon() -> Result<()> {
    // With τ fixed, the expected variances approach it at the rate α + γ/2 + β.
    let mut returns: Vec<f64> = ordinary(600, 3).iter().map(|ret| 100.0 * ret).collect();
    returns.extend([-8.0, 5.0, -10.0]);
    let spec = "midas:mean=zero,params=0.03/0.14/0.8/0.3/0.7/4";
    let sums = forecasts(spec, Series::from_returns("x", &returns)?, &[1, 2, 20, 21, 22])?;
    let variance = |slot: usize| sums[slot].variance - sums[slot - 1].variance;
    let early_change = variance(1) - sums[0].variance;
    approx::assert_relative_eq!(variance(4) - variance(3), early_change * 0.9_f64.powi(20), max_relative = 1e-8);
    Ok(())
}

#[test]
fn an_event_dummy_reverts_at_once_and_a_regime_dummy_lasts() -> Result<()> {
    // The day after a 1 has nine times the variance. Today's value is 1.
    let mean_variance = |spec: &str, is_on: fn(usize) -> bool| -> Result<f64> {
        let dummy: Vec<f64> = (1..=6_000).map(|day| f64::from(is_on(day))).collect();
        let sizes = [1.0].into_iter().chain(dummy.iter().map(|on| 1.0 + 2.0 * on));
        let returns: Vec<f64> = Shock::NORMAL.draws(5).zip(sizes).map(|(z, size)| z * size).take(6_000).collect();
        let series = Series::from_returns("x", &returns)?.with_column("dummy", &dummy)?;
        Ok(forecasts(spec, series, &[22])?[0].variance / 22.0)
    };
    for spec in ["garch:x=dummy", "egarch:x=dummy"] {
        let after_event = mean_variance(spec, |day| day % 20 == 0)?;
        approx::assert_relative_eq!(after_event, (9.0 + 21.0 * 1.4) / 22.0, max_relative = 0.2);
        approx::assert_relative_eq!(mean_variance(spec, |day| day > 4_000)?, 9.0, max_relative = 0.2);
    }
    Ok(())
}
