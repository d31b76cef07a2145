//! Today's curves, from the factors that are interest rates.

use std::collections::BTreeSet;

use vol_data::{Curves, Error, LevelKind, Result};
use vol_risk::{Curve, CurveKind, Tenor};

use super::market::Market;

/// A tenor with no rate for more dates than this is interpolated, if its curve has later rates.
const LONGEST_HOLIDAY: usize = 5;

pub(super) struct NamedCurve {
    pub name: String,
    pub kind: CurveKind,
    pub curve: Curve,
    /// Ascending.
    pub tenors: Vec<Tenor>,
}

impl Market<'_> {
    /// Each rate's curve, years and factor.
    pub(super) fn tenors(&self) -> impl Iterator<Item = (String, f64, usize)> {
        let rates = self
            .engine
            .symbols
            .iter()
            .enumerate()
            .filter(|(factor, _)| self.engine.past.kind(*factor) == LevelKind::Rate);
        rates.filter_map(|(factor, symbol)| Curves::tenor_of(symbol).map(|(curve, years)| (curve, years, factor)))
    }

    pub(super) fn curve_names(&self) -> Vec<String> {
        BTreeSet::from_iter(self.tenors().map(|(curve, ..)| curve)).into_iter().collect()
    }

    /// `kinds` are each for the curve that they name, or with an empty name for the others.
    pub(super) fn curve(&self, name: &str, kinds: &[(String, CurveKind)]) -> Result<NamedCurve> {
        let names = self.curve_names();
        if names.is_empty() {
            return Err(Error::Data(format!("there is no curve {name}; give its rates with the setting `curve`")));
        }
        if let Some(unknown) = kinds
            .iter()
            .map(|(own, _)| own.as_str())
            .filter(|own| !own.is_empty())
            .chain([name])
            .find(|own| !names.iter().any(|known| known == own))
        {
            return Err(Error::unknown("curve", unknown, &names));
        }
        let past = &self.engine.past;
        let own = self.tenors().filter(|(curve, _, factor)| curve == name && self.defect(*factor).is_none());
        let mut tenors: Vec<Tenor> =
            own.filter_map(|(_, years, factor)| Some(Tenor::new(years, past.level(factor)?, factor))).collect();
        let Some(freshest) = tenors.iter().map(|tenor| past.missing_dates[tenor.factor]).min() else {
            let origin = self.engine.origin();
            return Err(Error::Data(format!(
                "the curve {name} has too few recent rates on {origin}; give at least 60"
            )));
        };
        tenors.retain(|tenor| past.missing_dates[tenor.factor] <= freshest + LONGEST_HOLIDAY);
        tenors.sort_by(|a, b| a.years.total_cmp(&b.years));
        let named = |wanted: &str| kinds.iter().rev().find(|(own, _)| own == wanted).map(|(_, kind)| *kind);
        let kind = named(name).or(named("")).unwrap_or_default();
        let curve = Curve::new(kind, tenors.clone()).map_err(|cause| cause.of(name))?;
        Ok(NamedCurve { name: name.into(), kind, curve, tenors })
    }
}
