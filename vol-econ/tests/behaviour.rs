//! Models with no peer recover what made their data, and every model meets awkward data soundly.

use approx::assert_relative_eq;
use vol_data::{Error, Fitted, Panel, Request, Result, Series, Shock, Summary, statistics};
use vol_econ::{Spec, models};

fn summary(spec: &str, series: &Series) -> Result<Summary> {
    let panel = Panel::new(vec![series.clone()])?;
    let history = panel.history();
    let request = Request::default().with_horizons(&[1, 3])?.with_paths(200)?;
    let fit = Spec::parse(spec)?.fit(&history, &request)?;
    for forecast in &fit.forecast(&history, &request)?[0] {
        assert!(
            forecast.variance > 0.0 && forecast.variance < 1e9 && forecast.risk[0].es <= forecast.risk[0].var,
            "{spec}: {forecast:?}"
        );
    }
    Ok(fit.summaries(&history)?.remove(0))
}

fn estimate(summary: &Summary, name: &str) -> f64 {
    summary.parameter(name).unwrap().value
}

fn noise(seed: u64, count: usize) -> Vec<f64> {
    Shock::NORMAL.draws(seed).take(count).collect()
}

fn garch_series(steps: usize) -> Series {
    Spec::parse("garch:mean=zero,params=0.05/0.1/0.85").unwrap().simulate(steps, 1).unwrap()
}

#[test]
fn models_recover_their_own_parameters() {
    for (spec, truth) in [
        ("cgarch:mean=zero", "0.01/0.1/0.6/0.99/0.04"),
        ("rgarch:form=log", "0.06/0.55/0.4/-0.2/1/-0.07/0.07/0.15"),
        ("rgarch:form=linear", "0.1/0.55/0.4/0.1/0.9/-0.05/0.3/0.002"),
        ("mem:leverage=true", "0.03/0.3/0.58/0.15/6"),
        ("heavy:dist=normal", "0.03/0.3/0.68/0.03/0.4/0.56"),
        ("pdv:dist=normal", "0.3/-0.8/0.6/0.2/0.02/0.4/0.2/0.02/0.5/0.01"),
    ] {
        let series = Spec::parse(&format!("{spec},params={truth}")).unwrap().simulate(20_000, 2).unwrap();
        let summary = summary(spec, &series).unwrap();
        assert!(summary.convergence.as_ref().unwrap().is_converged(), "{spec}");
        for (parameter, truth) in
            summary.parameters.iter().zip(truth.split('/').map(|value| value.parse::<f64>().unwrap()))
        {
            let error = parameter.std_error.unwrap();
            assert!((parameter.value - truth).abs() < 4.0 * error && error < 0.15, "{spec}: {parameter:?} for {truth}");
        }
    }
}

#[test]
fn smoothing_weights_are_recovered() {
    // Smoothing with weight λ is optimal for a level that moves by (1 − λ) times each error.
    let mut level = 0.0;
    let mut variance = 1.0;
    let mut measures = Vec::new();
    let mut returns = Vec::new();
    for shock in noise(3, 8_000) {
        measures.push(f64::exp(level + 0.2 * shock));
        level += 0.3 * 0.2 * shock;
        returns.push(f64::sqrt(variance) * shock);
        variance *= 0.98 + 0.02 * shock * shock;
    }
    let smooth = summary("smooth:on=log", &Series::from_rv("x", &measures).unwrap()).unwrap();
    assert_relative_eq!(estimate(&smooth, "lambda"), 0.7, epsilon = 0.03);
    let returns = Series::from_returns("x", &returns).unwrap();
    assert_relative_eq!(estimate(&summary("ewma:lambda=auto", &returns).unwrap(), "lambda"), 0.98, epsilon = 0.005);
}

#[test]
fn the_hurst_exponent_of_fractional_brownian_motion_is_recovered() {
    // Hosking's exact recursion for fractional Gaussian noise.
    let hurst = 0.15;
    let shocks = noise(4, 4_000);
    let covariance = |lag: usize| {
        0.5 * [(1.0, 1.0), (0.0, -2.0), (-1.0, 1.0)]
            .iter()
            .map(|(shift, weight)| weight * (lag as f64 + shift).abs().powf(2.0 * hurst))
            .sum::<f64>()
    };
    let covariances: Vec<f64> = (0..=shocks.len()).map(covariance).collect();
    let mut weights = Vec::<f64>::new();
    let mut variance = 1.0_f64;
    let mut steps = Vec::<f64>::new();
    let mut logs = vec![0.0];
    for (row, shock) in shocks.iter().enumerate() {
        steps.push(
            weights.iter().zip(steps.iter().rev()).map(|(weight, step)| weight * step).sum::<f64>()
                + variance.sqrt() * shock,
        );
        logs.push(logs[row] + 0.5 * steps[row]);
        let last =
            (covariances[row + 1] - (0..row).map(|lag| weights[lag] * covariances[row - lag]).sum::<f64>()) / variance;
        weights = (0..row).map(|lag| weights[lag] - last * weights[row - 1 - lag]).chain([last]).collect();
        variance *= 1.0 - last * last;
    }
    let rough =
        summary("rough", &Series::from_rv("x", &logs.into_iter().map(f64::exp).collect::<Vec<_>>()).unwrap()).unwrap();
    assert_relative_eq!(estimate(&rough, "hurst"), hurst, epsilon = 0.025);
    assert_relative_eq!(estimate(&rough, "nu"), 0.5, epsilon = 0.03);
}

