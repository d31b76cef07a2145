//! The job `covariance`.

use volcast::options::{Context, CovarianceOptions};
use volcast::{Frame, Result};

use crate::call::{Call, at_most_one};
use crate::output::Output;

pub fn covariance(call: &Call, context: &Context) -> Result<Output> {
    let mut options: CovarianceOptions = call.options()?;
    options.model = at_most_one("model", &call.models)?;
    call.add_tables(&mut options.data)?;
    let mut all = Frame::default();
    let done = options.run(context, &mut |frame| all.append(frame))?;
    let pretrained_until = done.result.forecasts.first().and_then(|forecast| forecast.pretrained_until);
    Ok(Output::of(&done, all).with_details(serde_json::json!({ "pretrained_until": pretrained_until })))
}
