//! The components of a solid. Its fields lie on a patch of the grid that follows it.

use std::f32::consts::PI;
use std::ops::Range;

use bevy_ecs::prelude::*;

use super::blur::Blur;
use super::loads::Loads;
use super::scheme::Scheme;
use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, Node, Rect, Row, Run, TENSOR, Turn, both_on, by_halves, each_axis, splat,
    vectorized,
};
use super::tether::Tethers;
use super::touch::Touches;
use crate::scene::Shape;
use crate::scene::limits::SLENDER;

/// Who a solid is, and what it is made of.
#[derive(Component, Clone, Debug)]
#[require(ElasticStress, Loads, Touches, Tethers)]
pub struct Body {
    pub(crate) id: u64,
    pub(crate) name: String,
    pub(crate) material: String,
    pub(crate) moduli: Moduli,
    /// The shear modulus that it is on its way to, after a change of material.
    pub(crate) wanted_shear: f32,
    /// The outline at rest, in cells.
    pub(crate) shape: Shape,
    /// The sum of its shares of mass, at rest and at full size: an area, or in space a volume.
    pub(crate) rest_area: f32,
    /// Its area over that of its elastic material, which ends a little inside the outline.
    pub(crate) stiffening: f32,
    /// Its present size at rest, as a share of its full size. Only growth takes it beyond 1.
    pub(crate) scale: f32,
    /// How fast `scale` grows toward 1.
    pub(crate) growth: f32,
    /// Whether its outline holds far more than its area at rest.
    pub(crate) is_swollen: bool,
    /// How the shape was turned when the solid appeared.
    pub(crate) first_turn: Turn,
    /// How the shape was turned at the last rebuild, not wrapped.
    pub(crate) turn: Turn,
    /// What undoes its moves across periodic seams, apart from their sliding since t = 0.
    pub(crate) unwrap: [f64; AXES],
    /// How many times it has left through the top, less those through the bottom.
    pub(crate) laps: i32,
    /// The divergence of the velocity by which it grows or keeps its area, in an incompressible flow.
    pub(crate) divergence: f32,
    /// Whether it moves as a rigid body in this step: it is one, or too stiff for its loads to show.
    pub(crate) is_unyielding: bool,
    /// Whether it is clamped to the sides and obstacles that it overlaps.
    pub(crate) is_bonded: bool,
    /// How much deeper than usual its reference map is extrapolated. The outermost nodes move
    /// partly with the fluid, and in a solid that is stiff over a step that strain would be a stress.
    pub(crate) skin: f32,
    /// Its greatest stiffness against further shear, in the last step.
    pub(crate) tangent_modulus: f32,
    /// Its mean velocity in the last incompressible step, if it was free.
    pub(crate) last_velocity: Option<[f32; AXES]>,
}

impl Body {
    /// Its number in the results.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Its name in the scene.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of its material.
    pub fn material(&self) -> &str {
        &self.material
    }

    /// Takes on a material, made as much stiffer as there is less of it: a uniform strain then
    /// stores the energy that it should.
    pub(crate) fn make_of(&mut self, material: Moduli) {
        self.moduli = Moduli { shear: self.moduli.shear, ..material };
        let wanted = material.shear * self.stiffening;
        if std::mem::replace(&mut self.wanted_shear, wanted) != wanted {
            self.harden(0.0);
        }
    }

    /// Brings the shear modulus nearer to its material's, for the time `dt`. A solid that is
    /// strained gets time to relax as it hardens, or it would snap back faster than sound.
    pub(crate) fn harden(&mut self, dt: f32) {
        /// The stress that may appear at once, in bulk moduli of the fluid.
        const SUDDEN: f32 = 0.02;
        let Moduli { shear, viscosity, .. } = self.moduli;
        if shear != self.wanted_shear {
            let strain = self.strain();
            let calm = (self.radius() / self.moduli.shear_wave_speed()).max(viscosity / shear);
            let allowed = (shear * (1.0 + dt / calm)).max(SUDDEN / strain);
            self.moduli.shear = self.wanted_shear.min(allowed);
            self.tangent_modulus = self.moduli.shear * (1.0 + strain);
        }
    }

    /// The greatest difference of its principal stresses in the last step, in shear moduli.
    pub(crate) fn strain(&self) -> f32 {
        (self.tangent_modulus / self.moduli.shear - 1.0).max(0.0)
    }