#[test]
fn a_regressor_of_the_day_before_enters_the_variance() {
    let sizes = noise(5, 10_000).iter().map(|x| x * x).collect::<Vec<_>>();
    let mut variance = 1.0_f64;
    let mut returns = Vec::new();
    for (shock, size) in noise(6, 10_000).iter().zip(&sizes) {
        returns.push(variance.sqrt() * shock);
        variance = 0.1 + (0.1 * shock * shock + 0.6) * variance + 0.25 * size;
    }
    let series = Series::from_returns("x", &returns).unwrap().with_column("news", &sizes).unwrap();
    assert_relative_eq!(estimate(&summary("garch:x=news", &series).unwrap(), "x_news"), 0.25, epsilon = 0.04);
}

#[test]
fn bic_finds_the_order() {
    let series = Spec::parse("arch:p=2,mean=zero,params=0.4/0.3/0.3").unwrap().simulate(5_000, 7).unwrap();
    let names: Vec<String> = summary("arch:p=4,order=bic,mean=zero", &series)
        .unwrap()
        .parameters
        .into_iter()
        .map(|parameter| parameter.name)
        .collect();
    assert_eq!(names, ["omega", "alpha", "alpha2"]);
}

#[test]
fn hist_and_naive_are_their_definitions() {
    let panel = Panel::new(vec![garch_series(100)]).unwrap();
    let history = panel.history();
    let request = Request::default();
    let next = |spec: &str| {
        Spec::parse(spec).unwrap().fit(&history, &request).unwrap().forecast(&history, &request).unwrap()[0][0].rv
    };
    assert_relative_eq!(
        next("hist:window=10"),
        statistics::mean(history.views()[0].last(10).rv()),
        max_relative = 1e-12
    );
    assert_relative_eq!(next("naive"), history.views()[0].rv()[99], max_relative = 1e-12);
}

#[test]
fn warm_and_cold_fits_agree() {
    let measures: Vec<f64> = garch_series(1_100)
        .view()
        .column("variance")
        .unwrap()
        .iter()
        .zip(noise(8, 1_100))
        .map(|(h, z)| h * (0.3 * z).exp())
        .collect();
    let panel = Panel::new(vec![garch_series(1_100).with_rv(&measures).unwrap()]).unwrap();
    let request = Request::default();
    let window = |start: usize| panel.history().narrow(|view| view.rows(start..start + 1_000));
    for spec in ["garch", "gjr:dist=t", "egarch", "har", "har:on=variance,method=wls", "har:leverage=true", "mem"] {
        let spec = Spec::parse(spec).unwrap();
        let mut warm = spec.fit(&window(0), &request).unwrap();
        (1..=100).for_each(|start| assert!(warm.refit(&window(start), &request).unwrap()));
        let next = |fit: &vol_econ::Fit| fit.forecast(&window(100), &request).unwrap()[0][0].rv;
        assert!((next(&warm) / next(&spec.fit(&window(100), &request).unwrap()) - 1.0).abs() < 1e-5, "{spec:?}");
    }
}

/// Weak clustering and heavy tails give a likelihood several maxima, which take turns to be the highest. A refit that
/// only went on from the last estimate would be at a lower one on about a tenth of these days.
#[test]
fn daily_refits_keep_up_with_the_highest_maximum() -> Result<()> {
    let request = Request::default();
    let mut agreements = Vec::new();
    for seed in 1..=4 {
        let series = Spec::parse("garch:mean=zero,dist=t,params=0.5/0.03/0.5/4")?.simulate(700, seed)?;
        let panel = Panel::new(vec![series])?;
        let window = |start: usize| panel.history().narrow(|view| view.rows(start..start + 500));
        for spec in [Spec::parse("garch")?, Spec::parse("gjr:dist=t")?] {
            let mut warm = spec.fit(&window(0), &request)?;
            for history in (1..=200).map(window) {
                warm.refit(&history, &request)?;
                let cold = spec.fit(&history, &request)?;
                let next = |fit: &vol_econ::Fit| fit.forecast(&history, &request).unwrap()[0][0].variance;
                agreements.push(f64::from((next(&warm) / next(&cold) - 1.0).abs() < 1e-4));
            }
        }
    }
    let share = statistics::mean(&agreements);
    assert!(share > 0.995, "{share}");
    Ok(())
}

