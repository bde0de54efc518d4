//! Solids placed by the hundred.

use serde::{Deserialize, Serialize};

use super::shape::one;
use super::table::Row;
use super::triple::is_default;
use super::vector::scale;
use super::{Point, Point3, Region, Shape, Solid, Table, TablePath};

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
    /// In 3D, the least and the greatest z of `region`; those of the domain if left out.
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
            region_z: None,
            axis: None,
            velocity_z: 0.0,
        }
    }

    pub(super) fn solid(&self, at: Point, angle_degrees: f64, size: f64) -> Solid {
        let plain = Solid::new(self.shape.scaled(size), at, &self.material);
        let (name, velocity, spin) = (self.name.clone(), self.velocity, self.spin);
        Solid { name, angle_degrees, velocity, spin, ..plain }
    }

    /// The rows of its table, each with its solid, and that solid's size beside `shape`.
    pub(super) fn listed(&self) -> impl Iterator<Item = (&Row, Solid, f64)> {
        let (unit, rows) = match (self.pattern, &self.contents) {
            (Pattern::Table { scale, .. }, Some(table)) => (scale, &table.0.rows[..]),
            _ => (1.0, &[][..]),
        };
        let own = match self.shape {
            Shape::Disk { radius } => radius,
            _ => (self.shape.area() / std::f64::consts::PI).sqrt(),
        };
        rows.iter().map(move |row| {
            let size = row.radius.map_or(1.0, |radius| radius * unit / own);
            let angle = row.angle_degrees.or(self.angle_degrees).unwrap_or(0.0);
            let mut solid = self.solid(scale(row.at, unit), angle, size);
            solid.velocity = row.velocity.map(|it| scale(it, unit)).or(solid.velocity);
            solid.material = row.material.clone().unwrap_or(solid.material);
            solid.name = row.name.clone().unwrap_or(solid.name);
            (row, solid, size)
        })
    }

    /// How many solids it has; for `Packed`, about as many as it has without obstacles.
    pub(super) fn nominal_count(&self, domain: Region) -> usize {
        match self.pattern {
            Pattern::Grid { columns, rows, .. } => columns.saturating_mul(rows),
            Pattern::Random { count, .. } => count,
            Pattern::Table { .. } => self.contents.as_ref().map_or(0, |table| table.0.rows.len()),
            Pattern::Packed { area_fraction, .. } => {
                let mean_area = self.shape.area() * (1.0 + self.size_spread.powi(2) / 3.0);
                let area = domain.shared_area(&self.region.unwrap_or(domain));
                (area_fraction * area / mean_area).round() as usize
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
    /// `angle_degrees`, `material`, `name`, `vx` and `vy`.
    Table {
        /// The file, from the folder of the scene.
        path: TablePath,
        /// Multiplies its lengths and velocities.
        #[serde(default = "one")]
        scale: f64,
    },
}
