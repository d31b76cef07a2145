//! Tables of implied volatility, in any layout that prices may have.

use super::collect::collect;
use crate::adjustments::quotes::ImpliedVolatility;
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::read::input::Input;
use crate::read::layout::tables_of;
use crate::read::reader::Reader;
use crate::read::spelling::names;

/// Whether a column's name says that it holds it, as `iv_30d` does and the symbol `IVV` does not.
fn is_implied(name: &str) -> bool {
    let name = names::fold(name);
    let has_tenor = name.strip_prefix("iv").is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()));
    has_tenor || name.starts_with("impl") || ["iv", "ivol", "atmiv", "atmvol"].contains(&&*name)
}

impl Reader {
    /// Reads implied volatilities by date and symbol: annual, in percent or as decimals.
    pub fn read_implied(&self, inputs: &[Input]) -> Result<ImpliedVolatility> {
        let options = self.options.of_side_table();
        let mut implied = ImpliedVolatility::default();
        for table in tables_of(inputs, &options)? {
            let name = table.sheet().name.clone();
            let mut options = options.clone();
            let mut columns = table.names().iter().filter(|name| is_implied(name));
            options.declared.table.price_col = columns.next().cloned();
            if let Some(second) = columns.next() {
                let cause =
                    format!("`{second}` is a second column of implied volatility; keep the one nearest to 30 days");
                return Err(Error::input(&name, None, cause));
            }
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
