//! Any bytes are refused, or are a book, limits, shocks, curves, events, realized covariances or forecasts.
//! Seed it with the CSV files of tests/fixtures and tests/suite/book/data.
#![no_main]

use vol_data::{Input, Reader};
use vol_eval::book::{Book, Limit, Stress};
use vol_eval::{Forecasts, Foreign};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (file, reader) = (tempfile::NamedTempFile::new().unwrap(), Reader::new());
    std::fs::write(&file, bytes).unwrap();
    if let Ok(book) = Book::read(&file, &reader) {
        assert!(book.symbols().iter().all(|symbol| !symbol.is_empty()));
    }
    if let Ok(limits) = reader.table(&file).and_then(|table| Limit::read_all(table, Some(1.0))) {
        assert!(!limits.is_empty());
    }
    if let Ok(stresses) = reader.table(&file).and_then(Stress::read_all) {
        assert!(stresses.iter().all(Stress::has_shocks));
    }
    let input = Input::Path(file.path().into());
    drop((reader.read_events(&input), reader.read_curves(&[input])));
    if let Ok(panel) = reader.read_covariances(&file) {
        assert!(panel.history().views().iter().flat_map(|view| view.rv()).all(|rv| rv.is_finite() && *rv >= 0.0));
    }
    if let Ok(forecasts) = Forecasts::read(&[&file], &reader, &Foreign::new()) {
        assert!(forecasts.rows().all(|row| row.horizon > 0));
    }
});
