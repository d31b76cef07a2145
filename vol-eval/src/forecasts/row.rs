//! One forecast beside what happened, and its JSON.

use serde::Serialize;
use serde_json::{Value, json};
use vol_data::{Forecast, Status, Time};

use super::columns::Extra;

/// One row of [`Forecasts`](crate::Forecasts).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ForecastRow {
    /// The asset.
    pub symbol: String,
    /// The model's label.
    pub model: String,
    /// How many periods it covers.
    pub horizon: usize,
    /// The last date that the model saw.
    pub origin: Time,
    /// The last date covered.
    pub target: Time,
    /// The forecast, unless the model failed. Its variance is NaN if another tool's table gave none.
    #[serde(skip)]
    pub forecast: Option<Forecast>,
    /// The forecast variance of the return, as annualised volatility in percent.
    pub annual_volatility: Option<f64>,
    /// The prediction interval of the root of the horizon's squared returns, in the same unit, if one was asked for.
    #[serde(skip)]
    pub annual_volatility_interval: Option<[f64; 2]>,
    /// That of the realized measure.
    #[serde(skip)]
    pub rv_interval: Option<[f64; 2]>,
    /// The coverage of those intervals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<f64>,
    /// The return, once it is known.
    pub actual_return: Option<f64>,
    /// The realized measure, once it is known.
    pub actual_rv: Option<f64>,
    /// `ok`, or what went wrong.
    pub status: String,
    /// The same, with the kinds of its doubts. In JSON it is `status_kinds`.
    #[serde(rename = "status_kinds", serialize_with = "as_kinds")]
    pub typed_status: Status,
    /// If pre-trained weights made it, the last date that they were trained on, which names them.
    pub pretrained_until: Option<Time>,
    /// Whether its table has times of day.
    #[serde(skip)]
    pub(crate) has_clocks: bool,
}

fn as_kinds<S: serde::Serializer>(status: &Status, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    status.kinds().serialize(serializer)
}

impl ForecastRow {
    /// The columns that only some rows have, by their names in `forecasts.csv`.
    #[doc(hidden)]
    pub fn optional_columns(&self) -> [(&'static str, Option<f64>); 6] {
        let end = |interval: Option<[f64; 2]>, end: usize| interval.map(|ends| ends[end]);
        let forecast = self.forecast.as_ref();
        [
            (Extra::VarianceLow, end(self.annual_volatility_interval, 0)),
            (Extra::VarianceHigh, end(self.annual_volatility_interval, 1)),
            (Extra::RvLow, end(self.rv_interval, 0)),
            (Extra::RvHigh, end(self.rv_interval, 1)),
            (Extra::AddedByEvents, forecast.and_then(|forecast| forecast.added_by_events)),
            (Extra::AddedByImplied, forecast.and_then(|forecast| forecast.added_by_implied)),
        ]
        .map(|(column, value)| (column.name(), value))
    }

    /// The row as a JSON object with the columns of `forecasts.csv`.
    pub fn to_json(&self) -> Value {
        let mut object = json!(self);
        object["origin"] = self.origin.to_text(self.has_clocks).into();
        object["target"] = self.target.to_text(self.has_clocks).into();
        let forecast = self.forecast.as_ref();
        object["variance"] = json!(forecast.map(|forecast| forecast.variance));
        object["rv_forecast"] = json!(forecast.map(|forecast| forecast.rv));
        object["log_rv_forecast"] = json!(forecast.map(|forecast| forecast.log_rv));
        for risk in forecast.iter().flat_map(|forecast| &forecast.risk) {
            object[format!("var_{}", risk.level)] = json!(risk.var);
            object[format!("es_{}", risk.level)] = json!(risk.es);
        }
        for (name, value) in self.optional_columns().into_iter().filter(|(_, value)| value.is_some()) {
            object[name] = json!(value);
        }
        object
    }
}
