//! The largest scene that is accepted. Each limit lies far above real use.

/// The size of a scene file.
pub(crate) const FILE_BYTES: usize = 16 << 20;
/// Brackets within brackets, in a scene or a formula.
pub(crate) const NESTING: usize = 32;
/// The length of a formula.
pub(crate) const FORMULA_BYTES: usize = 2000;
/// Cells along one side of the box.
pub(crate) const CELLS_PER_SIDE: usize = 131_072;
/// Cells in the box: 128³ for each of 1,024 ranks.
pub(crate) const CELLS: usize = 1 << 31;
/// Those of them that the upright box round one solid may take. Its nodes are counted in 32 bits.
pub(crate) const CELLS_ROUND_A_SOLID: usize = 1 << 30;
/// The fewest cells along one side.
pub(crate) const FEWEST_CELLS: usize = 4;
/// Solids at the start, with those of the fills.
pub(crate) const SOLIDS: usize = 1_000_000;
/// The corners of a polygon.
pub(crate) const POLYGON_POINTS: usize = 2000;
/// The blades of a rotor.
pub(crate) const BLADES: u32 = 64;
/// The size of any number. Its square and that of its reciprocal are still finite.
pub(crate) const MAGNITUDE: f64 = 1e30;
/// The tracers in a run; older ones make way for new ones.
pub(crate) const TRACERS: usize = 20_000;
/// The size of a drawing or a table.
pub(crate) const ATTACHED_BYTES: usize = 64 << 20;
/// The points of a drawing's outline, once its curves are straight pieces.
pub(crate) const DRAWN_POINTS: usize = 1_500_000;
/// Groups within groups in a drawing, or blocks within blocks.
pub(crate) const DRAWN_NESTING: usize = 64;
/// The pixels of a picture.
pub(crate) const PIXELS: usize = 1 << 26;
/// The triangles of a mesh. A scene that holds as many still fits into a file.
pub(crate) const TRIANGLES: usize = 500_000;

/// The least and the greatest `active_stretch`.
pub(crate) const STRETCHES: [f64; 2] = [0.2, 5.0];

pub(crate) const SOLUTES: usize = 32;

/// Concentrations are held in single precision, and in the scene's units.
pub(crate) const CONCENTRATION: f64 = 1e28;

/// How many times as long as thick a solid must be to count as slender.
pub(crate) const SLENDER: f64 = 5.0;
