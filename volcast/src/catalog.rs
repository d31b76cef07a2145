//! Every model of the toolkit, by name and from its file.

use vol_data::Result;
use vol_eval::Catalog;

/// Every model that this build has. It also opens their files.
///
/// ```
/// let catalog = volcast::catalog();
/// assert!(catalog.models().iter().any(|info| info.name == "har"));
/// assert_eq!(catalog.model("gjr:dist=t")?.label(), "gjr:dist=t");
/// # Ok::<(), volcast::Error>(())
/// ```
pub fn catalog() -> Catalog {
    let catalog = Catalog::new();
    #[cfg(feature = "networks")]
    let catalog = catalog.with_models(vol_nn::models(), vol_nn::Spec::parse).with_loader(|name, contents| {
        let fit = vol_nn::Fit::from_bytes(name, contents)?;
        let provenance = fit.provenance().clone();
        Ok((Box::new(fit), provenance))
    });
    catalog
}

/// [`catalog`], with networks that train on `device`: `cpu` or `cuda`.
///
/// # Errors
/// This build does not have the device.
pub fn catalog_on(device: &str) -> Result<Catalog> {
    if device == "cpu" {
        return Ok(catalog());
    }
    let catalog = catalog().with_default("device", device);
    // A build without the device says so, whichever models are asked for later.
    catalog.model("lstm")?;
    Ok(catalog)
}
