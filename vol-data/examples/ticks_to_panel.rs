//! Streams a file of ticks or intraday bars into daily realized variances, ready for any model.
//!
//! Usage: ticks_to_panel FILE

use vol_data::realized::Sampler;
use vol_data::{Reader, Result};

fn main() -> Result<()> {
    let bundled = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/intraday/iso_utc.csv");
    let file = std::env::args().nth(1).unwrap_or(bundled.into());
    let sampler = Sampler::default().with_interval("5min")?.with_session("09:30-16:00".parse()?);
    let panel = sampler.run(&Reader::new().with_time_zone("America/New_York")?, &[file])?.panel()?;
    println!("{}", panel.history().describe());
    Ok(())
}
