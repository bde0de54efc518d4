//! The modulus of a solid that divides, where its own is far beyond its loads.
//!
//! Such a solid cannot move as a rigid one, since a daughter must round herself off. With a cell's true
//! modulus she would do that in a billionth of a step. She gets the same shape with any under which her
//! loads do not show.

use bevy_ecs::prelude::*;

use super::space::physics::state::{Body, Moduli, Scheme, Settings, Stroke, Tension, Units};
use super::stiffness::UNYIELDING;
use crate::scene::Material;

pub(super) fn temper(
    (settings, units, scheme): (Res<Settings>, Res<Units>, Res<Scheme>),
    mut solids: Query<&mut Body, (Without<Tension>, Without<Stroke>)>,
) {
    if settings.materials.values().all(|material| material.divide_at().is_none()) {
        return;
    }
    for mut body in &mut solids {
        let divides = settings.materials.get(&body.material).and_then(Material::divide_at);
        let Some(own) = divides.and_then(|_| settings.moduli(&body.material, &units)) else {
            continue;
        };
        let shear = own.shear.min(UNYIELDING * scheme.load);
        if shear * body.stiffening != body.wanted_shear {
            body.make_of(Moduli { shear, ..own });
        }
    }
}
