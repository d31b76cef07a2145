//! One price, as the reading hands it to the cleaning and the sampling.

#[derive(Clone, Copy)]
pub(super) struct Tick {
    pub(super) at: i64,
    pub(super) price: f64,
    pub(super) spread: f64,
}

impl Tick {
    #[inline]
    pub(super) fn is_within(self, factor: f64, other: Self) -> bool {
        self.price <= factor * other.price && other.price <= factor * self.price
    }
}

/// A tick, or a bar that opens at the tick's time and closes `span` later at its price.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) tick: Tick,
    pub(super) wall: i64,
    pub(super) open: Option<f64>,
    pub(super) span: i64,
}
