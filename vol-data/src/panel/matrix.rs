//! Returns in and out as a matrix, with a row for each period and a column for each asset.

use ndarray::{Array2, ArrayView2};

use crate::error::{Error, Result};
use crate::panel::Panel;
use crate::panel::history::History;
use crate::panel::series::Series;
use crate::time::Time;

impl Panel {
    /// A panel of log returns. NaN marks a period in which an asset did not trade.
    ///
    /// With no `times`, the rows are numbered from 1.
    ///
    /// ```
    /// use vol_data::ndarray::array;
    ///
    /// let returns = array![[0.01, f64::NAN], [-0.02, 0.005], [0.003, -0.001]];
    /// let panel = vol_data::Panel::from_returns(&["A", "B"], None, returns.view())?;
    /// assert_eq!(panel.series()[1].view().returns()?, [0.005, -0.001]);
    /// assert_eq!(panel.history().returns()?.row(1), returns.row(1));
    /// # Ok::<(), vol_data::Error>(())
    /// ```
    pub fn from_returns<S: AsRef<str>>(
        symbols: &[S],
        times: Option<&[Time]>,
        returns: ArrayView2<f64>,
    ) -> Result<Self> {
        let (rows, columns) = returns.dim();
        if symbols.len() != columns || times.is_some_and(|times| times.len() != rows) {
            return Err(Error::Data(format!(
                "the returns have {rows} rows and {columns} columns; give a date for each row and a symbol for each column"
            )));
        }
        let time = |row: usize| times.map_or(Time::row(row as u32 + 1), |times| times[row]);
        let mut series = Vec::new();
        for (symbol, column) in symbols.iter().zip(returns.columns()) {
            let traded = column.iter().enumerate().filter(|(_, ret)| !ret.is_nan());
            let (times, returns): (Vec<Time>, Vec<f64>) = traded.map(|(row, ret)| (time(row), *ret)).unzip();
            series.push(Series::from_returns(symbol.as_ref(), &returns)?.with_times(&times)?);
        }
        Self::new(series)
    }
}

impl History<'_> {
    /// The log returns, with a row for each date of [`History::calendar`]. NaN marks a date that an asset lacks.
    pub fn returns(&self) -> Result<Array2<f64>> {
        let calendar = self.calendar();
        let mut matrix = Array2::from_elem((calendar.len(), self.views().len()), f64::NAN);
        for (view, mut column) in self.views().iter().zip(matrix.columns_mut()) {
            let mut row = 0;
            for (time, ret) in view.times().iter().zip(view.returns()?) {
                while calendar[row] < *time {
                    row += 1;
                }
                column[row] = *ret;
            }
        }
        Ok(matrix)
    }
}
