//! A loss as data, for a GPU, which cannot call an objective's code.

/// As `Term` in loss.cu.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Term {
    #[default]
    Squared,
    Absolute,
    Huber,
    Qlike,
    Gaussian,
    StudentT,
}

/// A sum of terms, each with one output, or two for a t, and the first of its `targets_each` targets.
#[derive(Clone, Debug, Default)]
#[cfg_attr(
    not(any(feature = "cuda", all(test, feature = "candle"))),
    expect(dead_code, reason = "only a GPU reads it")
)]
pub(crate) struct Formula {
    pub term: Term,
    pub targets_each: usize,
    /// Whether a residual is the log of the forecast over the target, and not their difference.
    pub is_log_ratio: bool,
    /// For each term, the factor on its residual.
    pub scales: Vec<f32>,
    /// Whether the forecast is `min_value` plus the softplus of the output, and not the output itself.
    pub is_softplus: bool,
    pub min_value: f32,
    /// A t's degrees of freedom are `min_degrees` plus `degrees_scale` times the softplus of its second output.
    pub min_degrees: f32,
    pub degrees_scale: f32,
}
