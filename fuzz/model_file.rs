//! Any bytes are refused, or are a model whose forecasts are finite or refused. Seed it with tests/fixtures.
#![no_main]

use std::sync::LazyLock;

use vol_data::{Fitted, Panel, Reader, Request, Result};

static PANEL: LazyLock<Panel> =
    LazyLock::new(|| Reader::new().read_bytes("market.csv", include_bytes!("../tests/fixtures/market.csv")).unwrap());

fn forecast(fit: &dyn Fitted) -> Result<()> {
    let history = PANEL.history().narrow(|view| view.last(40));
    let request = Request::default().with_horizons(&[1, 5])?.with_paths(100)?;
    assert!(fit.start(&history)?.forecast(0, &request)?.iter().all(|forecast| forecast.variance.is_finite()));
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = vol_econ::Fit::from_bytes("fuzz", bytes).and_then(|fit| forecast(&fit));
    let _ = vol_econ::covariance::load("fuzz", bytes, &vol_econ::covariance::Classical);
    let _ = vol_data::packed::unseal::<vol_eval::book::Desk>("fuzz", bytes, "volcast risk state", 1);
    let _ = vol_nn::Fit::from_bytes("fuzz", bytes).and_then(|fit| forecast(&fit));
});
