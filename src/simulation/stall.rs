//! Scenes whose viscosity so outweighs their bulk modulus that no step can be taken.

use super::estimate::estimate;
use crate::dimensions::by_dimension;
use crate::scene::error::brief;
use crate::scene::{Boundary, Formula, Scene, SceneError, Solid, Solver};

/// The solver takes no step in which sound crosses less of a cell than this, rounding errors aside.
const LEAST_STEP: f64 = 1.001e-6;

/// Refuses such a scene, and names the value that is to blame.
pub(crate) fn check_stall(scene: &Scene, solids: &[Solid]) -> Result<(), SceneError> {
    let (expected, fluid, domain) = (estimate(scene, solids), scene.fluid, scene.domain);
    if expected.solver == Solver::Incompressible {
        return Ok(());
    }
    let sound = (expected.bulk_modulus / fluid.density).sqrt();
    let viscosity = (fluid.viscosity + fluid.damping) / (fluid.density * sound * domain.spacing());
    let size = [domain.cells, domain.rows(), domain.layers()].map(|cells| cells as i32);
    let limit = |viscosity| {
        by_dimension!(domain.is_3d() => {
            space::physics::flow::acoustic::plan::flow_limit(0.0, viscosity, space::grid::on_axes(size), 0.0)
        })
    };
    let step = |viscosity| f64::from(limit(viscosity)) * scene.numerics.safety;
    if step(viscosity as f32) > LEAST_STEP || step(0.0) <= LEAST_STEP {
        return Ok(());
    }
    let (modulus, speed) = (brief(expected.bulk_modulus), brief(expected.speed));
    let too_low = format!("too low to step a fluid of viscosity {}", brief(fluid.viscosity));
    if fluid.bulk_modulus.is_some() {
        return Err(SceneError::new("fluid.bulk_modulus", format!("{modulus} is {too_low}")));
    }
    let sides = &scene.boundaries;
    let moves =
        |side: &Boundary| !matches!(side, Boundary::Wall | Boundary::Slip | Boundary::Periodic);
    let drives = [
        ("flow", scene.flow3() != <[Formula; 3]>::default()),
        ("boundaries", (0..6).any(|side| moves(sides.side(side / 2, side % 2)))),
        ("body_force", scene.body_force3() != [0.0; 3]),
        ("force_field", scene.force_field3() != <[Formula; 3]>::default()),
        ("obstacles", scene.obstacles.iter().any(|it| it.moves())),
        ("gravity", scene.gravity3() != [0.0; 3]),
        ("solids", !scene.solids.is_empty()),
    ];
    let drive = drives.iter().find(|drive| drive.1 && expected.speed > 0.0);
    Err(SceneError::new(
        drive.map_or("fluid.viscosity", |drive| drive.0),
        format!(
            "nothing moves faster than about {speed}, and the bulk modulus chosen for that, \
             {modulus}, is {too_low}; write 0 for what is at rest, or give `fluid.bulk_modulus`"
        ),
    ))
}

#[cfg(test)]
mod tests {
    use crate::{Scene, Simulation};

    #[test]
    fn however_slow_a_flow_is_it_steps_or_is_refused_for_that() {
        for (drive, path) in [
            ("flow: (X, 0)", "flow"),
            ("flow: (0, \"X*x\")", "flow"),
            ("boundaries: (top: Velocity(X, 0))", "boundaries"),
            ("body_force: (X, 0)", "body_force"),
        ] {
            for exponent in [0, 6, 10, 11, 12, 13, 14, 15, 16, 20, 40, 300] {
                let drive = drive.replace('X', &format!("1e-{exponent}"));
                let text = format!(
                    "(domain: (min: (0, 0), max: (1, 1), cells: 16), duration: 1, {drive})"
                );
                match Simulation::with_threads(&Scene::from_ron(&text).unwrap(), 1) {
                    Ok(mut simulation) => simulation.step().expect(&drive),
                    Err(error) => {
                        let blame = format!("{path}: nothing moves faster than about");
                        assert!(exponent > 10 && error.to_string().starts_with(&blame), "{error}");
                    }
                }
            }
        }
    }
}
