//! The 106 inputs of v2 of `universal`, by name. Each is a ratio, so none has a scale.

/// An input. The order is that of the shipped weights, and must not change.
///
/// An `Ewma` is named for its decay, so `Ewma940` has 0.94, and is in logs relative to the asset's level. Whatever the
/// data cannot give is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Feature {
    // What also shapes the tail.
    LargeFalls,
    LargeRises,
    TrendLeverage,
    VarianceRatio,
    PeriodLength,

    // The kind of data.
    HasRange,
    HasRealized,
    LacksReturns,
    ShortHistory,
    LongGap,
    ZeroReturnShare,

    // The last period.
    Return,
    OvernightReturn,
    SquaredReturn,
    SquaredOvernightReturn,
    Measure,

    // Averages of squared returns, absolute returns, returns, and squared returns with their sign.
    SquareEwma600,
    SquareEwma850,
    SquareEwma940,
    SquareEwma975,
    SquareEwma992,
    SquareEwma998,
    AbsoluteEwma700,
    AbsoluteEwma900,
    AbsoluteEwma970,
    AbsoluteEwma990,
    AbsoluteEwma996,
    AbsoluteEwma9993,
    Trend600,
    Trend850,
    Trend950,
    Trend985,
    Trend996,
    SignedSquareFast,
    SignedSquareSlow,

    // Averages of the range or the realized measure, and of its root.
    MeasureEwma600,
    MeasureEwma850,
    MeasureEwma940,
    MeasureEwma975,
    MeasureEwma992,
    MeasureEwma998,
    MeasureRootEwma700,
    MeasureRootEwma900,
    MeasureRootEwma970,
    MeasureRootEwma990,
    MeasureRootEwma996,
    MeasureRootEwma9993,
    MeasureOverSquares,
    OvernightShareFast,
    OvernightShareSlow,

    // Statistics of the asset, over years.
    Leverage,
    Skew,
    Persistence,
    MeasureNoise,
    VolatilityOfVolatility,
    Autocorrelation,
    Momentum,
    Beta,
    Drift,
    Downside,
    TenPeriodDownside,
    Kurtosis,
    TenPeriodFalls,
    TenPeriodRises,

    // The cross-section: the assets of the same session, and all assets a date earlier.
    SessionShock,
    SessionReturn,
    WorldShock,
    Breadth,
    BetaTimesSessionReturn,
    SessionShockFast,
    SessionShockSlow,
    SessionReturnFast,
    SessionReturnSlow,
    WorldShockFast,
    WorldShockSlow,

    // What happened at this point of earlier weeks, quarters and years, when earnings recur.
    RecentWeekdayEffect,
    RecentJump,
    JumpInWeekAQuarterAgo,
    JumpInWeekAYearAgo,
    JumpInMonthAYearAgo,
    JumpLagQuarter,
    ShockLagQuarter,
    JumpLagYear,
    ShockLagYear,
    JumpLagTwoYears,
    ShockLagTwoYears,
    JumpLagOtherQuarters,
    ShockLagOtherQuarters,
    JumpLagYearByADay,
    ShockLagYearByADay,
    JumpLagYearByAWeek,
    ShockLagYearByAWeek,
    JumpLagQuarterByAWeek,
    ShockLagQuarterByAWeek,

    // The calendar.
    Monday,
    Tuesday,
    Wednesday,
    Thursday,
    Friday,
    FollowsHoliday,
    BeforeYearEnd,
    BeforeExpiry,
    DayOfMonthEffect,
    NextDayOfMonthEffect,
    WeekdayEffect,
    BeforeChristmas,
}

pub(crate) const INPUTS: usize = Feature::BeforeChristmas as usize + 1;

/// The first features, up to [`Feature::PeriodLength`].
pub(crate) type TailFeatures = [f32; TAIL_FEATURES];
pub(crate) const TAIL_FEATURES: usize = Feature::PeriodLength as usize + 1;

/// A row of inputs.
pub(super) struct Inputs<'a>(&'a mut [f32]);

impl<'a> Inputs<'a> {
    /// Sets all to 0.
    #[inline]
    pub fn new(row: &'a mut [f32]) -> Self {
        let row = &mut row[..INPUTS];
        row.fill(0.0);
        Self(row)
    }

    #[inline]
    pub fn set(&mut self, feature: Feature, value: f32) {
        self.0[feature as usize] = value;
    }

    #[inline]
    pub fn set_each<const N: usize>(&mut self, features: [Feature; N], values: [f32; N]) {
        features.into_iter().zip(values).for_each(|(feature, value)| self.set(feature, value));
    }
}
