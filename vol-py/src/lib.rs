//! `volcast._core`. Python owns the signatures and the docstrings; this turns a call into one of volcast's jobs.
//!
//! A `call` holds the data, the models and the keywords, which become the job's struct of options. A function of
//! `jobs` or `fit` runs it through `runner`, away from the interpreter, and gives back an `output`.

mod call;
mod columns;
mod errors;
mod fit;
mod jobs;
mod output;
mod own_model;
mod runner;

use pyo3::prelude::*;

/// Runs `vol-cli` with these arguments and gives its exit status.
#[pyfunction]
fn main(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| vol_cli::main(arguments))
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    // The extension has its own copy of the standard library, and so its own panic hook.
    vol_cli::silence_handled_panics();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<call::HeldPanel>()?;
    module.add_class::<fit::Fit>()?;
    module.add_class::<fit::Feed>()?;
    module.add_function(wrap_pyfunction!(jobs::run, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
