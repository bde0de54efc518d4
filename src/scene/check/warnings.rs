//! What is allowed, but may spoil the results.

use super::{drawings, ducts, narrows, passages};
use crate::scene::error::brief;
use crate::scene::limits::SLENDER;
use crate::scene::space::{Body, label};
use crate::scene::triple::norm;
use crate::scene::{Anchor, Scene, Solver};

/// Below this half thickness, in cells, the blurred interface is much of a solid.
const TRUSTED_THICKNESS: f64 = 5.0;
/// That of a bonded solid, whose bending is corrected for the blur.
const TRUSTED_BONDED: f64 = 4.0;
/// That of a beam which the acoustic solver does not correct. Its error is of first order in the cell.
const TRUSTED_BEAM: f64 = 15.0;
/// Density varies as the square of the Mach number: by about 5% at this one.
const TRUSTED_MACH: f64 = 0.3;
/// Adhesion acts over about a cell. At this work, in shear moduli times cells, it pulls on a
/// surface with about the shear modulus.
const TRUSTED_ADHESION: f64 = 1.0;

impl Scene {
    /// The warnings for a valid scene that starts with this `solver`, at the Mach number `mach`.
    pub(crate) fn warnings(&self, solver: Solver, mach: f64) -> Vec<String> {
        let (domain, mut warnings) = (&self.domain, Vec::new());
        let spacing = domain.spacing();
        let ([min, max], counts) = (domain.corners(), domain.counts());
        for (axis, name) in (1..domain.dimensions()).zip(["height", "depth"]) {
            let (asked, length) = (max[axis] - min[axis], counts[axis] as f64 * spacing);
            if (length - asked).abs() > 0.01 * spacing {
                let (asked, length, cells) = (brief(asked), brief(length), counts[axis]);
                warnings
                    .push(format!("the {name} {asked} is rounded to {length}, or {cells} cells"));
            }
        }

        let solids = self.solids.iter().enumerate().map(|(index, solid)| {
            let least = if solid.bonded { TRUSTED_BONDED } else { TRUSTED_THICKNESS };
            (solid.shape.half_thickness(), least, label(format!("solids[{index}]"), &solid.name))
        });
        let fills = self.fills.iter().enumerate().map(|(index, fill)| {
            let listed = fill.listed().map(|(.., size)| size).reduce(f64::min);
            let smallest = fill.shape.half_thickness() * listed.unwrap_or(1.0 - fill.size_spread);
            (smallest, TRUSTED_THICKNESS, format!("the smallest solid of fills[{index}]"))
        });
        if let Some((half, least, which)) =
            solids.chain(fills).min_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)))
            && half / spacing < least * (1.0 - 1e-9)
        {
            warnings.push(format!(
                "{which} has too few cells for its results to be trusted: {} across, where {} are \
                 advised; raise `cells` to {}",
                brief(2.0 * half / spacing),
                2.0 * least,
                (domain.cells as f64 * least * spacing / half).ceil()
            ));
        }

        warnings.extend(drawings::warnings(self));
        if domain.is_3d() {
            warnings.extend(ducts::warnings(self));
        } else {
            warnings.extend(narrows::warnings(self));
            warnings.extend(passages::warnings(self));
        }

        for (index, obstacle) in self.obstacles.iter().enumerate().filter(|it| !it.1.moves()) {
            let body = (!self.probes.is_empty()).then(|| Body::of_obstacle(obstacle, self));
            let is_in = |at| body.as_ref().is_some_and(|it| it.distance(at) < -0.5 * spacing);
            for (k, probe) in self.probes.iter().enumerate().filter(|it| is_in(it.1.at3())) {
                warnings.push(format!(
                    "{} is inside {}, where there is no flow and no pressure to read",
                    label(format!("probes[{k}]"), &probe.name),
                    label(format!("obstacles[{index}]"), &obstacle.name)
                ));
            }
        }

        if self.numerics.solver == Solver::Incompressible && self.fluid.bulk_modulus.is_some() {
            warnings.push("the incompressible solver makes no use of `fluid.bulk_modulus`".into());
        }
        if mach > TRUSTED_MACH {
            warnings.push(format!(
                "the Mach number is about {mach:.2}, above {TRUSTED_MACH}, so the flow is not close \
                 to incompressible; raise `fluid.bulk_modulus`, or leave it out to have it chosen"
            ));
        }

        for (index, solid) in self.solids.iter().enumerate() {
            let jumps = |anchor: &Anchor| {
                anchor
                    .offset3()
                    .is_some_and(|all| norm(all.map(|it| it.eval(0.0, 0.0, 0.0))) > 0.1 * spacing)
            };
            if solid.anchors.iter().any(jumps) {
                warnings.push(format!(
                    "an anchor of solids[{index}] has an `offset` at t = 0, so it starts with a \
                     jump that may end the run; let the formula start from 0"
                ));
            }
        }

        if solver == Solver::Acoustic {
            warnings.extend(self.soft_beam());
        }

        let softest =
            self.materials.values().filter_map(|it| it.elasticity()).min_by(f64::total_cmp);
        if let Some(most) = softest.map(|modulus| TRUSTED_ADHESION * modulus * spacing)
            && self.contact.adhesion > most
        {
            warnings.push(format!(
                "`contact.adhesion` is above {}, the softest shear modulus times a cell, so it may \
                 tear the solids' surfaces; lower it, or stiffen the material",
                brief(most)
            ));
        }
        warnings
    }

    /// The first thin beam on an anchor, in which it slowly gives way with the acoustic solver.
    fn soft_beam(&self) -> Option<String> {
        let is_elastic =
            |name| self.materials.get(name).is_some_and(|it| it.elasticity().is_some());
        let solids = self.solids.iter().enumerate();
        let mut held = solids
            .filter(|(_, it)| !it.bonded && !it.anchors.is_empty() && is_elastic(&it.material));
        held.find_map(|(k, solid)| {
            let (thickness, spacing) = (2.0 * solid.shape.half_thickness(), self.domain.spacing());
            let slenderness = solid.shape.area() / thickness.powi(self.domain.dimensions() as i32);
            (slenderness >= SLENDER && thickness < 2.0 * TRUSTED_BEAM * spacing).then(|| {
                format!(
                    "{} is slender and {} cells across, so it bends too easily with the acoustic \
                     solver, by a tenth or more on its anchor; set `numerics.solver: Incompressible`",
                    label(format!("solids[{k}]"), &solid.name),
                    brief(thickness / spacing)
                )
            })
        })
    }
}
