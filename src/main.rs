//! The `mollify` command.

fn main() -> std::process::ExitCode {
    mollify::cli::main()
}
