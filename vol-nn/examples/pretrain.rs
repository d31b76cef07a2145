//! Rebuilds a vintage of `universal`. docs/model-card.md has the command and the data.
//!
//! Usage: pretrain DATA_FOLDER OUTPUT LAST_DATE [SPEC]

use std::path::Path;

use vol_nn::vol_data::{Error, Panel, Reader, Result, Series, View};

/// Each file's share of the examples, set so that no kind of asset drowns the others.
const SHARES: [(&str, f64); 13] = [
    ("fx", 3.5),
    ("fx_fed", 3.0),
    ("futures", 21.0),
    ("crypto", 5.0),
    ("crypto_rv", 0.5),
    ("etfs", 13.0),
    ("industries", 10.0),
    ("sp500_daily", 2.0),
    ("indices", 15.0),
    ("dow30", 13.0),
    ("stocks_train", 13.0),
    ("stocks_short", 3.0),
    ("canada", 4.5),
];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, output, last_date, spec @ ..] = arguments.as_slice() else {
        return Err(Error::Setting("usage: pretrain DATA_FOLDER OUTPUT LAST_DATE [SPEC]".into()));
    };
    let last_date = last_date.parse()?;
    let read = |name: &str| Reader::new().read(Path::new(folder).join(format!("{name}.csv.gz")));
    let symbols =
        |panel: &Panel| panel.series().iter().map(|series| series.view().symbol().to_string()).collect::<Vec<_>>();

    // Only the names of the test stocks are used, to keep the same firms out of the other files.
    let test_stocks = symbols(&read("stocks_new")?);
    let mut panels = Vec::new();
    for (name, share) in SHARES {
        let mut panel = read(name)?;
        if panel.history().start() > Some(last_date) {
            continue;
        }
        panel = panel.between(None, Some(last_date))?;
        if name.starts_with("stocks") || name == "dow30" {
            let unseen: Vec<String> = symbols(&panel).into_iter().filter(|name| !test_stocks.contains(name)).collect();
            panel = panel.select(&unseen)?;
        }
        if name == "stocks_train" {
            panels.push((panel.random_portfolios(30, 3..=20, 0)?, 2.0));
        }
        // A rate can be quoted either way, which mirrors its skew and leverage.
        if name.starts_with("fx") {
            panels.push((Panel::new(panel.history().views().iter().map(inverted).collect::<Result<_>>()?)?, share));
        }
        panels.push((panel, share));
    }
    let panels: Vec<_> = panels.iter().map(|(panel, share)| (panel, *share)).collect();
    vol_nn::pretrain_on_shares(spec.first().map_or("universal", String::as_str), &panels)?.save(output)
}

fn inverted(view: &View) -> Result<Series> {
    let returns: Vec<f64> = view.returns()?.iter().map(|ret| -ret).collect();
    Series::from_returns(view.symbol(), &returns)?.with_times(view.times())
}
