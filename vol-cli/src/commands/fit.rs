use std::path::PathBuf;

use serde_json::{Value, json};
use vol_data::{Model, Parameter, Request, Schedule, Summary, store};
use vol_eval::{Report, TextTable};

use super::shared::{reading_lines, save_report};
use crate::Context;
use crate::input::{Data, check_outputs};
use crate::output::{Failure, Format};

/// Estimate or train one model
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli fit prices.csv -m gjr:dist=t --report fit.html
  vol-cli fit panel.csv -m lastm:units=3,seeds=10 --save lastm.safetensors")]
pub struct Fit {
    /// The model, as name or name:key=value,...
    #[arg(short, long, value_name = "SPEC")]
    model: String,
    /// Save the model, for `forecast --load` and `compare --load`
    #[arg(long, value_name = "PATH")]
    save: Option<PathBuf>,
    /// The horizons that HAR or a network learns [default: 1, and for a saved HAR 1,5,22]
    #[arg(long, value_delimiter = ',', value_name = "H,...")]
    horizon: Vec<usize>,
    /// Write a page with the tables and plots
    #[arg(long, value_name = "PATH", num_args = 0..=1, default_missing_value = "report.html")]
    report: Option<PathBuf>,
    /// Save the plots in this folder as SVG
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
}

impl Fit {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let (model, panel) = (context.catalog.model(&self.model)?, self.data.read(context)?);
        check_outputs(&self.data.paths(), self.save.iter().chain(&self.report))?;
        let history = panel.history();
        let is_ample = self.save.is_some()
            && model.schedule() == Schedule::Run
            && history.views().iter().all(|view| view.len() >= 250);
        let usual: &[usize] = if is_ample { &[1, 5, 22] } else { &[1] };
        let request = Request::default().with_seed(context.seed).with_horizons(if self.horizon.is_empty() {
            usual
        } else {
            &self.horizon
        })?;
        context.out.notes(model.choice(&history, &request));
        let fitted = context.out.with_progress(|_| model.fit(&history, &request))?;
        if let Some(path) = &self.save {
            store::write(path, &fitted.to_bytes()?)?;
        }
        let (summaries, out) = (fitted.summaries(&history)?, &mut context.out);
        if self.report.is_some() || self.svg.is_some() {
            save_report(
                Report::of_fit(&self.model, &summaries, &history),
                &reading_lines(&panel),
                self.report.as_deref(),
                self.svg.as_deref(),
            )?;
        }
        for summary in &summaries {
            let cause =
                summary.failure.as_deref().or((!is_converged(summary)).then_some("the estimate did not converge"));
            out.notes(cause.map(|cause| format!("warning: {}: {cause}", summary.symbol)));
        }
        match out.format {
            Format::Json => {
                out.json(&summaries.iter().map(|summary| as_json(&self.model, summary)).collect::<Vec<_>>())
            }
            Format::Csv => {
                let rows = summaries.iter().flat_map(|summary| {
                    let row = |parameter: &Parameter| {
                        vec![
                            json!(summary.symbol),
                            json!(self.model),
                            json!(parameter.name),
                            json!(parameter.value),
                            json!(parameter.std_error),
                        ]
                    };
                    summary.parameters.iter().map(row).collect::<Vec<_>>()
                });
                out.records("", &["symbol", "model", "parameter", "estimate", "std_error"], rows)
            }
            Format::Table => {
                out.paragraph(&history.describe())?;
                for summary in summaries.iter().filter(|summary| summary.failure.is_none()) {
                    out.line(&format!("\n== {}: {} ==", summary.symbol, self.model))?;
                    summary.notes.iter().try_for_each(|note| out.paragraph(note))?;
                    TextTable::of_summary(summary).iter().try_for_each(|table| out.table(table))?;
                }
                Ok(())
            }
        }
    }
}

fn is_converged(summary: &Summary) -> bool {
    summary.failure.is_none() && summary.convergence.as_ref().is_none_or(|convergence| convergence.is_converged())
}

fn as_json(model: &str, summary: &Summary) -> Value {
    let by_name = |value: fn(&Parameter) -> Option<f64>| {
        summary.parameters.iter().map(|parameter| (&parameter.name, value(parameter))).collect::<Value>()
    };
    json!({
        "symbol": summary.symbol,
        "model": model,
        "n": summary.n,
        "params": by_name(|parameter| Some(parameter.value)),
        "std_errors": by_name(|parameter| parameter.std_error),
        "std_errors_hessian": by_name(|parameter| parameter.hessian_std_error),
        "std_errors_outer_product": by_name(|parameter| parameter.outer_product_std_error),
        "p_values": by_name(|parameter| parameter.significance().map(|test| test.p_value)),
        "loglik": summary.loglik,
        "converged": is_converged(summary),
        "convergence": summary.convergence,
        "statistics": summary.statistics.iter().cloned().collect::<Value>(),
        "tests": summary.tests.iter().map(|(name, test)| (name, json!(test))).collect::<Value>(),
        "training": summary.training,
        "notes": summary.notes,
        "failure": summary.failure,
    })
}
