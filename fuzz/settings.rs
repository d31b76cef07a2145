//! Any text is a model or is refused.
#![no_main]

use vol_eval::Catalog;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let catalog = Catalog::new().with_models(vol_nn::models(), vol_nn::Spec::parse);
    assert!(catalog.covariance_model(text).err().is_none_or(|cause| cause.is_bad_input()));
    match catalog.model(text) {
        Ok(model) => assert_eq!(model.label(), text),
        Err(cause) => assert!(cause.is_bad_input()),
    }
});
