//! Estimates a model on each asset of a panel.

use std::sync::Arc;

use rayon::prelude::*;
use vol_data::{Error, History, Request, Result, View};

use super::asset::AssetFit;
use super::market_shocks::MarketShocks;
use super::method::Estimate;
use super::sample::Sample;
use super::spec::Spec;

pub(super) struct FittedAsset {
    pub symbol: String,
    /// The fit, or why there is none.
    pub outcome: std::result::Result<(Estimate, Arc<AssetFit>), String>,
}

/// Each asset's sample, with the market's columns for a model that reads them.
pub(super) fn samples<'a>(
    spec: &Spec,
    history: &History<'a>,
    market_shocks: Option<&'a MarketShocks>,
) -> Vec<Result<Sample<'a>>> {
    let of_asset = |(asset, view): (usize, &View<'a>)| {
        let mut sample = Sample::new(view, spec.method.needs_returns(), spec.method.columns())?;
        sample
            .columns
            .extend(market_shocks.iter().flat_map(|market_shocks| &market_shocks.columns[asset]).map(Vec::as_slice));
        Ok(sample)
    };
    history.views().iter().enumerate().map(of_asset).collect()
}

pub(super) fn estimate(
    spec: &Spec,
    history: &History,
    market_shocks: Option<&MarketShocks>,
    request: &Request,
    mut warm: Vec<Option<Estimate>>,
) -> Result<Vec<FittedAsset>> {
    let samples = samples(spec, history, market_shocks);
    warm.resize_with(samples.len(), || None);
    let separately = |(sample, warm): (Result<_>, _)| {
        let sample = sample?;
        Ok((spec.method.estimate(&sample, request.horizons(), warm)?, sample))
    };
    let mut estimates: Vec<Result<(Estimate, Sample)>> = each(samples.into_iter().zip(warm).collect(), separately);
    if spec.method.is_pooled() {
        spec.method.pool(
            &mut estimates.iter_mut().flatten().map(|(estimate, sample)| (&*sample, estimate)).collect::<Vec<_>>(),
        )?;
    }
    let mut fits = each(estimates, |estimated| {
        let (estimate, sample) = estimated?;
        let fit = AssetFit::new(spec, &estimate, &sample)?;
        Ok((estimate, Arc::new(fit)))
    });
    if fits.iter().all(Result::is_err) {
        fits.truncate(1);
        return Err(fits
            .pop()
            .and_then(Result::err)
            .unwrap_or_else(|| Error::Data("there are no assets to fit".into())));
    }
    let member = |(view, fit): (&View, Result<_>)| FittedAsset {
        symbol: view.symbol().into(),
        outcome: fit.map_err(|cause| cause.to_string()),
    };
    Ok(history.views().iter().zip(fits).map(member).collect())
}

/// Maps in parallel, unless there is one item: a single fit is quicker than waking a thread.
fn each<T: Send, U: Send>(items: Vec<T>, map: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
    if items.len() == 1 { items.into_iter().map(map).collect() } else { items.into_par_iter().map(map).collect() }
}
