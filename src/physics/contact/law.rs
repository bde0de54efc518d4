//! How strong contact is, and how far it reaches.

use super::pair::LEAST_GAP;
use crate::physics::state::{Blur, Moduli, Settings, Units, inside_one};

/// The default k_rep, in shear moduli. Outlines that touch bear k_rep/2.
const STRENGTH: f32 = 6.0;

/// Attraction is at most this share of repulsion, which then still wins before outlines touch.
const MOST_ATTRACTION: f32 = 0.4;

/// The gaps at which the traction is tabulated: how many, and how far apart in cells.
const GAPS: (usize, f32) = (64, 0.25);

/// The scene's contact settings, in the solver's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    stiffness: f32,
    strength: Option<f32>,
    pub friction: f32,
    /// The work of adhesion.
    adhesion: f32,
    /// Makes up for the part of δ_s that lies outside the bearing material.
    gain: f32,
    /// The traction between flat faces per unit strength, of repulsion and of attraction.
    tractions: [[f32; 2]; GAPS.0],
}

/// A force field of one sign about the mid-surface: `strength` times δ_s of this half-width.
#[derive(Clone, Copy, Debug)]
pub(super) struct Influence {
    pub strength: f32,
    pub width: f32,
}

impl Law {
    pub fn new(settings: &Settings, units: &Units, blur: Blur) -> Self {
        let contact = settings.contact;
        let adhesion = (contact.adhesion / units.force()) as f32;
        let traction = |gap: f32, width: f32| -> f32 {
            // Summing by parts: δ_s times the smoothed edge of the material.
            let edge = gap / 2.0 + blur.bearing();
            let slices = (-4..4_i16).map(|slice| f32::from(slice) / 4.0);
            slices
                .map(|x| {
                    (inside_one(x) - inside_one(x + 0.25)) * inside_one((edge + x + 0.125) / width)
                })
                .sum()
        };
        let gain = 0.5 / traction(0.0, blur.repulsion());
        let mut tractions = [[0.0; 2]; GAPS.0];
        if adhesion > 0.0 {
            tractions = std::array::from_fn(|k| {
                let gap = LEAST_GAP + k as f32 * GAPS.1;
                [blur.repulsion(), blur.attraction()].map(|width| gain * traction(gap, width))
            });
        }
        Self {
            stiffness: contact.stiffness as f32,
            strength: contact.strength.map(|strength| (strength / units.stress()) as f32),
            friction: contact.friction as f32,
            adhesion,
            gain,
            tractions,
        }
    }

    /// The work of parting flat faces, per unit of repulsion, under this share of attraction.
    fn work(&self, attraction: f32) -> f32 {
        self.tractions.iter().map(|[push, pull]| (attraction * pull - push).max(0.0) * GAPS.1).sum()
    }

    /// k_rep for a pair of this shear modulus. Strong adhesion needs more than the scene asks for.
    pub(super) fn strength(&self, shear: f32) -> f32 {
        let asked = self.strength.unwrap_or(self.stiffness * STRENGTH * shear);
        if self.adhesion > 0.0 {
            asked.max(self.adhesion / self.work(MOST_ATTRACTION))
        } else {
            asked
        }
    }

    /// The shear modulus of a solid that would need as short a step as this one's contacts do.
    pub fn modulus(&self, moduli: Moduli) -> f32 {
        self.strength(moduli.shear) / STRENGTH
    }

    pub(super) fn repulsion(&self, shear: f32, blur: Blur) -> Influence {
        Influence { strength: self.gain * self.strength(shear), width: blur.repulsion() }
    }

    /// The wider, opposite field with which parting two solids takes the work of adhesion.
    pub(super) fn attraction(&self, shear: f32, blur: Blur) -> Option<Influence> {
        (self.adhesion > 0.0).then(|| {
            let strength = self.strength(shear);
            let (mut low, mut high) = (0.0_f32, MOST_ATTRACTION);
            for _ in 0..16 {
                let middle = low.midpoint(high);
                *(if self.work(middle) * strength < self.adhesion {
                    &mut low
                } else {
                    &mut high
                }) = middle;
            }
            Influence { strength: -high * self.gain * strength, width: blur.attraction() }
        })
    }
}

/// The shear modulus of a pair. Two solids yield like springs in series, so the softer one counts.
pub(super) fn joint_shear(own: Moduli, other: Option<Moduli>) -> f32 {
    other.map_or(own.shear, |other| 2.0 / (1.0 / own.shear + 1.0 / other.shear))
}
