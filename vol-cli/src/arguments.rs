//! The commands. Their flags are the fields of [`volcast::options`], apart from those that only shape the printing.

use clap::{Args, Parser, Subcommand};
use volcast::options::{
    CommonOptions, CompareOptions, CovarianceOptions, DataOptions, EvaluateOptions, FitOptions, ForecastOptions,
    ImpliedOptions, InspectOptions, ModelsOptions, RealizedOptions, RiskOptions, SimulateOptions, StressOptions,
    StudyOptions, TuneOptions, VixOptions,
};

use crate::output::FormatFlag;

#[derive(Parser)]
#[command(
    name = "vol-cli",
    version,
    about = "Compare volatility models, and forecast volatility, VaR and ES from your own file",
    after_help = "Start with:\n  vol-cli compare --demo\n  vol-cli forecast prices.csv",
    next_help_heading = "General"
)]
pub struct Cli {
    /// The output format
    #[arg(long, global = true, value_enum)]
    pub format: Option<FormatFlag>,
    /// How many threads to use (default: one for each core)
    #[arg(long, global = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print no notes and no progress
    #[arg(short, long, global = true)]
    pub quiet: bool,
    #[command(flatten)]
    pub common: CommonOptions,
    #[command(subcommand)]
    pub command: Command,
}

/// The options of a job that prints scores.
#[derive(Args)]
pub struct Scored<T: Args> {
    /// Also print every loss, test, backtest and regime
    #[arg(long)]
    pub details: bool,
    #[command(flatten)]
    pub options: T,
}

#[derive(Subcommand)]
pub enum Command {
    /// Rank models on walk-forward forecasts, and give their next forecast
    #[command(after_help = "Examples:
  vol-cli compare --demo
  vol-cli compare prices.csv -m har -m gjr:dist=t -m lstm --test-from 2020-01-01 --horizon 1,5,22
  vol-cli compare prices.csv --covariance -m auto -m dcc -m ewma")]
    #[command(mut_arg("details", |details| details.conflicts_with("covariance")))]
    Compare(Scored<CompareOptions>),
    /// Forecast volatility, VaR and ES for the periods after the file's end
    #[command(after_help = "Examples:
  vol-cli forecast prices.csv
  vol-cli forecast prices.csv -m gjr:dist=t --horizon 1,10 --format csv
  vol-cli forecast prices.csv --load model.json
  vol-cli forecast today.csv --state book.state")]
    Forecast(ForecastOptions),
    /// Forecast the covariances and correlations of the file's assets
    #[command(after_help = "Examples:
  vol-cli covariance prices.csv --horizon 10 --matrix
  vol-cli covariance prices.csv -m dcc:dist=t --test-from 2020-01-01 --every 5 --format csv
  vol-cli models --covariance")]
    Covariance(CovarianceOptions),
    /// Measure a book's volatility, VaR and ES in money, with each position's risk contribution
    ///
    /// It may hold stocks and funds, cash, futures, European options and bonds, in any currencies.
    #[command(after_help = "Examples:
  vol-cli risk prices.csv --positions book.csv --horizon 10 --levels 0.025
  vol-cli risk prices.csv --positions book.csv --test-from 2020-01-01 --out risk-results")]
    Risk(Box<RiskOptions>),
    /// Stress test a book on historical periods and hypothetical shocks
    #[command(after_help = "Examples:
  vol-cli stress prices.csv --positions book.csv --replay 2020-02-19..2020-03-23
  vol-cli stress prices.csv --positions book.csv --shocks shocks.csv --curve rates.csv --base EUR")]
    Stress(StressOptions),
    /// Estimate or train one model
    #[command(after_help = "Examples:
  vol-cli fit prices.csv -m gjr:dist=t --report fit.html
  vol-cli fit panel.csv -m lastm:units=3,seeds=10 --save lastm.safetensors")]
    Fit(FitOptions),
    /// Score forecast files, from this tool or another
    #[command(after_help = "Examples:
  vol-cli evaluate vol-results/forecasts.csv --loss mse --details
  vol-cli evaluate other.csv --actual-col rv5 --values volatility --out scores")]
    Evaluate(Scored<EvaluateOptions>),
    /// Search a model's settings on a validation period that ends before the test period
    #[command(after_help = "Examples:
  vol-cli tune prices.csv -m lstm --grid window=5,10,22 --grid units=4,16 --test-from 2020-01-01
  vol-cli tune prices.csv -m 'har:lags=1/{week}/{month}' --grid week=2..9 --grid month=10..40 --random 50
  vol-cli compare prices.csv -m har --tuned vol-tuning/tuning.json --test-from 2020-01-01")]
    Tune(TuneOptions),
    /// Run a study file. Repeating the command resumes it
    #[command(after_help = "Examples:
  vol-cli run docs/studies/monthly-sp500.toml --data ~/data
  vol-cli run study.toml --out results --shard 3/20
  vol-cli run study.toml --out results --merge")]
    Run(Scored<StudyOptions>),
    /// Show how a file was read, its anomalies and its statistics
    #[command(after_help = "Example:\n  vol-cli inspect prices.csv --report data.html")]
    Inspect(InspectOptions),
    /// Print the data as the tidy table date,symbol,ret,rv,...
    #[command(after_help = "Examples:
  vol-cli convert export.xlsx > tidy.csv
  vol-cli convert prices.csv --period month")]
    Convert(DataOptions),
    /// Compute realized measures from ticks, quotes or intraday bars
    #[command(after_help = "Examples:
  vol-cli realized minutes.csv --session 09:30-16:00 --tz America/New_York > daily.csv
  vol-cli realized trades.csv.gz --clean --measures rv,bpv,rk | vol-cli forecast -
  vol-cli realized banks/ --covariance --measures rk")]
    Realized(RealizedOptions),
    /// Compute an option's implied volatility, or its price at a volatility (Black-Scholes-Merton)
    #[command(allow_negative_numbers = true)]
    #[command(after_help = "Examples:
  vol-cli implied --price 4.76 --spot 42 --strike 40 --years 0.5 --rate 0.1
  vol-cli implied --volatility 0.2 --spot 42 --strike 40 --days 30 --put")]
    Implied(ImpliedOptions),
    /// Apply the Cboe VIX formula to an option chain
    #[command(after_help = "Example:\n  vol-cli vix chain.csv")]
    Vix(VixOptions),
    /// Simulate paths of a classical model, from given parameters or continuing a file
    #[command(after_help = "Examples:
  vol-cli simulate -m garch:mean=zero,params=0.02/0.08/0.9 --steps 5000 > simulated.csv
  vol-cli simulate prices.csv -m gjr:dist=t --steps 22 --paths 1000")]
    Simulate(SimulateOptions),
    /// List the models and their settings
    #[command(after_help = "Examples:\n  vol-cli models\n  vol-cli models gjr")]
    Models(ModelsOptions),
    /// Print a shell's tab-completion script
    #[command(after_help = "Example:\n  source <(vol-cli completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
