//! A solid's stiffness over one step, as a viscosity.
//!
//! Fluid and solid in one cell are sheared in series, so a stiff solid owns only the cells that it
//! fills, and its size does not depend on its stiffness.

use bevy_ecs::prelude::*;

use super::beam::{Beam, FILM};
use super::mending::Mending;
use super::space::grid::prelude::*;
use super::space::grid::{AXES, Vector, splat, vectorized};
use super::space::physics::state::{
    Blur, Body, Clock, Fluid, Growing, Moduli, SKIN, Scheme, Settings, Stroke, Tension, Tethers,
    Units, inside,
};

/// A rigid solid is this many times as viscous as its surroundings: a free one, and one on an anchor,
/// whose lever makes more of what it yields.
pub(super) const RIGID: [f32; 2] = [1e4, 1e6];

/// A free disk moves as a rigid one if it is this many times as stiff as the flow's stress. Its
/// strain would be about 10⁻⁴, which no outline shows.
pub(super) const UNYIELDING: f32 = 3e4;

/// The least viscosity of a beam over a step, in cells times its impedance to shear waves: with no skin,
/// and more for each cell of one. What is extrapolated lags, and feeds the shortest waves of bending.
const CALMING: [f32; 2] = [0.3, 2.2];

/// For how many steps the stress of the stiffest material is taken [`ahead`].
pub(super) const FURTHEST_AHEAD: f32 = 1.3;

/// One solid's material in this step.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    /// The side of a cell, in the scene's units.
    pub cell: f64,
    fluid: f32,
    viscosity: f32,
    /// Multiplies the stress and the modulus.
    factor: f32,
    modulus: f32,
    horizon: f32,
    impedance: f32,
    /// The most contrast that A takes: as much as the solid's inertia hides from the multigrid.
    pub most_contrast: f32,
    /// The least, which is negative.
    pub least_contrast: f32,
    /// 1/(κΔt), if the solid is compressible.
    pub give: f32,
    /// How far inside the outline that begins. A beam's surface has its stretch across from
    /// that along it, so no change of volume there would ever meet the pressure.
    pub gives_from: f32,
    pub mending: Option<Mending>,
    /// If it bends.
    beam: Option<Beam>,
}

impl Recipe {
    pub fn new(
        (body, tethers): (&Body, &Tethers),
        (blur, cell): (Blur, f64),
        (fluid, horizon, thinnest): (f32, f32, f32),
        scheme: &Scheme,
    ) -> Self {
        let moduli @ Moduli { shear, viscosity, .. } = body.moduli;
        let mass = if scheme.has_inertia { moduli.density.max(1.0) / horizon } else { 0.0 };
        let inertial = mass * (body.shape.half_thickness() as f32 / 3.0).powi(2);
        // A contrast this small is left to the multiplier, and A stays a Laplacian.
        let most_contrast = if inertial < 0.25 * fluid { 0.0 } else { inertial };
        let plain = Self {
            cell,
            fluid,
            viscosity,
            factor: 0.0,
            modulus: 0.0,
            horizon,
            impedance: impedance(fluid, horizon, scheme),
            most_contrast,
            least_contrast: (thinnest - 1.0) * fluid,
            give: 0.0,
            gives_from: 0.5,
            mending: None,
            beam: None,
        };
        if moduli.is_liquid {
            return plain;
        }
        if body.is_unyielding {
            return Self {
                viscosity: RIGID[usize::from(body.is_bonded || !tethers.0.is_empty())]
                    * (fluid + inertial),
                ..plain
            };
        }
        let ahead =
            vectorized!(simd => ahead(splat(simd, shear * horizon), plain.impedance)[0]) * horizon;
        // In series the material ends inside the outline, by up to half a cell, and so must be
        // stiffer. The body's modulus makes up for the inset of the acoustic solver instead.
        let contrast = ((viscosity + shear * ahead) / fluid).max(1.0).ln();
        let lost = 0.5 * contrast / (contrast + 3.0) * (1.0 - 1.0 / body.stiffening) / blur.inset;
        let beam = body.bends(scheme).then(|| Beam::of(body));
        let factor = 1.0
            / (body.stiffening * if beam.is_some() { 1.0 } else { (1.0 - lost).max(2.0 / 3.0) });
        let give = if moduli.is_compressible() { 1.0 / (moduli.bulk * ahead) } else { 0.0 };
        let gives_from = if beam.is_some() { body.surface(blur) } else { plain.gives_from };
        let waves = ((moduli.density + 1.0) * shear * factor).sqrt();
        let calming =
            (CALMING[0] + CALMING[1] * body.skin) * waves - shear * factor * ahead - fluid;
        let viscosity =
            if beam.is_some() && scheme.has_inertia { viscosity.max(calming) } else { viscosity };
        Self { give, gives_from, factor, beam, viscosity, modulus: shear, ..plain }
    }

