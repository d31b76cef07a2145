//! The jobs of models of one asset that walk nowhere.

use std::path::PathBuf;

use volcast::vol_data::View;
use volcast::vol_econ::{self, Fit};
use volcast::{Error, ForecastJob, Frame, Result, Series, SimulateJob, check_outputs};

use crate::call::{Call, GivenModel};
use crate::output::Output;

pub fn forecast(call: &Call) -> Result<Output> {
    let catalog = call.options.catalog()?;
    let mut job = ForecastJob::using(catalog.clone()).with_request(call.options.request()?);
    for model in &call.models {
        job = job.with_candidate(model.candidate(&catalog)?);
    }
    let (forecasts, notes) = match call.options.get::<PathBuf>("state")? {
        Some(path) => {
            check_outputs(&call.paths(), [&path])?;
            (job.run_with_state(&call.data()?, path)?, Vec::new())
        }
        None => {
            let panel = call.panel()?;
            (job.run(&panel)?, panel.notes().to_vec())
        }
    };
    Ok(Output::of_frame(Frame::of_forecasts(&forecasts)).with_notes(&notes).with_notes(forecasts.notes()))
}

pub fn simulate(call: &Call) -> Result<Output> {
    let job = match call.only_model()? {
        GivenModel::Spec(_, spec) => SimulateJob::new(spec)?,
        GivenModel::Saved(label, contents) => SimulateJob::of_fit(Fit::from_bytes(label, contents)?),
        _ => return Err(Error::Setting("the setting `model` takes a classical model of ours".into())),
    };
    let (steps, paths) =
        (call.options.get("steps")?.unwrap_or_default(), call.options.get("paths")?.unwrap_or_default());
    let panel = call.has_data()?.then(|| call.panel()).transpose()?;
    let paths = job.with_size(steps, paths).with_seed(call.options.seed()?).run(panel.as_deref())?;
    let views: Vec<View> = paths.iter().map(Series::view).collect();
    Ok(Output::of_frame(Frame::of_series(&views)).with_notes(panel.as_ref().map_or(&[], |panel| panel.notes())))
}

/// Reads a model's file, checks it, and gives its contents and kind.
pub fn load(call: &Call) -> Result<Output> {
    let (path, catalog): (PathBuf, _) = (call.options.get("path")?.unwrap_or_default(), call.options.catalog()?);
    let (name, contents) = (path.display().to_string(), volcast::vol_data::store::read(&path)?);
    let kind = match catalog.load_bytes(&name, &contents) {
        Ok(_) => "saved",
        Err(_) if catalog.load_covariance_model(&name, &contents).is_ok() => "saved",
        Err(_) if volcast::vol_eval::Tuning::from_bytes(&name, &contents).is_ok() => "tuned",
        Err(cause) => return Err(cause),
    };
    Ok(Output::default().with_details(kind).with_contents(contents))
}

pub fn models(call: &Call) -> Result<Output> {
    let of_covariances = call.options.flag("covariance")?;
    let mut models = if of_covariances { vol_econ::covariance::models().to_vec() } else { volcast::catalog().models() };
    if let Some(name) = call.options.get::<String>("name")? {
        let names: Vec<&str> = models.iter().map(|info| info.name).collect();
        let found = models.iter().find(|info| info.name == name).cloned();
        models = vec![found.ok_or_else(|| Error::unknown("model", &name, &names))?];
    }
    Ok(Output::of_frame(Frame::of_settings(&models)).with_details(&models))
}
