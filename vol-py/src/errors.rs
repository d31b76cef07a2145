//! volcast's errors as Python's, with each setting worded as its keyword.

use pyo3::prelude::*;
use volcast::vol_data::word_settings;
use volcast::{Error, ErrorKind};

pyo3::import_exception!(volcast._errors, InputError);
pyo3::import_exception!(volcast._errors, SettingError);
pyo3::import_exception!(volcast._errors, DataError);
pyo3::import_exception!(volcast._errors, NumericalError);
pyo3::import_exception!(volcast._errors, InternalError);

pub fn with_keywords(text: &str) -> String {
    word_settings(text, |name, value| {
        let name = as_keyword(name);
        match value {
            Some(value) if value.parse::<f64>().is_ok() => format!("`{name}={value}`"),
            Some(value) => format!("`{name}=\"{value}\"`"),
            None => format!("`{name}=`"),
        }
    })
}

pub fn raise(error: Error) -> PyErr {
    let message = with_keywords(&error.to_string());
    let exception = match error.kind() {
        ErrorKind::Input => InputError::new_err(message),
        ErrorKind::Setting => SettingError::new_err(message),
        ErrorKind::Numerical => NumericalError::new_err(message),
        ErrorKind::Write => pyo3::exceptions::PyOSError::new_err(message),
        _ => DataError::new_err(message),
    };
    let described = Python::attach(|py| {
        exception.value(py).setattr("kind", error.kind().to_string())?;
        exception.value(py).setattr("setting", error.setting().map(as_keyword))
    });
    described.err().unwrap_or(exception)
}

/// Python's own words end in an underscore.
fn as_keyword(setting: &str) -> String {
    format!("{setting}{}", if ["from", "yield"].contains(&setting) { "_" } else { "" })
}
