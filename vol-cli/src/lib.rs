//! The command line: arguments in, library calls, results out.

mod commands;
mod context;
mod input;
mod output;

use std::ffi::OsString;

use clap::{Args, CommandFactory, Parser, Subcommand};
use context::Context;
use output::{Failure, Format, Output};

/// Compare volatility models, and forecast volatility, VaR and ES from your own file.
#[derive(Parser)]
#[command(
    name = "vol-cli",
    version,
    after_help = "Start with:\n  vol-cli compare --demo\n  vol-cli forecast prices.csv"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "General")]
struct Common {
    /// How results are printed
    #[arg(long, global = true, value_enum)]
    format: Option<Format>,
    /// The seed of everything random [default: 0, or a study file's own]
    #[arg(long, global = true)]
    seed: Option<u64>,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Where networks train
    #[arg(long, global = true, value_parser = ["cpu", "cuda"], default_value = "cpu")]
    device: String,
    /// Print no notes and no progress
    #[arg(short, long, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Compare(commands::compare::Compare),
    Forecast(commands::forecast::Forecast),
    Covariance(commands::covariance::Covariance),
    Risk(commands::risk::Risk),
    Fit(commands::fit::Fit),
    Evaluate(commands::evaluate::Evaluate),
    Tune(commands::tune::Tune),
    Run(commands::run::Run),
    Inspect(commands::inspect::Inspect),
    Convert(commands::convert::Convert),
    Realized(commands::realized::Realized),
    Implied(commands::options::Implied),
    Vix(commands::options::Vix),
    Simulate(commands::simulate::Simulate),
    Models(commands::models::Models),
    /// Print the script that completes commands in a shell
    #[command(after_help = "Example:\n  source <(vol-cli completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn run(Cli { command, common }: Cli, arguments: &[OsString]) -> Result<(), Failure> {
    if let Some(threads) = common.threads {
        volcast::set_threads(threads.into())?;
    }
    let context = &mut Context {
        catalog: volcast::catalog_on(&common.device)?,
        out: Output::new(common.format, common.quiet, arguments),
        seed: common.seed.unwrap_or(0),
    };
    match command {
        Command::Compare(command) => command.run(context),
        Command::Forecast(command) => command.run(context),
        Command::Covariance(command) => command.run(context),
        Command::Risk(command) => command.run(context),
        Command::Fit(command) => command.run(context),
        Command::Evaluate(command) => command.run(context),
        Command::Tune(command) => command.run(context),
        Command::Run(command) => command.run(context, common.seed),
        Command::Inspect(command) => command.run(context),
        Command::Convert(command) => command.run(context),
        Command::Realized(command) => command.run(context),
        Command::Implied(command) => command.run(context),
        Command::Vix(command) => command.run(context),
        Command::Simulate(command) => command.run(context),
        Command::Models(command) => command.run(context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "vol-cli", &mut script);
            context.out.line(&String::from_utf8_lossy(&script))
        }
    }?;
    context.out.finish()
}

/// Runs the program with these arguments, the first of which is its name, and gives its exit status.
pub fn main(arguments: Vec<OsString>) -> u8 {
    match Cli::try_parse_from(&arguments) {
        Ok(cli) => run(cli, &arguments).map_or_else(Failure::report, |()| 0),
        Err(usage) => {
            // With the output closed there is nobody left to tell.
            let _ = usage.print();
            usage.exit_code() as u8
        }
    }
}
