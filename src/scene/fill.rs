//! Solids placed by the hundred.

use serde::{Deserialize, Serialize};

use super::cuboid::Cuboid;
use super::shape::one;
use super::table::Row;
use super::triple::{Z, is_default, join, scale, split, unit};
use super::{Point, Point3, Region, Shape, Solid, Squirm, Table, TablePath};

/// Many solids of one shape and material.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Fill {
    /// The name that all its solids have in the results.
    #[serde(default)]
    pub name: String,
    /// The outline of a solid of the middle size.
    pub shape: Shape,
    /// The name of their material.
    pub material: String,
    /// Where they go; the whole domain if left out.
    #[serde(default)]
    pub region: Option<Region>,
    /// In 3D, the least and the greatest z of `region`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub region_z: Option<(f64, f64)>,
    /// How they are laid out.
    pub pattern: Pattern,
    /// Sizes are drawn evenly from 1 ± this.
    #[serde(default)]
    pub size_spread: f64,
    /// How far each is turned. Left out, a grid is not turned and the others are turned at random.
    #[serde(default)]
    pub angle_degrees: Option<f64>,
    /// In 3D, what `angle_degrees` and `spin` turn about; z if left out, but for solids
    /// that are turned at random.
    #[serde(default, skip_serializing_if = "is_default")]
    pub axis: Option<Point3>,
    /// Their velocity. With neither this nor `spin`, they start with the flow around them.
    #[serde(default)]
    pub velocity: Option<Point>,
    /// In 3D, the z of `velocity`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub velocity_z: f64,
    /// Their angular velocity.
    #[serde(default)]
    pub spin: Option<f64>,
    /// What the file of a `Table` gave, once it has been read.
    #[serde(default)]
    pub contents: Option<Table>,
    /// The slip along each, by which it swims.
    #[serde(default, skip_serializing_if = "is_default")]
    pub squirm: Option<Squirm>,
}

impl Fill {
    /// Solids of one size, all over the domain.
    pub fn new(shape: Shape, material: impl Into<String>, pattern: Pattern) -> Self {
        Self {
            name: String::new(),
            shape,
            material: material.into(),
            region: None,
            pattern,
            size_spread: 0.0,
            angle_degrees: None,
            velocity: None,
            spin: None,
            contents: None,
            squirm: None,
            region_z: None,
            axis: None,
            velocity_z: 0.0,
        }
    }

    pub(super) fn solid(
        &self,
        at: Point3,
        (axis, angle_degrees): (Point3, f64),
        size: f64,
    ) -> Solid {
        let (at, at_z) = split(at);
        let plain = Solid::new(self.shape.scaled(size), at, &self.material);
        let Self { velocity, velocity_z, spin, squirm, .. } = *self;
        let (name, axis) = (self.name.clone(), (axis != Z).then_some(axis));
        Solid { name, at_z, angle_degrees, axis, velocity, velocity_z, spin, squirm, ..plain }
    }

    /// The unit vector about which its solids are turned, unless that is left to chance.
    pub(super) fn axis(&self) -> Point3 {
        self.axis.map_or(Z, unit)
    }

    /// Whether its solids are turned at random about any axis, and not about one.
    pub(super) fn tumbles(&self) -> bool {
        self.shape.is_3d()
            && !self.shape.is_round()
            && self.axis.is_none()
            && self.spin.or(self.angle_degrees).is_none()
    }

    /// Where its solids go, in a `domain`.
    pub(super) fn bounds(&self, domain: Cuboid) -> Cuboid {
        let z = (domain.dimensions == 3)
            .then(|| self.region_z.unwrap_or((domain.min[2], domain.max[2])));
        Cuboid::new(self.region.unwrap_or(domain.flat()), z)
    }