    /// Neighbours in the band that lie further apart than this at rest belong to different lobes
    /// of a fold. It is well above what the strain of the material itself can part them by.
    pub(crate) fn rift(&self) -> f32 {
        1.5 + (1.0 + self.strain()).sqrt()
    }

    /// Whether its rim gets the care that bending needs.
    pub(crate) fn bends(&self, scheme: &Scheme) -> bool {
        self.is_beam() || (scheme.is_implicit && self.is_slender())
    }

    /// Whether it does with either solver. A star of stubby arms is slender, but no beam.
    pub(crate) fn is_beam(&self) -> bool {
        /// Its greatest extent over its thickness.
        const LONG: f64 = 6.0;
        let is_long = || self.shape.bounding_radius() > LONG * self.shape.half_thickness();
        self.is_bonded || (self.is_slender() && is_long())
    }

    /// Whether its mean stress only shows the errors of its area, as the pressure bears all of that.
    pub(crate) fn shows_its_area(&self, scheme: &Scheme) -> bool {
        scheme.is_implicit && self.moduli.keeps_each_area() && !self.bends(scheme)
    }

    /// The depth to which a corner of a cell may be extrapolated.
    pub(crate) fn surface(&self, blur: Blur) -> f32 {
        blur.inset + self.skin + 1.5
    }

    pub(crate) fn is_slender(&self) -> bool {
        f64::from(self.rest_area) > SLENDER * (2.0 * self.shape.half_thickness()).powi(AXES as i32)
    }

    /// The sum of its shares of mass, at rest and at its present size.
    pub(crate) fn present_rest_area(&self, blur: Blur) -> f32 {
        let (holes, share) = (self.shape.holes() as f32, self.scale.powi(AXES as i32));
        if AXES == 2 {
            return self.rest_area * share + (1.0 - holes) * blur.added_area() * (1.0 - share);
        }
        // In space the blur adds in proportion to the size, here as much as to a sphere.
        self.rest_area * share + 4.0 * self.radius() * blur.added_area() * (self.scale - share)
    }

    /// Its area at rest and at full size, or what it has grown to.
    pub(crate) fn grown_area(&self) -> f32 {
        self.rest_area * self.scale.max(1.0).powi(AXES as i32)
    }

    /// The radius of a disk or a sphere of its full size, in cells.
    pub(crate) fn radius(&self) -> f32 {
        if AXES == 2 { (self.rest_area / PI).sqrt() } else { (0.75 * self.rest_area / PI).cbrt() }
    }

    /// What to add to a position on its patch so that its path has no jumps.
    pub(crate) fn offset(&self, slide: f64) -> [f64; AXES] {
        self.unwrap.toward(0, f64::from(self.laps) * slide)
    }
}

/// Marks a copy of a solid that another rank advances. No query finds it unless it says
/// `Allow<Guest>`, and only the slabs of its patch that this rank reads are right.
#[derive(Component)]
pub(crate) struct Guest {
    /// Whether all of its level set and its map are there, as a picture needs.
    pub is_whole: bool,
}

/// A material in the solver's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moduli {
    pub shear: f32,
    pub bulk: f32,
    /// Whether that is not just the fluid's.
    pub has_own_bulk: bool,
    pub density: f32,
    /// With the damping.
    pub viscosity: f32,
    pub is_rigid: bool,
    /// Whether it bears no lasting shear. Then `shear` is only what its contacts go by.
    pub is_liquid: bool,
}

impl Moduli {
    /// The shear modulus of a rigid material. No load strains it within the digits of an `f32`.
    pub const RIGID: f32 = 1e15;

    /// The shear modulus of its stress.
    pub fn elasticity(&self) -> f32 {
        if self.is_liquid { 0.0 } else { self.shear }
    }

    /// The part of the bulk modulus that acts on the reference map. The rest acts on the transported
    /// density, which is far smoother; this much keeps the two in step.
    pub fn mapped_bulk(&self) -> f32 {
        self.elasticity().min(self.bulk / 2.0)
    }

    /// Whether its Poisson's ratio is under 0.495, so that its changes of area matter.
    pub fn is_compressible(&self) -> bool {
        self.has_own_bulk && !self.is_rigid && self.bulk < 100.0 * self.shear
    }

    /// Whether it is elastic and incompressible.
    pub fn keeps_each_area(&self) -> bool {
        !self.is_liquid && !self.is_rigid && !self.is_compressible()
    }

    pub fn shear_wave_speed(&self) -> f32 {
        (self.shear / self.density).sqrt()
    }
}

