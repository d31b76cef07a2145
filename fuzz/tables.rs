//! Any bytes are refused, or are a book, realized covariances or forecasts. Seed it with the CSV files of tests/fixtures.
#![no_main]

use vol_data::Reader;
use vol_eval::book::Book;
use vol_eval::{Forecasts, Foreign};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (file, reader) = (tempfile::NamedTempFile::new().unwrap(), Reader::new());
    std::fs::write(&file, bytes).unwrap();
    if let Ok(book) = Book::read(&file, &reader) {
        assert!(book.symbols().iter().all(|symbol| !symbol.is_empty()));
    }
    if let Ok(panel) = reader.read_covariances(&file) {
        assert!(panel.history().views().iter().flat_map(|view| view.rv()).all(|rv| rv.is_finite() && *rv >= 0.0));
    }
    if let Ok(forecasts) = Forecasts::read(&[&file], &reader, &Foreign::new()) {
        assert!(forecasts.rows().all(|row| row.horizon > 0));
    }
});
