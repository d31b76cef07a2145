//! Realized covariances in a panel: each asset has a column `rcov:OTHER` for every asset, itself included.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::notes::{Note, NoteKind};
use crate::panel::Panel;
use crate::panel::observation::Observation;
use crate::panel::series::Series;
use crate::read::{Column, Reader, Table};
use crate::time::Time;

pub(crate) const PREFIX: &str = "rcov:";
const MOST_ASSETS: usize = 200;
/// Of dates times assets squared.
const MOST_VALUES: usize = 200_000_000;

impl Observation<'_> {
    /// The period's realized covariance with another asset, if the data have one.
    pub fn realized_covariance(&self, other: &str) -> Option<f64> {
        self.column(&format!("{PREFIX}{}", other.to_lowercase()))
    }
}

impl Reader {
    /// Whether the file is a table of `date,symbol,other,rcov`. It is false for one that cannot be read.
    pub fn holds_covariances(&self, path: impl AsRef<Path>) -> bool {
        path.as_ref().is_file()
            && self.table(path).is_ok_and(|table| ["other", "rcov"].iter().all(|name| table.column(name).is_ok()))
    }

    /// Reads a table of `date,symbol,other,rcov`, with each pair once or twice, as `realized --covariance` writes it.
    ///
    /// An asset's realized measure is its own variance. It has no returns.
    pub fn read_covariances(&self, path: impl AsRef<Path>) -> Result<Panel> {
        self.covariances_in(self.table(&path)?, &path.as_ref().display().to_string())
    }

    /// [`Reader::read_covariances`] for a table in memory. `name` stands for it in messages.
    pub fn read_covariance_columns(&self, name: &str, columns: Vec<Column>) -> Result<Panel> {
        self.covariances_in(self.table_of_columns(name, columns)?, name)
    }

    fn covariances_in(&self, mut table: Table, name: &str) -> Result<Panel> {
        let (symbols, cells) = read_cells(&mut table)?;
        let mut series = Vec::new();
        for (asset, symbol) in symbols.iter().enumerate() {
            let own: Vec<Time> =
                cells.iter().filter(|(_, pairs)| pairs.contains_key(&(asset, asset))).map(|(time, _)| *time).collect();
            let with = |other: usize| -> Vec<f64> {
                own.iter()
                    .map(|time| *cells[time].get(&(asset.min(other), asset.max(other))).unwrap_or(&f64::NAN))
                    .collect()
            };
            if own.is_empty() {
                let cause = format!("{symbol} has no row with itself as `other`; add its variances");
                return Err(Error::input(name, None, cause));
            }
            let mut one = Series::from_rv(symbol, &with(asset))?.with_times(&own)?;
            for (other, name) in symbols.iter().enumerate() {
                one = one.with_column(&format!("{PREFIX}{name}"), &with(other))?;
            }
            series.push(one);
        }
        let mut panel = Panel::new(series)?;
        panel.notes = table.typed_notes().iter().cloned().collect();
        panel.notes.extend(note_on_missing_pairs(&cells).map(|text| Note::new(NoteKind::MissingRows, text)));
        if !self.options.symbols().is_empty() {
            panel = panel.select(self.options.symbols())?;
        }
        panel.between(self.options.from, self.options.to)
    }
}

/// By date and pair of positions, the lower first.
type Cells = BTreeMap<Time, BTreeMap<(usize, usize), f64>>;

/// A warning if some date lacks a pair of the assets that it has.
fn note_on_missing_pairs(cells: &Cells) -> Option<String> {
    let mut incomplete = cells.iter().filter(|(_, pairs)| {
        let assets = pairs.keys().flat_map(|(a, b)| [a, b]).collect::<BTreeSet<_>>().len();
        pairs.len() < assets * (assets + 1) / 2
    });
    let (first, _) = incomplete.next()?;
    let count = 1 + incomplete.count();
    Some(format!("a pair has no value on {count} of the dates, first on {first}; models pass over those dates"))
}

