//! Safetensors files of `f32` vectors, with a versioned JSON header in their metadata.

use std::collections::HashMap;

use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::Serialize;
use serde::de::DeserializeOwned;
use vol_data::{Error, Result, store};

const KEY: &str = "vol-nn";
/// Version 2 adds v2 of `universal`.
const NEWEST_VERSION: u64 = 2;

#[derive(Serialize)]
struct Versioned<'a, T> {
    format: &'a str,
    format_version: u64,
    #[serde(flatten)]
    header: &'a T,
}

pub(crate) fn write(
    format: &str,
    format_version: u64,
    header: &impl Serialize,
    vectors: Vec<(String, &[f32])>,
) -> Result<Vec<u8>> {
    let failure = |cause: &dyn std::fmt::Display| Error::Numerical(format!("the weights cannot be stored: {cause}"));
    let header = serde_json::to_string(&Versioned { format, format_version, header });
    let metadata = HashMap::from([(KEY.into(), header.map_err(|cause| failure(&cause))?)]);
    let bytes: Vec<Vec<u8>> =
        vectors.iter().map(|(_, values)| values.iter().flat_map(|value| value.to_le_bytes()).collect()).collect();
    let views = vectors
        .iter()
        .zip(&bytes)
        .map(|((name, values), bytes)| Ok((name, TensorView::new(Dtype::F32, vec![values.len()], bytes)?)));
    let views: std::result::Result<Vec<_>, safetensors::SafeTensorError> = views.collect();
    views.and_then(|views| safetensors::serialize(views, Some(metadata))).map_err(|cause| failure(&cause))
}

pub(crate) struct Vectors<'a> {
    file: &'a str,
    tensors: SafeTensors<'a>,
}

pub(crate) fn read<'a, T: DeserializeOwned>(
    file: &'a str,
    contents: &'a [u8],
    format: &str,
) -> Result<(T, Vectors<'a>)> {
    let damaged =
        |cause| Error::input(file, None, format!("not a whole safetensors file ({cause}); save or copy it again"));
    let (_, metadata) = SafeTensors::read_metadata(contents).map_err(damaged)?;
    let header = metadata.metadata().as_ref().and_then(|metadata| metadata.get(KEY));
    let header = header.ok_or_else(|| {
        Error::input(file, None, "these weights are another program's; give a model that `fit` saved")
    })?;
    let header = store::from_json(file, header.as_bytes(), format, NEWEST_VERSION)?;
    Ok((header, Vectors { file, tensors: SafeTensors::deserialize(contents).map_err(damaged)? }))
}

impl Vectors<'_> {
    /// The vector `name`, which must hold `length` finite values.
    pub fn vector(&self, name: &str, length: usize) -> Result<Vec<f32>> {
        let tensor =
            self.tensors.tensor(name).ok().filter(|tensor| tensor.dtype() == Dtype::F32 && tensor.shape() == [length]);
        let values = tensor.map(|tensor| {
            tensor.data().as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect::<Vec<_>>()
        });
        values.filter(|values| values.iter().all(|value| value.is_finite())).ok_or_else(|| {
            Error::input(self.file, None, format!("the weights `{name}` are missing or damaged; save the model again"))
        })
    }
}
