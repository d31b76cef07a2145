//! The commands for models of one asset at a time.

use volcast::options::{Context, FitOptions, ForecastOptions, ModelsOptions, SimulateOptions};
use volcast::vol_data::View;
use volcast::vol_eval::TextTable;
use volcast::{Frame, Series};

use crate::messages::Failure;
use crate::output::{Format, Output, with_way_to_all};

const SETTINGS_IN_A_LINE: usize = 6;

pub fn forecast(options: &ForecastOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let done = out.take(options.run(context))?;
    let forecasts = &done.result;
    match out.format {
        Format::Csv => Ok(forecasts.write_csv(out.stdout())?),
        Format::Json => out.json_array(forecasts.rows().map(|row| row.to_json())),
        Format::Table => {
            out.describe(done.panel.as_deref())?;
            let is_cut = forecasts.rows().nth(TextTable::MOST_ROWS).is_some();
            out.table(&with_way_to_all(TextTable::of_first_forecasts(forecasts.rows(), forecasts.unit()), is_cut))
        }
    }
}

pub fn fit(options: &FitOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let done = out.take(options.run(context))?;
    let estimated = &done.result;
    match out.format {
        Format::Json => out.json(&estimated.to_json()),
        Format::Csv => out.frame("", &Frame::of_parameters(&estimated.model, &estimated.summaries)),
        Format::Table => {
            out.describe(done.panel.as_deref())?;
            for summary in estimated.summaries.iter().filter(|summary| summary.failure.is_none()) {
                out.line(&format!("\n== {}: {} ==", summary.symbol, estimated.model))?;
                summary.notes.iter().try_for_each(|note| out.paragraph(note))?;
                TextTable::of_summary(summary).iter().try_for_each(|table| out.table(table))?;
            }
            Ok(())
        }
    }
}

pub fn simulate(options: &SimulateOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let paths = out.take(options.run(context))?.result;
    let views: Vec<View> = paths.iter().map(Series::view).collect();
    out.prefer_csv();
    out.frame("Series", &Frame::of_series(&views))
}

pub fn list(options: &ModelsOptions, context: &Context, out: &mut Output) -> Result<(), Failure> {
    let models = options.run(context)?;
    match out.format {
        Format::Json => out.json(&models),
        Format::Table if options.name.is_none() => {
            for info in &models {
                let settings: Vec<String> =
                    info.settings.iter().map(|setting| format!("{}={}", setting.key, setting.default)).collect();
                out.line(&format!("{}: {}", info.name, info.about))?;
                settings
                    .chunks(SETTINGS_IN_A_LINE)
                    .try_for_each(|line| out.line(&format!("    {}", line.join(" "))))?;
            }
            out.line("\nWrite a model as name:key=value,key=value. `vol-cli models NAME` explains its settings.")
        }
        Format::Table if models[0].settings.is_empty() => {
            out.line(&format!("{}. It has no settings.", models[0].about))
        }
        _ => out.frame(models[0].about, &Frame::of_settings(&models)),
    }
}
