//! Each job of the command line, by its name.

mod books;
mod comparisons;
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
    match job {
        "read" => data::read(call),
        "panel" => data::panel(call),
        "inspect" => data::inspect(call),
        "realized" => data::realized(call),
        "implied" => data::implied(call),
        "vix" => data::vix(call),
        "forecast" => single::forecast(call),
        "simulate" => single::simulate(call),
        "load" => single::load(call),
        "models" => single::models(call),
        "compare" => comparisons::compare(call, progress),
        "evaluate" => comparisons::evaluate(call),
        "tune" => comparisons::tune(call, progress),
        "study" => comparisons::study(call, progress),
        "covariance" => books::covariance(call),
        "compare_covariances" => books::compare(call, progress),
        "risk" => books::risk(call, progress),
        // No input causes a panic, so the test of what follows one needs this.
        "panic" => panic!("it was asked for"),
        _ => Err(Error::Setting(format!("there is no job {job}"))),
    }
}
