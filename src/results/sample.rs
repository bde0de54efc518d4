//! The numbers that are recorded at each sample, in the scene's units.

use crate::scene::{Point, Squirm};

/// All measurements at one instant.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The simulated time.
    pub time: f64,
    /// The number of steps taken so far.
    pub step: u64,
    /// The length of the step that the solver takes at this time.
    pub dt: f64,
    /// ∫ρv²/2 over the domain.
    pub kinetic_energy: f64,
    /// The elastic energy of the solids' change of shape.
    pub strain_energy: f64,
    /// The energy stored in compressing fluid and solids.
    pub compression_energy: f64,
    /// The rate at which viscosity turns energy into heat.
    pub dissipation: f64,
    /// ∫ρv over the domain.
    pub momentum: Point,
    /// The greatest speed anywhere.
    pub max_speed: f64,
    /// The deepest penetration of any two outlines, in cells.
    pub overlap: f64,
    /// The mean over the domain of pressure and viscous stress.
    pub fluid_stress: Stress,
    /// The mean over the domain of the solids' elastic stress.
    pub elastic_stress: Stress,
    /// The share of the mean stress that contact forces carry.
    pub contact_stress: Stress,
    /// The mean of ∂u/∂y over the domain.
    pub shear_rate: f64,
    /// The number of pairs of solids that push on each other.
    pub contacts: usize,
    /// The mean size of the force in those pairs.
    pub mean_contact_force: f64,
    /// Every solid, in order of id.
    pub solids: Vec<SolidSample>,
    /// Every probe, in the scene's order.
    pub probes: Vec<ProbeSample>,
    /// The load on every obstacle, then on every anchor.
    pub loads: Vec<Load>,
    /// Means along x, and in 3D along z too, for each row of cells from the bottom up.
    pub profile: Vec<Layer>,
    /// Every marker whose material is still in the box, in the scene's order.
    pub markers: Vec<MarkerSample>,
    /// Every gate, in the scene's order.
    pub gates: Vec<GateSample>,
    /// The left, right, bottom and top side, and in 3D the back and the front.
    pub sides: Vec<SideSample>,
    /// Every crossing of a gate in the whole steps so far.
    pub crossings: Vec<Crossing>,
    /// Whether the run is 3D. If not, all that has to do with z is 0.
    pub is_3d: bool,
    /// The z of `momentum`.
    pub momentum_z: f64,
    /// The rest of `fluid_stress`.
    pub fluid_stress_z: StressZ,
    /// The rest of `elastic_stress`.
    pub elastic_stress_z: StressZ,
    /// The rest of `contact_stress`.
    pub contact_stress_z: StressZ,
    /// The name of each solute and its amount in the box, in order of name.
    pub solutes: Vec<(String, f64)>,
}

impl Sample {
    /// The mean over the domain of the whole stress.
    pub fn stress(&self) -> Stress {
        let parts = [self.fluid_stress, self.elastic_stress, self.contact_stress];
        let sum = |part: fn(&Stress) -> f64| parts.iter().map(part).sum();
        Stress { xx: sum(|s| s.xx), xy: sum(|s| s.xy), yy: sum(|s| s.yy) }
    }

    /// The rest of [`stress`](Self::stress).
    pub fn stress_z(&self) -> StressZ {
        let parts = [self.fluid_stress_z, self.elastic_stress_z, self.contact_stress_z];
        let sum = |part: fn(&StressZ) -> f64| parts.iter().map(part).sum();
        StressZ { xz: sum(|s| s.xz), yz: sum(|s| s.yz), zz: sum(|s| s.zz) }
    }
}

/// A symmetric stress in the plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stress {
    /// σxx.
    pub xx: f64,
    /// σxy.
    pub xy: f64,
    /// σyy.
    pub yy: f64,
}

/// What a symmetric stress has in 3D beyond its [`Stress`] in the plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StressZ {
    /// σxz.
    pub xz: f64,
    /// σyz.
    pub yz: f64,
    /// σzz.
    pub zz: f64,
}

