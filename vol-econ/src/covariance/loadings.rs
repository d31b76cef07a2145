//! Adjusts the loadings on the first principal component to the margins' volatility forecasts.
//!
//! When one asset's volatility jumps alone, as after its earnings, the new risk is idiosyncratic, and its correlations
//! fall. When the forecasts rise for all, the new risk is common, and they rise. So each asset's loading on the first
//! principal component is scaled against the rest of its variance. Near duplicates are scaled alike, and keep their
//! hedge.

use ndarray::{Array1, Array2, Zip};

/// The change in a log loading for a rise in log volatility that its peers share, and for one that they do not.
/// They are rounded maximum-likelihood estimates on stocks and funds from 2009 to 2015.
struct Response {
    shared: f64,
    own: f64,
}

const TO_FORECAST: Response = Response { shared: 0.8, own: -0.8 };
const TO_RECENT: Response = Response { shared: 0.1, own: -0.4 };
/// The largest log ratio that counts. Beyond it lie broken pegs and halts.
const LIMIT: f64 = 1.0;
const POWER_ITERATIONS: usize = 12;

/// Each asset's volatility for one period: as it is forecast, as it has lately been, and over about a year.
pub(super) struct Volatilities<'a> {
    pub forecast: &'a Array1<f64>,
    pub recent: Array1<f64>,
    pub usual: Array1<f64>,
}

pub(super) fn adjust_loadings(mut correlations: Array2<f64>, volatilities: &Volatilities) -> Array2<f64> {
    let Volatilities { forecast, recent, usual } = volatilities;
    let change =
        response(&correlations, &TO_FORECAST, *forecast / recent) + response(&correlations, &TO_RECENT, recent / usual);
    let loadings = loadings(&correlations);
    let factors = change.mapv_into(f64::exp);
    // This takes each variance back to 1.
    let shrink = Zip::from(&loadings).and(&factors).map_collect(|b, f| (1.0 + b * b * (f * f - 1.0)).sqrt().recip());
    for (i, row) in correlations.rows_mut().into_iter().enumerate() {
        let (own_loading, own_factor, own_shrink) = (loadings[i], factors[i], shrink[i]);
        Zip::from(row).and(&loadings).and(&factors).and(&shrink).for_each(|entry, loading, factor, shrink| {
            *entry = (*entry + own_loading * loading * (own_factor * factor - 1.0)) * own_shrink * shrink;
        });
    }
    correlations
}

/// An asset's peers count by their squared correlation with it.
fn response(correlations: &Array2<f64>, response: &Response, ratios: Array1<f64>) -> Array1<f64> {
    let rises = ratios.mapv_into(|ratio| if ratio.is_nan() { 0.0 } else { ratio.ln().clamp(-LIMIT, LIMIT) });
    let mut weights = Array1::zeros(rises.len());
    Zip::from(correlations.rows()).and(&rises).map_collect(|row, rise| {
        weights.zip_mut_with(&row, |weight, correlation| *weight = correlation * correlation);
        let shared = weights.dot(&rises) / weights.sum();
        response.shared * shared + response.own * (rise - shared)
    })
}

/// Each asset's correlation with the first principal component. Any portfolio near it would leave the matrix definite.
fn loadings(correlations: &Array2<f64>) -> Array1<f64> {
    let centrality = Zip::from(correlations.rows()).map_collect(|row| row.dot(&row));
    let central = (0..correlations.nrows()).max_by(|a, b| centrality[*a].total_cmp(&centrality[*b])).unwrap_or(0);
    let mut weights = correlations.row(central).to_owned();
    for _ in 0..POWER_ITERATIONS {
        weights = correlations.dot(&weights);
        weights /= weights.dot(&weights).sqrt();
    }
    let covariances = correlations.dot(&weights);
    &covariances / covariances.dot(&weights).sqrt()
}

#[test]
fn a_lone_jump_lowers_an_assets_correlations_and_a_common_rise_lifts_all() {
    let equal = Array2::from_shape_fn((20, 20), |(i, j)| if i == j { 1.0 } else { 0.4 });
    let adjusted = |forecast: Array1<f64>| {
        adjust_loadings(
            equal.clone(),
            &Volatilities { forecast: &forecast, recent: Array1::ones(20), usual: Array1::ones(20) },
        )
    };
    let lone = adjusted(Array1::from_shape_fn(20, |asset| if asset == 0 { 2.0 } else { 1.0 }));
    assert!(lone[(0, 1)] < 0.37 && (lone[(1, 2)] - 0.4).abs() < 0.03 && crate::linalg::cholesky(&lone).is_some());
    // The component's share of each variance is (1 + 19 · 0.4) / 20, and that part is multiplied by 2^1.6.
    let added = 0.43 * (2_f64.powf(1.6) - 1.0);
    approx::assert_relative_eq!(
        adjusted(Array1::from_elem(20, 2.0))[(3, 4)],
        (0.4 + added) / (1.0 + added),
        epsilon = 1e-12
    );
}
