//! The transforms that keep inputs of about unit size, and free of the data's scale.

/// Offsets for [`log_ratio`]. The noisier the value, the more its log must be kept from −∞.
pub(crate) const RATIO_OFFSET: f64 = 0.01;
pub(crate) const LEVEL_OFFSET: f64 = 0.02;
pub(crate) const SHOCK_OFFSET: f64 = 0.2;
pub(crate) const JUMP_OFFSET: f64 = 1.0;

/// No period is judged against a level of this many periods or fewer.
pub(crate) const WARM_UP: usize = 20;

const MAX_LOG_RATIO: f32 = 8.0;
const MAX_DEVIATIONS: f32 = 1e3;

/// ln(`value` / `level` + `offset`), and 0 while there is no level.
pub(crate) fn log_ratio(value: f64, level: f64, offset: f64) -> f32 {
    if level > 0.0 { ((value / level + offset) as f32).ln().min(MAX_LOG_RATIO) } else { 0.0 }
}

/// The asinh of `ret` in standard deviations of a `level` of variance.
pub(crate) fn asinh_return(ret: f64, level: f64) -> f32 {
    standardised(ret, level).asinh()
}

/// `part` over `whole`, and 0 while there is no whole.
pub(crate) fn share(part: f64, whole: f64) -> f32 {
    if whole > 0.0 { (part / whole) as f32 } else { 0.0 }
}

/// `ret` in standard deviations of a `variance`.
pub(crate) fn standardised(ret: f64, variance: f64) -> f32 {
    share(ret, variance.sqrt()).clamp(-MAX_DEVIATIONS, MAX_DEVIATIONS)
}

/// The inverse hyperbolic sine. The library's takes several times as long, and differs in the last bits.
pub(crate) fn asinh(value: f32) -> f32 {
    (value.abs() + (value * value + 1.0).sqrt()).ln().copysign(value)
}
