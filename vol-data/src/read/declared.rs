//! The reader's options, as the command line, Python and study files give them. Whatever is not given is inferred.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::input::Input;
use super::spelling::stamp::DateOrder;
use super::units::{DecimalMark, ReturnKind, RvUnit};
use crate::panel::unit::ReturnUnit;

/// How dates and numbers are written, in any table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Reading"))]
#[serde(default)]
#[non_exhaustive]
pub struct FormatOptions {
    /// The order of ambiguous dates such as 01/02/2021: dmy, mdy or ymd
    #[cfg_attr(feature = "clap", arg(long, value_name = "ORDER"))]
    pub date_order: Option<DateOrder>,
    /// The decimal mark of ambiguous numbers such as 1,234: point or comma
    #[cfg_attr(feature = "clap", arg(long, value_name = "MARK"))]
    pub decimal: Option<DecimalMark>,
}

/// Which rows and columns of a table of prices or ticks to read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Reading"))]
#[serde(default)]
#[non_exhaustive]
pub struct TableOptions {
    /// Only these symbols
    #[cfg_attr(feature = "clap", arg(long, value_delimiter = ',', value_name = "A,B"))]
    pub symbols: Vec<String>,
    /// Only the rows with this value in this column; repeat it for other columns, or for other values of one
    #[cfg_attr(feature = "clap", arg(long = "where", value_name = "COLUMN=VALUE"))]
    #[serde(deserialize_with = "conditions")]
    pub r#where: Vec<String>,
    /// The sheet of a workbook: its title, or its number from 1
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// The column of dates
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub date_col: Option<String>,
    /// The column of symbols
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub symbol_col: Option<String>,
    /// The column of prices
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub price_col: Option<String>,
    /// The market's time zone, such as America/New_York
    #[cfg_attr(feature = "clap", arg(long, value_name = "ZONE"))]
    pub tz: Option<String>,
    /// How dates and numbers are written.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub format: FormatOptions,
}

/// Each is `COLUMN=VALUE`, or as from a dictionary a pair of a column and its value or values.
fn conditions<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "give COLUMN=VALUE, or a map from columns to values")]
    enum Given {
        Text(String),
        Several(String, Vec<Value>),
        One(String, Value),
    }
    let text = |column: &str, value: &Value| match value {
        Value::String(text) => format!("{column}={text}"),
        other => format!("{column}={other}"),
    };
    let texts = |given: Given| match given {
        Given::Text(text) => vec![text],
        Given::Several(column, values) if !values.is_empty() => {
            values.iter().map(|value| text(&column, value)).collect()
        }
        // No row has one of no values.
        Given::Several(column, _) => vec![format!("{column}=[]")],
        Given::One(column, value) => vec![text(&column, &value)],
    };
    Ok(Vec::<Given>::deserialize(deserializer)?.into_iter().flat_map(texts).collect())
}

/// Everything that a [`Reader`](crate::Reader) can be told.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Reading"))]
#[serde(default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The column of returns
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub return_col: Option<String>,
    /// The column of the realized measure, in the file or in a joined one
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub rv_col: Option<String>,
    /// The unit of the file's returns: decimal or percent
    #[cfg_attr(feature = "clap", arg(long, value_name = "UNIT"))]
    pub return_unit: Option<ReturnUnit>,
    /// Whether the returns are log or simple (default: as their vendor gives them, or else log)
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    pub return_kind: Option<ReturnKind>,
    /// The unit of the realized measure, such as variance, percent-variance or annual-percent-volatility
    #[cfg_attr(feature = "clap", arg(long, value_name = "UNIT"))]
    pub rv_unit: Option<RvUnit>,
    /// The values are levels, such as yields or spreads: model their changes, in the file's own units
    #[cfg_attr(feature = "clap", arg(long))]
    pub differences: bool,
    /// Do not clean bad prints, filled weekends or halts
    #[cfg_attr(feature = "clap", arg(long))]
    pub as_is: bool,
    /// Add the columns of another file by date, as regressors
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub join: Vec<Input>,
    /// Which rows and columns to read.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub table: TableOptions,
}

impl From<TableOptions> for ReadOptions {
    fn from(table: TableOptions) -> Self {
        Self { table, ..Self::default() }
    }
}

impl From<FormatOptions> for ReadOptions {
    fn from(format: FormatOptions) -> Self {
        TableOptions { format, ..TableOptions::default() }.into()
    }
}
