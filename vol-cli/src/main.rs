//! The program `vol-cli`. Its library is the whole of it, so that the Python package can ship it too.

fn main() -> std::process::ExitCode {
    vol_cli::silence_handled_panics();
    vol_cli::main(std::env::args_os().collect()).into()
}
