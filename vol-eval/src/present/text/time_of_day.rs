//! The tables of forecast errors and breaches by time of day.

use super::TextTable;
use super::words::{fixed, level_name, p_of, percent, periods};
use crate::score::{HorizonScores, ModelScores, TimeOfDayScores};

impl HorizonScores {
    /// The errors and the breaches at the lowest level. There are none unless the periods are parts of a day.
    pub(crate) fn time_of_day_tables(&self) -> Vec<TextTable> {
        let Some(best) = self.models.first().filter(|best| best.by_time_of_day.len() > 1) else { return Vec::new() };
        let table = |title: String, cell: &dyn Fn(&TimeOfDayScores) -> String| {
            let header: Vec<&str> =
                ["Time", "Rows"].into_iter().chain(self.models.iter().map(|model| &*model.model)).collect();
            let line = |(at, group): (usize, &TimeOfDayScores)| {
                let cells = self.models.iter().filter_map(|model| model.by_time_of_day.get(at)).map(cell);
                [group.time.clone(), group.rows.to_string()].into_iter().chain(cells).collect()
            };
            let title = format!("{title} by time of day, {} ahead", periods(self.horizon));
            TextTable::new(&title, &header, best.by_time_of_day.iter().enumerate().map(line))
        };
        let errors = table("Actual over forecast".into(), &|group| fixed(group.actual_over_forecast, 2))
            .with_note("1 is right. The open is the first bar after a night or a weekend, and is not in its hour.");
        let breaches = self.models.iter().find_map(|model| model.risk.first()).map(|risk| {
            let rate = |group: &TimeOfDayScores| percent(group.violation_rates.first().copied().flatten(), 2);
            let mut table = table(format!("Breaches of the {} VaR", level_name(risk.level)), &rate);
            let p_value = |model: &ModelScores| p_of(model.risk.first().and_then(|risk| risk.time_of_day));
            table.rows.push(["p".into(), String::new()].into_iter().chain(self.models.iter().map(p_value)).collect());
            table.with_note("p is that of the test that the rate is the same at every time of day.")
        });
        [errors].into_iter().chain(breaches).collect()
    }
}