#[test]
fn awkward_data_give_a_sound_fit_or_a_named_cause() {
    let edited = |edit: fn(&mut Vec<f64>)| {
        let mut returns = noise(9, 500);
        edit(&mut returns);
        Series::from_returns("x", &returns).unwrap()
    };
    let mut measures: Vec<f64> = noise(10, 500).into_iter().map(f64::exp).collect();
    measures[300] = 0.0;
    let cases = [
        ("white noise", edited(|_| ()), ""),
        ("a run of zeros", edited(|returns| returns[200..260].fill(0.0)), ""),
        ("a 50-sigma day", edited(|returns| returns[400] = -50.0), ""),
        ("a zero measure", edited(|_| ()).with_rv(&measures).unwrap(), ""),
        ("13 rows", edited(|returns| returns.truncate(13)), "needs at least"),
        ("zeros", edited(|returns| returns.fill(0.0)), "constant"),
        ("a constant", edited(|returns| returns.fill(0.5)), "constant"),
    ];
    for info in models() {
        for (case, series, cause) in &cases {
            match summary(info.name, series) {
                Ok(summary) => assert!(
                    *case != "zeros" && summary.parameters.iter().all(|parameter| parameter.value.is_finite()),
                    "{}, {case}",
                    info.name
                ),
                Err(error) => {
                    let needs_measure = error.to_string().contains("needs a realized measure");
                    assert!(
                        error.is_bad_input()
                            && (needs_measure || !cause.is_empty() && error.to_string().contains(cause)),
                        "{}, {case}: {error}",
                        info.name
                    );
                }
            }
        }
    }
}

#[test]
fn a_nan_and_collinear_regressors_are_named() {
    assert!(
        matches!(Series::from_returns("x", &[0.1, f64::NAN]), Err(Error::Data(cause)) if cause.contains("row 2 is NaN"))
    );
    let column: Vec<f64> = noise(11, 500).into_iter().map(f64::abs).collect();
    let double: Vec<f64> = column.iter().map(|value| 2.0 * value).collect();
    let series = garch_series(500).with_column("a", &column).unwrap().with_column("b", &double).unwrap();
    for spec in ["har:x=a/b", "garch:x=a/b"] {
        assert!(summary(spec, &series).unwrap_err().to_string().contains("collinear"), "{spec}");
    }
}

#[test]
fn a_growing_pooled_window_forecasts_as_a_fresh_fit_does() -> Result<()> {
    let common = noise(20, 700);
    let asset = |seed: u64| {
        let returns: Vec<f64> = noise(seed, 700).iter().zip(&common).map(|(own, common)| own + common).collect();
        let measures: Vec<f64> = returns.iter().map(|ret| 0.5 + ret * ret).collect();
        Series::from_returns(&format!("S{seed}"), &returns)?.with_rv(&measures)
    };
    let panel = Panel::new((21..25).map(asset).collect::<Result<_>>()?)?;
    let request = Request::default();
    let spec = Spec::parse("har:pool=true,market=true,leverage=true")?;
    let window = |rows: std::ops::Range<usize>| panel.history().narrow(|view| view.rows(rows.clone()));
    let mut warm = spec.fit(&window(0..600), &request)?;
    // The last two windows do not go on from the one before.
    for rows in (601..650).map(|end| 0..end).chain([5..651, 5..640]) {
        let past = window(rows.clone());
        let present = window(rows.start..rows.end + 1);
        warm.refit(&past, &request)?;
        let found = warm.forecast(&present, &request)?;
        let fresh = spec.fit(&past, &request)?.forecast(&present, &request)?;
        assert_relative_eq!(found[2][0].rv, fresh[2][0].rv, max_relative = 1e-10);
    }
    Ok(())
}

/// Two AR(1) components and noise add up to an ARMA(2,2), whose AR coefficients are the sum and minus the product of theirs.
#[test]
fn arima_converges_on_a_slow_and_a_fast_component() -> Result<()> {
    for seed in 1..=4 {
        let mut slow = 0.0;
        let mut fast = 0.0;
        let measure = |draws: &[f64]| {
            slow = 0.998 * slow + 0.05 * draws[0];
            fast = 0.6 * fast + 0.6 * draws[1];
            (slow + fast + 0.4 * draws[2]).exp()
        };
        let measures: Vec<f64> = noise(seed, 3 * 2_500).chunks(3).map(measure).collect();
        let series = Series::from_returns("x", &noise(9, 2_500))?.with_rv(&measures)?;
        let found = summary("arima:p=2,d=0,q=2", &series)?;
        assert!(found.convergence.is_some_and(|end| end.is_converged() && end.iterations < 100), "seed {seed}");
        let ar2 = found.parameters.iter().find(|parameter| parameter.name == "ar2").unwrap();
        assert!((ar2.value + 0.998 * 0.6).abs() < 0.1, "{ar2:?}");
    }
    Ok(())
}
