//! Fits a model of covariances to a real panel, and keeps it in a file.
//!
//! A fit is the state at its last date. Starting it on a longer history feeds it the later rows.

use std::sync::Arc;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use vol_data::packed::{self, Blob};
use vol_data::{
    Covariance, CovarianceFitted, CovarianceModel, CovarianceState, Error, Fitted, History, Parameter, Provenance,
    Request, Result, State, Time, View,
};

use super::any_filter::AnyFilter;
use super::blend::Blend;
use super::capacity::require_rows;
use super::dcc::Dcc;
use super::ewma::{Combined, Ewma, Iterated};
use super::har::CorrelationHar;
use super::imputation::complete;
use super::lead_lag::LeadLag;
use super::margins::Margins;
use super::spec::{CovarianceSpec, Kind};
use super::state::{FilterInput, Memory, MultivariateState, STOPPED_AFTER};
use super::window::Window;

const FORMAT: &str = "vol-econ covariance model";
const MOST_ASSETS: usize = 5_000;
/// A full likelihood takes the cube of the assets for each row.
const MOST_FOR_FULL_LIKELIHOOD: usize = 60;
const FEWEST_DATES: usize = 30;
/// An asset is covered once it has this many rows, or a row for half the dates if that is less.
const ENOUGH_ROWS: usize = 60;
/// The most copies of its window's returns that a fit holds at once.
const COPIES_OF_RETURNS: usize = 8;
/// The default half-lives of `ewma`.
const RETURNS_HALF_LIFE: f64 = 125.0;
const REALIZED_HALF_LIFE: f64 = 11.0;

#[derive(Serialize, Deserialize)]
struct Header {
    provenance: Provenance,
    /// The margins read only the rows after this.
    margins_after: Option<Time>,
    memory: Memory,
}

pub(super) struct Fit {
    header: Header,
    margins: Option<Box<dyn Fitted>>,
}

impl CovarianceModel for CovarianceSpec {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn CovarianceFitted>> {
        Ok(Box::new(self.estimate(history, request, true)?))
    }

    fn pretrained_until(&self, history: &History) -> Option<Time> {
        let margins = self.margins.as_deref()?;
        history.end().and_then(|origin| margins.as_of(origin)).as_deref().unwrap_or(margins).pretrained_until()
    }
}

impl CovarianceSpec {
    /// Unless it `is_for_long_horizons`, it needs no lagged correlations.
    pub(super) fn estimate(&self, history: &History, request: &Request, is_for_long_horizons: bool) -> Result<Fit> {
        if history.views().len() > MOST_ASSETS {
            return Err(Error::Setting(format!(
                "the limit is {MOST_ASSETS} assets; choose some with the setting `symbols`"
            )));
        }
        let calendar = history.narrow(|view| view.last(self.window)).calendar();
        Error::require_length("a covariance", FEWEST_DATES, calendar.len())?;
        let calendar = &calendar[calendar.len().saturating_sub(self.window)..];
        let before = calendar[0].just_before();
        let missing_dates =
            |view: &View| calendar.len() - calendar.partition_point(|time| Some(time) <= view.times().last());
        let is_covered = |asset: &usize| {
            let view = history.views()[*asset].after(before);
            view.len() >= ENOUGH_ROWS.min(calendar.len() / 2)
                && missing_dates(&view) < STOPPED_AFTER
                && view.rv().iter().any(|rv| *rv > 0.0)
        };
        let covered = history.assets(&(0..history.views().len()).filter(is_covered).collect::<Vec<_>>());
        if covered.views().is_empty() {
            return Err(Error::Data(format!(
                "no asset has {ENOUGH_ROWS} recent prices that move; give a longer history"
            )));
        }
        let window = covered.narrow(|view| view.after(before));

        // `auto` chooses its own windows.
        let margins_after = (!matches!(self.kind, Kind::Auto)).then_some(before);
        let for_margins = if margins_after.is_some() { &window } else { &covered };
        let request = request.clone().with_levels(&[])?;
        let margins = self.margins.as_ref().map(|model| model.fit(for_margins, &request)).transpose()?;
        let assets = window.views().len();
        require_rows("fitting", self.kind.matrices_in_a_fit() * assets + COPIES_OF_RETURNS * calendar.len(), assets)?;
        let (reads, filter, lead_lag) = self.fit_filter(&window, margins.as_deref(), is_for_long_horizons)?;
        let memory = Memory {
            symbols: window.views().iter().map(|view| view.symbol().into()).collect(),
            missing_dates: window.views().iter().map(missing_dates).collect(),
            last: calendar[calendar.len() - 1],
            reads,
            filter: Arc::new(filter),
            lead_lag,
        };
        Ok(Fit { header: Header { provenance: Provenance::new(&self.text, history), margins_after, memory }, margins })
    }

