//! Tables of implied volatility, in any layout that prices may have.

use super::collect::collect;
use crate::adjustments::quotes::ImpliedVolatility;
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::read::bytes::Source;
use crate::read::input::Input;
use crate::read::layout::{Table, tables_in};
use crate::read::reader::Reader;
use crate::read::spelling::names;

/// Folded names of a column that holds it.
const COLUMNS: [&str; 7] = ["iv", "implied", "impliedvolatility", "impliedvol", "implvolatility", "iv30", "ivol"];

impl Reader {
    /// Reads implied volatilities by date and symbol: annual, in percent or as decimals.
    pub fn read_implied(&self, inputs: &[Input]) -> Result<ImpliedVolatility> {
        let options = self.options.of_side_table();
        let mut tables = Vec::new();
        for input in inputs {
            match input.path() {
                Some(path) => {
                    for source in Source::list(&[path])? {
                        tables.extend(tables_in(&source, &options)?);
                    }
                }
                None => tables.push(Table::of_input(input, &options)?),
            }
        }
        let mut implied = ImpliedVolatility::default();
        for table in tables {
            let name = table.sheet().name.clone();
            let mut options = options.clone();
            let is_implied = |name: &&String| COLUMNS.contains(&names::fold(name).as_str());
            options.declared.table.price_col = table.names().iter().find(is_implied).cloned();
            for raw in collect([Ok(vec![table])].into_iter(), &options, &mut Notes::default())?.all {
                if !raw.has_prices() || raw.times[0].seconds().is_none() {
                    let cause = "it needs dates and implied volatilities; name those columns `date` and `iv`";
                    return Err(Error::input(&name, None, cause));
                }
                implied.add(&raw.symbol, raw.times.iter().copied().zip(raw.prices()));
            }
        }
        Ok(implied)
    }
}
