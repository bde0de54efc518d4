//! Where the box lies in a picture: the rays of pixels, and the pixels of points. Lengths are in cells.

use glam::{DVec3, Vec2, Vec3};

use crate::scene::{Camera, Domain};

/// The distance of the eye, in half diagonals of the box. Zooming leaves it there, outside the box.
const DISTANCE: f32 = 4.2;
/// The share of the picture that the box fills.
const FILL: f32 = 0.95;

#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub from: Vec3,
    /// Of length 1.
    pub way: Vec3,
    per_way: Vec3,
}

impl Ray {
    pub fn at(&self, distance: f32) -> Vec3 {
        self.from + self.way * distance
    }

    /// How far along it enters and leaves a box, and the axis across the face that it enters by.
    #[inline]
    pub fn through(&self, [low, high]: [Vec3; 2]) -> Option<(f32, f32, usize)> {
        let (a, b) = ((low - self.from) * self.per_way, (high - self.from) * self.per_way);
        let (near, leaves) = (a.min(b), a.max(b).min_element());
        (near.max_element() < leaves).then(|| (near.max_element(), leaves, near.max_position()))
    }

    /// How far along its coordinate on `axis` is `at`; negative if it points away.
    pub fn crosses(&self, axis: usize, at: f32) -> f32 {
        (at - self.from[axis]) * self.per_way[axis]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lens {
    pub eye: Vec3,
    pub right: Vec3,
    pub up: Vec3,
    pub ahead: Vec3,
    /// Pixels per radian in the middle of the picture.
    pub focus: f32,
    middle: Vec2,
    /// The cells along each axis.
    pub size: Vec3,
    origin: DVec3,
    spacing: f64,
}

impl Lens {
    /// For a picture of `pixels`, when the share `progress` of the scene's duration has passed.
    pub fn new(domain: &Domain, camera: &Camera, progress: f64, pixels: [u32; 2]) -> Self {
        let (size, [min, _]) = (cells(domain), domain.corners());
        let (origin, spacing) = (DVec3::from(min), domain.spacing());
        let azimuth = camera.azimuth_degrees + camera.orbit_degrees * progress;
        let azimuth = if azimuth.is_finite() { azimuth % 360.0 } else { 0.0 };
        let [right, up, ahead] = directions(azimuth, camera.elevation_degrees);
        let target = camera.look_at.map_or(size / 2.0, |at| {
            ((DVec3::from(at) - origin) / spacing).as_vec3().clamp(Vec3::ZERO, size)
        });
        let (middle, [low, high]) =
            (Vec2::new(pixels[0] as f32, pixels[1] as f32) / 2.0, span(size, camera));
        let focus = FILL * (2.0 * middle / (high - low)).min_element();
        // Perspective makes the near half of the box the larger, unless the eye is on one point.
        let off = if camera.look_at.is_none() { focus * (low + high) / 2.0 } else { Vec2::ZERO };
        Self {
            eye: target - ahead * DISTANCE * size.length() / 2.0,
            right,
            up,
            ahead,
            focus: focus * camera.zoom as f32,
            middle: middle + Vec2::new(-off.x, off.y),
            size,
            origin,
            spacing,
        }
    }

    /// The ratio of width to height of the picture that the box fills.
    pub fn aspect(domain: &Domain, camera: &Camera) -> f64 {
        let [low, high] = span(cells(domain), camera);
        f64::from((high.x - low.x) / (high.y - low.y))
    }

    #[inline]
    pub fn ray(&self, pixel: Vec2) -> Ray {
        let off = pixel - self.middle;
        let way = (self.ahead * self.focus + self.right * off.x - self.up * off.y).normalize();
        // A ray along a face would give zero times infinity.
        let way = Vec3::select(way.abs().cmplt(Vec3::splat(1e-9)), Vec3::splat(1e-9), way);
        Ray { from: self.eye, way, per_way: way.recip() }
    }

    pub fn pixel(&self, at: Vec3) -> Vec2 {
        let off = at - self.eye;
        self.middle + Vec2::new(off.dot(self.right), -off.dot(self.up)) * self.scale(at)
    }

    /// Pixels per cell at a point.
    pub fn scale(&self, at: Vec3) -> f32 {
        self.focus / (at - self.eye).dot(self.ahead).max(1e-3 * self.size.length())
    }

    /// A point of the scene, in cells.
    pub fn cell(&self, point: [f64; 3]) -> Vec3 {
        ((DVec3::from(point) - self.origin) / self.spacing).as_vec3()
    }

    /// A length of the scene, in cells.
    pub fn length(&self, length: f64) -> f32 {
        (length / self.spacing) as f32
    }
}

fn cells(domain: &Domain) -> Vec3 {
    Vec3::new(domain.cells as f32, domain.rows() as f32, domain.layers() as f32)
}

/// The eight corners of a box. Bit `axis` of the index says at which end each is.
pub(super) fn corners([low, high]: [Vec3; 2]) -> [Vec3; 8] {
    std::array::from_fn(|k| {
        Vec3::from_array([0, 1, 2].map(|axis| [low, high][k >> axis & 1][axis]))
    })
}

/// Right, up and ahead.
fn directions(azimuth: f64, elevation: f64) -> [Vec3; 3] {
    let ((sin, cos), (rise, run)) =
        (azimuth.to_radians().sin_cos(), elevation.to_radians().sin_cos());
    let (right, ahead) = (DVec3::new(cos, 0.0, -sin), -DVec3::new(sin * run, rise, cos * run));
    [right, right.cross(ahead), ahead].map(|way| way.as_vec3())
}

/// The least and greatest slopes at which the box is seen. For a camera that circles they are those
/// from any side, so that the box keeps its size.
fn span(size: Vec3, camera: &Camera) -> [Vec2; 2] {
    let steps = if camera.orbit_degrees == 0.0 { 1 } else { 90 };
    let slopes = (0..steps).flat_map(|step| {
        let azimuth = camera.azimuth_degrees + 2.0 * f64::from(step);
        let [right, up, ahead] = directions(azimuth, camera.elevation_degrees);
        corners([-size / 2.0, size / 2.0]).map(|at| {
            Vec2::new(at.dot(right), at.dot(up)) / (at.dot(ahead) + DISTANCE * size.length() / 2.0)
        })
    });
    slopes.fold([Vec2::ZERO; 2], |[low, high], slope| [low.min(slope), high.max(slope)])
}