    fn fit_filter(
        &self,
        window: &History,
        margins: Option<&dyn Fitted>,
        is_for_long_horizons: bool,
    ) -> Result<(FilterInput, AnyFilter, LeadLag)> {
        let has_returns = window.views().iter().all(View::has_returns);
        let from_realized = |filter| Ok((FilterInput::Realized, filter, LeadLag::default()));
        match self.kind {
            Kind::Har => return from_realized(AnyFilter::CorrelationHar(CorrelationHar::fit(&realized(window)?)?)),
            Kind::Auto if !has_returns => {
                return from_realized(AnyFilter::CorrelationHar(CorrelationHar::fit(&realized(window)?)?));
            }
            Kind::Ewma(half_life) if !has_returns => {
                return from_realized(AnyFilter::Ewma(Ewma::of_realized(
                    &realized(window)?,
                    half_life.unwrap_or(REALIZED_HALF_LIFE),
                )));
            }
            _ if !has_returns => {
                return Err(Error::Data(format!("{} needs returns; without them, use har or ewma", self.text)));
            }
            _ => {}
        }
        let needs_returns = is_for_long_horizons || !matches!((self.kind, margins), (Kind::Dcc(_), Some(_)));
        let returns = if needs_returns { complete(window.returns()?) } else { Array2::zeros((0, 0)) };
        let lead_lag = if is_for_long_horizons { LeadLag::new(returns.view()) } else { LeadLag::default() };
        let filter = match (self.kind, margins) {
            (Kind::Dcc(settings), Some(margins)) => {
                if settings.is_composite == Some(false) && window.views().len() > MOST_FOR_FULL_LIKELIHOOD {
                    let limit =
                        format!("the limit is {MOST_FOR_FULL_LIKELIHOOD} assets for likelihood=full; use composite");
                    return Err(Error::Setting(limit));
                }
                return Ok((
                    FilterInput::Shocks,
                    AnyFilter::Dcc(Dcc::fit(shocks(window, margins)?.view(), settings)?),
                    lead_lag,
                ));
            }
            (Kind::Window(shrinkage), _) => AnyFilter::Window(Window::new(returns, shrinkage)),
            (Kind::Ewma(half_life), _) => {
                AnyFilter::Ewma(Ewma::of_returns(returns.view(), half_life.unwrap_or(RETURNS_HALF_LIFE)))
            }
            (Kind::Iterated(half_lives), _) => AnyFilter::Iterated(Iterated::new(returns.view(), half_lives)),
            (Kind::Combined, _) => AnyFilter::Combined(Combined::new(returns.view())),
            _ => AnyFilter::Blend(Blend::new(returns.view())),
        };
        Ok((FilterInput::Returns, filter, lead_lag))
    }
}

/// Each return over the volatility that its margin forecast for it.
fn shocks(window: &History, margins: &dyn Fitted) -> Result<Array2<f64>> {
    let mut shocks = window.returns()?;
    for (mut column, variances) in shocks.columns_mut().into_iter().zip(margins.variances(window)?) {
        for (ret, variance) in column.iter_mut().filter(|ret| !ret.is_nan()).zip(variances) {
            *ret /= variance.sqrt();
        }
    }
    Ok(complete(shocks.mapv_into(|shock| if shock.is_finite() { shock } else { f64::NAN })))
}

