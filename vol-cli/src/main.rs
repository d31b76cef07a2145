//! The program `vol-cli`. Its library is the whole of it, so that the Python package can ship it too.

/// Once glibc has freed a block this large, it reuses smaller ones. Otherwise it gives them back to the system, and a
/// backtest spends a fifth of its time on page faults.
const LARGE_BLOCK: usize = 30 << 20;

fn main() -> std::process::ExitCode {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(LARGE_BLOCK)));
    vol_cli::silence_handled_panics();
    vol_cli::main(std::env::args_os().collect()).into()
}
