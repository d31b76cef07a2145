//! One symbol's new rows merged into its earlier ones. Where both have a row, the new one wins.

use super::raw::Raw;
use super::spacing::Spacing;
use super::tail::name_of;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::tail::Tail;
use crate::read::spelling::names::Role;
use crate::time::Time;

/// Prices are stored to few digits, so adjusted ones differ by this much between downloads.
const ROUNDING: f64 = 2e-4;
/// One known price that changes by this factor or more was split. By less, it was unfinished or wrong.
const SMALLEST_SPLIT: f64 = 1.45;
const BAR: [Role; 6] = [Role::Close, Role::Open, Role::High, Role::Low, Role::Bid, Role::Ask];

/// A bar that both have: its row among the earlier ones, and among the new.
type Shared = (usize, usize);

impl Raw {
    pub(super) fn merge(
        &mut self,
        mut new: Self,
        tail: &Tail,
        spacing: Spacing,
        notes: &mut Notes,
    ) -> Result<(), String> {
        if let Some((role, _)) = self.roles.iter().find(|(role, _)| !new.has(*role)) {
            let (symbol, name) = (&self.symbol, name_of(*role));
            return Err(format!("{symbol} has no `{name}`, which the state was made with; give the same columns"));
        }
        let last = self.times[self.times.len() - 1];
        if let Some(number) = last.row_number() {
            if new.times.len() > 1 {
                notes.add(
                    NoteKind::Other,
                    "rows with no dates cannot be matched to earlier ones, so all are taken as new",
                );
            }
            new.times = (1..=new.times.len() as i64).map(|later| Time::row((number + later) as u32)).collect();
        }

        let mut shared = Vec::new();
        let mut added = Vec::new();
        for (row, &time) in new.times.iter().enumerate().filter(|(_, time)| **time >= self.times[0]) {
            match self.row_of(time, spacing) {
                // An unfinished bar does not replace a later one.
                Some(own) if time < self.times[own] => {}
                Some(own) => shared.push((own, row)),
                None if tail.replays(time) || time > last && tail.checkpoint.is_none() => added.push(row),
                None if new.roles.iter().all(|(_, values)| values[row].is_nan()) => {}
                None => {
                    self.note_late_row(time, notes);
                    added.extend((time > last).then_some(row));
                }
            }
        }
        // No dividend or split rescales a yield.
        if !tail.reading.as_ref().is_some_and(|reading| reading.options.differences) {
            self.match_levels(&new, &shared, notes);
        }
        self.note_revisions(&new, &shared, tail, notes);
        self.take_rows(&new, &shared, &added);
        Ok(())
    }

    /// The row of the bar that `time` labels.
    fn row_of(&self, time: Time, spacing: Spacing) -> Option<usize> {
        let next = self.times.partition_point(|other| *other < time);
        let is_same = |row: &usize| self.times.get(*row).is_some_and(|other| spacing.is_one_period(*other, time));
        [next, next.saturating_sub(1)].into_iter().find(is_same)
    }

    fn note_late_row(&self, time: Time, notes: &mut Notes) {
        let note = "late rows are too old to replay; make a new state to take them in";
        notes.add_row(NoteKind::LateRows, note, &self.symbol, time, "");
    }

    /// The new value over the earlier one, where both are there.
    fn ratio(&self, new: &Self, role: Role, (own, row): Shared) -> Option<f64> {
        let (before, now) = (self.values(role)?[own], new.values(role)?[row]);
        Some(if before == now { 1.0 } else { now / before }).filter(|ratio| !ratio.is_nan())
    }

    /// Brings its prices to the level of `new`, if a dividend or a split has rescaled them all.
    fn match_levels(&mut self, new: &Self, shared: &[Shared], notes: &mut Notes) {
        if shared.first().is_some_and(|first| self.corrects_a_jump(new, *first)) {
            return;
        }
        let of_bars = self.common_factor(new, shared, &BAR, notes);
        let of_adjusted = match shared
            .first()
            .and_then(|first| Some((self.ratio(new, Role::Adjusted, *first)?, self.ratio(new, Role::Close, *first)?)))
        {
            // A correction moves both closes alike, and a dividend only the adjusted one.
            Some((adjusted, close)) if differs(adjusted, close) => adjusted / close * of_bars,
            Some(_) => of_bars,
            None => self.common_factor(new, shared, &[Role::Adjusted], notes),
        };
        let Some(factor) = [of_adjusted, of_bars].into_iter().find(|factor| *factor != 1.0 && is_a_factor(*factor))
        else {
            return;
        };
        let note = "past prices were all rescaled, as for a dividend or a split";
        notes.add_asset(NoteKind::Cleaning, note, &self.symbol, &format!(" (by {factor:.4})"));
        for (role, values) in &mut self.roles {
            let factor = match role {
                Role::Adjusted if is_a_factor(of_adjusted) => of_adjusted,
                role if BAR.contains(role) => of_bars,
                _ => 1.0,
            };
            values.iter_mut().filter(|value| **value > 0.0).for_each(|value| *value *= factor);
        }
    }

