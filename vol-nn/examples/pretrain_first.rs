//! Rebuilds the weights of `universal:vintage=first`. docs/model-card.md has the command and the data.
//!
//! Usage: pretrain_first DATA_FOLDER OUTPUT [SPEC [LAST_DATE]]

use std::path::Path;

use vol_nn::vol_data::{Error, Fitted, Panel, Reader, Result};

const SPEC: &str = "universal:seeds=8,validation=2013-01-01";
const LAST_DATE: &str = "2015-12-31";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, output, options @ ..] = arguments.as_slice() else {
        return Err(Error::Setting("usage: pretrain_first DATA_FOLDER OUTPUT [SPEC [LAST_DATE]]".into()));
    };
    let last_date = options.get(1).map_or(LAST_DATE, String::as_str).parse()?;
    let read = |name: &str| {
        Reader::new().read(Path::new(folder).join(format!("{name}.csv.gz")))?.between(None, Some(last_date))
    };
    let symbols =
        |panel: &Panel| panel.series().iter().map(|series| series.view().symbol().to_string()).collect::<Vec<_>>();

    // Only the names of the test stocks are used, to keep the same firms out of the other files.
    let test_stocks = symbols(&read("stocks_new")?);
    let unseen = |name: &str| {
        let panel = read(name)?;
        let kept: Vec<String> = symbols(&panel).into_iter().filter(|symbol| !test_stocks.contains(symbol)).collect();
        panel.select(&kept)
    };
    let stocks = unseen("stocks_train")?;
    let portfolios = stocks.random_portfolios(30, 3..=20, 0)?;
    // The only bars of an index. Before 1962 they have no high and low.
    let index_bars = read("sp500_daily")?.between(Some("1962-01-03".parse()?), None)?;
    let panels = [
        (stocks, 1),
        (unseen("stocks_short")?, 1),
        (portfolios, 1),
        (index_bars, 8),
        (read("indices")?, 3),
        (unseen("dow30")?, 3),
    ];
    let histories: Vec<_> = panels.iter().map(|(panel, weight)| (panel.history(), *weight)).collect();

    let fit = vol_nn::pretrain(options.first().map_or(SPEC, String::as_str), &histories)?;
    for record in fit.summaries(&histories[0].0)?.iter().flat_map(|summary| &summary.training) {
        println!("seed {}: training {:.4?}, validation {:.4?}", record.seed, record.train_loss, record.validation_loss);
    }
    fit.save(output)
}
