//! What a frame holds of the third dimension.

use std::ops::Range;

/// All fields and surfaces of a 3D run at one instant, in the scene's units unless said otherwise.
///
/// Fields hold one value per cell centre: that of cell (i, j, k) is at `i + nx * (j + ny * k)`.
/// All points lie in the box, so they are wrapped at periodic sides.
#[derive(Clone, Debug, Default)]
pub(crate) struct Volume {
    /// The cells along x, y and z.
    pub size: [usize; 3],
    /// The j that the fields hold, if not all. They are then counted from the first of those.
    pub held: Option<Range<usize>>,
    /// The axes whose sides are periodic or Lees–Edwards.
    pub wraps: [bool; 3],
    pub velocity: [Vec<f32>; 3],
    /// −(σxx + σyy + σzz)/3, with the ambient pressure.
    pub pressure: Vec<f32>,
    /// √(s:s/2) of the stress s without its pressure, which in simple shear is |σxy|.
    pub stress: Vec<f32>,
    /// The name and the concentration of each solute.
    pub solutes: Vec<(String, Vec<f32>)>,
    /// In order of id.
    pub solids: Vec<Form>,
    pub obstacles: Vec<Form>,
    pub anchors: Vec<AnchorMark3>,
    pub contacts: Vec<ContactMark3>,
    pub extras: Extras3,
}

/// A solid or an obstacle, on its own patch of grid nodes, which are the corners of cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct Form {
    /// A solid's id, or an obstacle's index in the scene.
    pub id: u64,
    /// The name of the material; empty for an obstacle.
    pub material: String,
    /// Where the patch's first node lies, in cells from the least corner of the domain.
    /// A form that crosses periodic seams shows in several places.
    pub corners: Vec<[f64; 3]>,
    /// The nodes along x, y and z, at least 2 each. Node (i, j, k) is at `i + size[0] * (j + size[1] * k)`.
    pub size: [usize; 3],
    /// Signed distance to the surface in cells, negative inside. Exact within two cells of it, and
    /// clamped at about five.
    pub distance: Vec<f32>,
    /// The reference map ξ: where each node lies in the shape at rest, in cells from the shape's
    /// origin. Meaningful up to a cell outside the surface; empty for an obstacle.
    pub reference: [Vec<f32>; 3],
    /// The radius of the ball with the same volume at rest, in cells.
    pub radius: f32,
    /// The surface of a solid or an obstacle, in cells from the patch's first node. Each triangle
    /// runs anticlockwise when seen from outside. Corners that triangles share have the same bits.
    pub surface: Vec<[[f32; 3]; 3]>,
}

/// Where an anchor holds its solid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AnchorMark3 {
    pub at: [f64; 3],
    pub radius: f64,
}

/// One contact between a solid and another solid, an obstacle or a wall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ContactMark3 {
    /// The middle of the contact.
    pub at: [f64; 3],
    /// The force on the solid; the other party feels its opposite.
    pub force: [f64; 3],
}

/// What events have added that shows in a picture. The materials are in the frame's own extras,
/// whose other parts stay empty in 3D.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras3 {
    /// The place and colour of each tracer.
    pub tracers: Vec<([f64; 3], [u8; 3])>,
    /// The centre and radius of each spoon.
    pub spoons: Vec<([f64; 3], f64)>,
    /// Where the hand holds its solid, and where it pulls it to.
    pub hand: Option<[[f64; 3]; 2]>,
    /// The corners of each gate, in order round it.
    pub gates: Vec<[[f64; 3]; 4]>,
    pub markers: Vec<[f64; 3]>,
}

impl Volume {
    pub fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        let rows = self.rows();
        i + self.size[0] * (j - rows.start + rows.len() * k)
    }

    /// The j that the fields hold.
    pub fn rows(&self) -> Range<usize> {
        self.held.clone().unwrap_or(0..self.size[1])
    }

    /// The curl of the velocity in a cell. Differences are one-sided at the top and bottom even
    /// where those wrap, since the velocity jumps across a Lees–Edwards seam.
    pub fn vorticity(&self, cell: [usize; 3], spacing: f64) -> [f32; 3] {
        let slope = |component: usize, axis: usize| {
            let (at, Range { start: first, end: count }) =
                (cell[axis], if axis == 1 { self.rows() } else { 0..self.size[axis] });
            let (ends, span) = if self.wraps[axis] && axis != 1 {
                ([(at + count - 1) % count, (at + 1) % count], 2)
            } else {
                let ends = [at.saturating_sub(1).max(first), (at + 1).min(count - 1)];
                (ends, (ends[1] - ends[0]).max(1))
            };
            let [low, high] = ends.map(|at| {
                let mut cell = cell;
                cell[axis] = at;
                self.velocity[component][self.index(cell)]
            });
            (high - low) / (span as f32 * spacing as f32)
        };
        [(1, 2), (2, 0), (0, 1)].map(|(a, b)| slope(b, a) - slope(a, b))
    }
}
