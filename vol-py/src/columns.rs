//! Columns on their way in from Python, and on their way out.

use std::collections::HashMap;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use volcast::vol_data::Column;
use volcast::{Frame, Time};

use crate::errors::raise;

/// How NumPy writes NaT, and how a missing whole number is passed.
const MISSING: i64 = i64::MIN;

/// `volcast._inputs.Column`.
#[derive(FromPyObject)]
pub struct Given<'py>(Vec<String>, String, Bound<'py, PyAny>, Option<String>);

impl Given<'_> {
    pub fn into_column(self) -> PyResult<Column> {
        let Self(names, kind, values, zone) = self;
        let name = names.first().map_or("", String::as_str);
        let whole = || -> PyResult<Vec<Option<i64>>> {
            let values: PyReadonlyArray1<i64> = values.extract()?;
            Ok(values.as_slice()?.iter().map(|value| (*value != MISSING).then_some(*value)).collect())
        };
        let column = match &*kind {
            "numbers" => Column::numbers(name, values.extract::<PyReadonlyArray1<f64>>()?.as_slice()?.to_vec()),
            "number" => Column::numbers(name, vec![values.extract()?]),
            "integers" => Column::integers(name, whole()?),
            "times" => Column::times(name, whole()?, zone.as_deref()).map_err(raise)?,
            _ => Column::texts(name, values.extract()?),
        };
        Ok(names.iter().skip(1).fold(column, |column, level| column.with_level(level)))
    }
}

/// Seconds from 1970 as `datetime64`, or else row numbers.
pub fn times_to_python<'py>(py: Python<'py>, times: &[Time]) -> PyResult<Bound<'py, PyAny>> {
    let numbers: Vec<i64> = times.iter().map(|time| time.seconds().or(time.row_number()).unwrap_or(MISSING)).collect();
    let array = numbers.into_pyarray(py).into_any();
    let has_dates = times.first().is_none_or(|time| time.seconds().is_some());
    if has_dates { array.call_method1("view", ("datetime64[s]",)) } else { Ok(array) }
}

/// An array for each column's name. Text comes as a list of the distinct values, and an array of positions in it.
pub fn frame_to_python<'py>(py: Python<'py>, frame: &Frame) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
    let values = |column: &volcast::Column| match column {
        volcast::Column::Numbers(values) => Ok(values.clone().into_pyarray(py).into_any()),
        volcast::Column::Counts(values) => {
            Ok(values.iter().map(|count| *count as i64).collect::<Vec<_>>().into_pyarray(py).into_any())
        }
        volcast::Column::Times(values) => times_to_python(py, values),
        volcast::Column::Texts(values) => {
            let mut distinct = Vec::<&str>::new();
            let mut known = HashMap::new();
            let mut positions = Vec::with_capacity(values.len());
            for text in values {
                positions.push(*known.entry(text).or_insert_with(|| {
                    distinct.push(text);
                    distinct.len() as i64 - 1
                }));
            }
            Ok((distinct, positions.into_pyarray(py)).into_pyobject(py)?.into_any())
        }
        _ => Ok(py.None().into_bound(py)),
    };
    frame.columns().iter().map(|(name, column)| Ok((name.clone(), values(column)?))).collect()
}
