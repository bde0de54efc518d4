//! The narrowest passage that a scene's obstacles and outlets leave.

use super::terrain::openings::Opening;
use super::terrain::union::Terrain;

/// The most cross-sections that are measured; otherwise there is one at every cell's edge.
const SECTIONS: usize = 4096;

/// The tightest cross-section on the way of a flow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Throat {
    /// How many times as open the flow's source is.
    pub contraction: f64,
    /// The width of its widest gap, in the scene's units.
    pub gap: f64,
}

/// The open width of a cross-section, and its widest gap.
type Section = (f64, f64);

fn section(widths: impl Iterator<Item = f64>) -> Section {
    widths.fold((0.0, 0.0), |(sum, widest), width| (sum + width, width.max(widest)))
}

impl Terrain {
    fn sections(&self, axis: usize) -> Vec<Section> {
        let count = self.size[axis].min(SECTIONS);
        let lines: Vec<_> =
            (0..=count).map(|k| (k * self.size[axis]) as f64 / count as f64).collect();
        let period = self.wraps[1 - axis].then_some(self.size[1 - axis] as f64);
        let widths = |mut open: Vec<(f64, f64)>| {
            // A gap astride a periodic seam is one gap.
            if let [(0.0, _), .., (from, to)] = open[..]
                && Some(to) == period
            {
                open.pop();
                open[0].0 = from - to;
            }
            section(open.into_iter().map(|(from, to)| to - from))
        };
        self.open_stretches(axis, &lines, 1.0).into_iter().map(widths).collect()
    }

    /// The throat of what is prescribed across the sides of `axis`, unless it has none.
    pub fn throat(&self, openings: &[Opening], axis: usize) -> Option<Throat> {
        let sections = self.sections(axis);
        let outlets = openings.iter().filter(|opening| opening.velocity.is_none());
        let outlets = Some(section(outlets.map(Opening::width))).filter(|it| it.0 > 0.0);
        let from_end = |end: usize| {
            let inlets =
                openings.iter().filter(|it| (it.side.axis(), it.side.end()) == (axis, end));
            let source = section(inlets.filter(|it| it.prescribed().is_some()).map(Opening::width));
            let mut way = sections.clone();
            if end == 1 {
                way.reverse();
            }
            // Beyond a section that is closed, the flow has turned aside.
            let way = way.into_iter().take_while(|section| section.0 > 0.0).chain(outlets);
            self.narrowing(source.0, way.min_by(|a, b| a.0.total_cmp(&b.0))?)
        };
        (0..2).filter_map(from_end).max_by(|a, b| a.contraction.total_cmp(&b.contraction))
    }

    /// The pressure that drives a unit speed through the widest section along `axis`, per unit of
    /// viscosity, if each gap has Poiseuille's flow.
    pub fn resistance(&self, axis: usize) -> f64 {
        let sections = self.sections(axis);
        let (widest, count) =
            (sections.iter().map(|it| it.0).fold(0.0, f64::max), sections.len() as f64);
        let open = sections.iter().filter(|section| section.0 > 0.0);
        let slots: f64 =
            open.map(|(open, gap)| 12.0 / (open.max(1.0) * gap.max(1.0).powi(2))).sum();
        slots * widest * self.size[axis] as f64 / (count * self.domain.spacing())
    }

    /// The throat of a flow round the box along a periodic `axis`, unless it is as open everywhere.
    pub fn periodic_throat(&self, axis: usize) -> Option<Throat> {
        let sections = self.wraps[axis].then(|| self.sections(axis))?;
        let widest = sections.iter().map(|section| section.0).fold(0.0, f64::max);
        self.narrowing(widest, sections.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?)
    }

    /// The narrowest section along `axis` that is open, unless all are alike.
    pub fn narrowest(&self, axis: usize) -> Option<Throat> {
        let sections = self.sections(axis).into_iter().filter(|section| section.0 > 0.0);
        let widest = sections.clone().map(|section| section.0).fold(0.0, f64::max);
        self.narrowing(widest, sections.min_by(|a, b| a.0.total_cmp(&b.0))?)
    }

    /// The grid makes a gap at least a cell wide, or else closes it.
    fn narrowing(&self, source: f64, (open, gap): Section) -> Option<Throat> {
        (source > open.max(1.0) + 0.5).then(|| Throat {
            contraction: source / open.max(1.0),
            gap: gap.max(1.0) * self.domain.spacing(),
        })
    }
}