/// The signed distance φ to the outline of a solid or an obstacle, at nodes; negative inside.
#[derive(Component, Clone, Debug, Default)]
pub struct LevelSet {
    pub(crate) rect: Rect,
    pub(crate) phi: Field,
    /// For each row, the columns within [`Blur::far`] and within [`Blur::body`] at the last rebuild.
    pub(crate) spans: Vec<[Range<i32>; 2]>,
    /// How far any part has moved since the last rebuild.
    pub(crate) moved: f32,
    /// The time since the last rebuild.
    pub(crate) age: f32,
    /// Whether parts of the outline faced each other across the band, at the last rebuild.
    pub(crate) is_folded: bool,
    /// The periodic axes along which it reaches all round the box. Its patch goes on beyond both
    /// sides, where it moves as its copy in the box does, and so has no images.
    pub(crate) endless: [bool; AXES],
}

impl LevelSet {
    /// The level set of `distance`, whose inside is looked for on the nodes of `search`.
    pub(crate) fn new(search: Rect, blur: Blur, distance: impl Fn([f64; AXES]) -> f64) -> Self {
        // Round sizes put nodes on the outline, and no rounding error is to choose their side.
        let at = |node: Node| (distance(node.map(f64::from)) + 1.0) as f32 - 1.0;
        let inside = search.nodes().filter(|&node| at(node) < 0.0);
        let nearest = Rect::about(search.centre(), 0.5);
        let body = inside.map(Rect::one).reduce(Rect::union);
        let mut set =
            Self { rect: body.unwrap_or(nearest).grown(blur.margin()), ..Self::default() };
        set.phi.reset(set.rect, blur.far());
        for node in set.rect.nodes() {
            set.phi[node] = at(node).clamp(-blur.far(), blur.far());
        }
        set.start_afresh(blur);
        set
    }

    /// Takes note that `phi` is a true distance again.
    pub(crate) fn start_afresh(&mut self, blur: Blur) {
        (self.moved, self.age) = (0.0, 0.0);
        self.spans.resize(self.rect.count() / self.rect.width(), Default::default());
        let (rect, phi, [low, high]) = (self.rect, &self.phi, self.rect.halves());
        let (lower, upper) = self.spans.split_at_mut(low.count() / rect.width());
        let survey = |half: Rect, spans: &mut [[Range<i32>; 2]]| {
            find_spans(phi, half, spans, blur);
            let inner = rect.with(1, rect.low[1] + 1..rect.high[1] - 1).intersection(half);
            vectorized!(simd => has_ridge(simd, phi, inner, blur))
        };
        let ridges = both_on(rect, || survey(low, lower), || survey(high, upper));
        self.is_folded = ridges.0 || ridges.1;
    }

    pub(crate) fn find_spans(&mut self, slabs: Range<i32>, blur: Blur) {
        let part = self.rect.with(1, slabs);
        if !part.is_empty() {
            let first = self.rect.row_number(part.first_row());
            find_spans(&self.phi, part, &mut self.spans[first..], blur);
        }
    }

    /// Whether φ is below `level` at a node, as far as this rank knows. That must be well within the band.
    pub(crate) fn is_below(&self, node: Node, level: f32) -> bool {
        let spans = self.spans.get(self.rect.row_number(Row::of(node)));
        spans.is_some_and(|it| it[0].contains(&node[0])) && self.phi[node] < level
    }

    /// The nodes of a row at which φ varies.
    #[inline(always)]
    pub(crate) fn band(&self, row: Row) -> Range<i32> {
        self.spans[self.rect.row_number(row)][0].clone()
    }

    /// The cells of a row in which the solid may have a share.
    #[inline(always)]
    pub(crate) fn body(&self, row: Row) -> Range<i32> {
        self.spans[self.rect.row_number(row)][1].clone()
    }

    /// About the slabs that have such cells.
    pub(crate) fn body_slabs(&self, blur: Blur) -> Range<i32> {
        self.rect.grown(blur.body().ceil() as i32 - blur.margin()).slabs()
    }

    /// The nodes at which φ is below `level`, which is less than [`Blur::body`].
    pub(crate) fn bounds(&self, level: f32) -> Rect {
        let on_part = |part: Rect| {
            let mut bounds = Rect::EMPTY;
            vectorized!(simd => for row in part.rows() {
                let span = self.body(row);
                let columns = if span.is_empty() { span } else { below(&self.phi, Run::new(simd, row, span), level) };
                if !columns.is_empty() {
                    bounds = bounds.union(Rect::one(row.at(0)).with(0, columns));
                }
            });
            bounds
        };
        by_halves(self.rect, on_part, Rect::union)
    }

