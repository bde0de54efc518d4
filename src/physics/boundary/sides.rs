//! The boundary conditions, evaluated along each side of the grid.

use bevy_ecs::prelude::*;

use super::seams::Seams;
use super::space::grid::AXES;
use super::space::physics::state::{Body, Clock, Fluid, Forcing, Settings, Units};
use crate::scene::{self, Boundaries, Boundary, Point};

/// What the sides impose, in the solver's units.
#[derive(Resource, Clone, Default)]
pub(crate) struct Sides {
    size: [i32; AXES],
    /// The axes that have no sides.
    wraps: [bool; AXES],
    /// For each axis, the side at its low end and the one at its high end.
    pub ends: [[Side; 2]; 2],
    /// Likewise, which faces of each side an obstacle covers. Those are walls, whatever the side.
    pub covers: [[Vec<bool>; 2]; 2],
    /// Likewise, to which faces a solid is bonded. Those let nothing through, and do not slip.
    pub clamps: [[Vec<bool>; 2]; 2],
    /// The pressure from which the solver counts, in the scene's units: of those that the sides have
    /// at first, the nearest to zero. An atmosphere would otherwise take all the digits.
    pub ambient: f64,
    /// Whether any side is `Open` or has a `Pressure`.
    pub has_outlet: bool,
    /// Whether any formula depends on time.
    pub unsteady: bool,
    /// The greatest |u| and |v| that a side prescribes.
    pub top_speed: [f32; 2],
}

/// One side that is not joined to its opposite.
#[derive(Clone, Default)]
pub(crate) struct Side {
    /// For each face, the velocity across it along the axis; `None` where the side is open.
    pub across: Vec<Option<f32>>,
    /// For each face, the pressure on it where it is open, and else zero.
    pub pressure: Vec<f32>,
    /// For each node, the velocity along the side; `None` where fluid slips freely.
    pub along: Vec<Option<f32>>,
    /// For each node, the distance to the nearest part of the side that stops solids.
    pub to_wall: Vec<f32>,
}

impl Side {
    /// The ghost that mirrors `inner`, a velocity along the side at node `k`.
    #[inline(always)]
    pub fn mirror(&self, k: i32, inner: f32) -> f32 {
        match self.along[(k.max(0) as usize).min(self.along.len() - 1)] {
            Some(wall) => 2.0 * wall - inner,
            None => inner,
        }
    }
}

/// The pressure at a point of a side across `axis`, if it is open there.
fn pressure(boundary: &Boundary, axis: usize, (x, y): Point, time: f64) -> Option<f64> {
    match boundary.kind_at([y, x][axis]) {
        Boundary::Pressure(formula) => Some(formula.eval(x, y, time)),
        kind => kind.is_open().then_some(0.0),
    }
}

impl Sides {
    pub fn new(boundaries: &Boundaries, units: &Units) -> Self {
        let wraps = [boundaries.left.wraps(), boundaries.bottom.wraps()];
        let mut sides = Self { size: units.size(), wraps, ..Self::default() };
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for side in scene::Side::ALL {
            for k in 0..sides.size[1 - side.axis()] {
                let mut at = [f64::from(k) + 0.5; AXES];
                at[side.axis()] = f64::from(sides.size[side.axis()]) * side.end() as f64;
                let found = pressure(side.kind(boundaries), side.axis(), units.point(at), 0.0);
                range = found.map_or(range, |found| [range[0].min(found), range[1].max(found)]);
            }
        }
        sides.ambient = if range[0] <= range[1] { 0.0_f64.clamp(range[0], range[1]) } else { 0.0 };
        sides.evaluate(boundaries, units, 0.0);
        sides
    }

    /// Evaluates every side at the scene time `time`.
    pub fn evaluate(&mut self, boundaries: &Boundaries, units: &Units, time: f64) {
        (self.has_outlet, self.unsteady, self.top_speed) = (false, false, [0.0; 2]);
        let Boundaries { left, right, bottom, top, .. } = boundaries;
        for (axis, pair) in [[left, right], [bottom, top]].into_iter().enumerate() {
            for (end, boundary) in pair.into_iter().enumerate() {
                if !self.wraps[axis] {
                    self.evaluate_side(boundary, axis, end, units, time);
                }
            }
        }
    }