/// The realized covariances of each date that has them all.
fn realized(window: &History) -> Result<Vec<Array2<f64>>> {
    let symbols: Vec<&str> = window.views().iter().map(View::symbol).collect();
    let assets = Vec::from_iter(0..symbols.len());
    let has_any = |period: &Vec<_>| Covariance::realized_in(period, &assets[..1], &symbols[..1]).is_some();
    // HAR holds each date's correlations too.
    require_rows("fitting", 2 * window.periods().filter(has_any).count() * assets.len(), assets.len())?;
    let matrices: Vec<_> =
        window.periods().filter_map(|period| Covariance::realized_in(&period, &assets, &symbols)).collect();
    if matrices.is_empty() {
        let cause = "the model needs realized covariances; make them with `realized`, and give them as the data or as the setting `realized`";
        return Err(Error::Data(cause.into()));
    }
    Ok(matrices)
}

impl Fit {
    /// Each covered asset's position in `history`.
    pub fn positions(&self, history: &History) -> Result<Vec<usize>> {
        let position = |symbol: &String| {
            let found = history.views().iter().position(|view| view.symbol() == symbol);
            found.ok_or_else(|| {
                Error::Data(format!("the model was fitted with {symbol}, which these data lack; fit it again"))
            })
        };
        self.header.memory.symbols.iter().map(position).collect()
    }

    /// `started` is the margins' state at the last date of the fit, if it is at hand.
    pub fn start_with(&self, history: &History, started: Option<Box<dyn State>>) -> Result<MultivariateState> {
        let Header { provenance, margins_after, memory } = &self.header;
        provenance.check(history)?;
        if history.start() > Some(memory.last) || history.end() < Some(memory.last) {
            return Err(Error::Data(format!(
                "the model was fitted to data up to {}; give data that cover that date",
                memory.last
            )));
        }
        let positions = self.positions(history)?;
        let fitted_part = history.assets(&positions).until(memory.last);
        let fitted_part = fitted_part.narrow(|view| margins_after.map_or(*view, |time| view.after(time)));
        let margins = started.map(Ok).or_else(|| Some(self.margins.as_ref()?.start(&fitted_part))).transpose()?;
        let mut state = MultivariateState { memory: memory.clone(), positions, margins, has_had_empty_period: false };
        for period in history.narrow(|view| view.after(memory.last)).periods() {
            state.update(&period)?;
        }
        Ok(state)
    }
}

impl CovarianceFitted for Fit {
    fn start(&self, history: &History) -> Result<Box<dyn CovarianceState>> {
        Ok(Box::new(self.start_with(history, None)?))
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.header.memory.filter.get().parameters()
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let margins = self.margins.as_ref().map(|margins| margins.to_bytes().map(Blob)).transpose()?;
        packed::seal(FORMAT, 1, &(&self.header, margins))
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn CovarianceState>> {
        Ok(Box::new(MultivariateState::resume(state, &self.header.memory.symbols, self.margins.as_deref())?))
    }
}

/// Whether a file's contents start as those of a model of covariances do.
pub fn is_model_file(contents: &[u8]) -> bool {
    String::from_utf8_lossy(&contents[..contents.len().min(100)]).contains(FORMAT)
}

/// Reads the contents of a model file. `name` stands for it in messages.
pub fn load(name: &str, contents: &[u8], margins: &dyn Margins) -> Result<(Box<dyn CovarianceFitted>, Provenance)> {
    let (header, stored): (Header, Option<Blob>) = packed::unseal(name, contents, FORMAT, 1)?;
    let margins = stored.map(|Blob(contents)| margins.load(name, &contents)).transpose()?;
    let provenance = header.provenance.clone();
    Ok((Box::new(Fit { header, margins }), provenance))
}
