//! The colour of each kind of surface. Colours run from 0 to 1, in sRGB.

use std::collections::BTreeMap;

use glam::Vec3;

use super::lens::{Lens, Ray};
use super::light::Light;
use super::piece::{Hit, Piece};
use super::slice::{Plane, value_at};
use crate::paint::color::{self, LEVELS, Oklab, Rgb, WHITE};
use crate::paint::resample::{Stretched, off_integer, taps};
use crate::results::lattice::Spot;
use crate::results::volume::Volume;
use crate::scene::view::parse_color;
use crate::scene::{Colormap, Field, Lines, View};

const GLASS: Vec3 = Vec3::new(0.56, 0.64, 0.78);
const STONE: Vec3 = Vec3::new(0.31, 0.335, 0.39);
const FLOOR: Vec3 = Vec3::new(0.15, 0.175, 0.245);
const WALL: Vec3 = Vec3::new(0.078, 0.095, 0.145);

/// A colour, and how much of what lies behind it hides.
pub(super) type Veil = (Vec3, f32);

pub(super) fn vector(color: Rgb) -> Vec3 {
    Vec3::from(color.map(f32::from)) / 255.0
}

/// How one solid looks.
struct Coat {
    fill: Vec3,
    line: Vec3,
    /// The distance between the lines of the grid at rest, in cells.
    spacing: f32,
}

pub(super) struct Shader<'a> {
    volume: &'a Volume,
    view: &'a View,
    lens: Lens,
    plane: Plane,
    light: Light,
    spacing: f64,
    range: (f64, f64),
    table: &'static [[u8; 4]; LEVELS],
    coats: Vec<Coat>,
    /// The place in the colour map all over the cut plane, at `fineness` values to a cell.
    levels: Vec<f32>,
    fineness: usize,
    hairline: f32,
}

