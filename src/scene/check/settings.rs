//! Checks of the fluid, contact, numerics and materials.

use super::findings::Findings;
use super::living;
use crate::scene::view::parse_color;
use crate::scene::{Contact, Material, Scene};

pub(super) fn check_settings(scene: &Scene, found: &mut Findings) {
    let Scene { fluid, contact, numerics, .. } = scene;
    found.positive("duration", scene.duration);
    found.positive("fluid.density", fluid.density);
    found.not_negative("fluid.viscosity", fluid.viscosity);
    found.positive("fluid.bulk_modulus", fluid.bulk_modulus);
    found.not_negative("fluid.damping", fluid.damping);
    found.point3("gravity", scene.gravity3());
    found.point3("body_force", scene.body_force3());
    found.within(|| "contact".into(), |found| check_contact(contact, found));
    found.between("numerics.transition_width", numerics.transition_width, 0.5, 6.0);
    found.between("numerics.safety", numerics.safety, 0.001, 1.0);
}

pub(super) fn check_contact(contact: &Contact, found: &mut Findings) {
    found.not_negative("stiffness", contact.stiffness);
    found.not_negative("strength", contact.strength);
    found.not_negative("friction", contact.friction);
    found.not_negative("adhesion", contact.adhesion);
    found.positive("range", contact.range);
}

pub(super) fn check_material(scene: &Scene, material: &Material, found: &mut Findings) {
    living::check_material(scene, material, found);
    if material.rigid || material.surface_tension != 0.0 {
        found.not_negative("shear_modulus", material.shear_modulus);
    } else if material.shear_modulus == 0.0 {
        found.add("shear_modulus", "is missing, or 0; it must be positive, unless `rigid: true`, or a `surface_tension` makes it a liquid");
    } else {
        found.positive("shear_modulus", material.shear_modulus);
    }
    found.positive("density", material.density);
    found.positive("bulk_modulus", material.bulk_modulus);
    found.not_negative("viscosity", material.viscosity);
    if let Some(color) = material.color.as_ref().filter(|color| parse_color(color).is_none()) {
        found.add("color", format!("{color:?} is not a colour; write it as \"#rrggbb\""));
    }
}
