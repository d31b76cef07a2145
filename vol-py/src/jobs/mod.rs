//! Each job of the command line, by its name.

mod books;
mod comparisons;
mod covariance;
mod data;
mod single;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use volcast::{Error, Progress, Result};

use crate::call::Call;
use crate::output::Output;
use crate::runner;

#[pyfunction]
pub fn run<'py>(job: String, call: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    let work = move |call: &Call, progress: Progress| dispatch(&job, call, progress);
    runner::run(call.py(), Call::of(call)?, work)?.to_python(call.py())
}

fn dispatch(job: &str, call: &Call, progress: Progress) -> Result<Output> {
    let context = call.context(progress)?;
    match job {
        "read" => data::read(call, &context),
        "inspect" => data::inspect(call, &context),
        "realized" => data::realized(call, &context),
        "implied" => data::implied(call, &context),
        "vix" => data::vix(call, &context),
        "forecast" => single::forecast(call, context),
        "simulate" => single::simulate(call, &context),
        "load" => single::load(call, &context),
        "models" => single::models(call, &context),
        "compare" => comparisons::compare(call, &context),
        "evaluate" => comparisons::evaluate(call, &context),
        "tune" => comparisons::tune(call, &context),
        "study" => comparisons::study(call, &context),
        "covariance" => covariance::covariance(call, &context),
        "risk" => books::risk(call, context),
        "stress" => books::stress(call, &context),
        _ => Err(Error::Setting(format!("there is no job {job}"))),
    }
}
