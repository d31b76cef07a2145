//! `forecasts.csv`. Numbers have the digits that read back to the same bits.

use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use vol_data::Result;
use vol_data::store::{self, CsvWriter};

use super::{AssetForecasts, Extra, Forecasts};

/// So many assets and horizons are formatted in parallel, and then written.
const SHEETS_AT_ONCE: usize = 8;

impl Forecasts {
    /// Writes the long table as CSV.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let keys = ["symbol", "model", "horizon", "origin", "target", "variance", "rv_forecast", "log_rv_forecast"];
        let risk = self.levels.iter().flat_map(|level| [format!("var_{level}"), format!("es_{level}")]);
        let outcomes =
            ["actual_return", "actual_rv", "status", "status_kinds", "pretrained_until", "annual_volatility"];
        let extras: Vec<Extra> = self.extra_columns().into_iter().collect();
        let outcomes = outcomes.into_iter().chain(extras.iter().map(|extra| extra.name()));
        let mut header = CsvWriter::new(&mut *out, keys);
        header.texts(keys.map(String::from).into_iter().chain(risk).chain(outcomes.map(String::from)))?;
        header.finish()?;
        for sheets in self.sheets.chunks(SHEETS_AT_ONCE) {
            let texts: Vec<Vec<u8>> =
                sheets.par_iter().map(|sheet| self.lines(sheet, &extras)).collect::<io::Result<_>>()?;
            texts.iter().try_for_each(|text| out.write_all(text))?;
        }
        Ok(())
    }

    /// Saves the long table as CSV.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write_with(path.as_ref(), |out| self.write_csv(out))
    }

    fn lines(&self, sheet: &AssetForecasts, extras: &[Extra]) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        let mut csv = CsvWriter::new(&mut text, self.models.iter().chain([&sheet.symbol]));
        let horizon = sheet.horizon.to_string();
        let annual = |variance: f64| self.annual_volatility(sheet, variance, sheet.horizon);
        let [origins, targets] = [&sheet.origins, &sheet.targets]
            .map(|times| times.iter().map(|time| time.to_text(self.has_clocks())).collect::<Vec<_>>());
        for (model, track) in self.models.iter().zip(&sheet.tracks) {
            let pretrained_until = track.pretrained_until.map(|time| time.to_string()).unwrap_or_default();
            for row in 0..origins.len() {
                let Some(status) = track.status(row) else { continue };
                csv.text(&sheet.symbol);
                csv.text(model);
                [&horizon, &origins[row], &targets[row]].into_iter().for_each(|field| csv.plain(field));
                let columns = track.columns().chain([&sheet.actual_return, &sheet.actual_rv]);
                columns.for_each(|column| csv.number(column[row]));
                csv.text(status.as_str());
                csv.plain(&status.kinds_text());
                csv.plain(&pretrained_until);
                csv.number(annual(if track.variance[row].is_nan() { track.rv[row] } else { track.variance[row] }));
                for &extra in extras {
                    let value = track.extra(extra, row).unwrap_or(f64::NAN);
                    csv.number(if matches!(extra, Extra::VarianceLow | Extra::VarianceHigh) {
                        annual(value)
                    } else {
                        value
                    });
                }
                csv.end_row()?;
            }
        }
        csv.finish()?;
        Ok(text)
    }
}
