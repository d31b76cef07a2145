//! Models of covariances against plain NumPy (tests/oracles/covariance.py), known parameters, and awkward panels.

use approx::assert_relative_eq;
use serde_json::Value;
use vol_data::ndarray::{Array2, Axis, array, s};
use vol_data::{Covariance, CovarianceModel, Panel, Request, Result, Series, Shock};
use vol_econ::covariance::{self, Cholesky, Classical, CovarianceSpec};

fn oracles() -> Value {
    serde_json::from_str(include_str!("covariance.json")).unwrap()
}

fn matrix(rows: &Value) -> Array2<f64> {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone()).unwrap();
    Array2::from_shape_vec((rows.len(), rows[0].len()), rows.concat()).unwrap()
}

fn panel(returns: &Array2<f64>) -> Panel {
    let symbols: Vec<String> = (0..returns.ncols()).map(|asset| format!("S{asset}")).collect();
    Panel::from_returns(&symbols, None, returns.view()).unwrap()
}

fn forecast(spec: &str, panel: &Panel, horizon: usize) -> (Vec<f64>, Covariance) {
    let history = panel.history();
    let request = Request::default().with_horizons(&[horizon]).unwrap();
    let fitted = CovarianceSpec::parse(spec).unwrap().fit(&history, &request).unwrap();
    let parameters = fitted.parameters().iter().map(|parameter| parameter.value).collect();
    (parameters, fitted.start(&history).unwrap().forecast(&request).unwrap().remove(0))
}

#[track_caller]
fn assert_close(found: &Array2<f64>, expected: &Array2<f64>, tolerance: f64, what: &str) {
    let error = (found - expected).iter().fold(0.0_f64, |most, error| most.max(error.abs()));
    assert!(error < tolerance, "{what}: {found} for {expected}");
}

/// Returns with one common factor, which explains half of each variance.
fn market(rows: usize, assets: usize) -> Array2<f64> {
    let mut draws = Shock::NORMAL.draws(5);
    let mut normal = |shape: (usize, usize)| Array2::from_shape_simple_fn(shape, || 0.01 * draws.next().unwrap());
    normal((rows, assets)) + normal((rows, 1))
}

fn specs() -> impl Iterator<Item = &'static str> {
    covariance::models()
        .iter()
        .map(|info| info.name)
        .filter(|name| *name != "har")
        .chain(["dcc:asymmetric=true,dist=t"])
}

#[test]
fn every_model_matches_its_plain_implementation() {
    let oracles = oracles();
    let returns = matrix(&oracles["returns"]);
    for case in oracles["cases"].as_array().unwrap() {
        let spec = case["spec"].as_str().unwrap();
        let (parameters, found) = forecast(spec, &panel(&returns), 1);
        let expected: Vec<f64> = serde_json::from_value(case["parameters"].clone()).unwrap();
        assert_relative_eq!(parameters[..], expected[..], max_relative = 1e-3, epsilon = 1e-5);
        let is_estimated = !expected.is_empty() || spec == "cmiewma";
        assert_close(&found.matrix, &matrix(&case["matrix"]), if is_estimated { 2e-4 } else { 1e-7 }, spec);
    }
    let wide = forecast("nonlinear", &panel(&returns.into_shape_with_order((32, 50)).unwrap()), 1).1;
    assert_close(&wide.matrix.slice(s![..3, ..]).to_owned(), &matrix(&oracles["wide"]), 1e-7, "more assets than rows");
}

#[test]
fn har_matches_its_plain_implementation() -> Result<()> {
    let oracles = oracles();
    let returns = matrix(&oracles["returns"]);
    let realized: Vec<_> =
        returns.axis_windows(Axis(0), 5).into_iter().map(|rows| rows.t().dot(&rows) + Array2::<f64>::eye(4)).collect();
    let path = |i: usize, j: usize| realized.iter().map(|matrix| matrix[(i, j)]).collect::<Vec<f64>>();
    let mut series = Vec::new();
    for i in 0..4 {
        let mut one = Series::from_rv(&format!("S{i}"), &path(i, i))?;
        for j in 0..4 {
            one = one.with_column(&format!("rcov:S{j}"), &path(i, j))?;
        }
        series.push(one);
    }
    let (parameters, found) = forecast("har", &Panel::new(series)?, 1);
    let expected: Vec<f64> = serde_json::from_value(oracles["har"]["parameters"].clone()).unwrap();
    assert_relative_eq!(parameters[..], expected[..], epsilon = 1e-7);
    assert_close(&found.correlation(), &matrix(&oracles["har"]["correlation"]), 1e-6, "har");
    Ok(())
}

#[test]
fn dcc_recovers_the_parameters_of_simulated_data() {
    let a = 0.05;
    let b = 0.92;
    let target = array![[1.0, 0.4], [0.4, 1.0]];
    let mut draws = Shock::NORMAL.draws(1);
    let mut q = target.clone();
    let mut variances = array![1.0, 1.0];
    let mut returns = Array2::zeros((20_000, 2));
    for mut row in returns.rows_mut() {
        let rho = q[(0, 1)] / f64::sqrt(q[(0, 0)] * q[(1, 1)]);
        let first = draws.next().unwrap();
        let z = array![first, rho * first + (1.0 - rho * rho).sqrt() * draws.next().unwrap()];
        row.assign(&(&z * &variances.mapv(f64::sqrt)));
        variances = 0.02 + 0.08 * &row * &row + 0.9 * variances;
        q = &target * (1.0 - a - b) + Array2::from_shape_fn((2, 2), |(i, j)| a * z[i] * z[j]) + b * q;
    }
    assert_relative_eq!(forecast("dcc:window=20000", &panel(&returns), 1).0[..], [a, b][..], epsilon = 0.01);
}

