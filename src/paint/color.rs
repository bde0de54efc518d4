//! Colour maps and the colours of materials, mixed in Björn Ottosson's Oklab space.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::scene::view::parse_color;
use crate::scene::{Colormap, Material};

/// Red, green and blue in sRGB.
pub(crate) type Rgb = [u8; 3];

/// What lies outside the domain and behind the legend.
pub(super) const BACKDROP: Rgb = [7, 8, 13];
/// The fluid, when no field is shown.
pub(super) const WATER: Rgb = [16, 22, 38];
pub(super) const WHITE: Rgb = [255; 3];
/// Anchors.
pub(super) const CYAN: Rgb = [0, 222, 235];
/// Contact forces, gates and markers.
pub(super) const GOLD: Rgb = [255, 226, 110];

/// The number of colours in a map.
pub(super) const LEVELS: usize = 1024;

/// Lightness, green to red, and blue to yellow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Oklab(pub [f32; 3]);

impl Oklab {
    fn polar(lightness: f32, chroma: f32, hue_degrees: f32) -> Self {
        let (sin, cos) = hue_degrees.to_radians().sin_cos();
        Self([lightness, chroma * cos, chroma * sin])
    }

    pub fn from_rgb(rgb: Rgb) -> Self {
        let linear = rgb.map(|byte| {
            let c = f32::from(byte) / 255.0;
            if c <= 0.04045 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) }
        });
        let to_cones = [
            [0.412221, 0.536333, 0.051446],
            [0.211903, 0.6807, 0.107397],
            [0.088302, 0.281719, 0.629979],
        ];
        let to_lab = [
            [0.210454, 0.793618, -0.004072],
            [1.977998, -2.428592, 0.450594],
            [0.025904, 0.782772, -0.808676],
        ];
        Self(times(to_lab, times(to_cones, linear).map(f32::cbrt)))
    }

    pub fn to_rgb(self) -> Rgb {
        let to_cones =
            [[1.0, 0.396338, 0.215804], [1.0, -0.105561, -0.063854], [1.0, -0.089484, -1.291486]];
        let to_linear = [
            [4.076742, -3.307712, 0.23097],
            [-1.268438, 2.609757, -0.341319],
            [-0.004196, -0.703419, 1.707615],
        ];
        times(to_linear, times(to_cones, self.0).map(|c| c * c * c)).map(|c| {
            let c = if c <= 0.0031308 { 12.92 * c } else { 1.055 * c.powf(1.0 / 2.4) - 0.055 };
            (c * 255.0).round() as u8
        })
    }

    /// The colour that lies the share `t` of the way to `other`.
    pub fn mix(self, other: Self, t: f32) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + t * (other.0[i] - self.0[i])))
    }

    /// A slightly different shade for each `id`, so that the eye can follow one solid among many.
    pub fn varied(self, id: u64) -> Self {
        let scatter = |step: f64| ((id as f64 * step + 0.5).fract() - 0.5) as f32;
        let [lightness, a, b] = self.0;
        let (sin, cos) = (0.3 * scatter(0.754_877_666)).sin_cos();
        Self([lightness + 0.06 * scatter(0.569_840_291), a * cos - b * sin, a * sin + b * cos])
    }
}

fn times(matrix: [[f32; 3]; 3], v: [f32; 3]) -> [f32; 3] {
    matrix.map(|row| row[0] * v[0] + row[1] * v[1] + row[2] * v[2])
}

/// The opaque colours of a map, from its low end to its high end.
pub(crate) fn table(map: Colormap) -> &'static [[u8; 4]; LEVELS] {
    static TABLES: LazyLock<BTreeMap<Colormap, [[u8; 4]; LEVELS]>> = LazyLock::new(|| {
        let maps: BTreeMap<Colormap, Vec<(f32, f32, f32)>> =
            ron::from_str(include_str!("../../assets/colormaps.ron")).expect("it is tested");
        maps.into_iter().map(|(name, points)| (name, interpolate(&points))).collect()
    });
    &TABLES[&map]
}

fn interpolate(points: &[(f32, f32, f32)]) -> [[u8; 4]; LEVELS] {
    let points: Vec<_> = points.iter().map(|&(l, c, h)| Oklab::polar(l, c, h)).collect();
    std::array::from_fn(|level| {
        let place = (level * (points.len() - 1)) as f32 / (LEVELS - 1) as f32;
        let k = (place as usize).min(points.len() - 2);
        let [r, g, b] = points[k].mix(points[k + 1], place - k as f32).to_rgb();
        [r, g, b, 255]
    })
}

/// The colour of each material: its own, or else the next of a series of well-spaced hues.
pub(crate) fn material_colors(materials: &BTreeMap<String, Material>) -> BTreeMap<String, Rgb> {
    let mut series = (0..).map(|k| Oklab::polar(0.74, 0.13, 38.0 + 137.5 * k as f32).to_rgb());
    let mut color = |material: &Material| {
        material.color.as_deref().and_then(parse_color).or_else(|| series.next()).unwrap_or(WHITE)
    };
    materials.iter().map(|(name, material)| (name.clone(), color(material))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_survive_the_trip_through_oklab() {
        for rgb in [[0, 0, 0], [255, 255, 255], [224, 122, 95], [1, 200, 254]] {
            assert_eq!(Oklab::from_rgb(rgb).to_rgb(), rgb);
        }
        assert!((Oklab::from_rgb(WHITE).0[0] - 1.0).abs() < 1e-4);
    }

    #[test]
    fn lightness_changes_evenly_along_every_map() {
        use Colormap::*;
        for map in [Aurora, Dusk, Paper, Lagoon, Ember, Gray] {
            let lightness = |sixteenth: usize| {
                let [r, g, b, _] = table(map)[sixteenth * (LEVELS - 1) / 16];
                Oklab::from_rgb([r, g, b]).0[0]
            };
            let steps: Vec<_> = (0..16).map(|k| (lightness(k + 1) - lightness(k)).abs()).collect();
            let mean = steps.iter().sum::<f32>() / 16.0;
            assert!(steps.iter().all(|step| (step / mean - 1.0).abs() < 0.15), "{map:?} {steps:?}");
        }
    }
}
