//! What a run of a scene will be like, without running it.

use std::iter::repeat;

use super::kept::IN_MEMORY;
use crate::dimensions::by_dimension;
use crate::scene::{Scene, Solid, Solver};

/// Figures for a run, from its scene alone and in the scene's units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The solver with which the run begins.
    pub solver: Solver,
    /// The fluid's bulk modulus, as given or as chosen; infinite if it is incompressible.
    pub bulk_modulus: f64,
    /// The greatest speed that is likely.
    pub speed: f64,
    /// That speed over the speed of sound.
    pub mach: f64,
    /// The step at that speed, while the solids are not yet stretched.
    pub time_step: f64,
    /// The memory of the state, and of the one copy that measuring it takes.
    pub memory_bytes: u64,
}

/// Estimates a run of a valid `scene` whose fills have given `solids`. It allocates no grid.
pub fn estimate(scene: &Scene, solids: &[Solid]) -> Estimate {
    by_dimension!(scene.domain.is_3d() => {
        use space::physics::flow::choice::Choice;
        let Choice { scheme, units, scales, time_step, .. } = Choice::new(scene, solids);
        let (speed, footprint) =
            (scales.speed, footprint(scene, solids.iter().zip(repeat(1)), scheme.is_implicit));
        let (solver, bulk_modulus, mach) = match scheme.is_implicit {
            true => (Solver::Incompressible, f64::INFINITY, 0.0),
            false => (Solver::Acoustic, scales.bulk_modulus, speed / units.speed),
        };
        let memory_bytes = footprint.iter().sum::<f64>() as u64;
        Estimate { solver, bulk_modulus, speed, mach, time_step, memory_bytes }
    })
}

/// The bytes that stepping takes, and those of one copy of the state.
fn footprint<'a>(
    scene: &Scene,
    solids: impl Iterator<Item = (&'a Solid, usize)>,
    is_implicit: bool,
) -> [f64; 2] {
    /// Contacts' forces lie along a solid's outline. This is their memory, with what the allocator
    /// loses, for each node across its patch, as measured in a dense suspension.
    const RIM_BYTES: f64 = 480.0;
    let domain = &scene.domain;
    by_dimension!(domain.is_3d() => {
        use space::grid::{AXES, Field, TENSOR, on_axes};
        use space::physics::flow::incompressible;
        use space::physics::state::{Blur, Fluid, Forcing, Mixture};
        let field = Field::grid_bytes(on_axes([domain.cells, domain.rows(), domain.layers()])) as f64;
        let mut stepping = (Fluid::FIELDS + Mixture::FIELDS + Forcing::FIELDS + AXES) as f64 * field;
        if is_implicit {
            stepping += incompressible::WORKSPACE_FIELDS as f64 * field;
        }
        let mut copy = Fluid::FIELDS as f64 * field;
        if !scene.solutes.is_empty() {
            stepping += (space::physics::solute::SOLUTE_FIELDS + 3 * scene.solutes.len()) as f64 * field;
            copy += scene.solutes.len() as f64 * field;
        }
        let margins = 2.0 * f64::from(Blur::of(scene).margin()) + 3.0;
        for (solid, count) in solids {
            let across = 2.0 * solid.shape.bounding_radius() / domain.spacing() + margins;
            let section = across.powi(AXES as i32 - 1);
            let patch = across * section * size_of::<f32>() as f64;
            // A patch holds φ, ξ and the stress, of which the stress is no part of the state.
            stepping += count as f64 * ((1 + AXES + TENSOR) as f64 * patch + RIM_BYTES * section);
            copy += count as f64 * (1 + AXES) as f64 * patch;
        }
        [stepping, copy]
    })
}

/// The peak memory of `mollify run`. It does not need the fills placed.
pub(crate) fn run_bytes(scene: &Scene) -> u64 {
    /// The program itself, and its buffers.
    const PROGRAM: f64 = 14e6;
    let groups: Vec<_> = scene.nominal_solids().collect();
    let kinds: Vec<_> = groups.iter().map(|group| group.0.clone()).collect();
    let counted = groups.iter().map(|(solid, count)| (solid, *count));
    let is_implicit = estimate(scene, &kinds).solver == Solver::Incompressible;
    let [stepping, copy] = footprint(scene, counted, is_implicit);
    // A run keeps the state at its last sample, and the one from which it steps to the next.
    let kept = if copy > IN_MEMORY as f64 { 0.0 } else { 2.0 * copy };
    (PROGRAM + stepping + kept) as u64
}
