//! Fits once, then takes in each new day in constant time. The state survives a restart.

use vol_econ::Spec;
use vol_econ::vol_data::{Fitted, Observation, Panel, Request, Result, Time};

fn main() -> Result<()> {
    let panel = Panel::new(vec![Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?])?;
    let history = panel.history();
    let request = Request::default();
    let fit = Spec::parse("garch")?.fit(&history, &request)?;
    let mut saved = fit.start(&history)?.to_bytes()?;

    for (day, ret) in (1_001..).zip([0.3, -4.0, 0.5]) {
        let mut state = fit.resume(&saved)?;
        state.update(&[Observation::new(Time::row(day), Some(ret), ret * ret)?])?;
        let tomorrow = &state.forecast(0, &request)?[0];
        println!("after {ret:+.1}%: {:.1}% a year", history.annual_volatility(tomorrow.variance));
        saved = state.to_bytes()?;
    }
    Ok(())
}
