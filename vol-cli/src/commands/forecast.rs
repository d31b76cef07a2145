use std::path::PathBuf;

use vol_data::Model;
use vol_eval::{Forecasts, Row, TextTable};

use super::shared::Asking;
use crate::Context;
use crate::input::Data;
use crate::output::{Failure, Format};

/// Forecast volatility, VaR and ES for the periods after the file's end
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vol-cli forecast prices.csv
  vol-cli forecast prices.csv -m gjr:dist=t --horizon 1,10 --format csv
  vol-cli forecast prices.csv --load model.json")]
pub struct Forecast {
    /// A model, as name or name:key=value,...; repeat it [default: auto]
    #[arg(short, long = "model", value_name = "SPEC")]
    models: Vec<String>,
    /// A model that `fit --save` wrote
    #[arg(long, value_name = "PATH")]
    load: Vec<PathBuf>,
    #[command(flatten)]
    asking: Asking,
    #[command(flatten)]
    data: Data,
}

impl Forecast {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let (request, catalog) = (self.asking.request(context.seed, 10_000)?, &context.catalog);
        let specs = self
            .models
            .iter()
            .map(String::as_str)
            .chain((self.models.is_empty() && self.load.is_empty()).then_some("auto"));
        let models: Vec<_> = specs
            .map(|spec| catalog.model(spec))
            .chain(self.load.iter().map(|path| catalog.load(path)))
            .collect::<Result<_, _>>()?;
        let panel = self.data.read(context)?;
        let history = panel.history();
        context.out.notes(models.iter().filter_map(|model| model.choice(&history, &request)));
        let mut states = Vec::new();
        for model in &models {
            let state = model.fit(&history, &request).and_then(|fitted| fitted.start(&history));
            states.push(state.inspect_err(|_| {
                context.out.notes((models.len() > 1).then(|| format!("warning: {} failed", model.label())))
            })?);
        }
        let labelled: Vec<_> = models.iter().zip(&states).map(|(model, state)| (model.label(), &**state)).collect();
        let forecasts = Forecasts::latest(&labelled, &history, &request)?;
        let (rows, out) = (forecasts.rows().collect::<Vec<Row>>(), &mut context.out);
        let mut marked: Vec<_> = rows.iter().filter(|row| row.status != "ok").collect();
        marked.dedup_by(|a, b| (&a.symbol, &a.model) == (&b.symbol, &b.model));
        out.notes(marked.iter().map(|row| format!("warning: {} on {}: {}", row.model, row.symbol, row.status)));
        match out.format {
            Format::Csv => Ok(forecasts.write_csv(&mut out.stdout)?),
            Format::Json => out.json(&rows.iter().map(Row::to_json).collect::<Vec<_>>()),
            Format::Table => {
                out.paragraph(&history.describe())?;
                out.table(&TextTable::of_forecasts(&rows, history.unit().in_percent()))
            }
        }
    }
}