    /// The viscosity beyond the fluid's, and the weight of the elastic stress, where the material is
    /// `firmer` than elsewhere and its principal stresses differ by `tension`.
    #[inline(always)]
    pub fn at<S: Simd>(
        self,
        phi: Vector<S>,
        firmer: Vector<S>,
        tension: Vector<S>,
    ) -> [Vector<S>; 2] {
        let factor = firmer * self.factor;
        let Some(beam) = self.beam else {
            let own = self.over_step(factor, tension);
            let weight = self.in_series(inside(phi * 2.0), own);
            return [weight * (own - self.fluid), weight * factor];
        };
        // While it is soft over a step, each cell has its true share. When it is stiff, the cells that
        // it does not fill keep a film in series. A flat face may lie along the grid, where only a share
        // that is linear lets the surface of no slip follow it.
        let covered = (0.5 - phi).max(0.0).min(1.0);
        let stiffness = self.over_step(factor, tension) - self.viscosity;
        let (stiff, film) =
            (stiffness / (stiffness + self.fluid), self.in_series(covered, stiffness * FILM));
        let weight = covered + (beam.weight(phi) + film * FILM - covered) * stiff;
        let viscous = self.in_series(covered, splat(phi.simd, self.viscosity))
            * (self.viscosity - self.fluid);
        [viscous + weight * stiffness, weight * factor]
    }

    /// The material's viscosity, with its stiffness over a step.
    #[inline(always)]
    fn over_step<S: Simd>(self, factor: Vector<S>, tension: Vector<S>) -> Vector<S> {
        let stiffness = factor * (tension + self.modulus) * self.horizon;
        stiffness * ahead(stiffness, self.impedance) + self.viscosity
    }

    /// The weight of a material of the viscosity `own` that has this `share` of a cell.
    #[inline(always)]
    fn in_series<S: Simd>(self, share: Vector<S>, own: Vector<S>) -> Vector<S> {
        share * self.fluid / ((1.0 - share) * own.max(self.fluid) + share * self.fluid)
    }
}

/// What the fluid in a cell opposes to a shear over one step: its viscosity and its inertia.
fn impedance(viscosity: f32, horizon: f32, scheme: &Scheme) -> f32 {
    viscosity + if scheme.has_inertia { 0.5 / horizon } else { 0.0 }
}

/// For how many steps the stress is taken ahead in a material of this `stiffness` over one step.
///
/// Half a step is exact to second order. In a stiff material one step would undo all strain at
/// once, and overshoot when the next step is longer.
#[inline(always)]
fn ahead<S: Simd>(stiffness: Vector<S>, impedance: f32) -> Vector<S> {
    let stiff = stiffness / (stiffness + impedance);
    stiff * stiff * 0.8 + 0.5
}

/// What changes the shape of a solid by itself.
type Shaping = (Has<Tension>, Has<Stroke>, Has<Growing>);

/// Decides which solids move as rigid bodies. One that is slender bends under far less than a disk.
pub(super) fn find_unyielding(
    (settings, units, blur, clock): (Res<Settings>, Res<Units>, Res<Blur>, Res<Clock>),
    (scheme, fluid): (Res<Scheme>, Res<Fluid>),
    mut solids: Query<(&mut Body, &Tethers, Shaping)>,
) {
    let width = units.size().into_iter().min().unwrap_or(1) as f32;
    let present = settings.fluid_viscosity(&units) * fluid.top_speed / width;
    let least = UNYIELDING * present.max(scheme.load);
    for (mut body, tethers, shaping) in &mut solids {
        let slenderness = (body.shape.bounding_radius() / body.shape.half_thickness()) as f32;
        // Held at one end, it bends under less still.
        let leverage = slenderness.powi(AXES as i32 + 1)
            * if body.is_bonded || tethers.0.iter().any(|it| it.limit.is_none()) {
                16.0
            } else {
                1.0
            };
        let is_stiff = shaping == (false, false, false) && body.moduli.shear > least * leverage;
        body.is_unyielding = body.moduli.is_rigid || is_stiff;
        let deepest = SKIN.min(body.shape.half_thickness() as f32 * body.scale / 3.0);
        let own = body.moduli.shear * clock.horizon;
        let fluid = impedance(settings.fluid_viscosity(&units), clock.horizon, &scheme);
        body.skin = (deepest - blur.inset).max(0.0) * (2.0 * own / (own + fluid)).min(1.0);
    }
}
