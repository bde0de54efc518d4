//! Solids and obstacles, drawn pixel by pixel from their level sets, so that they are sharp at
//! any zoom. The distance to the outline gives each pixel's coverage, and contours of the
//! reference map give the grid.

use std::collections::BTreeMap;

use fearless_simd::{Level, dispatch};

use super::color::{Oklab, WHITE};
use super::resample::{Stretched, Tap, off_integer, quantise, taps, within};
use super::{Picture, Rgb, Viewport};
use crate::measure::Frame;
use crate::results::frame::Figure;
use crate::scene::view::parse_color;
use crate::scene::{Colormap, Domain, Field, Lines, View};

const STONE: Rgb = [78, 85, 100];
const INK: Rgb = [28, 32, 44];

/// How one figure looks. Colours run from 0 to 255, and widths are in pixels.
struct Style {
    fill: [f32; 3],
    opacity: f32,
    /// How strongly the fill is lit, as if the figure were a rounded lump.
    relief: f32,
    outline: [f32; 3],
    outline_width: f32,
    line: [f32; 3],
    line_opacity: f32,
    line_width: f32,
    /// The distance between the lines of the grid at rest, in cells.
    line_spacing: f32,
    dashed: bool,
}

pub(super) fn draw(
    picture: &mut Picture,
    viewport: &Viewport,
    frame: &Frame,
    view: &View,
    colors: &BTreeMap<String, Rgb>,
) {
    let obstacles = frame.obstacles.iter().map(|figure| (figure, None));
    let solids = frame.solids.iter().map(|figure| (figure, colors.get(&figure.material)));
    for (figure, color) in obstacles.chain(solids) {
        let style = Style::new(figure, color.copied(), view, viewport, &frame.domain);
        for &corner in &figure.corners {
            draw_one(picture, viewport, &frame.domain, figure, corner, &style);
        }
    }
}

impl Style {
    fn new(
        figure: &Figure,
        color: Option<Rgb>,
        view: &View,
        viewport: &Viewport,
        domain: &Domain,
    ) -> Self {
        let rigid = figure.reference[0].is_empty();
        let base = Oklab::from_rgb(color.unwrap_or(STONE));
        let base = if rigid { base } else { base.varied(figure.id) };
        let opacity = if rigid { 1.0 } else { view.opacity() as f32 };
        let on_paper = view.colormap() == Colormap::Paper && view.field != Field::Material;
        let contrast = Oklab::from_rgb(if on_paper { INK } else { WHITE });
        let tint = |share: f32| base.mix(contrast, 0.85 + (share - 0.85) * opacity).to_rgb();
        let outline = view.outline.as_deref().and_then(parse_color);

        let zoom = viewport.zoom as f32;
        let line_spacing = (figure.radius / 2.5).min(domain.cells.max(domain.rows()) as f32 / 20.0);
        // Lines only a few pixels apart would shimmer, so they fade away.
        let legible = within(line_spacing * zoom / 3.0 - 1.0, 0.0, 1.0);
        let has_lines = !rigid && view.reference_map != Lines::Off;
        let hairline = viewport.hairline();
        Self {
            fill: base.to_rgb().map(f32::from),
            opacity,
            relief: if rigid { 0.0 } else { 1.0 },
            outline: outline.unwrap_or_else(|| tint(0.5)).map(f32::from),
            outline_width: (figure.radius * zoom / 16.0).clamp(0.5 * hairline, 2.0 * hairline),
            line: outline.unwrap_or_else(|| tint(0.75)).map(f32::from),
            line_opacity: if has_lines { (0.65 - 0.15 * opacity) * legible } else { 0.0 },
            line_width: hairline,
            line_spacing,
            dashed: view.reference_map == Lines::Dashed,
        }
    }
}

fn draw_one(
    picture: &mut Picture,
    viewport: &Viewport,
    domain: &Domain,
    figure: &Figure,
    corner: [f64; 2],
    style: &Style,
) {
    let Some([low, high]) = extent(figure) else { return };
    let place = |node: [usize; 2]| [corner[0] + node[0] as f64, corner[1] + node[1] as f64];
    let [columns, rows] = viewport.pixels(domain, place(low), place(high));
    if columns.is_empty() || rows.is_empty() {
        return;
    }
    let (width, height) = (figure.width, figure.distance.len() / figure.width);
    let [x, y] = viewport.of_cell(corner);
    // One column more than is drawn, for the slope of the reference map.
    let across = taps(columns.start..columns.end + 1, x, viewport.zoom, width);
    let down = taps(rows.clone(), y, -viewport.zoom, height);
    let taps = [&across[..], &down[..]];

    let distance = Stretched::cubic(&figure.distance, width, taps);
    let light = (style.relief * style.opacity > 0.0)
        .then(|| Stretched::linear(&lighting(figure), width, taps));
    let reference = (style.line_opacity > 0.0)
        .then(|| figure.reference.each_ref().map(|xi| Stretched::linear(xi, width, taps)));
    let mut row = Row::new(across.len());
    let zoom = viewport.zoom as f32;
    dispatch!(Level::new(), _ => for (y, tap) in rows.zip(&down) {
        distance.cubic_row(tap, &mut row.distance);
        if let Some(light) = &light {
            light.linear_row(tap, &mut row.light);
        }
        if let Some(reference) = &reference {
            row.trace_grid(reference, tap, zoom, style);
        }
        row.shade(picture.row(y, &columns), zoom, style);
    });
}

