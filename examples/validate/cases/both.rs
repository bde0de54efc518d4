//! The cases of the acoustic solver, run again with the incompressible one.

use std::f64::consts::TAU;

use mollify::scene::Solver;

use super::{contact, fluid, rheology, single, suspensions};
use crate::Result;
use crate::report::Target::Beside;
use crate::report::{Depth, Report};
use crate::run::{Run, builtin, distance, slope, with_solver};

/// `known` are the rows that miss their targets with this solver, and their values.
fn again(
    report: &mut Report,
    (name, depth): (&str, Depth),
    case: fn(&mut Report) -> Result,
    known: &[(&str, f64)],
) -> Result {
    let mut own = Report::new(report.pick(Depth::Coarse, depth));
    with_solver(Solver::Incompressible, || case(&mut own))?;
    report.adopt(name, own, known);
    Ok(())
}

pub fn incompressible_fluid(report: &mut Report) -> Result {
    again(report, ("Ghia", Depth::Full), fluid::ghia, &[])
}

pub fn incompressible_solid(report: &mut Report) -> Result {
    again(report, ("Faxén", Depth::Full), single::faxen, &[])?;
    again(report, ("Einstein", Depth::Full), rheology::einstein, &[])?;
    again(report, ("seams", Depth::Full), suspensions::seams, &[])?;
    if report.is_full() {
        again(report, ("Jeffery", Depth::Full), single::jeffery, &[])?;
        again(report, ("cavity disk", Depth::Full), single::cavity_disk, &[])?;
    }
    Ok(())
}

pub fn incompressible_contact(report: &mut Report) -> Result {
    again(report, ("slope", Depth::Coarse), contact::friction, &[("friction 0.5", 0.3538)])?;
    again(report, ("bed", Depth::Coarse), contact::bed, &[])
}

pub fn incompressible_mixing(report: &mut Report) -> Result {
    again(report, ("`mixing`", Depth::Full), suspensions::mixing, &[])
}

/// The rows in which the acoustic solver misses the paper, with both solvers on one grid.
pub fn incompressible_paper(report: &mut Report) -> Result {
    let (rod, mut rotor) = (builtin("rod", 120)?, builtin("rotor", 100)?);
    rotor.duration = 100.0;
    let measure = |solver| -> Result<_> {
        let (rod, rotor) = with_solver(solver, || (Run::of(&rod, 100), Run::of(&rotor, 50)));
        let (rod, rotor) = (rod?, rotor?);
        Ok([
            distance(rod.at(20.0).solids[0].position, rod.last().solids[0].position),
            rod.greatest(|sample| sample.solids[0].max_stretch),
            slope(rotor.curve(|sample| sample.solids[0].angle / TAU)).abs() * 250.0,
            rotor.greatest(|sample| distance(sample.solids[0].position, (0.0, 0.0))),
        ])
    };
    let (acoustic, incompressible) = (measure(Solver::Acoustic)?, measure(Solver::Incompressible)?);
    let rows = [
        (&rod, "`rod`: centroid's move, t = 20 to 25", "the paper: at rest"),
        (&rod, "`rod`: greatest stretch", "the paper: over 2"),
        (&rotor, "`rotor`: turns in 250", "the paper: about 5.5"),
        (&rotor, "`rotor`: centroid's greatest distance from the pivot", ""),
    ];
    for (k, (scene, what, remark)) in rows.into_iter().enumerate() {
        report.on(scene);
        report.row(format!("{what}, acoustic"), acoustic[k], Beside(remark));
        report.row("the same, incompressible", incompressible[k], Beside(""));
    }
    Ok(())
}
