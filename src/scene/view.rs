//! How a scene is drawn.

use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Domain;

/// How a scene is drawn, in videos and in the sandbox. It has no effect on the results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct View {
    /// What the colours show.
    pub field: Field,
    /// The colours; each field has its own default.
    pub colormap: Option<Colormap>,
    /// The values at the two ends of the colour bar. Left out, they follow the flow, slowly.
    pub range: Option<(f64, f64)>,
    /// How much a solid's own colour hides the field, from 0 to 1. Left out, stresses show
    /// through the solids and the other fields do not.
    pub opacity: Option<f64>,
    /// The colour of the outlines, as `"#rrggbb"`; a tint of the material's if left out.
    pub outline: Option<String>,
    /// The grid that each solid carries with it, which shows its strain and spin.
    pub reference_map: Lines,
    /// Whether arrows show the velocity.
    pub arrows: bool,
    /// Whether bars show the contact forces.
    pub contacts: bool,
    /// Whether anchors are drawn.
    pub anchors: bool,
    /// Whether the time and the colour bar stand below the picture.
    pub legend: bool,
    /// In 3D, from where the box is seen.
    pub camera: Camera,
    /// In 3D, the plane on which the field is shown.
    pub cut: Cut,
    /// In 3D, how much an obstacle hides, from 0 to 1.
    pub obstacle_opacity: f64,
    /// Which solute the field `Solute` shows; the first by name if left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solute: Option<String>,
}

/// From where a 3D scene is seen. y is up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Camera {
    /// How far round the box it stands: 0 is in front, and 90 at the right.
    pub azimuth_degrees: f64,
    /// How far above the box it stands, from −90 to 90.
    pub elevation_degrees: f64,
    /// How far it circles in the scene's `duration`.
    pub orbit_degrees: f64,
    /// The magnification; at 1 the box fills the picture.
    pub zoom: f64,
    /// The point in the middle of the picture; the middle of the box if left out.
    pub look_at: Option<[f64; 3]>,
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            azimuth_degrees: 28.0,
            elevation_degrees: 20.0,
            orbit_degrees: 0.0,
            zoom: 1.0,
            look_at: None,
        }
    }
}

impl Camera {
    pub(crate) const ZOOMS: RangeInclusive<f64> = 0.1..=100.0;
}

/// The plane on which a 3D scene shows its field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Cut {
    /// The axis across it.
    pub axis: Axis,
    /// Its place on that axis; the middle of the box if left out.
    pub at: Option<f64>,
    /// How much it hides, from 0 to 1. Left out, it is clear where the field is weak.
    pub opacity: Option<f64>,
    /// Whether solids and obstacles are cut away on the camera's side of it.
    pub clip: bool,
}

/// One of the axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Axis {
    /// From left to right.
    X,
    /// From bottom to top.
    Y,
    /// From back to front.
    #[default]
    Z,
}

impl Default for View {
    fn default() -> Self {
        Self {
            field: Field::default(),
            colormap: None,
            range: None,
            opacity: None,
            outline: None,
            reference_map: Lines::Solid,
            arrows: false,
            contacts: false,
            anchors: true,
            legend: true,
            camera: Camera::default(),
            cut: Cut::default(),
            obstacle_opacity: 0.3,
            solute: None,
        }
    }
}

impl View {
    /// Switches to `field`, and drops the settings that were chosen for another.
    pub fn show(&mut self, field: Field) {
        if field != self.field {
            (self.field, self.colormap, self.range, self.opacity) = (field, None, None, None);
        }
    }

    /// What it shows of a frame that has these `solutes`.
    pub(crate) fn shown<T>(&self, solutes: &[(String, T)]) -> Shown {
        (self.field, solutes.iter().position(|it| Some(&it.0) == self.solute.as_ref()).unwrap_or(0))
    }

