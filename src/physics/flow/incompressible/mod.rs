//! The incompressible solver, implicit in viscosity, elasticity, contact and anchors.
//!
//! A step first moves the solids, and then finds the velocity that suits their new places. So
//! velocity, stress and outlines are all of one instant between steps.

mod anchoring;
mod assemble;
mod beam;
mod blend;
mod borrowing;
mod clamping;
mod finish;
mod frame;
mod goal;
mod krylov;
mod mending;
mod observe;
mod plan;
mod pockets;
mod shears;
mod springs;
mod stiffness;
mod system;
mod tempering;
mod workspace;

use super::space;

use bevy_ecs::prelude::*;

use super::forces;
use super::solver::{FlowSolver, Systems};
use crate::stages::Stage;
use space::physics::boundary::{guests, layout, obstacles, seams};
use space::physics::contact::watch;
use space::physics::solid::{area, passage, rebuild, transport};
use space::physics::state::Scheme;

pub(crate) use borrowing::give_back;
pub(crate) use workspace::{WORKSPACE_FIELDS, Workspace};

pub(crate) struct Incompressible;

impl FlowSolver for Incompressible {
    fn is_in_use(scheme: &Scheme) -> bool {
        scheme.is_implicit
    }

    fn plan() -> Systems {
        (tempering::temper, plan::plan).chain().into_configs()
    }

    fn step() -> Systems {
        let moving = (
            transport::carry_as_bodies,
            obstacles::turn,
            seams::tick,
            obstacles::lead,
            passage::bring_home,
            rebuild::rebuild_bands,
        );
        (
            (workspace::provide, borrowing::borrow, moving.chain())
                .chain()
                .before(Stage::SolidStress),
            (area::find_divergence, stiffness::find_unyielding)
                .chain()
                .in_set(Stage::Mixing)
                .before(guests::share),
            blend::blend.in_set(Stage::Mixing).after(layout::lay_out),
            (assemble::set_sides, frame::note_momentum).chain().in_set(Stage::Momentum),
            (
                watch::firm_up,
                anchoring::hold,
                clamping::clamp,
                guests::pass_forces,
                forces::deposit,
                assemble::assemble,
            )
                .chain()
                .in_set(Stage::Constraints),
            (
                krylov::solve,
                frame::hold_momentum,
                anchoring::note_loads,
                finish::finish.pipe(clamping::note_stress),
            )
                .chain()
                .in_set(Stage::Substeps),
            (transport::note_springs, transport::drift_apart).chain().in_set(Stage::Transport),
        )
            .into_configs()
    }

    fn observe() -> Systems {
        observe::show_stress.into_configs()
    }
}
