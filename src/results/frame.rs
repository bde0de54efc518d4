//! The state of a run at one instant, as plain data for pictures and field files.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::part::Part;
use super::volume::{Form, Volume};
use crate::scene::{Domain, Material, Point};

/// All fields and outlines at one instant, in the scene's units unless said otherwise.
///
/// Grid fields hold one value per cell centre, row by row from the lower left. In a 3D run they
/// are those of the layer of cells in the middle of z.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(crate) time: f64,
    pub(crate) domain: Domain,
    pub(crate) u: Vec<f32>,
    pub(crate) v: Vec<f32>,
    pub(crate) vorticity: Vec<f32>,
    /// −(σxx + σyy)/2.
    pub(crate) pressure: Vec<f32>,
    /// (σxx − σyy)/2.
    pub(crate) normal_stress: Vec<f32>,
    /// σxy.
    pub(crate) shear_stress: Vec<f32>,
    /// The name and the concentration of each solute.
    pub(crate) solutes: Vec<(String, Vec<f32>)>,
    /// In order of id.
    pub(crate) solids: Vec<Figure>,
    pub(crate) obstacles: Vec<Figure>,
    pub(crate) anchors: Vec<AnchorMark>,
    pub(crate) contacts: Vec<ContactMark>,
    pub(crate) extras: Extras,
    /// All of a 3D run, of which the rest is a cut.
    pub(crate) volume: Option<Volume>,
    /// If it is not the whole.
    pub(crate) part: Option<Part>,
}

pub(crate) fn mean(radii: impl ExactSizeIterator<Item = f32>) -> f64 {
    let count = radii.len().max(1);
    radii.map(f64::from).sum::<f64>() / count as f64
}

/// What events have changed or added that shows in a picture.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    /// The materials as they are now.
    pub materials: BTreeMap<String, Material>,
    /// The place and colour of each tracer.
    pub tracers: Vec<(Point, [u8; 3])>,
    /// The centre and radius of each spoon.
    pub spoons: Vec<(Point, f64)>,
    /// Where the hand holds its solid, and where it pulls it to.
    pub hand: Option<[Point; 2]>,
    /// The ends of each gate.
    pub gates: Vec<[Point; 2]>,
    pub markers: Vec<Point>,
}

impl Frame {
    /// The frame of a 3D run. `deviatoric` is (σxx − σyy)/2 and σxy in the cells with k = nz / 2,
    /// which is all of the cut that `volume` cannot give.
    pub(crate) fn new_3d(
        time: f64,
        domain: Domain,
        volume: Volume,
        deviatoric: [Vec<f32>; 2],
    ) -> Self {
        let ([nx, _, nz], [normal_stress, shear_stress]) = (volume.size, deviatoric);
        let (first, ny) = (volume.rows().start, volume.rows().len());
        let layer = |field: &[f32]| field[nz / 2 * nx * ny..][..nx * ny].to_vec();
        let curl = |at| volume.vorticity([at % nx, first + at / nx, nz / 2], domain.spacing())[2];
        let cuts =
            |forms: &[Form]| forms.iter().flat_map(|it| it.cuts((nz / 2) as f64 + 0.5)).collect();
        Self {
            time,
            domain,
            u: layer(&volume.velocity[0]),
            v: layer(&volume.velocity[1]),
            vorticity: (0..nx * ny).map(curl).collect(),
            pressure: layer(&volume.pressure),
            normal_stress,
            shear_stress,
            solutes: volume.solutes.iter().map(|(name, it)| (name.clone(), layer(it))).collect(),
            solids: cuts(&volume.solids),
            obstacles: cuts(&volume.obstacles),
            anchors: Vec::new(),
            contacts: Vec::new(),
            extras: Extras::default(),
            volume: Some(volume),
            part: None,
        }
    }

    /// The rows of cells that it answers for, and those that its fields hold.
    pub(crate) fn rows(&self) -> [Range<usize>; 2] {
        let all = || [0..self.domain.rows(), 0..self.domain.rows()];
        self.part.as_ref().map_or_else(all, |part| [part.own.clone(), part.held.clone()])
    }

    /// The radius and the material of each solid that it has.
    fn kinds(&self) -> Vec<(f32, &String)> {
        match &self.volume {
            Some(volume) => volume.solids.iter().map(|it| (it.radius, &it.material)).collect(),
            None => self.solids.iter().map(|it| (it.radius, &it.material)).collect(),
        }
    }

    /// The mean radius of the solids, in cells.
    pub(crate) fn radius(&self) -> f64 {
        self.part
            .as_ref()
            .map_or_else(|| mean(self.kinds().iter().map(|it| it.0)), |part| part.radius)
    }

