//! One symbol's prices, in order, to a row of measures for each period.

use super::clean::{self, Removed, Rule};
use super::grid::{grid_point, on_grid, sample};
use super::measure::Measure;
use super::plan::Plan;
use super::results::RealizedRow;
use super::session::{Part, Session};
use super::tick::{Event, Tick};
use super::{estimators, noise};
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::period::Period;
use crate::read::spelling::moment::SECOND;
use crate::time::{DAY, Time};

const SUBSAMPLES: i64 = 5;

/// The prices of an intraday period, or of one part of a session.
struct Segment {
    label: Time,
    part: Part,
    /// The instant from which the sampling grid is counted.
    anchor: i64,
    /// Whether its first price is the previous segment's last.
    continues: bool,
    ticks: Vec<Tick>,
    /// The end of the fine grid's cell that holds the last tick.
    cell_end: i64,
}

/// The prices of a finished segment.
pub(super) struct Path {
    /// The trading day, or the open of an intraday period.
    pub(super) label: Time,
    /// When its part of the session opens, on the market's clock.
    pub(super) opening: i64,
    pub(super) ticks: Vec<Tick>,
}

/// What was made of one asset.
pub(super) struct Sampled {
    pub(super) symbol: String,
    pub(super) rows: Vec<RealizedRow>,
    pub(super) paths: Vec<Path>,
}

/// A period so far. Weeks and months join their days' returns, and add the measures that use ticks.
#[derive(Default)]
struct Sums {
    label: Option<Time>,
    returns: Vec<f64>,
    overnight: Option<f64>,
    subsampled: f64,
    kernel: f64,
    two_scale: Option<f64>,
}

pub(super) struct Periods<'a> {
    plan: &'a Plan,
    session: Session,
    keeps_every_tick: bool,
    symbol: String,
    segment: Option<Segment>,
    /// The last price of the last segment that was long enough, and its part.
    close: Option<(Tick, Part)>,
    /// Whether the market has been open by day on a Saturday.
    trades_weekends: bool,
    sums: Sums,
    rows: Vec<RealizedRow>,
    paths: Vec<Path>,
    prices_kept: usize,
}

