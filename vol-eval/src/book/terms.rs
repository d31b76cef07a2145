//! What a line of a book is, beyond its symbol and its amount.

use vol_data::Time;

/// The type of an instrument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A stock, a fund or anything else whose value is proportional to its price.
    #[default]
    Asset,
    /// Cash, which is riskless in its own currency.
    Cash,
    /// A future. In money, its amount is its notional.
    Future,
    /// A European call.
    Call,
    /// A European put.
    Put,
    /// A bond with fixed coupons and no credit risk.
    Bond,
}

impl Kind {
    /// Its word in a book's column `type`.
    pub fn name(self) -> &'static str {
        ["asset", "cash", "future", "call", "put", "bond"][self as usize]
    }

    pub(crate) fn is_option(self) -> bool {
        matches!(self, Self::Call | Self::Put)
    }
}

/// What a line's amount counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Size {
    /// Money, in the line's currency.
    #[default]
    Money,
    /// Units, contracts or a bond's face value.
    Quantity,
    /// A share of the net asset value.
    Weight,
}

/// The terms of a line. Rates and volatilities are annual decimals, and an empty text is one that is not given.
///
/// ```
/// use vol_eval::book::{Holding, Kind, Size, Terms};
///
/// let mut put = Terms::new(Kind::Put, Size::Quantity);
/// put.multiplier = Some(100.0);
/// put.strike = Some(450.0);
/// put.expiry = Some("2025-06-20".parse()?);
/// put.implied = Some(0.18);
/// let protection = Holding::new("SPY", 20.0).with_terms(put);
/// assert_eq!(protection.label(), "SPY put 450 2025-06-20");
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Terms {
    /// The type of the instrument.
    pub kind: Kind,
    /// What the amount counts.
    pub size: Size,
    /// A label.
    pub name: String,
    /// The currency of its price, such as `EUR`, or `GBp` for pence. By default the book's.
    pub currency: String,
    /// The units in one contract, by default 1.
    pub multiplier: Option<f64>,
    /// The book's own price, which values a quantity if the data have only returns.
    pub price: Option<f64>,
    /// An option's strike price.
    pub strike: Option<f64>,
    /// An option's expiry, or a bond's maturity.
    pub expiry: Option<Time>,
    /// An option's implied volatility. By default its underlying's, from the data.
    pub implied: Option<f64>,
    /// An option's interest rate, compounded continuously. By default that of its `curve`, or 0.
    pub interest_rate: Option<f64>,
    /// The dividend yield of an option's underlying, by default 0.
    pub dividend_yield: Option<f64>,
    /// A bond's coupon rate, by default 0.
    pub coupon: Option<f64>,
    /// Its coupons in a year: by default 2 on a par curve, and else 1.
    pub frequency: Option<u32>,
    /// The curve that discounts it.
    pub curve: String,
    /// The asset whose returns stand in if its own are too few.
    pub proxy: String,
    /// Its beta to that proxy, by default 1.
    pub beta: Option<f64>,
    /// The currency of its value, if the book gives that in another than the price's.
    pub(super) value_currency: String,
    /// The quantity beside a value, or the value beside a quantity. It only checks the amount.
    pub(super) other_size: Option<f64>,
    pub(super) is_benchmark: bool,
}

impl Terms {
    /// Terms with nothing else given.
    pub fn new(kind: Kind, size: Size) -> Self {
        Self { kind, size, ..Self::default() }
    }

    /// Whether the line belongs to the benchmark, and so is held short.
    pub fn is_benchmark(&self) -> bool {
        self.is_benchmark
    }

    /// What is wrong with them, and the remedy.
    pub(super) fn fault(&self) -> Option<String> {
        let ranges = [
            ("multiplier", self.multiplier, f64::MIN_POSITIVE..=1e12),
            ("strike", self.strike, f64::MIN_POSITIVE..=1e12),
            ("implied volatility", self.implied, 1e-4..=20.0),
            ("interest rate", self.interest_rate, -0.2..=2.0),
            ("dividend yield", self.dividend_yield, -0.2..=2.0),
            ("coupon", self.coupon, 0.0..=1.0),
            ("beta", self.beta, -20.0..=20.0),
        ];
        let is_outside =
            |value: Option<f64>, range: &std::ops::RangeInclusive<f64>| value.is_some_and(|own| !range.contains(&own));
        if let Some((term, ..)) = ranges.iter().find(|(_, value, range)| is_outside(*value, range)) {
            return Some(format!("its {term} is not plausible; check its sign and its unit"));
        }
        let cause = if self.kind.is_option() && (self.strike.is_none() || self.expiry.is_none()) {
            "an option needs a `strike` and an `expiry`; give both"
        } else if self.strike.is_some() && !self.kind.is_option() {
            "it has a strike but is neither a call nor a put; say which in a column `type`"
        } else if self.frequency.is_some_and(|count| ![1, 2, 4, 12].contains(&count)) {
            "a bond pays 1, 2, 4 or 12 coupons in a year; fix its `frequency`"
        } else {
            return None;
        };
        Some(cause.into())
    }
}