    /// The rows of its table, each with its solid, and that solid's size beside `shape`.
    pub(super) fn listed(&self) -> impl Iterator<Item = (&Row, Solid, f64)> {
        let (unit, table) = match self.pattern {
            Pattern::Table { scale, .. } => (scale, self.contents.as_ref()),
            _ => (1.0, None),
        };
        let own = match self.shape {
            Shape::Disk { radius } | Shape::Sphere { radius } => radius,
            _ => self.shape.mean_radius(),
        };
        table.into_iter().flat_map(Table::rows).map(move |(row, (z, vz))| {
            let size = row.radius.map_or(1.0, |radius| radius * unit / own);
            let angle = row.angle_degrees.or(self.angle_degrees).unwrap_or(0.0);
            let mut solid = self.solid(scale(join(row.at, z), unit), (self.axis(), angle), size);
            solid.set_velocity3(
                row.velocity.map(|it| scale(join(it, vz), unit)).or(solid.velocity3()),
            );
            solid.material = row.material.clone().unwrap_or(solid.material);
            solid.name = row.name.clone().unwrap_or(solid.name);
            (row, solid, size)
        })
    }

    /// How many solids it has; for `Packed`, about as many as it has without obstacles.
    pub(super) fn nominal_count(&self, domain: Cuboid) -> usize {
        match self.pattern {
            Pattern::Grid { columns, rows, .. } => columns.saturating_mul(rows),
            Pattern::Grid3 { columns, rows, layers, .. } => {
                columns.saturating_mul(rows).saturating_mul(layers)
            }
            Pattern::Random { count, .. } => count,
            Pattern::Table { .. } => self.contents.as_ref().map_or(0, |table| table.0.rows.len()),
            Pattern::Packed { area_fraction: share, .. }
            | Pattern::Packed3 { volume_fraction: share, .. } => {
                let spread = self.size_spread.powi(2) / if self.shape.is_3d() { 1.0 } else { 3.0 };
                let room = domain.shared_volume(&self.bounds(domain));
                (share * room / (self.shape.area() * (1.0 + spread))).round() as usize
            }
        }
    }
}

/// How a fill is laid out. The same seed gives the same layout.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Pattern {
    /// One solid at the centre of each part of the region, row by row from the lower left.
    Grid {
        /// The number of parts along x.
        columns: usize,
        /// The number of parts along y.
        rows: usize,
        /// Each is shifted at random by up to this length, along x and along y.
        #[serde(default)]
        jitter: f64,
        /// Chooses the shifts and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// Dropped one by one wherever there is room, which stops at about half the area.
    Random {
        /// The number of solids.
        count: usize,
        /// Chooses the places and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// Pushed apart until they fit, together with all other packed fills.
    Packed {
        /// The share of the region, less its obstacles, that this fill covers.
        area_fraction: f64,
        /// Chooses the places and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// One solid for each row of a CSV file with the columns `x` and `y`, and perhaps `radius`,
    /// `angle_degrees`, `material`, `name`, `vx` and `vy`. In 3D it has `z` too, and perhaps `vz`.
    Table {
        /// The file, from the folder of the scene.
        path: TablePath,
        /// Multiplies its lengths and velocities.
        #[serde(default = "one")]
        scale: f64,
    },
    /// `Grid` in 3D, layer by layer from the back.
    Grid3 {
        /// The number of parts along x.
        columns: usize,
        /// The number of parts along y.
        rows: usize,
        /// The number of parts along z.
        layers: usize,
        /// Each is shifted at random by up to this length, along each axis.
        #[serde(default)]
        jitter: f64,
        /// Chooses the shifts and sizes.
        #[serde(default)]
        seed: u64,
    },
    /// `Packed` in 3D.
    Packed3 {
        /// The share of the region, less its obstacles, that this fill takes up.
        volume_fraction: f64,
        /// Chooses the places and sizes.
        #[serde(default)]
        seed: u64,
    },
}

impl Pattern {
    /// The parts of a grid along each axis, and its jitter.
    pub(super) fn grid(self) -> Option<([usize; 3], f64)> {
        match self {
            Self::Grid { columns, rows, jitter, .. } => Some(([columns, rows, 1], jitter)),
            Self::Grid3 { columns, rows, layers, jitter, .. } => {
                Some(([columns, rows, layers], jitter))
            }
            _ => None,
        }
    }

    /// The share that a packing takes up, and the name of that field.
    pub(super) fn fraction(self) -> Option<(f64, &'static str)> {
        match self {
            Self::Packed { area_fraction, .. } => Some((area_fraction, "area_fraction")),
            Self::Packed3 { volume_fraction, .. } => Some((volume_fraction, "volume_fraction")),
            _ => None,
        }
    }
}
