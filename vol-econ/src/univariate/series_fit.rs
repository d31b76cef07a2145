//! A model fitted to one series, whose results are read by name.

use std::sync::OnceLock;

use ndarray::ArrayView1;
use vol_data::{Error, Fitted, Forecast, Panel, Request, Result, Series, Summary};

use super::fit::Fit;
use super::spec::Spec;

/// A classical model together with the one series that it was fitted to.
#[derive(Debug)]
pub struct SeriesFit {
    spec: Spec,
    panel: Panel,
    fit: Fit,
    /// Standard errors and tests take longer than the fit, so they wait until they are asked for.
    summary: OnceLock<Summary>,
}

impl Spec {
    /// Estimates the model on one series.
    pub fn fit_series(&self, series: Series) -> Result<SeriesFit> {
        let panel = Panel::new(vec![series])?;
        let fit = self.fit(&panel.history(), &Request::default())?;
        Ok(SeriesFit { spec: self.clone(), panel, fit, summary: OnceLock::new() })
    }
}

impl SeriesFit {
    /// The estimates with their standard errors, the statistics of the fit, and the tests on its residuals.
    pub fn summary(&self) -> &Summary {
        self.summary.get_or_init(|| self.fit.summarise(&self.panel.history()).remove(0))
    }

    /// A parameter's estimate.
    ///
    /// # Errors
    /// The model has no such parameter. The message lists those that it has.
    pub fn estimate(&self, name: &str) -> Result<f64> {
        let summary = self.summary();
        let names = || summary.parameters.iter().map(|parameter| &parameter.name).collect::<Vec<_>>();
        Ok(summary.parameter(name).ok_or_else(|| Error::unknown("parameter", name, &names()))?.value)
    }

    /// The variance of each period's return, given the periods before it.
    pub fn variances(&self) -> ArrayView1<'_, f64> {
        (&self.summary().fitted).into()
    }

    /// The standardised residuals.
    pub fn residuals(&self) -> ArrayView1<'_, f64> {
        (&self.summary().residuals).into()
    }

    /// Whether the estimate reached its optimum.
    pub fn converged(&self) -> bool {
        self.fit.converged()
    }

    /// The forecast for the `horizon` periods after the series, with VaR and ES at 1% and 2.5%.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast> {
        Ok(self.forecasts(&Request::default().with_horizons(&[horizon])?)?.remove(0))
    }

    /// A forecast for each horizon of `request`.
    pub fn forecasts(&self, request: &Request) -> Result<Vec<Forecast>> {
        let history = self.panel.history();
        if self.spec.method.is_direct() {
            return self.spec.fit(&history, request)?.start(&history)?.forecast(0, request);
        }
        self.fit.start(&history)?.forecast(0, request)
    }

    /// The fit alone, to save, to simulate from, or to run on other data.
    pub fn into_fit(self) -> Fit {
        self.fit
    }
}
