//! Tables of interest rates, with a series for each tenor.

use super::collect::collect;
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::notes::{Note, NoteKind};
use crate::panel::curves::Curves;
use crate::read::input::Input;
use crate::read::layout::tables_of;
use crate::read::reader::Reader;
use crate::read::spelling::number::is_sentinel;

/// A table whose rates all lie within this has decimals, and any other has percent.
const LARGEST_DECIMAL: f64 = 0.2;
/// One with rates beyond this has basis points or prices.
const LARGEST_PERCENT: f64 = 150.0;

impl Reader {
    /// Reads curves whose columns or symbols are named like `EUR3M` and `EUR10Y`, in any layout that prices may have.
    ///
    /// Rates are in percent. A table of few dates, which cannot show its unit, always is; another may have decimals.
    pub fn read_curves(&self, inputs: &[Input]) -> Result<Curves> {
        const ROWS_FOR_A_UNIT: usize = 100;
        let mut options = self.options.of_side_table();
        options.declared.differences = true;
        let mut curves = Curves::default();
        for table in tables_of(inputs, &options)? {
            let [file, stem] = [&table.sheet().name, &table.sheet().symbol].map(String::clone);
            let fault = |cause: String| Error::input(&file, None, cause);
            let all = collect([Ok(vec![table])].into_iter(), &options, &mut Notes::default())?.all;
            let rates = || all.iter().flat_map(|raw| raw.prices()).filter(|rate| !is_sentinel(*rate));
            let largest = rates().fold(0.0, |most: f64, rate| most.max(rate.abs()));
            if largest > LARGEST_PERCENT {
                return Err(fault(format!("it has a rate of {largest}; give rates in percent")));
            }
            let is_decimal = largest < LARGEST_DECIMAL && all.iter().any(|raw| raw.times.len() >= ROWS_FOR_A_UNIT);
            if is_decimal {
                curves.notes.push(Note::new(NoteKind::Assumption, format!("the rates of {file} are read as decimals")));
            }
            for raw in &all {
                let tenor =
                    Curves::tenor_of(&raw.symbol).filter(|_| raw.has_prices() && raw.times[0].seconds().is_some());
                let Some((curve, _)) = tenor else {
                    let cause = format!(
                        "`{}` is no dated tenor; give a column `date`, and name the others like EUR3M and EUR10Y",
                        raw.symbol
                    );
                    return Err(fault(cause));
                };
                // The Treasury's own columns are `1 Mo` to `30 Yr`.
                let letters: String = stem.chars().take_while(|own| own.is_alphabetic()).collect();
                let name = if curve.is_empty() {
                    format!("{letters}{}", raw.symbol.replace(' ', ""))
                } else {
                    raw.symbol.clone()
                };
                let decimal =
                    |rate: f64| if is_sentinel(rate) { f64::NAN } else { rate / if is_decimal { 1.0 } else { 100.0 } };
                curves.add(&name.to_uppercase(), raw.times.iter().copied().zip(raw.prices().into_iter().map(decimal)));
            }
        }
        Ok(curves)
    }
}
