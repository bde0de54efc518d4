//! The strip below the picture: the time, and the colour bar or the materials' names.

use std::collections::BTreeMap;

use super::color::{self, BACKDROP, LEVELS};
use super::{Picture, Rgb, font};
use crate::measure::Frame;
use crate::scene::error::rounded;
use crate::scene::{Field, View};

const BRIGHT: Rgb = [232, 235, 242];
const DIM: Rgb = [160, 168, 186];

/// The least ratio of the strip's width to its height at which everything fits in full size.
pub(super) const LEAST_ASPECT: u32 = 9;

/// The height of the strip in a picture of the given height.
pub(super) fn height(picture_height: u32) -> u32 {
    (picture_height / 15).max(34).min(picture_height / 4)
}

pub(super) struct Legend<'a> {
    pub view: &'a View,
    pub range: (f64, f64),
    pub colors: &'a BTreeMap<String, Rgb>,
    pub duration: f64,
}

/// The free part of the strip, in pixels. All sizes are multiples of `unit`.
struct Room {
    left: f32,
    right: f32,
    middle: f32,
    unit: f32,
}

impl Legend<'_> {
    pub fn draw(&self, picture: &mut Picture, footer: u32, frame: &Frame) {
        let (width, height) = (picture.width(), picture.height());
        let [r, g, b] = BACKDROP;
        for y in height.saturating_sub(footer)..height {
            picture.row(y as usize, &(0..width as usize)).fill([r, g, b, 255]);
        }
        let unit = (footer as f32).min(width as f32 / LEAST_ASPECT as f32) / 10.0;
        let middle = height as f32 - footer as f32 / 2.0;
        let time = format!("t = {}", clock(frame.time, self.duration));
        font::write(picture, &time, [3.5 * unit, middle + 1.4 * unit], 2.8 * unit, BRIGHT);
        let room = Room { left: 30.0 * unit, right: width as f32 - 5.0 * unit, middle, unit };
        if self.view.field == Field::Material {
            self.draw_materials(picture, &room, frame);
        } else {
            self.draw_bar(picture, &room, frame);
        }
    }

    fn draw_bar(
        &self,
        picture: &mut Picture,
        &Room { left, right, middle, unit }: &Room,
        frame: &Frame,
    ) {
        let name = match self.view.field {
            Field::Vorticity if frame.volume.is_some() => {
                ["vorticity x", "vorticity y", "vorticity z"][self.view.cut.axis as usize]
            }
            Field::Solute => {
                frame.solutes.get(self.view.shown(&frame.solutes).1).map_or("solute", |it| &it.0)
            }
            field => field.label(),
        };
        let name_width = font::width(name, 2.3 * unit) + 4.0 * unit;
        let start = (right - 52.0 * unit).max(left + name_width).min(right);
        font::write(picture, name, [start - name_width, middle + unit], 2.3 * unit, BRIGHT);

        let table = color::table(self.view.colormap());
        let columns = start as usize..right as usize;
        for y in (middle - 2.7 * unit) as usize..(middle - 0.7 * unit) as usize {
            for (i, pixel) in picture.row(y, &columns).iter_mut().enumerate() {
                *pixel = table[(2 * i + 1) * LEVELS / (2 * columns.len())];
            }
        }
        let (low, high) = self.range;
        let size = (1.8 * unit).max(7.0).min(2.3 * unit);
        for (value, label) in ticks(low, high) {
            let x = start + (right - start) * ((value - low) / (high - low)) as f32;
            let mut tick = tiny_skia::PathBuilder::new();
            tick.move_to(x, middle - 0.7 * unit);
            tick.line_to(x, middle);
            picture.stroke(tick, 0.16 * unit, DIM, 1.0);
            let at = [x - font::width(&label, size) / 2.0, middle + 0.9 * unit + size];
            font::write(picture, &label, at, size, DIM);
        }
    }

    fn draw_materials(&self, picture: &mut Picture, room: &Room, frame: &Frame) {
        let &Room { left, mut right, middle, unit } = room;
        let names = frame.materials();
        for (name, &color) in self.colors.iter().rev().filter(|(name, _)| names.contains(name)) {
            let start = right - font::width(name, 2.3 * unit);
            if start - 4.0 * unit < left {
                break;
            }
            font::write(picture, name, [start, middle + unit], 2.3 * unit, BRIGHT);
            picture.dot([start - 2.4 * unit, middle], 1.2 * unit, color, 1.0);
            right = start - 7.0 * unit;
        }
    }
}

/// The time, to about a thousandth of the duration, with a constant number of decimals
/// until the duration is over.
fn clock(time: f64, duration: f64) -> String {
    let decade = duration.max(time).log10().floor().clamp(-300.0, 300.0) as i32;
    if (-2..6).contains(&decade) {
        format!("{time:.*}", (3 - decade).max(0) as usize)
    } else {
        format!("{:.2}e{decade}", time / 10_f64.powi(decade))
    }
}

/// Two to six round values between `low` and `high`, with their labels.
pub(crate) fn ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let least = (high - low) / 5.0;
    let decade = least.log10().floor().clamp(-300.0, 300.0) as i32;
    let steps = [(1.0, decade), (2.0, decade), (5.0, decade)];
    let wide_enough = |&(digit, decade): &(f64, i32)| digit * 10_f64.powi(decade) >= least;
    let (digit, decade) = steps.into_iter().find(wide_enough).unwrap_or((1.0, decade + 1));
    let step = digit * 10_f64.powi(decade);
    let tick = |k: i64| {
        let value = k as f64 * step;
        let label = match decade {
            _ if k == 0 => "0".into(),
            -3..=3 => format!("{value:.*}", (-decade).max(0) as usize),
            _ => format!("{:e}", rounded(value, 15)),
        };
        (value, label)
    };
    ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64)
        .take(6)
        .map(tick)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_round_in_any_units() {
        let labels = |low, high| ticks(low, high).into_iter().map(|t| t.1).collect::<Vec<_>>();
        assert_eq!(labels(-20.0, 20.0), ["-20", "-10", "0", "10", "20"]);
        assert_eq!(labels(0.0, 0.3), ["0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(0.0, 6e-7), ["0", "2e-7", "4e-7", "6e-7"]);
        assert_eq!(labels(0.0, 2e-6), ["0", "5e-7", "1e-6", "1.5e-6", "2e-6"]);
        assert_eq!(clock(10.0, 0.003), "10.00");
        assert_eq!(clock(3.0, 18.5), "3.00");
        assert_eq!(clock(2.5e-5, 4e-4), "0.25e-4");
    }
}
