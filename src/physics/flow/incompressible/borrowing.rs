//! Fields of the grid that the solver borrows while their owners have no use for them.

use std::mem::swap;

use bevy_ecs::prelude::*;

use super::space::grid::{AXES, Field, joined, listed};
use super::space::physics::state::{Fluid, Forcing, Mixture, Spare};
use super::workspace::{FOR_SOLVE, FOR_STEPS, Workspace};

impl Workspace {
    /// Takes what only the acoustic solver and the measurements write, or gives it back.
    pub(super) fn trade_for_steps(&mut self, mixture: &mut Mixture, forcing: &mut Forcing) {
        let Mixture { viscosity, bulk, edge_viscosity, stress, .. } = mixture;
        let theirs: [_; FOR_STEPS] =
            listed![[viscosity, bulk], edge_viscosity, stress, &mut forcing.mobility];
        let Self { solution, matrix, .. } = self;
        let ours: [_; FOR_STEPS] =
            listed![solution.fields_mut(), &mut matrix.excess, [&mut matrix.give]];
        for (ours, theirs) in ours.into_iter().zip(theirs) {
            swap(ours, theirs);
            [ours, theirs].into_iter().for_each(Field::wipe);
        }
        self.has_borrowed ^= true;
    }

    /// Calls `solve` with the fields that it alone needs. The forces and the velocity before the last
    /// are in the residual by then, and no compression is carried.
    pub(super) fn with_scratch<R>(
        &mut self,
        (spare, forcing, fluid): (&mut Spare, &mut Forcing, &mut Fluid),
        solve: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let Fluid { mean_velocity, compression, settled, .. } = fluid;
        let mut theirs: [_; FOR_SOLVE] =
            listed![&mut spare.0, &mut forcing.force, mean_velocity, [compression, settled]];
        theirs[AXES..FOR_SOLVE - 2].iter_mut().for_each(|field| field.wipe());
        self.scratch().zip(&mut theirs).for_each(|(ours, theirs)| swap(ours, theirs));
        let result = solve(self);
        self.scratch().zip(&mut theirs).for_each(|(ours, theirs)| swap(ours, theirs));
        theirs[FOR_SOLVE - 2..].iter_mut().for_each(|field| field.wipe());
        result
    }
}

/// Takes the fields that the solver borrows for its steps.
pub(super) fn borrow(
    mut workspace: ResMut<Workspace>,
    (mut mixture, mut forcing): (ResMut<Mixture>, ResMut<Forcing>),
) {
    if !workspace.has_borrowed {
        workspace.trade_for_steps(&mut mixture, &mut forcing);
    }
}

/// Returns what the solver has borrowed for its steps.
pub(crate) fn give_back(
    workspace: Option<ResMut<Workspace>>,
    (mut mixture, mut forcing): (ResMut<Mixture>, ResMut<Forcing>),
) {
    if let Some(mut workspace) = workspace.filter(|it| it.has_borrowed) {
        workspace.trade_for_steps(&mut mixture, &mut forcing);
    }
}
