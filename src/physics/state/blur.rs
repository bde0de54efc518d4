//! The blurred interface: the smoothed Heaviside function, and the widths that follow from it.

use std::f32::consts::PI;

use bevy_ecs::prelude::*;

use super::space::grid::prelude::*;
use super::space::grid::{AXES, Axial, Lanes, PAIR, Vector};
use crate::scene::Scene;

/// [`Blur::inset`], in half-widths.
const INSET: f32 = 0.2;

/// Nodes this far inside the outline move with none but the solid's own faces.
pub(crate) const SKIN: f32 = 1.2;

/// How far adhesion reaches, in ranges of the repulsion.
pub(crate) const ATTRACTION_RANGE: f32 = 1.5;

/// Distances from a solid's outline, in cells.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blur {
    /// The half-width w_T of the transition from solid to fluid.
    pub width: f32,
    /// How far inside the outline the elastic material ends.
    ///
    /// The blurred elastic stress reaches beyond the material and drags fluid along, which moves
    /// the surface of no slip outward. Ending the material this far inside puts that surface on the
    /// outline. Mass and weight keep to the outline itself.
    pub inset: f32,
    /// Whether level sets must reach as far as adhesion does.
    pub adhesive: bool,
    /// The greatest `contact.range` so far, or zero.
    pub range: f32,
    /// How much further in contact acts than in the acoustic solver.
    pub deeper: f32,
}

impl Blur {
    pub fn new(transition_width: f64) -> Self {
        let width = transition_width as f32;
        Self { width, inset: INSET * width, adhesive: false, range: 0.0, deeper: 0.0 }
    }

    pub fn of(scene: &Scene) -> Self {
        Self {
            adhesive: scene.contact.adhesion > 0.0,
            range: scene.contact.range.map_or(0.0, |range| range / scene.domain.spacing()) as f32,
            ..Self::new(scene.numerics.transition_width)
        }
    }

    /// The same for a solver. The incompressible one extrapolates a stiff solid's skin, and a load
    /// on that would creep through it.
    pub fn suited_to(self, is_implicit: bool) -> Self {
        Self { deeper: if is_implicit { (SKIN - self.inset).max(0.0) } else { 0.0 }, ..self }
    }

    /// How far inside the outline contact forces act. On the band, or on the last nodes of the
    /// material, they would stir the fluid for ever.
    pub fn bearing(self) -> f32 {
        self.inset + 0.9 + self.deeper
    }

    /// The half-width of the repulsion about a mid-surface: w_T beyond where it acts.
    pub fn repulsion(self) -> f32 {
        self.width + self.bearing()
    }

    /// The half-width of the attraction.
    pub fn attraction(self) -> f32 {
        self.repulsion() + 1.5
    }

    /// Beyond this a solid has no share of a cell, even just before its band is rebuilt.
    pub fn body(self) -> f32 {
        self.width + 1.25
    }

    /// Up to here the reference map enters the stress, and is carried with the flow.
    pub fn carried(self) -> f32 {
        self.width - self.inset + 0.8
    }

    /// Up to here the reference map is extrapolated: a stencil beyond what is carried.
    pub fn extrapolated(self) -> f32 {
        self.width - self.inset + 2.5
    }

    /// Level sets are distances up to here, as far as contact looks, and constant beyond.
    pub fn far(self) -> f32 {
        let contact = if self.adhesive { self.attraction() } else { self.repulsion() };
        let ranged =
            self.range * if self.adhesive { ATTRACTION_RANGE } else { 1.0 } + self.bearing() + 1.75;
        (2.0 * contact - self.bearing() + 0.75).max(self.extrapolated() + 0.9).max(ranged)
    }

    /// The nodes that a patch keeps on each side of its solid.
    pub fn margin(self) -> i32 {
        self.far().ceil() as i32
    }

    /// By how much the shares of mass within a closed outline exceed its area, whatever its size:
    /// π times the second moment of δ_s.
    pub fn added_area(self) -> f32 {
        PI * (1.0 / 3.0 - 2.0 / (PI * PI)) * self.width * self.width
    }

    /// How many times as stiff in bending a beam of this `half` thickness is as its blurred material.
    pub fn lost_bending(self, half: f32) -> f32 {
        let inner = half - self.inset;
        half.powi(3) / (inner.powi(3) + 3.0 * inner * self.added_area() / PI)
    }

