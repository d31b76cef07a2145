//! Runs each command's job, and prints its result.

mod books;
mod covariance;
mod data;
mod models;
mod scores;

use clap::CommandFactory;
use volcast::options::Context;

use crate::arguments::{Cli, Command};
use crate::messages::Failure;
use crate::output::Output;

pub fn run(command: Command, context: Context, out: &mut Output) -> Result<(), Failure> {
    match command {
        Command::Compare(command) => scores::compare(&command, &context, out),
        Command::Evaluate(command) => scores::evaluate(&command, &context, out),
        Command::Tune(options) => scores::tune(&options, &context, out),
        Command::Run(command) => scores::study(&command, &context, out),
        Command::Forecast(options) => models::forecast(&options, &context, out),
        Command::Fit(options) => models::fit(&options, &context, out),
        Command::Simulate(options) => models::simulate(&options, &context, out),
        Command::Models(options) => models::list(&options, &context, out),
        Command::Covariance(options) => covariance::covariance(&options, &context, out),
        Command::Risk(options) => books::risk(&options, &context, out),
        Command::Stress(options) => books::stress(&options, &context, out),
        Command::Inspect(options) => data::inspect(&options, context, out),
        Command::Convert(options) => data::convert(&options, &context, out),
        Command::Realized(options) => data::realized(&options, &context, out),
        Command::Implied(options) => data::implied(&options, &context, out),
        Command::Vix(options) => data::vix(&options, &context, out),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "vol-cli", &mut script);
            out.line(&String::from_utf8_lossy(&script))
        }
    }
}
