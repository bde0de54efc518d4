//! Reruns the cases with known answers, and rewrites their tables and figures in
//! `docs/validation.md`.
//!
//!     cargo run --release --no-default-features --example validate [CASE ...]
//!
//! `cargo test` runs the same cases on coarse grids, or for a shorter time.

mod cases;
mod page;
mod plot;
mod report;
mod run;
mod strip;

use std::process::ExitCode;
use std::time::Instant;

use cases::CASES;
use report::{Depth, Report};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<ExitCode> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if wanted.first().is_some_and(|word| word == "sweep") {
        // The rheology case runs the real command, by starting this program again.
        return Ok(mollify::cli::main());
    }
    let names: Vec<_> = CASES.iter().map(|case| case.0).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("there is no case `{unknown}`; the cases are {}", names.join(", "));
        return Ok(ExitCode::from(2));
    }
    for (name, case) in CASES {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            let (start, mut report) = (Instant::now(), Report::new(Depth::Full));
            case(&mut report)?;
            println!("{name}, {:.0} s\n{}", start.elapsed().as_secs_f64(), report.table());
            page::update(name, &report)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