    /// The colour map in use.
    pub(crate) fn colormap(&self) -> Colormap {
        self.colormap.unwrap_or(match self.field {
            Field::Pressure => Colormap::Dusk,
            Field::Speed | Field::Solute => Colormap::Lagoon,
            Field::ShearStress => Colormap::Ember,
            Field::Vorticity | Field::Material => Colormap::Aurora,
        })
    }

    /// The opacity in use.
    pub(crate) fn opacity(&self) -> f64 {
        let is_stress = matches!(self.field, Field::Pressure | Field::ShearStress);
        self.opacity.unwrap_or(if is_stress { 0.0 } else { 1.0 })
    }

    /// What is wrong with it, as the path of each value and the cause.
    pub(crate) fn mistakes(&self, domain: &Domain) -> Vec<(String, String)> {
        let mut found = self.mistakes_in_depth(domain);
        if let Some((low, high)) = self.range
            && !(low < high && (high - low).is_finite())
        {
            let cause = format!("the range must rise between finite ends, not ({low}, {high})");
            found.push(("view.range".into(), cause));
        }
        if let Some(opacity) = self.opacity.filter(|o| !(0.0..=1.0).contains(o)) {
            let cause = format!("the opacity must be between 0 and 1, not {opacity}");
            found.push(("view.opacity".into(), cause));
        }
        if let Some(color) = self.outline.as_ref().filter(|c| parse_color(c).is_none()) {
            let cause = format!("{color:?} is not a colour: write it as \"#rrggbb\"");
            found.push(("view.outline".into(), cause));
        }
        found
    }

    /// Those of the settings that only 3D has.
    fn mistakes_in_depth(&self, domain: &Domain) -> Vec<(String, String)> {
        let (Self { camera, cut, obstacle_opacity, .. }, usual) = (self, Self::default());
        let mut found = Vec::new();
        let mut require = |holds: bool, name: &str, cause: String| {
            found.extend((!holds).then(|| (format!("view.{name}"), cause)));
        };
        if !domain.is_3d() {
            for (name, is_usual) in [
                ("camera", *camera == usual.camera),
                ("cut", *cut == usual.cut),
                ("obstacle_opacity", *obstacle_opacity == usual.obstacle_opacity),
            ] {
                require(is_usual, name, format!("`{name}` is only for 3D scenes, and this is 2D"));
            }
            return found;
        }
        let [min, max] = domain.corners();
        let inside = |axis: usize| min[axis]..=max[axis];
        let look_at = camera.look_at.into_iter().flatten().enumerate();
        let ranges = [
            ("camera.azimuth_degrees", Some(camera.azimuth_degrees), -1e6..=1e6),
            ("camera.elevation_degrees", Some(camera.elevation_degrees), -90.0..=90.0),
            ("camera.orbit_degrees", Some(camera.orbit_degrees), -1e6..=1e6),
            ("camera.zoom", Some(camera.zoom), Camera::ZOOMS),
            ("cut.at", cut.at, inside(cut.axis as usize)),
            ("cut.opacity", cut.opacity, 0.0..=1.0),
            ("obstacle_opacity", Some(*obstacle_opacity), 0.0..=1.0),
        ];
        let look_at = look_at.map(|(axis, at)| ("camera.look_at", Some(at), inside(axis)));
        for (name, value, range) in ranges.into_iter().chain(look_at) {
            if let Some(value) = value {
                let (low, high) = (range.start(), range.end());
                let cause = format!("it must be between {low} and {high}, not {value}");
                require(range.contains(&value), name, cause);
            }
        }
        found
    }
}

/// What the colours of a picture show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Field {
    /// −(σxx + σyy)/2.
    Pressure,
    /// The size of the velocity.
    Speed,
    /// ∂v/∂x − ∂u/∂y.
    #[default]
    Vorticity,
    /// Half the difference of the principal stresses.
    ShearStress,
    /// Each solid in its material's colour.
    Material,
    /// The concentration of the view's `solute`.
    Solute,
}

