//! How strong contact is, and how far it reaches.

use super::space::grid::prelude::*;
use super::space::grid::{Vector, splat, vectorized};
use super::space::physics::state::{ATTRACTION_RANGE, Blur, Moduli, Settings, Units, inside_one};

/// Outlines nearer than this drift apart: one velocity field cannot part them once they cross.
pub(super) const LEAST_GAP: f32 = 0.25;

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
    /// `contact.range`.
    range: Option<f32>,
    /// Makes up for the part of δ_s that lies outside the bearing material.
    gain: f32,
    /// The traction between flat faces per unit strength, of repulsion and of attraction.
    tractions: [[f32; 2]; GAPS.0],
    /// How far apart their gaps are.
    spacing: f32,
}

/// A force field of one sign about the mid-surface: `strength` times δ_s of this half-width.
/// With a `range` it is a traction instead, `strength` times [`fading`], which no grid changes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Influence {
    pub strength: f32,
    pub width: f32,
    pub range: Option<f32>,
}

/// The traction per unit strength across a `gap`, in ranges. Like that of the blur it is a half
/// where outlines touch.
#[inline(always)]
pub(super) fn fading<S: Simd>(gap: Vector<S>) -> Vector<S> {
    let left = (1.0 - gap).max(0.0);
    left * left * left * 0.5
}

impl Influence {
    fn new(strength: f32, width: f32, range: Option<f32>, blur: Blur) -> Self {
        Self {
            strength,
            width: range.map_or(width, |range| range / 2.0 + blur.bearing() + 1.25),
            range,
        }
    }

    /// The widest gap at which it acts.
    pub fn reach(self, blur: Blur) -> f32 {
        self.range.unwrap_or(2.0 * (self.width - blur.bearing()) + 1.0)
    }

    /// About how fast a `force` across this `gap` grows as the gap closes. Near the end of its
    /// reach it goes as the fourth power of the distance from there, summed over a curved face.
    pub fn stiffness(self, force: f32, gap: f32, blur: Blur) -> f32 {
        let reach = self.reach(blur) + if self.range.is_some() { 0.0 } else { 0.5 };
        4.0 * force / (reach - gap).max(0.5)
    }
}

impl Law {
    pub fn new(settings: &Settings, units: &Units, blur: Blur) -> Self {
        let contact = settings.contact;
        let adhesion = (contact.adhesion / units.tension()) as f32;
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
        let range = contact.range.map(|range| (range / units.length) as f32);
        let gain = if range.is_some() { 1.0 } else { 0.5 / traction(0.0, blur.repulsion()) };
        let spacing = range.map_or(GAPS.1, |range| ATTRACTION_RANGE * range / GAPS.0 as f32);
        let mut tractions = [[0.0; 2]; GAPS.0];
        if adhesion > 0.0 {
            tractions = std::array::from_fn(|k| {
                let gap = LEAST_GAP + k as f32 * spacing;
                let faded = |range: f32| vectorized!(simd => fading(splat(simd, gap / range))[0]);
                match range {
                    Some(range) => [range, ATTRACTION_RANGE * range].map(faded),
                    None => [blur.repulsion(), blur.attraction()]
                        .map(|width| gain * traction(gap, width)),
                }
            });
        }
        Self {
            stiffness: contact.stiffness as f32,
            strength: contact.strength.map(|strength| (strength / units.stress()) as f32),
            friction: contact.friction as f32,
            adhesion,
            range,
            spacing,
            gain,
            tractions,
        }
    }

    /// The work of parting flat faces, per unit of repulsion, under this share of attraction.
    fn work(&self, attraction: f32) -> f32 {
        self.tractions
            .iter()
            .map(|[push, pull]| (attraction * pull - push).max(0.0) * self.spacing)
            .sum()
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
        Influence::new(self.gain * self.strength(shear), blur.repulsion(), self.range, blur)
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
            let range = self.range.map(|range| ATTRACTION_RANGE * range);
            Influence::new(-high * self.gain * strength, blur.attraction(), range, blur)
        })
    }
}

/// The shear modulus of a pair. Two solids yield like springs in series, so the softer one counts.
pub(super) fn joint_shear(own: Moduli, other: Option<Moduli>) -> f32 {
    other.map_or(own.shear, |other| 2.0 / (1.0 / own.shear + 1.0 / other.shear))
}