    fn evaluate_side(
        &mut self,
        boundary: &Boundary,
        axis: usize,
        end: usize,
        units: &Units,
        time: f64,
    ) {
        let (faces, depth) = (self.size[1 - axis], f64::from(self.size[axis]) * end as f64);
        let wraps = self.wraps[1 - axis];
        // The velocity `component` at `place` along the side, by the kind that holds at `holder`.
        let mut velocity = |place: f64, holder: f64, component: usize| {
            let point =
                |place| units.point(if axis == 0 { [depth, place] } else { [place, depth] });
            let (x, y) = point(place);
            if self.covers[axis][end].get(holder as usize) == Some(&true) {
                return Some(0.0);
            }
            let is_clamped = self.clamps[axis][end].get(holder as usize) == Some(&true);
            match boundary.kind_at(if axis == 0 { point(holder).1 } else { point(holder).0 }) {
                Boundary::Velocity(u, v) if !(is_clamped && component == axis) => {
                    let formula = [u, v][component];
                    let value = (formula.eval(x, y, time) / units.speed) as f32;
                    let speed = if value.is_nan() { f32::INFINITY } else { value.abs() };
                    self.unsteady |= formula.depends_on_time();
                    self.top_speed[component] = self.top_speed[component].max(speed);
                    Some(value)
                }
                _ if is_clamped => Some(0.0),
                kind if kind.is_open() => {
                    self.unsteady |= matches!(kind, Boundary::Pressure(it) if it.depends_on_time());
                    self.has_outlet = true;
                    None
                }
                Boundary::Slip if component != axis => None,
                _ => Some(0.0),
            }
        };
        let side = &mut self.ends[axis][end];
        side.across.clear();
        side.across.extend((0..faces).map(|k| f64::from(k) + 0.5).map(|at| velocity(at, at, axis)));
        side.along.clear();
        side.along.extend((0..=faces).map(f64::from).map(|at| {
            // A node between two sections belongs to both alike, or a mirrored scene would differ.
            let length = f64::from(faces);
            let of_section = |half: f64| match at + half {
                holder if wraps => {
                    let holder = holder.rem_euclid(length);
                    velocity(holder - half, holder, 1 - axis)
                }
                holder => velocity(at, holder.clamp(0.5, length - 0.5), 1 - axis),
            };
            match [-0.5, 0.5].map(of_section) {
                [Some(first), Some(second)] => Some((first + second) / 2.0),
                [first, second] => first.or(second),
            }
        }));

        side.pressure.clear();
        side.pressure.extend(side.across.iter().zip(0..).map(|(across, k)| {
            let mut at = [f64::from(k) + 0.5; AXES];
            at[axis] = depth;
            let found = across.is_none().then(|| pressure(boundary, axis, units.point(at), time));
            found.flatten().map_or(0.0, |found| ((found - self.ambient) / units.stress()) as f32)
        }));
        if side.pressure.iter().any(|pressure| !pressure.is_finite()) {
            self.top_speed[axis] = f32::INFINITY;
        }

        let outward = if end == 0 { -1.0 } else { 1.0 };
        side.to_wall.clear();
        side.to_wall.resize(faces as usize + 1, f32::from(i16::MAX));
        for (k, across) in side.across.iter().enumerate() {
            if across.is_some_and(|speed| speed * outward <= 0.0) {
                side.to_wall[k..k + 2].fill(0.0);
            }
        }
        let (to_wall, last) = (&mut side.to_wall, faces as usize);
        for lap in 0..=usize::from(wraps) {
            if lap > 0 {
                [to_wall[0], to_wall[last]] = [to_wall[0].min(to_wall[last]); 2];
            }
            (0..last).for_each(|k| to_wall[k + 1] = to_wall[k + 1].min(to_wall[k] + 1.0));
            (0..last).rev().for_each(|k| to_wall[k] = to_wall[k].min(to_wall[k + 1] + 1.0));
        }
    }

    /// Calls `visit` with the axis, the index and the velocity of each face that a side prescribes.
    fn each_closed_face(&self, mut visit: impl FnMut(usize, (i32, i32), f32)) {
        for axis in (0..2).filter(|&axis| !self.wraps[axis]) {
            for (side, depth) in self.ends[axis].iter().zip([0, self.size[axis]]) {
                for (k, across) in (0..).zip(&side.across) {
                    if let Some(speed) = *across {
                        visit(axis, if axis == 0 { (depth, k) } else { (k, depth) }, speed);
                    }
                }
            }
        }
    }