fn read_cells(table: &mut Table) -> Result<(Vec<String>, Cells)> {
    let date = table.date_column().map_or_else(|| table.column("date"), Ok)?;
    let names = [table.column("symbol")?, table.column("other")?];
    let value = table.column("rcov")?;
    table.use_dates(date)?;
    let (mut symbols, mut cells): (Vec<String>, Cells) = Default::default();
    while table.advance()? {
        let [a, b] = names.map(|column| {
            let symbol = table.text(column);
            symbols.iter().position(|known| *known == symbol).unwrap_or_else(|| {
                symbols.push(symbol.into());
                symbols.len() - 1
            })
        });
        if symbols.len() > MOST_ASSETS {
            return Err(table.fault(format!("the limit is {MOST_ASSETS} assets with realized covariances; give fewer")));
        }
        if cells.len() * symbols.len().pow(2) > MOST_VALUES {
            return Err(table.fault("the limit is 200 million dates times assets squared; give fewer of either"));
        }
        let Some(rcov) = table.number(value)? else { continue };
        if a == b && rcov < 0.0 {
            return Err(table.fault("an asset's own variance is negative; fix it"));
        }
        let earlier = cells.entry(table.time(date)?).or_default().insert((a.min(b), a.max(b)), rcov);
        if earlier.is_some_and(|earlier| (earlier - rcov).abs() > 1e-6 * rcov.abs()) {
            return Err(table.fault("this pair has another value on the same date; keep one"));
        }
    }
    Ok((symbols, cells))
}

impl Panel {
    /// Gives these returns the realized covariances of a panel from [`Reader::read_covariances`].
    ///
    /// Only the assets and dates that both have are kept, and a note counts the rest.
    pub fn with_covariances(mut self, realized: &Self) -> Result<Self> {
        if realized.series.iter().any(|series| series.columns.iter().all(|(name, _)| !name.starts_with(PREFIX))) {
            return Err(Error::Data("the setting `realized` needs a table of date, symbol, other and rcov".into()));
        }
        let mut joined = Vec::new();
        let mut rows_lost = 0;
        let factor = (realized.unit.in_percent() / self.unit.in_percent()).powi(2);
        for series in &self.series {
            let other = realized.series.iter().find(|other| other.symbol.eq_ignore_ascii_case(&series.symbol));
            let other = other.ok_or_else(|| {
                Error::Data(format!(
                    "{} has no realized covariances; leave it out with the setting `symbols`",
                    series.symbol
                ))
            })?;
            let shared = series
                .times
                .iter()
                .enumerate()
                .filter_map(|(row, time)| Some((row, other.times.binary_search(time).ok()?)));
            let (own_rows, other_rows): (Vec<usize>, Vec<usize>) = shared.unzip();
            let pick = |values: &[f64], rows: &[usize], factor: f64| {
                rows.iter().map(|row| values[*row] * factor).collect::<Vec<f64>>()
            };
            let mut one = Series::from_returns(&series.symbol, &pick(series.view().returns()?, &own_rows, 1.0))?
                .with_times(&own_rows.iter().map(|row| series.times[*row]).collect::<Vec<_>>())?
                .with_rv(&pick(&other.rv, &other_rows, factor))?;
            for (name, values) in &other.columns {
                one = one.with_column(name, &pick(values, &other_rows, factor))?;
            }
            rows_lost += series.times.len() - own_rows.len();
            joined.push(one);
        }
        if rows_lost > 0 {
            self.notes
                .add(NoteKind::Cleaning, format!("{rows_lost} returns have no realized covariances, and are left out"));
        }
        self.replace_series(joined)
    }
}

impl crate::model::covariance::Covariance {
    /// The realized covariances of one period among `assets`, which are named `symbols`; `None` if one is missing.
    pub fn realized_in<S: AsRef<str>>(period: &[Observation], assets: &[usize], symbols: &[S]) -> Option<Array2<f64>> {
        let mut matrix = Array2::zeros((assets.len(), assets.len()));
        for (row, asset) in assets.iter().enumerate() {
            let observation = period.iter().find(|observation| observation.asset() == *asset)?;
            for (column, other) in symbols.iter().enumerate() {
                matrix[(row, column)] = observation.realized_covariance(other.as_ref())?;
            }
        }
        Some(matrix)
    }
}
