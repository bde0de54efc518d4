//! What a run of a scene will be like, without running it.

use std::iter::repeat;

use super::kept::IN_MEMORY;
use crate::grid::{AXES, Field};
use crate::physics::flow::choice::Choice;
use crate::physics::flow::incompressible;
use crate::physics::state::{Blur, Fluid, Forcing, Mixture, Scheme};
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
    let Choice { scheme, units, scales, time_step, .. } = Choice::new(scene, solids);
    let (speed, footprint) =
        (scales.speed, footprint(scene, solids.iter().zip(repeat(1)), &scheme));
    let (solver, bulk_modulus, mach) = match scheme.is_implicit {
        true => (Solver::Incompressible, f64::INFINITY, 0.0),
        false => (Solver::Acoustic, scales.bulk_modulus, speed / units.speed),
    };
    let memory_bytes = footprint.iter().sum::<f64>() as u64;
    Estimate { solver, bulk_modulus, speed, mach, time_step, memory_bytes }
}

/// The bytes that stepping takes, and those of one copy of the state.
fn footprint<'a>(
    scene: &Scene,
    solids: impl Iterator<Item = (&'a Solid, usize)>,
    scheme: &Scheme,
) -> [f64; 2] {
    /// Contacts' forces lie along a solid's outline. This is their memory, with what the allocator
    /// loses, for each node across its patch, as measured in a dense suspension.
    const RIM_BYTES: f64 = 480.0;
    if scene.domain.is_3d() {
        return footprint_in_space(scene, solids, scheme);
    }
    let field = Field::grid_bytes(scene.domain.cells, scene.domain.rows()) as f64;
    let mut stepping = (Fluid::FIELDS + Mixture::FIELDS + Forcing::FIELDS + AXES) as f64 * field;
    if scheme.is_implicit {
        stepping += incompressible::WORKSPACE_FIELDS as f64 * field;
    }
    let mut copy = Fluid::FIELDS as f64 * field;
    let margins = 2.0 * f64::from(Blur::of(scene).margin()) + 3.0;
    for (solid, count) in solids {
        let across = 2.0 * solid.shape.bounding_radius() / scene.domain.spacing() + margins;
        let patch = across * across * size_of::<f32>() as f64;
        // A patch holds φ, ξ and the stress, of which the stress is no part of the state.
        stepping += count as f64 * (6.0 * patch + RIM_BYTES * across);
        copy += count as f64 * 3.0 * patch;
    }
    [stepping, copy]
}

fn footprint_in_space<'a>(
    scene: &Scene,
    solids: impl Iterator<Item = (&'a Solid, usize)>,
    scheme: &Scheme,
) -> [f64; 2] {
    /// The fields of the grid and of a patch: all, and those that are part of the state.
    const GRID: [f64; 2] = [36.0, 14.0];
    const PATCH: [f64; 2] = [10.0, 4.0];
    const WORKSPACE: f64 = 100.0;
    /// The nodes that pad the grid along each axis, and a patch at each end.
    const PADDING: [usize; 3] = [32, 5, 5];
    const MARGIN: f64 = 6.0;
    let (counts, cell) = (scene.domain.counts(), scene.domain.spacing());
    let field: f64 = (0..3).map(|axis| (counts[axis] + PADDING[axis]) as f64).product();
    let patch = |solid: &Solid| -> f64 {
        // One that is free may turn any way.
        let half = if solid.bonded {
            solid.shape.half_extent()
        } else {
            [solid.shape.bounding_radius(); 3]
        };
        half.iter().map(|half| 2.0 * (half / cell + MARGIN)).product()
    };
    let patches: f64 = solids.map(|(solid, count)| count as f64 * patch(solid)).sum();
    let workspace = [if scheme.is_implicit { WORKSPACE } else { 0.0 }, 0.0];
    [0, 1]
        .map(|k| ((GRID[k] + workspace[k]) * field + PATCH[k] * patches) * size_of::<f32>() as f64)
}

/// The peak memory of `mollify run`. It does not need the fills placed.
pub(crate) fn run_bytes(scene: &Scene) -> u64 {
    /// The program itself, and its buffers.
    const PROGRAM: f64 = 14e6;
    let groups: Vec<_> = scene.nominal_solids().collect();
    let kinds: Vec<_> = groups.iter().map(|group| group.0.clone()).collect();
    let counted = groups.iter().map(|(solid, count)| (solid, *count));
    let [stepping, copy] = footprint(scene, counted, &Choice::new(scene, &kinds).scheme);
    // A run keeps the state at its last sample, and the one from which it steps to the next.
    let kept = if copy > IN_MEMORY as f64 { 0.0 } else { 2.0 * copy };
    (PROGRAM + stepping + kept) as u64
}
