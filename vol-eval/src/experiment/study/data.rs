//! A study's data sets as panels, each with a hash of its values.

use std::path::Path;

use sha2::{Digest, Sha256};
use vol_data::realized::Sampler;
use vol_data::{Error, Input, Panel, Reader, Result};

use super::file::{Data, File};

pub(super) fn hex(hash: Sha256) -> String {
    hash.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(super) fn hash(panel: &Panel) -> String {
    let history = panel.history();
    let mut hash = Sha256::new_with_prefix(format!("{} {}", history.unit(), history.periods_per_year()));
    for view in history.views() {
        hash.update(format!("{:?} {:?} {:?} {}", view.symbol(), view.target(), view.column_names(), view.len()));
        hash.update(
            view.times()
                .iter()
                .flat_map(|time| time.seconds().or(time.row_number()).unwrap_or(0).to_le_bytes())
                .collect::<Vec<u8>>(),
        );
        let columns = view.column_names().into_iter().filter_map(|name| view.column(name).ok());
        for values in view.returns().into_iter().chain([view.rv()]).chain(columns) {
            hash.update(
                values
                    .iter()
                    .flat_map(|value| if value.is_nan() { [0xff; 8] } else { value.to_le_bytes() })
                    .collect::<Vec<u8>>(),
            );
        }
    }
    if let Some(events) = panel.events() {
        hash.update(serde_json::json!(events).to_string());
    }
    hex(hash)
}

pub(super) fn load(file: &File, name: &str, folder: &Path, may_add: bool) -> Result<Panel> {
    let data =
        file.data.get(name).ok_or_else(|| Error::unknown("data set", name, &file.data.keys().collect::<Vec<_>>()))?;
    if data.files.is_empty() || !may_add && !data.with.is_empty() {
        return Err(Error::Setting(format!(
            "the data set {name} needs `files`, and one that another adds cannot have a `with` of its own"
        )));
    }
    if data.session.is_some() && data.every.is_none()
        || data.equal_length && (data.every.is_some() || data.period.is_none())
    {
        return Err(Error::Setting(format!(
            "in the data set {name}, `session` needs `every`, and `equal_length` needs `period` on a daily file"
        )));
    }
    let reader = reader(data, folder)?;
    let paths = data.files.iter().map(|file| folder.join(file)).collect::<Vec<_>>();
    let period = data.period.as_deref().map(str::parse).transpose()?;
    let mut panel = match &data.every {
        Some(every) => {
            let mut sampler =
                Sampler::default().with_interval(every)?.with_period(period.unwrap_or(vol_data::Period::Day));
            if let Some(session) = &data.session {
                sampler = sampler.with_session(session.parse()?);
            }
            sampler.run(&reader, &paths)?.panel()?
        }
        None => reader.read_all(&paths)?,
    };
    if let Some(period) = period.filter(|_| data.every.is_none()) {
        panel = panel.resample(period, data.equal_length)?;
    }
    panel = panel.between(data.from.map(|date| date.0), data.to.map(|date| date.0))?;
    if !data.portfolio.is_empty() {
        let weights: Vec<(&str, f64)> = data.portfolio.iter().map(|(symbol, weight)| (&**symbol, *weight)).collect();
        panel = panel.portfolio("portfolio", &weights)?;
    }
    if let Some(periods_per_year) = data.periods_per_year {
        panel = panel.with_periods_per_year(periods_per_year)?;
    }
    panel = panel.with_market_groups(&data.market_group)?;
    if let Some(portfolios) = &data.portfolios {
        panel = panel.random_portfolios(portfolios.count, portfolios.size[0]..=portfolios.size[1], file.seed)?;
    }
    if data.returns_only {
        panel = panel.returns_only()?;
    }
    if data.percent {
        panel = panel.in_percent();
    }
    for other in &data.with {
        panel = panel.with_panel(load(file, other, folder, false)?)?;
    }
    if let Some(file) = &data.events {
        panel = panel.with_events(&reader.read_events(&folder.join(file).into())?)?;
    }
    if let Some(file) = &data.implied {
        panel = panel.with_implied(&reader.read_implied(&[folder.join(file).into()])?)?;
    }
    if data.common_dates { panel.common_dates() } else { Ok(panel) }
}

fn reader(data: &Data, folder: &Path) -> Result<Reader> {
    let mut options = data.reading()?;
    options.join = options.join.iter().filter_map(Input::path).map(|path| folder.join(path).into()).collect();
    Reader::with_options(options)
}
