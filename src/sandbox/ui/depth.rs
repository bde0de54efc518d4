//! The map between a 3D scene and the picture of it, and what lies under a pixel.

use glam::{DVec3, Vec2, Vec3};

use crate::paint::Viewport;
use crate::paint::rays::lens::Lens;
use crate::paint::rays::piece::Piece;
use crate::paint::rays::room;
use crate::paint::rays::slice::Plane;
use crate::results::volume::Form;
use crate::scene::{Camera, Domain, Point3, View};

/// A ray that meets the cut plane at less than this sine says little of where on it one points.
const LEAST_SLANT: f32 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Depth {
    pub lens: Lens,
    pub plane: Plane,
    /// The part of the box in which solids show.
    room: [Vec3; 2],
    domain: Domain,
    /// The share of the scene's duration that has passed, and the size of the picture.
    progress: f64,
    pixels: [u32; 2],
}

impl Depth {
    pub fn new(domain: &Domain, view: &View, progress: f64, viewport: &Viewport) -> Self {
        let pixels = [viewport.size[0], viewport.size[1] - viewport.footer];
        let (lens, plane) =
            (Lens::new(domain, &view.camera, progress, pixels), Plane::new(domain, &view.cut));
        Self { lens, plane, room: room(&lens, plane, view), domain: *domain, progress, pixels }
    }

    /// The point of the scene at a place given in cells, brought into the box.
    fn point(&self, at: Vec3) -> Point3 {
        let [min, max] = self.domain.corners().map(DVec3::from);
        (min + at.as_dvec3() * self.domain.spacing()).min(max).max(min).into()
    }

    /// The point of the cut plane under a pixel.
    pub fn on_cut(&self, pixel: Vec2) -> Point3 {
        let (ray, Plane { axis, at }) = (self.lens.ray(pixel), self.plane);
        let distance = Some(ray.crosses(axis, at))
            .filter(|&distance| distance > 0.0 && ray.way[axis].abs() > LEAST_SLANT);
        let mut point = ray.at(distance.unwrap_or((self.lens.size / 2.0 - ray.from).dot(ray.way)));
        point[axis] = at;
        self.point(point)
    }

    /// The point under a pixel that is as far from the camera as `other`.
    pub fn beside(&self, pixel: Vec2, other: Point3) -> Point3 {
        let (ray, ahead) = (self.lens.ray(pixel), self.lens.ahead);
        self.point(ray.at((self.lens.cell(other) - ray.from).dot(ahead) / ray.way.dot(ahead)))
    }

