//! The weakly compressible solver: explicit, with sound and viscosity in substeps.

mod blocking;
mod constraints;
mod density;
mod frame;
mod momentum;
mod pace;
pub(crate) mod plan;
mod substep;
mod substeps;

use super::space;

use bevy_ecs::prelude::*;

use super::solver::{FlowSolver, Systems};
use crate::stages::{OnlyWith, Stage};
use space::physics::boundary::{anchors, guests, layout, obstacles, seams};
use space::physics::mixing::{blend, viscosity};
use space::physics::solid::{passage, rebuild, transport};
use space::physics::state::{Aside, Scheme};

pub(crate) struct Acoustic;

impl FlowSolver for Acoustic {
    fn is_in_use(scheme: &Scheme) -> bool {
        !scheme.is_implicit
    }

    fn plan() -> Systems {
        plan::plan.into_configs()
    }

    fn step() -> Systems {
        let holding_areas = (
            density::find_swelling,
            guests::pass_swelling.in_set(OnlyWith::ManyRanks),
            density::swell,
        );
        (
            (obstacles::turn, obstacles::lead, blocking::drive)
                .chain()
                .in_set(OnlyWith::Obstacles)
                .before(Stage::SolidStress),
            (blend::mix, viscosity::blend_viscosity)
                .chain()
                .in_set(Stage::Mixing)
                .after(layout::lay_out),
            (
                frame::hold_momentum,
                momentum::look_ahead,
                guests::pass_forces.in_set(OnlyWith::ManyRanks),
                momentum::slow_forces,
            )
                .chain()
                .in_set(Stage::Momentum),
            blocking::block.in_set(OnlyWith::Obstacles).in_set(Stage::Constraints),
            (substeps::advance, blocking::wet.in_set(OnlyWith::Obstacles))
                .chain()
                .in_set(Stage::Substeps),
            (
                holding_areas.chain().run_if(density::is_hold_due),
                density::carry_density,
                transport::carry_solids,
                seams::tick,
            )
                .chain()
                .in_set(Stage::Transport),
            // A band that is due can still be measured; only a further step would outrun it.
            (passage::bring_home, rebuild::rebuild_bands.run_if(resource_equals(Aside(false))))
                .chain()
                .in_set(Stage::Rebuild),
        )
            .into_configs()
    }

    fn observe() -> Systems {
        anchors::hold.into_configs()
    }
}
