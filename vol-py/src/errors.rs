//! volcast's errors as Python's, with each setting worded as its keyword.

use pyo3::prelude::*;
use volcast::Error;
use volcast::vol_data::word_settings;

pyo3::import_exception!(volcast._errors, InputError);
pyo3::import_exception!(volcast._errors, SettingError);
pyo3::import_exception!(volcast._errors, DataError);
pyo3::import_exception!(volcast._errors, NumericalError);
pyo3::import_exception!(volcast._errors, InternalError);

pub fn with_keywords(text: &str) -> String {
    word_settings(text, |name, value| {
        let name = if name == "from" { "from_" } else { name };
        match value {
            Some(value) if value.parse::<f64>().is_ok() => format!("`{name}={value}`"),
            Some(value) => format!("`{name}=\"{value}\"`"),
            None => format!("`{name}=`"),
        }
    })
}

pub fn raise(error: Error) -> PyErr {
    let message = with_keywords(&error.to_string());
    match error {
        Error::Input { .. } => InputError::new_err(message),
        Error::Setting(_) => SettingError::new_err(message),
        Error::Numerical(_) => NumericalError::new_err(message),
        Error::Write { .. } => pyo3::exceptions::PyOSError::new_err(message),
        _ => DataError::new_err(message),
    }
}