    /// Whether a side resists a uniform flow along `axis`.
    pub fn holds_back(&self, axis: usize) -> bool {
        let holds = |speeds: &[Option<f32>]| speeds.iter().any(Option::is_some);
        self.ends[axis].iter().any(|side| holds(&side.across))
            || self.ends[1 - axis].iter().any(|side| holds(&side.along))
    }

    /// The distance from a `node` along a side to the nearest part of that side that stops solids.
    pub fn to_wall(&self, axis: usize, end: usize, node: i32) -> f32 {
        self.ends[axis][end].to_wall[self.node(1 - axis, node)]
    }

    /// The node of the box that stands for the one `at` this index along `axis`.
    pub fn node(&self, axis: usize, at: i32) -> usize {
        let n = self.size[axis];
        (if self.wraps[axis] { at.rem_euclid(n) } else { at.clamp(0, n) }) as usize
    }

    /// A place where a side's formula has no finite value.
    pub fn undefined(&self) -> Option<[f64; 2]> {
        if self.top_speed.iter().all(|speed| speed.is_finite()) {
            return None;
        }
        [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find_map(|(axis, end)| {
            let Side { across, along, pressure, .. } = &self.ends[axis][end];
            let first = |values: &[Option<f32>]| {
                values.iter().position(|v| v.is_some_and(|v| !v.is_finite()))
            };
            let pressed = pressure.iter().position(|pressure| !pressure.is_finite());
            let mut place = [first(across).or(first(along)).or(pressed)? as f64; 2];
            place[axis] = f64::from(self.size[axis]) * end as f64;
            Some(place)
        })
    }

    /// Adds the pressure on the open faces to their force. Each has half a cell to move.
    pub fn press(&self, forcing: &mut Forcing) {
        for axis in (0..AXES).filter(|&axis| self.has_outlet && !self.wraps[axis]) {
            for (side, (depth, inward)) in
                self.ends[axis].iter().zip([(0, 2.0), (self.size[axis], -2.0)])
            {
                for (k, pressure) in (0..).zip(&side.pressure).filter(|it| *it.1 != 0.0) {
                    forcing.force[axis][if axis == 0 { (depth, k) } else { (k, depth) }] +=
                        inward * pressure;
                }
            }
        }
    }

    /// The flow that the sides prescribe into the box.
    pub fn inflow(&self) -> f32 {
        let sum = |side: &Side| side.across.iter().flatten().sum::<f32>();
        self.ends.iter().map(|[low, high]| sum(low) - sum(high)).sum()
    }

    /// Sets the velocity across every side that prescribes it.
    pub fn prescribe(&self, fluid: &mut Fluid) {
        self.each_closed_face(|axis, face, speed| fluid.set_face(axis, face, speed));
    }
}

/// Sets the sides to what they are halfway through the step, and holds them there.
pub(crate) fn impose(
    settings: Res<Settings>,
    units: Res<Units>,
    clock: Res<Clock>,
    (mut seams, mut sides): (ResMut<Seams>, ResMut<Sides>),
    mut fluid: ResMut<Fluid>,
    mut forcing: ResMut<Forcing>,
) {
    let half = f64::from(clock.dt) / 2.0;
    if sides.unsteady {
        sides.evaluate(&settings.boundaries, &units, clock.time + half * units.time());
    }
    seams.slide = clock.slide + half * f64::from(seams.slide_speed);
    sides.prescribe(&mut fluid);
    sides.press(&mut forcing);
    sides.each_closed_face(|axis, face, _| forcing.mobility[axis][face] = 0.0);
}

/// Brings all that derives from the settings up to date.
pub(crate) fn take_in(
    settings: Res<Settings>,
    units: Res<Units>,
    clock: Res<Clock>,
    (mut seams, mut sides): (ResMut<Seams>, ResMut<Sides>),
    mut bodies: Query<&mut Body>,
) {
    if settings.is_changed() || sides.unsteady {
        sides.evaluate(&settings.boundaries, &units, clock.time);
    }
    *seams = Seams::new(&settings.boundaries, &units, clock.slide);
    if settings.is_changed() {
        for mut body in &mut bodies {
            if let Some(material) = settings.moduli(&body.material, &units) {
                body.make_of(material);
            }
        }
    }
}