    /// Those that solids are made of.
    pub(crate) fn materials(&self) -> BTreeSet<&String> {
        match &self.part {
            Some(part) => part.materials.iter().collect(),
            None => self.kinds().into_iter().map(|it| it.1).collect(),
        }
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The box and its grid.
    pub fn domain(&self) -> Domain {
        self.domain
    }

    /// The velocity along x and along y.
    pub fn velocity(&self) -> [&[f32]; 2] {
        [&self.u, &self.v]
    }

    /// ∂v/∂x − ∂u/∂y.
    pub fn vorticity(&self) -> &[f32] {
        &self.vorticity
    }

    /// −(σxx + σyy)/2, or in 3D −(σxx + σyy + σzz)/3.
    pub fn pressure(&self) -> &[f32] {
        &self.pressure
    }

    /// The stress without its pressure: (σxx − σyy)/2 and σxy.
    pub fn deviatoric_stress(&self) -> [&[f32]; 2] {
        [&self.normal_stress, &self.shear_stress]
    }

    /// The concentration of the solute that has this name.
    pub fn solute(&self, name: &str) -> Option<&[f32]> {
        self.solutes.iter().find(|it| it.0 == name).map(|it| &it.1[..])
    }

    /// The id of the solid that covers `point`, and where that material lies in its shape at rest.
    pub fn material_at(&self, point: Point) -> Option<(u64, Point)> {
        let spacing = self.domain.spacing();
        let place =
            [(point.0 - self.domain.min.0) / spacing, (point.1 - self.domain.min.1) / spacing];
        self.solids.iter().find_map(|solid| {
            let size = [solid.width, solid.distance.len() / solid.width];
            solid.corners.iter().find_map(|corner| {
                let [x, y] = [0, 1].map(|axis| place[axis] - corner[axis]);
                if !((0.0..(size[0] - 1) as f64).contains(&x)
                    && (0.0..(size[1] - 1) as f64).contains(&y))
                {
                    return None;
                }
                let at = |nodes: &[f32]| {
                    let along = |k: usize| {
                        f64::from(nodes[k]) * (1.0 - x.fract())
                            + f64::from(nodes[k + 1]) * x.fract()
                    };
                    let first = y as usize * solid.width + x as usize;
                    along(first) * (1.0 - y.fract()) + along(first + solid.width) * y.fract()
                };
                let reference =
                    || solid.reference.each_ref().map(|nodes| at(nodes) * spacing).into();
                (at(&solid.distance) < 0.0).then(|| (solid.id, reference()))
            })
        })
    }
}

/// A solid or an obstacle, on its own patch of grid nodes.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub id: u64,
    /// The name of the material; empty for an obstacle.
    pub material: String,
    /// Where the patch's first node lies, in cells from the lower left corner of the domain.
    /// A figure that crosses a periodic seam shows in several places.
    pub corners: Vec<[f64; 2]>,
    /// Nodes per row; the fields below run row by row, upward.
    pub width: usize,
    /// Signed distance to the outline in cells, negative inside. Exact within two cells of it.
    pub distance: Vec<f32>,
    /// The reference map ξ: where each node lies in the shape at rest, in cells from the shape's
    /// origin. Meaningful up to a cell outside the outline; empty for an obstacle.
    pub reference: [Vec<f32>; 2],
    /// The radius of the disk with the same area at rest, in cells.
    pub radius: f32,
}

impl Form {
    /// Its cuts at `z` cells from the back, one for each place in which it reaches there.
    fn cuts(&self, z: f64) -> impl Iterator<Item = Figure> {
        let (layer, last) = (self.size[0] * self.size[1], self.size[2] - 1);
        self.corners.iter().filter_map(move |&[x, y, back]| {
            let depth = Some(z - back).filter(|depth| (0.0..last as f64).contains(depth))?;
            let (first, share) = (depth as usize * layer, depth.fract() as f32);
            let cut = |nodes: &Vec<f32>| -> Vec<f32> {
                let behind = nodes.get(first..).unwrap_or_default();
                let pairs = behind.iter().zip(behind.iter().skip(layer)).take(layer);
                pairs.map(|(low, high)| low + (high - low) * share).collect()
            };
            Some(Figure {
                id: self.id,
                material: self.material.clone(),
                corners: vec![[x, y]],
                width: self.size[0],
                distance: cut(&self.distance),
                reference: [cut(&self.reference[0]), cut(&self.reference[1])],
                radius: self.radius,
            })
        })
    }
}

/// Where an anchor holds its solid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AnchorMark {
    pub at: Point,
    pub radius: f64,
    /// How far a pivot has turned; `None` for other anchors.
    pub angle: Option<f64>,
}

/// One contact between a solid and another solid, an obstacle or a wall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ContactMark {
    /// The middle of the contact.
    pub at: Point,
    /// The force on the solid; the other party feels its opposite.
    pub force: Point,
}