    fn pieces<'a>(&self, form: &'a Form) -> impl Iterator<Item = Piece<'a>> {
        let last = Vec3::from(form.size.map(|nodes| nodes as f32 - 1.0));
        Piece::within(form, 0, [Vec3::ZERO, last], self.room)
    }

    /// The id of the nearest form under a pixel, and the middle of the ray's way through it: a solid
    /// that is pulled by its surface would only turn.
    pub fn pick(&self, forms: &[Form], pixel: Vec2) -> Option<(u64, Point3)> {
        let (ray, pieces) = (self.lens.ray(pixel), forms.iter().flat_map(|it| self.pieces(it)));
        let hits = pieces.filter_map(|piece| Some((piece, piece.hit(&ray, f32::INFINITY)?)));
        let (piece, hit) = hits.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))?;
        let inside = |at: &Vec3| {
            piece.distance(*at) < 0.0 && at.clamp(piece.bounds[0], piece.bounds[1]) == *at
        };
        let steps = (1..).map(|step| ray.at(hit.distance + 0.25 * step as f32)).take_while(inside);
        Some((piece.form.id, self.point(ray.at(hit.distance + 0.125 * steps.count() as f32))))
    }

    /// The lines along which the surface of a form turns away from the camera, in pixels.
    pub fn silhouette(&self, form: &Form) -> Vec<[Vec2; 2]> {
        let mut lines = Vec::new();
        for piece in self.pieces(form) {
            for triangle in &form.surface {
                let corners = triangle.map(|at| piece.corner + Vec3::from(at));
                let facing = corners.map(|at| piece.slope(at).dot(at - self.lens.eye));
                let mut ends = [(0, 1), (1, 2), (2, 0)].into_iter().filter_map(|(a, b)| {
                    let at = corners[a].lerp(corners[b], facing[a] / (facing[a] - facing[b]));
                    let shows = at.clamp(self.room[0], self.room[1]) == at;
                    ((facing[a] < 0.0) != (facing[b] < 0.0) && shows).then(|| self.lens.pixel(at))
                });
                lines.extend(ends.next().zip(ends.next()).map(<[Vec2; 2]>::from));
            }
        }
        lines
    }

    /// Turns `camera` by so many degrees round the box and upward. The box keeps its size.
    pub fn orbit(&self, camera: &mut Camera, [round, up]: [f64; 2]) {
        let focus = |it: &Camera| Lens::new(&self.domain, it, self.progress, self.pixels).focus;
        let before = focus(camera);
        camera.azimuth_degrees =
            tidy((camera.azimuth_degrees + round + 180.0).rem_euclid(360.0) - 180.0);
        camera.elevation_degrees = tidy((camera.elevation_degrees + up).clamp(-90.0, 90.0));
        magnify(camera, (before / focus(camera)).into());
    }

    /// Moves the scene by so many pixels.
    pub fn pan(&self, camera: &mut Camera, by: Vec2) {
        let lens = &self.lens;
        let from = camera.look_at.map_or(lens.size / 2.0, |at| lens.cell(at));
        let to = from + (lens.up * by.y - lens.right * by.x) / lens.scale(from);
        camera.look_at = Some(self.point(to));
    }
}

pub(super) fn magnify(camera: &mut Camera, factor: f64) {
    camera.zoom = tidy(camera.zoom * factor).clamp(*Camera::ZOOMS.start(), *Camera::ZOOMS.end());
}

/// To four decimals, to keep saved scenes readable.
fn tidy(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paint::rays::tests::ball;

    fn depth(view: &View) -> Depth {
        let domain = Domain::new_3d([1.0, 0.0, 0.0], [3.0, 1.0, 1.0], 64);
        Depth::new(&domain, view, 0.0, &Viewport::fit(&domain, [700, 500], 50))
    }

    #[test]
    fn a_pixel_leads_back_to_its_point_of_the_cut_and_to_the_nearest_solid() {
        let (depth, point) = (depth(&View::default()), [2.3, 0.2, 0.5]);
        let (at, pixel) = (depth.lens.cell(point), depth.lens.pixel(depth.lens.cell(point)));
        assert!(DVec3::from(depth.on_cut(pixel)).distance(point.into()) < 1e-4);
        assert!(DVec3::from(depth.beside(pixel, point)).distance(point.into()) < 1e-4);
        let nearer = at - 10.0 * depth.lens.ray(pixel).way;
        let balls = [ball(4, at, 4.0), ball(7, nearer, 4.0)];
        let (id, inside) = depth.pick(&balls, pixel).unwrap();
        assert!(id == 7 && depth.lens.cell(inside).distance(nearer) < 0.2);
        assert_eq!(depth.pick(&balls, pixel + 200.0), None);
    }

    #[test]
    fn orbiting_keeps_the_size_and_panning_follows_the_pointer() {
        let mut view = View::default();
        let before = depth(&view);
        before.orbit(&mut view.camera, [50.0, 30.0]);
        assert!((depth(&view).lens.focus / before.lens.focus - 1.0).abs() < 1e-3);
        view.camera.look_at = Some([2.0, 0.5, 0.5]);
        let (before, by) = (depth(&view), Vec2::new(20.0, -10.0));
        before.pan(&mut view.camera, by);
        let middle = |depth: Depth| depth.lens.pixel(depth.lens.size / 2.0);
        assert!((middle(depth(&view)) - middle(before)).distance(by) < 0.01);
    }
}
