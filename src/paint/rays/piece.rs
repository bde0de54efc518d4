//! A solid or an obstacle in one of its places, and where rays meet it.

use glam::{DVec3, Vec3};

use super::lens::Ray;
use crate::results::lattice::{Spot, smooth_slope};
use crate::results::volume::Form;

/// The shortest stride of a ray through a solid's patch, in cells. On a round surface, what it steps
/// over is a hundredth of a cell deep.
const LEAST_STRIDE: f32 = 0.4;

#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub form: &'a Form,
    /// The index of the form in its list.
    pub index: usize,
    pub corner: Vec3,
    /// A box round all of it that shows.
    pub bounds: [Vec3; 2],
}

/// Where a ray meets a surface.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub distance: f32,
    /// The axis across the face, where the ray meets one at which the form is cut off.
    pub face: Option<usize>,
}

impl<'a> Piece<'a> {
    /// The places in which a form shows within `room`.
    pub fn all(form: &'a Form, index: usize, room: [Vec3; 2]) -> impl Iterator<Item = Self> {
        extent(form).into_iter().flat_map(move |nodes| Self::within(form, index, nodes, room))
    }

    /// As [`all`](Self::all), for what lies between two of its nodes.
    pub fn within(
        form: &'a Form,
        index: usize,
        [low, high]: [Vec3; 2],
        room: [Vec3; 2],
    ) -> impl Iterator<Item = Self> {
        form.corners.iter().filter_map(move |&corner| {
            let corner = DVec3::from(corner).as_vec3();
            let bounds = [(corner + low).max(room[0]), (corner + high).min(room[1])];
            bounds[0].cmplt(bounds[1]).all().then_some(Self { form, index, corner, bounds })
        })
    }

    #[inline(always)]
    pub fn spot(&self, at: Vec3) -> Spot {
        Spot::new(self.form.size, at - self.corner)
    }

    #[inline(always)]
    pub fn distance(&self, at: Vec3) -> f32 {
        self.spot(at).value(&self.form.distance)
    }

    /// The gradient of the distance. It is shorter than 1 at a sharp edge.
    pub fn slope(&self, at: Vec3) -> Vec3 {
        smooth_slope(&self.form.distance, self.form.size, at - self.corner)
    }

    /// Where `ray` first meets it, if that is nearer than `limit`.
    #[inline]
    pub fn hit(&self, ray: &Ray, limit: f32) -> Option<Hit> {
        let (enters, leaves, axis) = ray.through(self.bounds).filter(|it| it.0 < limit)?;
        let distance = |along: f32| self.distance(ray.at(along));
        let first = distance(enters);
        if first < 0.0 {
            return Some(Hit { distance: enters, face: Some(axis) });
        }
        let (distance, _) = crossing(distance, (enters, first), leaves.min(limit), LEAST_STRIDE)?;
        Some(Hit { distance, face: None })
    }
}

/// Where `distance` next changes its sign, from a place and the value there up to `end`; and a
/// place just beyond, with its value.
#[inline(always)]
pub(super) fn crossing(
    distance: impl Fn(f32) -> f32,
    mut before: (f32, f32),
    end: f32,
    least_stride: f32,
) -> Option<(f32, (f32, f32))> {
    while before.0 < end {
        let along = (before.0 + before.1.abs().max(least_stride)).min(end);
        let after = (along, distance(along));
        if (after.1 < 0.0) != (before.1 < 0.0) {
            let root = |a: (f32, f32), b: (f32, f32)| a.0 + (b.0 - a.0) * a.1 / (a.1 - b.1);
            let guess = root(before, after);
            let middle = (guess, distance(guess));
            let other = if (middle.1 < 0.0) == (before.1 < 0.0) { after } else { before };
            return Some((root(middle, other), after));
        }
        before = after;
    }
    None
}

/// The least and the greatest node of a box round the inside, with room to spare: a ray must start
/// outside the surface even where that lies on a plane of nodes.
fn extent(form: &Form) -> Option<[Vec3; 2]> {
    let inside = |distance: &f32| *distance < 0.0;
    let spans = form.distance.chunks_exact(form.size[0]).enumerate().filter_map(|(n, row)| {
        let node =
            |i: usize| Vec3::new(i as f32, (n % form.size[1]) as f32, (n / form.size[1]) as f32);
        Some([node(row.iter().position(inside)?), node(row.iter().rposition(inside)?)])
    });
    let [low, high] = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    let last = Vec3::from(form.size.map(|nodes| nodes as f32 - 1.0));
    Some([(low - 1.5).max(Vec3::ZERO), (high + 1.5).min(last)])
}

/// The piece that `ray` meets first, of those with these indices, which are in order of `nearness`.
#[inline]
pub(super) fn first_hit(pieces: &[Piece], order: &[(f32, u32)], ray: &Ray) -> Option<(usize, Hit)> {
    let (mut first, mut limit) = (None, f32::INFINITY);
    for &(nearness, index) in order {
        if nearness > limit {
            break;
        }
        if let Some(hit) = pieces[index as usize].hit(ray, limit) {
            (first, limit) = (Some((index as usize, hit)), hit.distance);
        }
    }
    first
}