/// The lower left and upper right nodes of the smallest box that holds the outline.
fn extent(figure: &Figure) -> Option<[[usize; 2]; 2]> {
    let near = |distance: &f32| *distance < 1.5;
    let spans = figure.distance.chunks_exact(figure.width).enumerate().filter_map(|(j, row)| {
        Some([[row.iter().position(near)?, j], [row.iter().rposition(near)?, j]])
    });
    spans.reduce(|[low, high], [left, right]| {
        [[low[0].min(left[0]), low[1]], [high[0].max(right[0]), right[1]]]
    })
}

/// How much lighter (above 0) or darker each node is, under a lamp at the upper left.
/// The blurred inside of the figure serves as the height of its surface.
fn lighting(figure: &Figure) -> Vec<f32> {
    let (width, count) = (figure.width, figure.distance.len());
    let reach = (figure.radius / 4.0).round().clamp(1.0, 12.0) as usize;
    let mut height: Vec<f32> = figure.distance.iter().map(|d| within(0.5 - d, 0.0, 1.0)).collect();
    for _ in 0..2 {
        height = blur_columns_into_rows(&height, width, reach);
        height = blur_columns_into_rows(&height, count / width, reach);
    }
    let mut light = vec![0.0; count];
    for k in width..count.saturating_sub(width) {
        let slope = height[k + 1] - height[k - 1] - 1.4 * (height[k + width] - height[k - width]);
        light[k] = 0.16 * reach as f32 * slope + 0.55 * (height[k] - 0.93);
    }
    light
}

/// The running mean along each column, over `reach` rows either way, transposed.
fn blur_columns_into_rows(field: &[f32], width: usize, reach: usize) -> Vec<f32> {
    let height = field.len() / width;
    let mut blurred = vec![0.0; field.len()];
    let mut sums = vec![0.0; width];
    let weight = 1.0 / (2 * reach + 1) as f32;
    for j in 0..height + reach {
        for (row, sign) in [(Some(j), weight), (j.checked_sub(2 * reach + 1), -weight)] {
            if let Some(row) = row.and_then(|j| field.get(j * width..(j + 1) * width)) {
                sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += sign * value);
            }
        }
        if let Some(middle) = j.checked_sub(reach) {
            for (i, sum) in sums.iter().enumerate() {
                blurred[i * height + middle] = *sum;
            }
        }
    }
    blurred
}

/// The values along one row of pixels.
struct Row {
    distance: Vec<f32>,
    light: Vec<f32>,
    reference: [Vec<f32>; 2],
    /// The share of each pixel that the grid covers.
    grid: Vec<f32>,
}

impl Row {
    fn new(length: usize) -> Self {
        let zeros = || vec![0.0; length];
        Self { distance: zeros(), light: zeros(), reference: [zeros(), zeros()], grid: zeros() }
    }

    #[inline(always)]
    fn trace_grid(&mut self, reference: &[Stretched; 2], tap: &Tap, zoom: f32, style: &Style) {
        reference[0].linear_row(tap, &mut self.reference[0]);
        reference[1].linear_row(tap, &mut self.reference[1]);
        let n = self.grid.len() - 1;
        let grid = &mut self.grid[..n];
        grid.fill(0.0);
        let (spacing, frequency, per_pixel) =
            (style.line_spacing, 1.0 / style.line_spacing, 1.0 / zoom);
        let reach = 0.5 * style.line_width + 0.5;
        // Three dashes to a square; with a bias of 1 or more the gaps close.
        let (dash_slope, dash_bias) =
            if style.dashed { (spacing * zoom / 3.0, 0.5) } else { (0.0, 1.0) };
        for (axis, component) in reference.iter().enumerate() {
            let (xi, next) = (&self.reference[axis][..n], &self.reference[axis][1..=n]);
            let along = &self.reference[1 - axis][..n];
            let (below, above) = component.neighbours(tap);
            let (below, above) = (&below[..n], &above[..n]);
            for i in 0..n {
                let (dx, dy) = (next[i] - xi[i], (above[i] - below[i]) * per_pixel);
                let pixels = off_integer(xi[i] * frequency) * spacing / (dx * dx + dy * dy).sqrt();
                let dash = (0.3 - off_integer(3.0 * along[i] * frequency)) * dash_slope + dash_bias;
                let cover = within(reach - pixels, 0.0, 1.0) * within(dash, 0.0, 1.0);
                grid[i] = within(cover, grid[i], 1.0);
            }
        }
    }

    #[inline(always)]
    fn shade(&self, pixels: &mut [[u8; 4]], zoom: f32, style: &Style) {
        let n = pixels.len();
        let (distance, light, grid) = (&self.distance[..n], &self.light[..n], &self.grid[..n]);
        for i in 0..n {
            // The outline lies just inside, so that solids which touch do not paint over each other.
            let depth = 0.5 - distance[i] * zoom;
            let inside = within(depth, 0.0, 1.0);
            let core = within(depth - style.outline_width, 0.0, 1.0);
            let (lit, shadow) = (within(light[i], 0.0, 1.0), within(light[i], -1.0, 0.0));
            let old = u32::from_le_bytes(pixels[i]);
            let mut new = 0xff00_0000;
            for c in 0..3 {
                let behind = ((old >> (8 * c)) & 0xff) as i32 as f32;
                let fill = style.fill[c] * (1.0 + shadow) + (255.0 - style.fill[c]) * lit;
                let body = behind + style.opacity * (fill - behind);
                let body = body + grid[i] * style.line_opacity * (style.line[c] - body);
                let color =
                    behind * (1.0 - inside) + style.outline[c] * (inside - core) + body * core;
                new |= quantise(color, 255.0) << (8 * c);
            }
            pixels[i] = new.to_le_bytes();
        }
    }
}
