//! Reruns the cases with known answers, and rewrites their tables and figures in
//! `docs/validation.md`.
//!
//!     cargo run --release --no-default-features --example validate [CASE ...]
//!
//! It exits with 1 if a row fails. `cargo test` runs the same cases on coarse grids, or for a
//! shorter time.

mod cases;
mod page;
mod plot;
mod report;
mod run;
mod stokeslets;
mod strip;

use std::process::ExitCode;
use std::time::Instant;

use cases::{CASES, Case};
use report::{Depth, Report, Row};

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
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|it| it == name);
    Ok(run_all(CASES.iter().filter(|case| is_wanted(case.0)), page::update))
}

/// Runs and records every case, also after one has failed, and ends with all that is amiss.
fn run_all<'a>(
    cases: impl Iterator<Item = &'a (&'a str, Case)>,
    record: impl Fn(&str, &Report) -> Result,
) -> ExitCode {
    let (mut remarks, mut passes) = (Vec::new(), true);
    for (name, case) in cases {
        let (start, mut report) = (Instant::now(), Report::new(Depth::Full));
        let ran = case(&mut report);
        println!("{name}, {:.0} s\n{}", start.elapsed().as_secs_f64(), report.table());
        let error = ran.and_then(|()| record(name, &report)).err();
        passes &= error.is_none() && report.passes();
        let of_rows = report.rows.iter().filter_map(Row::remark);
        let all = of_rows.chain(error.map(|error| format!("fails: {error}")));
        remarks.extend(all.map(|remark| format!("{name} {remark}")));
    }
    remarks.iter().for_each(|remark| eprintln!("{remark}"));
    if passes { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[test]
fn one_failing_row_or_case_fails_the_whole_validation() {
    use report::Target::AtMost;

    let holds: Case = |report| {
        report.row("", 1.0, AtMost(2.0));
        Ok(())
    };
    let misses: Case = |report| {
        report.row("", 3.0, AtMost(2.0)).misses_at(3.0);
        Ok(())
    };
    let worsens: Case = |report| {
        report.row("", 4.0, AtMost(2.0)).misses_at(3.0);
        Ok(())
    };
    let status = |case| run_all([("", case), ("", holds)].iter(), |_, _| Ok(()));
    assert_eq!(status(misses), ExitCode::SUCCESS);
    for case in [worsens, |_| Err("the run failed".into()), |_| Ok(())] {
        assert_eq!(status(case), ExitCode::FAILURE);
    }
}