#[test]
fn an_exact_copy_is_a_hedge_and_every_matrix_is_positive_definite() {
    for (rows, assets) in [(600, 6), (80, 100)] {
        let mut returns = market(rows, assets);
        let original = returns.column(1).to_owned();
        returns.column_mut(4).assign(&original);
        for spec in specs() {
            let matrix = forecast(spec, &panel(&returns), 10).1.matrix;
            assert!(Cholesky::of(&matrix).is_some() && matrix == matrix.t(), "{spec}, {assets} assets");
            let hedge = matrix[(1, 1)] + matrix[(4, 4)] - 2.0 * matrix[(1, 4)];
            // With more assets than rows the combination leans on its one regularised expert.
            assert!(
                hedge < 0.01 * matrix[(1, 1)] || spec == "cmiewma" && assets > rows,
                "{spec}, {assets} assets: {hedge}"
            );
        }
    }
}

#[test]
fn an_asset_that_starts_late_keeps_its_correlation_and_one_that_stopped_is_left_out() {
    let mut returns = market(1_200, 4);
    let tracker = &returns.column(0) + &(&returns.column(1) - &returns.column(2)) * 0.1;
    returns.column_mut(1).assign(&tracker);
    returns.slice_mut(s![..1_080, 1]).fill(f64::NAN);
    returns.slice_mut(s![1_000.., 3]).fill(f64::NAN);
    for spec in specs() {
        let found = forecast(spec, &panel(&returns), 1).1;
        assert_eq!(found.assets, [0, 1, 2], "{spec}");
        // The two differ by a variance of 0.02 in 2, so their correlation is 0.995.
        assert!(found.correlation()[(0, 1)] > 0.95, "{spec}: {}", found.correlation());
    }
}

#[test]
fn a_market_that_follows_a_day_late_is_corrected_over_several_days() {
    // Half of the second market's news comes a day late, so the daily correlation is 1/3 and the true one 2/3.
    let mut draws = Shock::NORMAL.draws(2);
    let news = Array2::from_shape_simple_fn((5_001, 4), || 0.01 * draws.next().unwrap());
    let early = |row: usize| news[(row, 0)] + news[(row + 1, 1)] + news[(row + 1, 2)];
    let late = |row: usize| news[(row + 1, 0)] + news[(row + 1, 1)] + news[(row + 1, 3)];
    let panel =
        panel(&Array2::from_shape_fn((5_000, 2), |(row, market)| if market == 0 { early(row) } else { late(row) }));
    for (horizon, expected) in [(1, 1.0 / 3.0), (10, 1.9 / 3.0)] {
        assert_relative_eq!(
            forecast("sample:window=5000", &panel, horizon).1.correlation()[(0, 1)],
            expected,
            epsilon = 0.05
        );
    }
}

#[test]
fn a_saved_model_and_state_go_on_as_the_whole_history_does_in_any_unit() -> Result<()> {
    let returns = market(320, 3);
    let request = Request::default().with_horizons(&[1, 5])?;
    let whole = panel(&returns);
    let until = |rows: usize| whole.history().narrow(|view| view.rows(0..rows));
    for spec in specs() {
        let fitted = CovarianceSpec::parse(spec)?.fit(&until(300), &request)?;
        let loaded = covariance::load("model", &fitted.to_bytes()?, &Classical)?.0;
        let mut state = loaded.resume(&fitted.start(&until(310))?.to_bytes()?)?;
        for period in whole.history().periods().skip(310) {
            state.update(&period)?;
        }
        assert_eq!(state.forecast(&request)?, fitted.start(&whole.history())?.forecast(&request)?, "{spec}");
        let plain = forecast(spec, &whole, 5).1;
        let percent = forecast(spec, &panel(&(&returns * 100.0)), 5).1;
        assert_close(&(plain.matrix * 1e4), &percent.matrix, 1e-3, spec);
    }
    Ok(())
}

#[test]
fn stepping_and_fitting_make_the_same_recursion() -> Result<()> {
    let returns = market(320, 3);
    let request = Request::default();
    let whole = panel(&returns);
    let fitted = CovarianceSpec::parse("ewma")?.fit(&whole.history().narrow(|view| view.rows(0..100)), &request)?;
    let stepped = fitted.start(&whole.history())?.forecast(&request)?.remove(0);
    assert_close(&stepped.matrix, &forecast("ewma", &whole, 1).1.matrix, 1e-15, "ewma");
    Ok(())
}

#[test]
fn a_changed_file_is_refused() -> Result<()> {
    let whole = panel(&market(100, 2));
    let mut contents = CovarianceSpec::parse("ewma")?.fit(&whole.history(), &Request::default())?.to_bytes()?;
    let digit = contents.windows(6).position(|window| window == b"idle\":").unwrap() + 7;
    contents[digit] = b'7';
    assert!(covariance::load("model", &contents, &Classical).err().unwrap().to_string().contains("damaged"));
    Ok(())
}
