use serde_json::json;
use vol_data::View;

use crate::Context;
use crate::input::Data;
use crate::output::{Failure, Output};

/// Print the data as the tidy table date,symbol,ret,rv,...
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vol-cli convert export.xlsx > tidy.csv\n  vol-cli convert prices.csv --period month"
)]
pub struct Convert {
    #[command(flatten)]
    data: Data,
}

impl Convert {
    pub fn run(self, context: &mut Context) -> Result<(), Failure> {
        let panel = self.data.read(context)?;
        context.out.notes([panel.history().describe()]);
        print_series(&mut context.out, panel.history().views())
    }
}

pub fn print_series(out: &mut Output, views: &[View]) -> Result<(), Failure> {
    let mut header = vec!["date", "symbol", "ret", "rv"];
    for name in views.iter().flat_map(View::column_names) {
        header.extend((!header.contains(&name)).then_some(name));
    }
    let others = &header[4..];
    let rows = views.iter().flat_map(|view| {
        view.observations().map(|row| {
            let first = [json!(row.time()), json!(view.symbol()), json!(row.ret()), json!(row.rv())];
            first.into_iter().chain(others.iter().map(|name| json!(row.column(name)))).collect()
        })
    });
    out.prefer_csv();
    out.records("Series", &header, rows)
}
