//! What ranks send each other of a solid in every step.

use super::loads::Block;
use super::solid::{Body, LevelSet, Moduli};
use super::space::grid::{Field, Turn};
use super::tether::Tether;
use super::touch::{Party, Touch};
use crate::ranks::{Wire, wire};
use crate::scene::Shape;

// A shape may be large, and is sent apart.
wire!(Body {
    id, name, material, moduli, wanted_shear, rest_area, stiffening, scale, growth, is_swollen,
    first_turn, turn, unwrap, laps, divergence, is_unyielding, is_bonded, skin, tangent_modulus,
    last_velocity,
} but { shape: Shape::Disk { radius: 0.0 } });
wire!(Moduli { shear, bulk, has_own_bulk, density, viscosity, is_rigid, is_liquid });
wire!(LevelSet { rect, moved, age, is_folded, endless } but {
    phi: Field::default(),
    spans: Vec::new(),
});
wire!(Tether { anchor, limit, material, first_turn, turned, place, force, torque });
wire!(Touch { with, at, force, virial, gap, slip });
wire!(Block { node, parts });

impl Wire for Turn {
    fn put(&self, to: &mut Vec<u8>) {
        self.numbers().put(to);
    }

    fn take(from: &mut &[u8]) -> Self {
        Self::from_numbers(Wire::take(from))
    }
}

impl Wire for Party {
    fn put(&self, to: &mut Vec<u8>) {
        self.numbers().put(to);
    }

    fn take(from: &mut &[u8]) -> Self {
        Self::from_numbers(Wire::take(from)).expect("a party was sent")
    }
}