    /// Whether `new` undoes a large jump from the previous price, such as a bar in pence among pounds. After a split,
    /// it is the new price that lies far from the previous one.
    fn corrects_a_jump(&self, new: &Self, (own, row): Shared) -> bool {
        let prices = |role: Role| {
            let earlier = self.values(role)?;
            let previous = *earlier[..own].iter().rfind(|price| **price > 0.0)?;
            Some([previous, earlier[own], new.values(role)?[row]])
        };
        let Some([previous, before, now]) = [Role::Adjusted, Role::Close, Role::Bid].into_iter().find_map(prices)
        else {
            return false;
        };
        is_large(now / before) && is_large(before / previous) && !is_large(now / previous)
    }

    /// The factor by which every price of `roles` has changed in the first shared bars, or else 1.
    fn common_factor(&self, new: &Self, shared: &[Shared], roles: &[Role], notes: &mut Notes) -> f64 {
        let ratios_in = |bar: &Shared| roles.iter().filter_map(|role| self.ratio(new, *role, *bar)).collect::<Vec<_>>();
        let mut bars =
            shared.iter().map(|bar| (self.times[bar.0], ratios_in(bar))).filter(|(_, ratios)| !ratios.is_empty());
        let Some((time, mut ratios)) = bars.next() else { return 1.0 };
        // A dividend may fall between the first bar and the second, so a whole bar vouches for itself.
        if ratios.len() < 3 {
            ratios.extend(bars.next().into_iter().flat_map(|(_, ratios)| ratios));
        }
        let factor = ratios[0];
        if !is_a_factor(factor) || !differs(factor, 1.0) || ratios.iter().any(|ratio| differs(*ratio, factor)) {
            return 1.0;
        }
        if ratios.len() > 1 {
            return factor;
        }
        if !is_large(factor) {
            return 1.0;
        }
        let note = "the one known price has changed as in a split, so earlier ones were rescaled; if it was a correction, make a new state";
        notes.add_row(NoteKind::Revision, note, &self.symbol, time, "");
        factor
    }

    fn note_revisions(&self, new: &Self, shared: &[Shared], tail: &Tail, notes: &mut Notes) {
        let mut is_noted = [false; 2];
        for &(own, row) in shared {
            let time = self.times[own];
            let is_replayed = tail.replays(time);
            let is_revised = |(role, _): &(Role, Vec<f64>)| {
                self.ratio(new, *role, (own, row)).is_some_and(|ratio| differs(ratio, 1.0))
            };
            let is_filled_in = |(role, values): &(Role, Vec<f64>)| {
                values[own].is_nan() && new.values(*role).is_some_and(|new| !new[row].is_nan())
            };
            if !is_replayed && self.roles.iter().any(is_filled_in) {
                self.note_late_row(time, notes);
            } else if self.roles.iter().any(is_revised)
                && !std::mem::replace(&mut is_noted[usize::from(is_replayed)], true)
            {
                let (kind, note) = match is_replayed {
                    true => (NoteKind::Cleaning, "recent values were revised, and are replayed"),
                    false => (
                        NoteKind::Revision,
                        "past values were revised, too long ago to replay; make a new state if the change is large",
                    ),
                };
                notes.add_row(kind, note, &self.symbol, time, "");
            }
        }
    }

    /// Takes the values of the `shared` bars that are not blank, and the `added` rows.
    fn take_rows(&mut self, new: &Self, shared: &[Shared], added: &[usize]) {
        let take = |own: &mut Vec<f64>, new: Option<&[f64]>| {
            let value = |row: usize| new.map_or(f64::NAN, |new| new[row]);
            shared.iter().filter(|(_, row)| !value(*row).is_nan()).for_each(|(at, row)| own[*at] = value(*row));
            own.extend(added.iter().map(|row| value(*row)));
        };
        for (role, values) in &mut self.roles {
            take(values, new.values(*role));
        }
        for (name, values) in &mut self.others {
            take(values, new.others.iter().find(|(other, _)| other == name).map(|(_, values)| &values[..]));
        }
        for &(own, row) in shared {
            self.times[own] = new.times[row];
            self.places[own] = new.places[row];
        }
        self.times.extend(added.iter().map(|row| new.times[*row]));
        self.places.extend(added.iter().map(|row| new.places[*row]));
        if !self.times.is_sorted() {
            let mut order: Vec<usize> = (0..self.times.len()).collect();
            order.sort_by_key(|row| self.times[*row]);
            self.keep(&order);
        }
    }
}

fn differs(ratio: f64, other: f64) -> bool {
    (ratio / other - 1.0).abs() > ROUNDING
}

fn is_large(ratio: f64) -> bool {
    ratio.max(ratio.recip()) >= SMALLEST_SPLIT
}

fn is_a_factor(ratio: f64) -> bool {
    ratio.is_finite() && ratio > 0.0
}
