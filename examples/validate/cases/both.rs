//! The cases of the acoustic solver, run again with the incompressible one.

use mollify::scene::Solver;

use super::{contact, fluid, paper, rheology, single, suspensions};
use crate::Result;
use crate::report::Report;
use crate::run::with_solver;

/// `known` are the rows that miss their targets with this solver, and their values.
fn again(
    report: &mut Report,
    name: &str,
    case: fn(&mut Report) -> Result,
    known: &[(&str, f64)],
) -> Result {
    let mut own = report.another();
    with_solver(Solver::Incompressible, || case(&mut own))?;
    report.adopt(name, own, known);
    Ok(())
}

pub fn incompressible_fluid(report: &mut Report) -> Result {
    again(report, "Ghia", fluid::ghia, &[])
}

pub fn incompressible_solid(report: &mut Report) -> Result {
    again(report, "Faxén", single::faxen, &[("at 2 radii", 0.03193)])?;
    again(report, "Einstein", rheology::einstein, &[])?;
    again(report, "seams", suspensions::seams, &[])?;
    if report.is_full() {
        again(report, "Jeffery", single::jeffery, &[])?;
        again(report, "cavity disk", single::cavity_disk, &[])?;
    }
    Ok(())
}

pub fn incompressible_contact(report: &mut Report) -> Result {
    again(report, "slope", contact::friction, &[])?;
    again(report, "bed", contact::bed, &[])
}

pub fn incompressible_crowds(report: &mut Report) -> Result {
    again(report, "`mixing`", suspensions::mixing, &[])?;
    again(report, "migration", suspensions::migration, &[])
}

pub fn incompressible_paper(report: &mut Report) -> Result {
    again(report, "rod", paper::rod, &[])?;
    again(report, "rotor", paper::rotor, &[])
}
