//! A model of your own in a comparison: the median of the last ten realized measures, scaled to their mean.

use vol_eval::vol_data::{
    Error, Fitted, Forecast, History, Model, Observation, Panel, Request, Result, Shock, State, statistics,
};
use vol_eval::{Candidate, Catalog, Comparison, Scoring, vol_econ};

struct MovingMedian;

#[derive(Clone)]
struct OwnState {
    factor: f64,
    recent: Vec<f64>,
}

impl Model for MovingMedian {
    // A model that is not pooled gets one asset at a time, and never a row after the origin.
    fn fit(&self, history: &History, _: &Request) -> Result<Box<dyn Fitted>> {
        let rv = history.views()[0].rv();
        Error::require_length("the moving median", 10, rv.len())?;
        Ok(Box::new(OwnState { factor: statistics::mean(rv) / median(rv), recent: Vec::new() }))
    }
}

impl Fitted for OwnState {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        Ok(Box::new(Self { recent: history.views()[0].last(10).rv().to_vec(), ..*self }))
    }
}

impl State for OwnState {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        self.recent.remove(0);
        self.recent.push(period[0].rv());
        Ok(())
    }

    fn forecast(&self, _: usize, request: &Request) -> Result<Vec<Forecast>> {
        let forecast = |&horizon: &usize| {
            let variance = horizon as f64 * self.factor * median(&self.recent);
            Forecast::new(horizon, variance, variance).with_risk(0.0, &Shock::NORMAL, request.levels())
        };
        Ok(request.horizons().iter().map(forecast).collect())
    }
}

fn median(values: &[f64]) -> f64 {
    statistics::quantile(values, 0.5).unwrap_or(f64::NAN)
}

fn main() -> Result<()> {
    let panel = Panel::new(vec![vol_econ::Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(2_000, 1)?])?;
    let models = [Catalog::new().model("garch")?, Candidate::new("moving median", MovingMedian)];
    let forecasts = Comparison::new().with_refit(22)?.run(&models, &panel.history(), &|_, _| {})?;
    println!("{}", Scoring::new().score(&forecasts)?.verdict().join(" "));
    Ok(())
}