/// A field, and the place among a frame's solutes of the one that `Solute` means.
pub(crate) type Shown = (Field, usize);

impl Field {
    pub(crate) const ALL: [Field; 6] = [
        Self::Vorticity,
        Self::Speed,
        Self::Pressure,
        Self::ShearStress,
        Self::Material,
        Self::Solute,
    ];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Pressure => "pressure",
            Self::Speed => "speed",
            Self::Vorticity => "vorticity",
            Self::ShearStress => "shear stress",
            Self::Material => "material",
            Self::Solute => "solute",
        }
    }

    pub(crate) fn is_signed(self) -> bool {
        matches!(self, Self::Pressure | Self::Vorticity)
    }
}

impl FromStr for Field {
    type Err = String;

    /// Ignores case and whatever stands between words: `ShearStress`, `shear-stress`.
    fn from_str(text: &str) -> Result<Self, String> {
        let letters = |text: &str| text.replace([' ', '-', '_'], "").to_lowercase();
        Self::ALL.into_iter().find(|field| letters(field.label()) == letters(text)).ok_or_else(
            || {
                let names = Self::ALL.map(|field| field.label().replace(' ', "-"));
                format!("there is no field {text:?}: choose from {}", names.join(", "))
            },
        )
    }
}

/// A scale of colours whose lightness changes evenly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Colormap {
    /// Blue and orange about a dark middle.
    Aurora,
    /// Violet and gold about a dark middle.
    Dusk,
    /// Blue and red about a white middle, for print.
    Paper,
    /// From dark blue through green to pale yellow.
    Lagoon,
    /// From dark purple through red to pale yellow.
    Ember,
    /// From black to white.
    Gray,
}

/// How lines are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Lines {
    /// Not at all.
    Off,
    /// Unbroken.
    Solid,
    /// In dashes.
    Dashed,
}

/// The red, green and blue of `"#rrggbb"`.
pub(crate) fn parse_color(text: &str) -> Option<[u8; 3]> {
    let digits = text.strip_prefix('#')?;
    if digits.len() != 6 || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    let [_, rgb @ ..] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some(rgb)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_read_however_they_are_spelt() {
        for text in ["ShearStress", "shear-stress", "shear_stress", "Shear stress"] {
            assert_eq!(text.parse(), Ok(Field::ShearStress));
        }
        assert!("heat".parse::<Field>().unwrap_err().contains("vorticity, speed"));
    }

    fn paths(view: &View, domain: Domain) -> Vec<String> {
        view.mistakes(&domain).into_iter().map(|(path, _)| path).collect()
    }

    #[test]
    fn the_camera_and_the_cut_stay_in_range_and_in_3d() {
        let view = View {
            camera: Camera { zoom: f64::NAN, look_at: Some([0.5, 0.5, 2.0]), ..Camera::default() },
            cut: Cut { axis: Axis::Y, at: Some(1.5), ..Cut::default() },
            obstacle_opacity: 1.0,
            ..View::default()
        };
        let (flat, deep) =
            (Domain::new((0.0, 0.0), (1.0, 1.0), 32), Domain::new_3d([0.0; 3], [1.0; 3], 32));
        assert_eq!(paths(&view, flat), ["view.camera", "view.cut", "view.obstacle_opacity"]);
        assert_eq!(paths(&view, deep), ["view.camera.zoom", "view.cut.at", "view.camera.look_at"]);
    }

    #[test]
    fn every_mistake_is_named() {
        let view = View {
            range: Some((1.0, f64::NAN)),
            opacity: Some(2.0),
            outline: Some("#+12345".into()),
            ..View::default()
        };
        assert_eq!(
            paths(&view, Domain::new((0.0, 0.0), (1.0, 1.0), 32)),
            ["view.range", "view.opacity", "view.outline"]
        );
        assert_eq!(parse_color("#e07A5f"), Some([0xe0, 0x7a, 0x5f]));
    }
}
