//! The jobs of models of one asset that walk nowhere.

use volcast::options::{Context, ForecastOptions, ModelsOptions, SimulateOptions};
use volcast::vol_data::{View, store};
use volcast::vol_eval::Tuning;
use volcast::{Frame, Result, Series};

use crate::call::{Call, ModelFile, at_most_one};
use crate::output::Output;

pub fn forecast(call: &Call, mut context: Context) -> Result<Output> {
    let mut options: ForecastOptions = call.options()?;
    options.models.clone_from(&call.models);
    call.add_tables(&mut options.data)?;
    context.wants_report = call.control.details;
    let done = options.run(&context)?;
    let forecasts = &done.result;
    let mut output = Output::of(&done, Frame::of_forecasts(forecasts));
    if call.control.details {
        output = output.with_tables([forecasts.latest_table()]);
        output = output.with_details(forecasts.rows().map(|row| row.to_json()).collect::<Vec<_>>());
    }
    if let Some(outlook) = forecasts.outlook() {
        let [past, events] = Frame::of_outlook(outlook);
        let term_structure = Frame::of_forecasts(&outlook.term_structure);
        output =
            output.with_frame("term_structure", term_structure).with_frame("past", past).with_frame("events", events);
    }
    Ok(output)
}

pub fn simulate(call: &Call, context: &Context) -> Result<Output> {
    let mut options: SimulateOptions = call.options()?;
    options.model = at_most_one("model", &call.models)?;
    call.add_tables(&mut options.data)?;
    let done = options.run(context)?;
    let views: Vec<View> = done.result.iter().map(Series::view).collect();
    Ok(Output::of(&done, Frame::of_series(&views)))
}

/// Reads a model's file, checks it, and gives its contents, its label and its kind.
pub fn load(call: &Call, context: &Context) -> Result<Output> {
    let path = call.options::<ModelFile>()?.path;
    let name = path.display().to_string();
    let contents = store::read(&path)?;
    let catalog = &context.catalog;
    let details = match catalog.load_bytes(&name, &contents) {
        Ok(_) => (name, "saved"),
        Err(_) if catalog.load_covariance_model(&name, &contents).is_ok() => (name, "saved"),
        Err(cause) => (Tuning::from_bytes(&name, &contents).map_err(|_| cause)?.best(catalog)?.label().into(), "tuned"),
    };
    Ok(Output::default().with_details(details).with_contents(contents))
}

pub fn models(call: &Call, context: &Context) -> Result<Output> {
    let models = call.options::<ModelsOptions>()?.run(context)?;
    Ok(Output::of_frame(Frame::of_settings(&models)).with_details(&models))
}