    /// A solid's share of the mass at the distance `phi`.
    #[inline(always)]
    pub fn mass_share<S: Simd>(self, phi: Vector<S>) -> Vector<S> {
        inside(phi * (1.0 / self.width))
    }

    /// A solid's share of the stress at the distance `phi`.
    #[inline(always)]
    pub fn stress_share<S: Simd>(self, phi: Vector<S>) -> Vector<S> {
        self.mass_share(phi + self.inset)
    }
}

/// 1 − H_s, with `x` in half-widths: 1 below −1, 0 above 1.
///
/// The polynomial stays within 6e-4 of the paper's (1 − x − sin(πx)/π)/2, and is as flat at the ends.
#[inline(always)]
pub(crate) fn inside<S: Simd>(x: Vector<S>) -> Vector<S> {
    let x = x.max(-1.0).min(1.0);
    let square = x * x;
    0.5 - x * (1.0 + square * (-0.8125 + square * (0.375 - square * 0.0625)))
}

/// [`inside`] for one number.
pub(crate) fn inside_one(x: f32) -> f32 {
    let x = x.clamp(-1.0, 1.0);
    let square = x * x;
    0.5 - x * (1.0 + square * (-0.8125 + square * (0.375 - square * 0.0625)))
}

/// δ_s, the slope of H_s, with `x` in half-widths. It is within 2.3e-3 of (1 + cos πx)/2.
#[inline(always)]
pub(crate) fn bump<S: Simd>(x: Vector<S>) -> Vector<S> {
    let square = (x * x).min(1.0);
    (1.0 + square * (-2.4375 + square * (1.875 - square * 0.4375))).max(0.0)
}

/// The sum of the four values from `first` on along two axes.
#[inline(always)]
fn square<S: Simd>(q: &Lanes<S>, b: usize, [x, y]: [usize; 2], first: [isize; AXES]) -> Vector<S> {
    let above = first.toward(y, 1);
    (q.at(b, first) + q.at(b, first.toward(x, 1))) + (q.at(b, above) + q.at(b, above.toward(x, 1)))
}

/// A field of nodes at the cell centres of block `b`.
#[inline(always)]
pub(crate) fn at_centres<S: Simd>(nodes: &Lanes<S>, b: usize) -> Vector<S> {
    let near = square(nodes, b, [0, 1], [0; AXES]);
    if AXES == 2 {
        return near * 0.25;
    }
    (near + square(nodes, b, [0, 1], [0; AXES].with(AXES - 1, 1))) * 0.125
}

/// A field of nodes on the edges across `pair` that lie `by` from block `b`.
#[inline(always)]
pub(crate) fn on_edges<S: Simd>(
    nodes: &Lanes<S>,
    b: usize,
    pair: usize,
    by: [isize; AXES],
) -> Vector<S> {
    if AXES == 2 {
        return nodes.at(b, by);
    }
    (nodes.at(b, by) + nodes.at(b, by.toward(AXES - 1 - pair, 1))) * 0.5
}

/// The mean of the four cells round the edge across `pair` that lies `by` from block `b`.
#[inline(always)]
pub(crate) fn at_edge<S: Simd>(
    cells: &Lanes<S>,
    b: usize,
    pair: usize,
    by: [isize; AXES],
) -> Vector<S> {
    let axes @ [x, y] = PAIR[pair];
    square(cells, b, axes, by.toward(x, -1).toward(y, -1)) * 0.25
}

#[cfg(test)]
mod tests {
    use super::super::space::grid::{splat, vectorized};
    use super::*;

    #[test]
    fn polynomials_follow_the_papers_sine_and_cosine() {
        for x in (-150..=150).map(|n| n as f32 / 100.0) {
            let within = x.clamp(-1.0, 1.0);
            let (share, slope) =
                vectorized!(simd => (inside(splat(simd, x))[0], bump(splat(simd, x))[0]));
            assert_eq!(share, inside_one(x));
            assert!((share - (1.0 - within - (PI * within).sin() / PI) / 2.0).abs() < 6e-4);
            assert!((slope - (1.0 + (PI * within).cos()) / 2.0).abs() < 2.3e-3);
        }
        assert_eq!((inside_one(-1.0), inside_one(1.0)), (1.0, 0.0));
    }
}