    /// The slab through the middle of its patch.
    pub(crate) fn row(&self) -> i32 {
        self.rect.low[1].midpoint(self.rect.high[1])
    }

    /// Adds `by` to the index of every node.
    pub(crate) fn shift(&mut self, by: Node) {
        self.rect = self.rect.moved(by);
        self.phi.shift(by);
        for span in self.spans.iter_mut().flatten() {
            *span = span.start + by[0]..span.end + by[0];
        }
    }
}

/// The band and the body of each row of `rect`.
fn find_spans(phi: &Field, rect: Rect, spans: &mut [[Range<i32>; 2]], blur: Blur) {
    vectorized!(simd => for (row, spans) in rect.rows().zip(&mut *spans) {
        let run = Run::new(simd, row, rect.columns());
        *spans = [below(phi, run, blur.far()), below(phi, run, blur.body())];
    });
}

/// Whether φ has a crest in the band, on the `inner` slabs of its patch: the line midway between two
/// parts of the outline. Round a convex solid its second differences are nowhere negative.
#[inline(always)]
fn has_ridge<S: Simd>(simd: S, phi: &Field, inner: Rect, blur: Blur) -> bool {
    /// Between parallel faces a node has −0.7 or less, and in a right-angled corner −0.5.
    const CREST: f32 = -0.4;
    let run = Run::new(simd, inner.first_row(), inner.flat());
    let (phi, mut least) = (phi.around(run, 1), splat(simd, 0.0));
    for b in run.blocks() {
        let mut sides = splat(simd, f32::MAX);
        each_axis!(axis => sides = sides.min(phi.toward(b, axis, -1) + phi.toward(b, axis, 1)));
        let in_band = phi.get(b).simd_gt(0.0) & phi.get(b).simd_lt(blur.far() - 1.0) & run.live(b);
        least = in_band.select(least.min(sides - phi.get(b) * 2.0), least);
    }
    least.reduce_min() < CREST
}

/// The columns of `run` from the first to the last value below `level`.
#[inline(always)]
fn below<S: Simd>(field: &Field, run: Run<S>, level: f32) -> Range<i32> {
    let values = field.along(run);
    let (mut first, mut end) = (i32::MAX, run.i);
    for b in run.blocks() {
        let found = (values.get(b).simd_lt(level) & run.live(b)).to_bitmask();
        if found != 0 {
            first = first.min(run.column(b) + found.trailing_zeros() as i32);
            end = run.column(b) + (u64::BITS - found.leading_zeros()) as i32;
        }
    }
    first.min(end)..end
}

/// The reference map ξ of a solid: where the material now at each node lies in the shape at rest.
#[derive(Component, Clone, Debug, Default)]
pub struct ReferenceMap {
    pub(crate) xi: [Field; AXES],
}

/// The number of fields that move with a solid's material.
pub(crate) const CARRIED: usize = AXES;

impl ReferenceMap {
    /// The fields that move with the material, ξ first. Transport, seams and patches go by this list.
    pub(crate) fn carried(&self) -> [&Field; CARRIED] {
        self.xi.each_ref()
    }

    /// Starts to fetch those, and the level set that they belong to.
    pub(crate) fn prefetch(&self, set: &LevelSet) {
        for field in [&set.phi].into_iter().chain(self.carried()) {
            field.prefetch_stretch(set.rect, set.rect.slabs());
        }
    }

    /// The same list, for changing.
    pub(crate) fn carried_mut(&mut self) -> [&mut Field; CARRIED] {
        self.xi.each_mut()
    }
}

/// The elastic stress of a solid, at cell centres.
#[derive(Component, Clone, Debug, Default)]
pub struct ElasticStress {
    pub(crate) parts: [Field; TENSOR],
}

/// This rank's solids, in order of id.
pub(crate) fn in_order(world: &World) -> Vec<EntityRef<'_>> {
    let Some(mut bodies) = world.try_query::<(&Body, Entity)>() else { return Vec::new() };
    let mut solids: Vec<_> = bodies.iter(world).map(|(body, entity)| (body.id, entity)).collect();
    solids.sort_unstable();
    solids.into_iter().map(|(_, entity)| world.entity(entity)).collect()
}