impl<'a> Periods<'a> {
    pub(super) fn new(plan: &'a Plan, symbol: String) -> Self {
        Self {
            plan,
            session: plan.session.unwrap_or(Session::ALL_DAY),
            keeps_every_tick: plan.clean
                || plan.measures.iter().any(|measure| matches!(measure, Measure::Kernel | Measure::TwoScale)),
            symbol,
            segment: None,
            close: None,
            trades_weekends: false,
            sums: Sums::default(),
            rows: Vec::new(),
            paths: Vec::new(),
            prices_kept: 0,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, event: Event, removed: &mut Removed, notes: &mut Notes) {
        let Some(part) = self.session.part_at(event.wall, event.span) else {
            return removed.count(Rule::OutsideSession, 1);
        };
        let bar = self.bar_of(event, part);
        if self
            .segment
            .as_ref()
            .is_none_or(|segment| segment.part != part || bar.is_some_and(|bar| bar != segment.label))
        {
            self.finish_segment(removed, notes);
            self.start_segment(event, part, bar.unwrap_or(part.closing_day()));
        }
        let Some(segment) = &mut self.segment else { return };
        let tick = Tick { at: event.tick.at + event.span, ..event.tick };
        // Only the last price of each cell of the finest grid can ever be sampled. A leap stays, to be reported.
        match segment.ticks.as_mut_slice() {
            [_, .., last]
                if !self.keeps_every_tick && tick.at <= segment.cell_end && last.is_within(clean::LEAP, tick) =>
            {
                *last = tick
            }
            _ => {
                segment.ticks.push(tick);
                segment.cell_end = grid_point(segment.anchor, self.plan.every() / SUBSAMPLES, tick.at);
            }
        }
    }

    /// The open of the intraday period that holds an event. Hours are the clock's, and minutes count from the opening.
    #[inline(always)]
    fn bar_of(&self, event: Event, part: Part) -> Option<Time> {
        let length = self.plan.period.intraday_seconds()? * SECOND;
        let first = if self.plan.period == Period::Hour { 0 } else { part.opening };
        // A tick on the closing bell belongs to the last period.
        let wall = event.wall.min(part.closing - 1);
        Some(Time::from_seconds((wall - (wall - first).rem_euclid(length)).div_euclid(SECOND)))
    }

    pub(super) fn finish(mut self, removed: &mut Removed, notes: &mut Notes) -> Sampled {
        self.finish_segment(removed, notes);
        self.finish_period();
        Sampled { symbol: self.symbol, rows: self.rows, paths: self.paths }
    }

    pub(super) fn prices_kept(&self) -> usize {
        self.prices_kept
    }

    fn start_segment(&mut self, event: Event, part: Part, label: Time) {
        let Event { tick, wall, open, .. } = event;
        let unbroken = |(close, earlier): &(Tick, Part)| {
            *earlier == part || self.session.never_closes() && tick.at - close.at <= self.plan.every()
        };
        let carried = self.close.filter(unbroken).map(|(close, _)| close);
        let first = carried.or(open.map(|price| Tick { price, ..tick }));
        let anchor = tick.at - (wall - part.opening);
        self.segment = Some(Segment {
            label,
            part,
            anchor,
            continues: carried.is_some(),
            ticks: first.into_iter().collect(),
            cell_end: i64::MIN,
        });
    }

    fn finish_segment(&mut self, removed: &mut Removed, notes: &mut Notes) {
        let Some(Segment { label, part, anchor, continues, mut ticks, .. }) = self.segment.take() else { return };
        let plan = self.plan;
        if plan.clean {
            clean::clean_day(&mut ticks, removed);
        }
        let wall_of = |tick: &Tick| part.opening + (tick.at - anchor);
        if let Some(spike) = clean::first_spike(&ticks) {
            let note = match plan.clean {
                true => "prices that look like bad prints remain after cleaning, and were used",
                false => "prices that look like bad prints were used; the setting `clean` removes outliers",
            };
            let time = Time::from_seconds(wall_of(&spike).div_euclid(SECOND));
            notes.add_row(NoteKind::BadPrint, note, &self.symbol, time, &format!(" ({})", spike.price));
        }
        let (returns, filled) = sample(&ticks, anchor, plan.every());
        let (Some(first), Some(last), true) = (ticks.first(), ticks.last(), filled >= plan.min_returns()) else {
            return notes.add_row(
                NoteKind::Cleaning,
                "periods with too few prices were left out",
                &self.symbol,
                label,
                "",
            );
        };
        let label =
            if plan.period.intraday_seconds().is_some() { label } else { self.trading_day(part, wall_of(last)) };
        if self.sums.label.is_some_and(|current| plan.period.index(current) != plan.period.index(label)) {
            self.finish_period();
        }
        let night = self.close.map(|(close, _)| if continues { 0.0 } else { (first.price / close.price).ln() });
        self.close = Some((*last, part));
        let sums = &mut self.sums;
        if sums.label.replace(label).is_none() {
            (sums.overnight, sums.two_scale) = (Some(0.0), Some(0.0));
        }
        sums.overnight = sums.overnight.zip(night).map(|(sum, night)| sum + night);
        let wants = |measure| plan.measures.contains(&measure);
        if wants(Measure::Subsampled) {
            sums.subsampled += estimators::subsampled_variance(
                &sample(&ticks, anchor, plan.every() / SUBSAMPLES).0,
                SUBSAMPLES as usize,
            );
        }
        if wants(Measure::Kernel) || wants(Measure::TwoScale) {
            let moves: Vec<f64> = ticks.windows(2).map(|pair| (pair[1].price / pair[0].price).ln()).collect();
            sums.kernel +=
                if wants(Measure::Kernel) { noise::kernel(&moves, noise::kernel_bandwidth(&moves)) } else { 0.0 };
            let estimate = noise::two_scale(&moves, (moves.len() / returns.len()).max(2));
            sums.two_scale = sums.two_scale.zip(estimate).map(|(sum, estimate)| sum + estimate);
        }
        sums.returns.extend(returns);
        if plan.keeps_paths {
            let ticks = if wants(Measure::Kernel) { ticks } else { on_grid(&ticks, anchor, plan.every()) };
            self.prices_kept += ticks.len();
            self.paths.push(Path { label, opening: part.opening, ticks });
        }
    }

    /// The day that a part of a session belongs to, whose last price came at `last_wall`.
    fn trading_day(&mut self, part: Part, last_wall: i64) -> Time {
        let mut day = part.closing_day();
        if part.is_friday_night(last_wall) && !self.trades_weekends {
            day = Time::from_seconds(day.seconds().unwrap_or_default() + 2 * DAY);
        } else if day.weekday() == Some(5) {
            self.trades_weekends = true;
        }
        // Prices after a Friday night that went to Monday go there too.
        day.max(self.sums.label.unwrap_or(day))
    }

    fn finish_period(&mut self) {
        let Sums { label: Some(time), returns, overnight, subsampled, kernel, two_scale } =
            std::mem::take(&mut self.sums)
        else {
            return;
        };
        let value = |measure: &Measure| match measure {
            Measure::Variance => Some(estimators::variance(&returns)),
            Measure::Subsampled => Some(subsampled),
            Measure::Bipower => estimators::bipower(&returns),
            Measure::Median => estimators::median_rv(&returns),
            Measure::Jump => estimators::jump_variation(&returns),
            Measure::JumpTest => estimators::jump_test(&returns).map(|test| test.statistic),
            Measure::NegativeSemivariance => Some(estimators::semivariances(&returns).0),
            Measure::PositiveSemivariance => Some(estimators::semivariances(&returns).1),
            Measure::Quarticity => Some(estimators::quarticity(&returns)),
            Measure::Kernel => Some(kernel),
            Measure::TwoScale => two_scale,
        };
        let values = self.plan.measures.iter().map(value).collect();
        let ret = overnight.map(|night| night + returns.iter().sum::<f64>());
        self.rows.push(RealizedRow { symbol: self.symbol.clone(), time, ret, overnight, n: returns.len(), values });
    }
}
