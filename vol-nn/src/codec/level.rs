//! Values relative to a moving level.

/// The log of `value` over `level`, softened near 0; and 0 while there is no level.
pub(crate) fn log_ratio(value: f64, level: f64, softening: f64) -> f32 {
    if level > 0.0 { ((value / level + softening) as f32).ln().min(8.0) } else { 0.0 }
}

/// `ret` in standard deviations of a `level` of variance, with its tails drawn in.
pub(crate) fn squashed(ret: f64, level: f64) -> f32 {
    if level > 0.0 { ((ret / level.sqrt()).clamp(-1e3, 1e3) as f32).asinh() } else { 0.0 }
}
