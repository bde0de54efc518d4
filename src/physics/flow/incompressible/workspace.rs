//! The memory of the solver. It holds nothing from one step to the next.

use std::array::from_fn;

use bevy_ecs::prelude::*;

use super::pockets::Pockets;
use super::shears::SITES;
use super::space::grid::{AXES, Field, Multigrid, PAIRS, TENSOR, Wrap, per_axis};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Clock, Forcing, Mixture, Scheme, Spare};
use super::springs::Springs;
use super::system::{Matrix, PARTS, Unknowns};

/// How many fields the solver borrows from the start of a step until the next measurement or acoustic step,
pub(super) const FOR_STEPS: usize = 2 + PAIRS + TENSOR + AXES;
/// and how many more during a solve.
pub(super) const FOR_SOLVE: usize = 3 * AXES + 2;

/// About how many fields of the whole grid a [`Workspace`] has of its own. Each multigrid has `AXES + 4` on
/// its finest level, and one more on each of the others.
pub(crate) const WORKSPACE_FIELDS: usize = {
    let coarser = ((AXES + 1) * (AXES + 5)).div_ceil((1 << AXES) - 1);
    4 * PARTS + AXES + 2 * SITES + (AXES + 1) * (AXES + 4) + coarser - FOR_STEPS - FOR_SOLVE
};

/// How a step follows from those before it: ∂v/∂t = (`new` v − `old` vⁿ + `older` vⁿ⁻¹)/`interval`.
#[derive(Clone, Copy, Default)]
pub(super) struct Stride {
    /// The time from the last velocity to the one that is solved for.
    pub interval: f32,
    /// That over the interval before it, or zero if the velocity before is not to be used.
    pub ratio: f32,
}

impl Stride {
    /// The backward differences of second order, whose ratio of steps must stay under 2.4.
    pub fn new(scheme: &Scheme, clock: &Clock) -> Self {
        let interval = scheme.interval(clock);
        let ratio = interval / scheme.last_interval;
        let is_smooth = scheme.has_inertia && scheme.calm_steps >= 2 && ratio < 2.0;
        Self { interval, ratio: if is_smooth { ratio } else { 0.0 } }
    }

    /// The weights of the new velocity, the old and the older one.
    pub fn weights(self) -> [f32; 3] {
        let Self { interval, ratio: r } = self;
        [(1.0 + 2.0 * r) / (1.0 + r), 1.0 + r, r * r / (1.0 + r)].map(|weight| weight / interval)
    }
}

#[derive(Resource)]
pub(crate) struct Workspace {
    pub(super) matrix: Matrix,
    /// The pressure that drives flow against walls and inertia, where long waves need it.
    pub(super) seepage: Option<Multigrid>,
    pub(super) solution: Unknowns,
    /// From the blend until the guess is made, its shear is the solids' stress before the step adds
    /// to it, and its pressure the rate at which compressible solids would shrink under none.
    pub(super) residual: Unknowns,
    pub(super) direction: Unknowns,
    /// Until then, its pressure is the divergence of the velocity: zero, but where a solid grows or
    /// has lost area.
    pub(super) product: Unknowns,
    /// The velocity of the preconditioned residual, and what `seepage` adds to its pressure.
    pub(super) correction: [Field; AXES],
    pub(super) seeped: Field,
    /// Whether it has the fields that it borrows for its steps.
    pub(super) has_borrowed: bool,
    /// On how many of its finest levels `seepage` need not be smoothed.
    pub(super) skipped: usize,
    /// The error that the solve has left, in the norm of the velocity's gradient.
    pub(super) error: f32,
    pub(super) pockets: Option<Pockets>,
    /// Whether a solve has failed, and may have left values that are not numbers.
    pub(super) is_spoilt: bool,
    /// For each axis along which nothing holds the fluid back, the mean velocity that it must have.
    pub(super) drift: [Option<f64>; AXES],
}

/// The points on which the component `axis` of the velocity is solved for.
pub(super) fn faces(seams: &Seams, axis: usize) -> Wrap {
    let mut wrap = seams.cells();
    wrap.size[axis] += i32::from(!wrap.wraps[axis]);
    wrap
}

/// A run that never uses this solver never pays for its memory.
pub(super) fn provide(world: &mut World) {
    let seams = *world.resource::<Seams>();
    if world.get_resource::<Workspace>().is_some_and(|it| it.is_spoilt) {
        world.remove_resource::<Workspace>();
        world.insert_resource(Spare::new(seams.size));
        world.insert_resource(Mixture::new(seams.size));
        world.insert_resource(Forcing::new(seams.size));
    }
    if !world.contains_resource::<Workspace>() {
        world.insert_resource(Workspace::new(&seams));
    }
}

impl Workspace {
    fn new(seams: &Seams) -> Self {
        let size = seams.size;
        let matrix = Matrix {
            cells: seams.cells(),
            momentum: per_axis!(axis => Multigrid::new(faces(seams, axis), size)),
            viscosity: 0.0,
            contrast: from_fn(|_| Field::grid(size)),
            has_contrast: false,
            stressed: Vec::new(),
            give: Field::default(),
            is_compressible: false,
            excess: Default::default(),
            springs: Springs::default(),
        };
        let mut workspace = Self {
            matrix,
            seepage: None,
            solution: Unknowns::default(),
            residual: Unknowns::new(size),
            direction: Unknowns::default(),
            product: Unknowns::new(size),
            correction: Default::default(),
            seeped: Field::default(),
            has_borrowed: false,
            skipped: 0,
            error: 0.0,
            pockets: None,
            is_spoilt: false,
            drift: [None; AXES],
        };
        workspace.scratch().skip(FOR_SOLVE).for_each(|field| *field = Field::grid(size));
        workspace
    }

    /// The first [`FOR_SOLVE`] of these have memory only during a solve.
    pub(super) fn scratch(&mut self) -> impl Iterator<Item = &mut Field> {
        let fields = self.correction.iter_mut().chain([&mut self.seeped]);
        fields.chain(self.direction.fields_mut())
    }
}
