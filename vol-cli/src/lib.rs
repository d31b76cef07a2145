//! The command line: arguments in, one of volcast's jobs, results out.

mod arguments;
mod commands;
mod latex;
mod messages;
mod output;

use std::ffi::OsString;
use std::io::ErrorKind;

use arguments::Cli;
use clap::Parser;
use messages::{Failure, Messages, with_flags};
use output::Output;
use volcast::options::Context;
use volcast::{Note, Report};

fn run(cli: Cli, arguments: &[OsString]) -> Result<(), Failure> {
    if let Some(threads) = cli.threads {
        volcast::set_threads(threads.into())?;
    }
    let messages = Messages::new(cli.quiet);
    let progress = |done: usize, total: usize| messages.progress(done, total);
    let on_note = |note: &Note| messages.note(note);
    let signature = [as_typed(arguments), format!("Version: vol-cli {}", env!("CARGO_PKG_VERSION"))];
    let finish_report = |report: Report| report.with_lines("Command", &signature).with_wording(with_flags);
    let is_strict = cli.common.strict;
    let mut context = Context::new(cli.common)?;
    context.progress = &progress;
    context.on_note = &on_note;
    context.finish_report = &finish_report;

    let mut out = Output::new(cli.format, &messages);
    let written = commands::run(cli.command, context, &mut out).and_then(|()| out.finish());
    // A reader that closes the pipe early must not hide a breach.
    if out.is_breached && !matches!(&written, Err(Failure::Io(cause)) if cause.kind() != ErrorKind::BrokenPipe) {
        return Err(Failure::Breached);
    }
    written?;
    if is_strict && out.is_doubted { Err(Failure::Doubted) } else { Ok(()) }
}

/// The command, as it could be typed again.
fn as_typed(arguments: &[OsString]) -> String {
    let words = arguments.iter().skip(1).map(|word| word.to_string_lossy());
    let quoted =
        words.map(|word| if word.contains([' ', '(', ';']) { format!(" '{word}'") } else { format!(" {word}") });
    format!("vol-cli{}", quoted.collect::<String>())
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

/// Keeps a panic that becomes the error for a damaged file from also printing as a crash.
///
/// It sets the panic hook of the whole process, so it is for a program to call, once.
#[doc(hidden)]
pub fn silence_handled_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |details| {
        if !volcast::vol_data::is_panic_handled() {
            report(details);
        }
    }));
}