/// The state of one solid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolidSample {
    /// Counts from 0 in order of appearance, and is never used again.
    pub id: u64,
    /// Its name in the scene.
    pub name: String,
    /// The name of its material.
    pub material: String,
    /// Its centroid, not wrapped at a periodic side.
    pub position: Point,
    /// Its mean velocity.
    pub velocity: Point,
    /// How far its material has turned about z since it appeared, not wrapped.
    pub angle: f64,
    /// Its angular velocity about z.
    pub spin: f64,
    /// The area inside its outline; 0 in 3D.
    pub area: f64,
    /// (a − b)/(a + b) of the ellipse with the same second moments. In 3D, a and b are the
    /// longest and the shortest axis of the ellipsoid.
    pub deformation: f64,
    /// The direction of that ellipse's long axis in the x–y plane, between −π/2 and π/2.
    pub tilt: f64,
    /// The greatest principal stretch inside it.
    pub max_stretch: f64,
    /// The length of its outline, or in 3D the area of its surface.
    pub perimeter: f64,
    /// The number of solids that it pushes on.
    pub contacts: usize,
    /// The z of `position`.
    pub z: f64,
    /// The z of `velocity`.
    pub vz: f64,
    /// Its angular velocity about x.
    pub spin_x: f64,
    /// Its angular velocity about y.
    pub spin_y: f64,
    /// The volume inside its surface; 0 in 2D.
    pub volume: f64,
    /// The id of the solid whose division made it.
    pub parent: Option<u64>,
    /// The slip along it.
    pub squirm: Option<Squirm>,
}

/// What one probe reads.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ProbeSample {
    /// Its name in the scene.
    pub name: String,
    /// Where it is.
    pub position: Point,
    /// The velocity there.
    pub velocity: Point,
    /// −(σxx + σyy)/2 there, or in 3D −(σxx + σyy + σzz)/3,
    /// less the hydrostatic pressure of the fluid alone.
    pub pressure: f64,
    /// The z of `position`.
    pub z: f64,
    /// The z of `velocity`.
    pub w: f64,
    /// The concentration of each of [`Sample::solutes`] there.
    pub solutes: Vec<f64>,
}

/// What fluid and solids exert on one obstacle or anchor.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The obstacle's name, or the solid's followed by `/anchor` and the anchor's index.
    pub name: String,
    /// The force.
    pub force: Point,
    /// The torque about the z axis through its centre, anticlockwise.
    pub torque: f64,
    /// The z of `force`.
    pub fz: f64,
    /// The torque about the x axis through its centre.
    pub torque_x: f64,
    /// The torque about the y axis through its centre.
    pub torque_y: f64,
}

/// Means along one row of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// The height of the row's centre.
    pub y: f64,
    /// The mean velocity.
    pub velocity: Point,
    /// The share of the row that solids cover.
    pub solid_fraction: f64,
    /// The z of `velocity`.
    pub w: f64,
}

/// Where the material of one marker is.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MarkerSample {
    /// Its name in the scene.
    pub name: String,
    /// Its place, not wrapped at a periodic side.
    pub position: Point,
    /// Its velocity.
    pub velocity: Point,
    /// The z of `position`.
    pub z: f64,
    /// The z of `velocity`.
    pub vz: f64,
}

/// What one gate reads.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GateSample {
    /// Its name in the scene.
    pub name: String,
    /// The area, or in 3D the volume, of fluid and solids that crosses it in unit time.
    pub flow_rate: f64,
    /// The mean pressure on its parts outside obstacles.
    pub pressure: f64,
    /// The solids that have crossed it, less those that have crossed back.
    pub solids: i64,
}

/// What acts on one side of the box, where no obstacle covers it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SideSample {
    /// `left`, `right`, `bottom`, `top`, `back` or `front`.
    pub name: &'static str,
    /// What fluid and solids exert on it.
    pub force: Point,
    /// The flow out through it.
    pub flow_rate: f64,
    /// The mean pressure on it.
    pub pressure: f64,
    /// The z of `force`.
    pub fz: f64,
}

/// A solid whose centroid has crossed a gate.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// When it did.
    pub time: f64,
    /// The gate's name.
    pub gate: String,
    /// The solid's id.
    pub id: u64,
    /// The name of its material.
    pub material: String,
    /// Where on the gate.
    pub position: Point,
    /// The solid's speed.
    pub speed: f64,
    /// The area inside its outline; 0 in 3D.
    pub area: f64,
    /// As [`SolidSample::deformation`].
    pub deformation: f64,
    /// 1 if it crossed to the right, and −1 if to the left.
    pub direction: i32,
    /// The z of `position`.
    pub z: f64,
    /// The volume inside its surface; 0 in 2D.
    pub volume: f64,
}
