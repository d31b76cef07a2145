//! Any bytes are read or refused, and what is read is finite. Seed it with vol-data/tests/formats and faults.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(panel) = vol_data::Reader::new().read_bytes("fuzz.csv", bytes) else { return };
    let history = panel.history();
    assert!(!history.describe().is_empty());
    for view in history.views() {
        assert!(view.times().is_sorted_by(|a, b| a < b));
        assert!(view.rv().iter().chain(view.returns().unwrap_or_default()).all(|value| value.is_finite()));
    }
});