impl<'a> Shader<'a> {
    pub fn new(
        (volume, spacing): (&'a Volume, f64),
        (view, range): (&'a View, (f64, f64)),
        (lens, plane, hairline): (Lens, Plane, f32),
        colors: &BTreeMap<String, Rgb>,
        light: Light,
    ) -> Self {
        let outline = view.outline.as_deref().and_then(parse_color);
        let coats = volume.solids.iter().map(|form| {
            let color = colors.get(&form.material).copied().unwrap_or(WHITE);
            let base = Oklab::from_rgb(color).varied(form.id);
            let tint = || base.mix(Oklab::from_rgb(WHITE), 0.8).to_rgb();
            Coat {
                fill: vector(base.to_rgb()),
                line: vector(outline.unwrap_or_else(tint)),
                spacing: (form.radius / 2.5).min(lens.size.max_element() / 16.0),
            }
        });
        let [width, height] = plane.axes().map(|axis| volume.size[axis]);
        let fineness = (512 / width.max(height)).clamp(1, 6);
        // A spike far beyond the range would ring in the cubic, so it is cut off first.
        let level = |value: &f64| share(*value, range).clamp(-0.25, 1.25);
        let coarse: Vec<_> =
            plane.values(volume, spacing, view.shown(&volume.solutes)).iter().map(level).collect();
        let step = fineness as f64;
        let [across, up] = [width, height].map(|n| taps(0..n * fineness, step / 2.0, step, n));
        let stretched = Stretched::cubic(&coarse, width, [&across, &up]);
        let mut levels = vec![0.0; across.len() * up.len()];
        for (row, tap) in levels.chunks_exact_mut(across.len()).zip(&up) {
            stretched.cubic_row(tap, row);
        }
        let (table, coats) = (color::table(view.colormap()), coats.collect());
        Self {
            volume,
            view,
            lens,
            plane,
            light,
            spacing,
            range,
            table,
            coats,
            levels,
            fineness,
            hairline,
        }
    }

    fn mapped(&self, level: f32) -> Vec3 {
        let [r, g, b, _] =
            self.table[((level * (LEVELS - 1) as f32 + 0.5) as usize).min(LEVELS - 1)];
        vector([r, g, b])
    }

    fn level(&self, at: Vec3) -> f32 {
        let [a, b] = self.plane.axes();
        let size = [self.volume.size[a] * self.fineness, self.volume.size[b] * self.fineness, 1];
        Spot::new(size, Vec3::new(at[a], at[b], 0.0) * self.fineness as f32 - 0.5)
            .value(&self.levels)
    }

    /// The cut plane. Where the field is weak it lets through what lies behind.
    pub fn field(&self, at: Vec3) -> Veil {
        let level = self.level(at);
        let strength = match self.view.colormap() {
            Colormap::Paper => 1.0,
            _ if self.view.field.is_signed() => (2.0 * level - 1.0).abs(),
            _ => level,
        };
        let least = if self.view.cut.clip { 0.75 } else { 0.35 };
        let usual = least + (0.94 - least) * ease(1.5 * strength);
        (self.mapped(level), self.view.cut.opacity.map_or(usual, |it| it as f32))
    }

    pub fn solid(&self, piece: &Piece, ray: &Ray, hit: Hit) -> Vec3 {
        let (coat, at) = (&self.coats[piece.index], ray.at(hit.distance));
        let slope = piece.slope(at);
        let normal = hit.face.map_or(slope.normalize_or(-ray.way), |axis| facing(ray, axis));
        let pixel = self.footprint(ray, hit.distance, normal);
        let is_on_cut = hit.face == Some(self.plane.axis)
            && (at[self.plane.axis] - self.plane.at).abs() < 0.005;
        let opacity = match self.view.field {
            Field::Material => 1.0,
            _ if is_on_cut => self.view.opacity() as f32,
            _ => self.view.opacity.unwrap_or(1.0) as f32,
        };
        let inner = if hit.face.is_some() { at } else { at - 0.4 * normal };
        let mut color = coat.fill;
        if opacity < 1.0 {
            let value = value_at(
                self.volume,
                self.spacing,
                self.view.shown(&self.volume.solutes),
                self.plane.axis,
                inner,
            );
            color = self.mapped(share(value, self.range)).lerp(color, opacity);
        }
        color = color.lerp(coat.line, 0.62 * self.grid(piece, inner, pixel, coat.spacing));
        if hit.face.is_none() {
            return self.lit(color, ray, at, normal, 1.0);
        }
        let rim = self.stroke(piece.distance(at), slope, pixel, 3.0);
        color = color.lerp(coat.line, 0.9 * rim);
        if is_on_cut && opacity < 1.0 { color } else { self.lit(0.9 * color, ray, at, normal, 0.0) }
    }

    /// How far the point that a ray meets moves on a surface, for a pixel to the right and one up.
    #[inline]
    fn footprint(&self, ray: &Ray, distance: f32, normal: Vec3) -> [Vec3; 2] {
        let slant = ray.way.dot(normal).min(-0.02);
        let along = |side: Vec3| side - ray.way * (side.dot(normal) / slant);
        [along(self.lens.right), along(self.lens.up)].map(|it| it * (distance / self.lens.focus))
    }

    /// How much of a pixel the line covers, `width` hairlines wide, on which a field is zero.
    #[inline]
    fn stroke(&self, value: f32, slope: Vec3, pixel: [Vec3; 2], width: f32) -> f32 {
        let pixels = value.abs() / per_pixel(slope, pixel);
        (0.5 * width * self.hairline + 0.5 - pixels).clamp(0.0, 1.0)
    }

    /// How much of a pixel the material's grid covers.
    #[inline]
    fn grid(&self, piece: &Piece, at: Vec3, pixel: [Vec3; 2], spacing: f32) -> f32 {
        if self.view.reference_map == Lines::Off {
            return 0.0;
        }
        let (spot, fields) = (piece.spot(at), &piece.form.reference);
        let place = Vec3::from(fields.each_ref().map(|field| spot.value(field))) / spacing;
        let across = pixel[0].cross(pixel[1]).normalize_or_zero();
        let line = |axis: usize| {
            let slope = spot.slope(&fields[axis]) / spacing;
            // Lines only a few pixels apart would shimmer, so they fade away. So do those of planes
            // that lie along the surface, which would spread into blots.
            let legible = (0.4 / per_pixel(slope, pixel) - 1.0).clamp(0.0, 1.0);
            let steep = ease(8.0 * slope.cross(across).length() / (slope.length() + 1e-9) - 1.0);
            let dash = match self.view.reference_map {
                Lines::Dashed => {
                    ease(8.0 * (0.36 - off_integer(2.0 * (place.element_sum() - place[axis]))))
                }
                _ => 1.0,
            };
            self.stroke(off_integer(place[axis]), slope, pixel, 1.1) * legible * steep * dash
        };
        line(0).max(line(1)).max(line(2))
    }

    /// `color` under the lamp, the sky and a weak light at the camera.
    #[inline]
    fn lit(&self, color: Vec3, ray: &Ray, at: Vec3, normal: Vec3, gloss: f32) -> Vec3 {
        let ((lamp, sky), toward) = (self.light.on(at, normal), self.light.lamp);
        let (direct, frontal) =
            (((normal.dot(toward) + 0.15) / 1.15).max(0.0), (-normal.dot(ray.way)).max(0.0));
        let diffuse = Vec3::new(0.86, 0.82, 0.74) * (direct * (0.14 * sky + 0.9 * lamp))
            + Vec3::new(0.85, 0.93, 1.1) * (sky * (0.15 + 0.07 * normal.y + 0.25 * frontal));
        let mirrored = normal.dot((toward - ray.way).normalize_or_zero()).max(0.0);
        let (sheen, rim) = (raised(mirrored, 4), raised(1.0 - frontal, 2));
        let shine = lamp * (0.05 * sheen + 0.42 * raised(sheen, 3)) + 0.16 * rim * sky * sky;
        // What is far is a little darker, which sets the layers of a crowd apart.
        let far = (at - self.lens.size / 2.0).dot(self.lens.ahead) / self.lens.size.length();
        // Squares stand in for sRGB's curve.
        ((color * color * diffuse + gloss * shine) * (0.95 - 0.6 * far)).map(f32::sqrt)
    }

    /// The surface of an obstacle, which is glass so that what passes through it can be seen.
    /// `union` gives the distance to the obstacles at a point, and its gradient.
    pub fn obstacle(
        &self,
        union: impl Fn(Vec3) -> (f32, Vec3),
        ray: &Ray,
        hit: Hit,
        enters: bool,
    ) -> Veil {
        let (at, opacity) = (ray.at(hit.distance), self.view.obstacle_opacity as f32);
        let (distance, slope) = union(at);
        let outward = slope.normalize_or(-ray.way);
        let curved = if enters { outward } else { -outward };
        let normal = hit.face.map_or(curved, |axis| facing(ray, axis));
        let edge = match hit.face {
            Some(_) => {
                let pixel = self.footprint(ray, hit.distance, normal);
                self.stroke(distance, slope, pixel, 2.5)
            }
            None => raised(1.0 - normal.dot(ray.way).abs(), 2).max(crease(
                |at| union(at).1,
                at,
                outward,
            )),
        };
        let body =
            if enters && hit.face.is_none() { opacity } else { opacity * (0.3 + 0.7 * opacity) };
        let color = self.lit(GLASS, ray, at, normal, 0.7).lerp(GLASS, 0.5 * edge);
        (color, body + (1.0 - body) * edge * (2.0 * opacity).min(0.6))
    }

    /// The cut plane where it lies in an obstacle.
    pub fn section(&self) -> Veil {
        (STONE, (2.0 * self.view.obstacle_opacity as f32).min(1.0))
    }

    /// The far sides of the box, on which the shadows fall.
    pub fn wall(&self, ray: &Ray, at: Vec3, axis: usize) -> Vec3 {
        let (lamp, sky) = self.light.on(at, facing(ray, axis));
        let color = if axis == 1 { FLOOR } else { WALL * (1.0 + 0.08 * axis as f32) };
        color * (0.42 + 0.38 * lamp + 0.2 * sky)
    }
}

/// From 0 where a surface is smooth to 1 on a sharp edge.
fn crease(slope: impl Fn(Vec3) -> Vec3, at: Vec3, normal: Vec3) -> f32 {
    let turn = |along: Vec3| {
        let [a, b] = [at + 0.3 * along, at - 0.3 * along].map(|at| slope(at).normalize_or(normal));
        1.0 - a.dot(b)
    };
    let (first, second) = normal.any_orthonormal_pair();
    ease(9.0 * (turn(first) + turn(second)) - 0.3)
}

fn share(value: f64, (low, high): (f64, f64)) -> f32 {
    ((value - low) / (high - low)) as f32
}

/// The normal of a face across `axis` that looks toward the eye.
fn facing(ray: &Ray, axis: usize) -> Vec3 {
    Vec3::AXES[axis] * -ray.way[axis].signum()
}

/// How much a field changes from one pixel to the next.
#[inline(always)]
fn per_pixel(slope: Vec3, [right, up]: [Vec3; 2]) -> f32 {
    (slope.dot(right).powi(2) + slope.dot(up).powi(2)).sqrt() + 1e-9
}

/// From 0 to 1 without a kink.
#[inline(always)]
fn ease(value: f32) -> f32 {
    let t = value.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// `value` squared so many times. The floor keeps the result from being subnormal, which is slow.
#[inline(always)]
fn raised(value: f32, squarings: u32) -> f32 {
    (0..squarings).fold(value, |value, _| (value * value).max(1e-9))
}
