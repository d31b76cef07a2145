//! `forecasts.csv`. Numbers have the digits that read back to the same bits.

use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use serde_json::{Map, Value, json};
use vol_data::{Result, store};

use super::{Forecasts, Row, Sheet};

impl Forecasts {
    /// Writes the long table as CSV.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let risk: String = self.levels.iter().map(|level| format!("var_{level},es_{level},")).collect();
        writeln!(
            out,
            "symbol,model,horizon,origin,target,variance,rv_forecast,log_rv_forecast,{risk}actual_return,actual_rv,status"
        )?;
        for sheets in self.sheets.chunks(8) {
            sheets
                .par_iter()
                .map(|sheet| self.lines(sheet))
                .collect::<Vec<_>>()
                .iter()
                .try_for_each(|lines| out.write_all(lines.as_bytes()))?;
        }
        Ok(())
    }

    /// Saves the long table as CSV.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write_with(path.as_ref(), |out| self.write_csv(out))
    }

    fn lines(&self, sheet: &Sheet) -> String {
        let (mut lines, mut digits) = (String::new(), ryu::Buffer::new());
        let mut push = |text: &mut String, value: f64| {
            text.push_str(if value.is_finite() { digits.format_finite(value) } else { "" });
            text.push(',');
        };
        let around = |row: usize| {
            let mut actual = String::new();
            push(&mut actual, sheet.actual_return[row]);
            push(&mut actual, sheet.actual_rv[row]);
            (format!("{},{},", sheet.origins[row], sheet.targets[row]), actual)
        };
        let shared: Vec<(String, String)> = (0..sheet.origins.len()).map(around).collect();
        for (model, track) in self.models.iter().zip(&sheet.tracks) {
            let start = format!("{},{},{},", store::csv_field(&sheet.symbol), store::csv_field(model), sheet.horizon);
            for (row, (dates, actual)) in shared.iter().enumerate() {
                let Some(status) = track
                    .faults
                    .get(&row)
                    .map(|fault| store::csv_field(fault))
                    .or(track.has(row).then_some("ok".into()))
                else {
                    continue;
                };
                lines.extend([&start[..], dates]);
                track.columns().for_each(|column| push(&mut lines, column[row]));
                lines.extend([&actual[..], &status, "\n"]);
            }
        }
        lines
    }
}

impl Row {
    /// The row as a JSON object with the columns of `forecasts.csv`, and `annual_volatility`.
    pub fn to_json(&self) -> Value {
        let mut object: Map<String, Value> = json!(self).as_object().cloned().unwrap_or_default();
        let forecast = self.forecast.as_ref();
        object.insert("variance".into(), json!(forecast.map(|forecast| forecast.variance)));
        object.insert("rv_forecast".into(), json!(forecast.map(|forecast| forecast.rv)));
        object.insert("log_rv_forecast".into(), json!(forecast.map(|forecast| forecast.log_rv)));
        for risk in forecast.iter().flat_map(|forecast| &forecast.risk) {
            object.extend([
                (format!("var_{}", risk.level), json!(risk.var)),
                (format!("es_{}", risk.level), json!(risk.es)),
            ]);
        }
        object.into()
    }
}
