//! Plain loops, compiled for the widest vectors that the processor has.

/// Runs `work`. It and the functions that it calls must be `#[inline(always)]` to gain from this.
#[inline]
pub(crate) fn vectorised(work: impl FnOnce()) {
    pulp::Arch::new().dispatch(work);
}
