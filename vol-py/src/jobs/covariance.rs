//! The job `covariance`.

use volcast::options::{Context, CovarianceOptions};
use volcast::vol_data::memory::can_allocate;
use volcast::{Error, Frame, Result};

use crate::call::{Call, at_most_one};
use crate::output::Output;

/// About what a row takes in our columns as they grow, and then in the data frame.
const BYTES_A_PAIR: usize = 400;

pub fn covariance(call: &Call, context: &Context) -> Result<Output> {
    let mut options: CovarianceOptions = call.options()?;
    options.model = at_most_one("model", &call.models)?;
    call.add_tables(&mut options.data)?;
    let mut all = Frame::default();
    let done = options.run_counted(context, &mut require_room, &mut |frame| all.append(frame))?;
    let pretrained_until = done.result.forecasts.first().and_then(|forecast| forecast.pretrained_until);
    Ok(Output::of(&done, all).with_details(serde_json::json!({ "pretrained_until": pretrained_until })))
}

fn require_room(pairs: usize) -> Result<()> {
    if can_allocate(pairs.saturating_mul(BYTES_A_PAIR)) {
        return Ok(());
    }
    Err(Error::Setting(format!(
        "a frame of {pairs} pairs is beyond the limit on memory; ask for fewer with the setting `matrix`, the setting `every` or the setting `symbols`, or use the command line, which streams them"
    )))
}
