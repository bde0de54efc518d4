//! The measures of the play so far.

use crate::sandbox::worker::Status;

const MOST_RECORDS: usize = 600;
/// Among more solids than this, only the selected one is followed.
const MOST_SOLIDS: usize = 1000;

pub(super) struct Record {
    pub time: f64,
    pub energies: [f64; 2],
    /// The fluid, elastic and contact parts of σxy.
    pub shear_stress: [f64; 3],
    /// Not a number unless the box is sheared.
    pub relative_viscosity: f64,
    pub normal_difference: f64,
    /// σyy − σzz; not a number in 2D.
    pub second_difference: f64,
    pub contacts: f64,
    pub contact_force: f64,
    /// The speed, deformation and area or volume of solids, in order of id.
    solids: Vec<(u64, [f64; 3])>,
    /// The flow and the count of each gate, the speed and the pressure of each probe, and where
    /// each marker is, by name.
    instruments: [Vec<(String, [f64; 2])>; 3],
}

#[derive(Default)]
pub(super) struct History {
    records: Vec<Record>,
    /// The least time between two records; it grows as they are thinned out.
    spacing: f64,
}

impl History {
    pub fn record(&mut self, status: &Status, selected: Option<u64>) {
        let sample = &status.sample;
        self.records.truncate(self.records.partition_point(|record| record.time < sample.time));
        match &self.records[..] {
            [] | [_] => self.spacing = 0.0,
            [.., a, b] if b.time - a.time < self.spacing => drop(self.records.pop()),
            _ => {}
        }
        if self.records.len() >= MOST_RECORDS {
            self.records = self.records.drain(..).step_by(2).collect();
            self.spacing = (sample.time - self.records[0].time) / self.records.len() as f64;
        }
        let followed = sample
            .solids
            .iter()
            .filter(|solid| sample.solids.len() <= MOST_SOLIDS || Some(solid.id) == selected);
        let (stress, height) =
            (sample.stress(), status.settings.domain.max.1 - status.settings.domain.min.1);
        let is_sheared = (sample.shear_rate * height).abs() > 0.05 * sample.max_speed;
        let fluid_alone = status.settings.fluid.viscosity * sample.shear_rate;
        self.records.push(Record {
            time: sample.time,
            energies: [sample.kinetic_energy, sample.strain_energy],
            shear_stress: [
                sample.fluid_stress.xy,
                sample.elastic_stress.xy,
                sample.contact_stress.xy,
            ],
            relative_viscosity: if is_sheared { stress.xy / fluid_alone } else { f64::NAN },
            normal_difference: stress.xx - stress.yy,
            second_difference: if sample.is_3d {
                stress.yy - sample.stress_z().zz
            } else {
                f64::NAN
            },
            contacts: sample.contacts as f64,
            contact_force: sample.mean_contact_force,
            instruments: [
                sample
                    .gates
                    .iter()
                    .map(|it| (it.name.clone(), [it.flow_rate, it.solids as f64]))
                    .collect(),
                sample
                    .probes
                    .iter()
                    .map(|it| {
                        (
                            it.name.clone(),
                            [it.velocity.0.hypot(it.velocity.1).hypot(it.w), it.pressure],
                        )
                    })
                    .collect(),
                sample.markers.iter().map(|it| (it.name.clone(), it.position.into())).collect(),
            ],
            solids: followed
                .map(|s| {
                    (
                        s.id,
                        [
                            s.velocity.0.hypot(s.velocity.1).hypot(s.vz),
                            s.deformation,
                            s.area + s.volume,
                        ],
                    )
                })
                .collect(),
        });
    }

    pub fn series(&self, value: impl Fn(&Record) -> f64) -> Vec<[f64; 2]> {
        let points = self.records.iter().map(|record| [record.time, value(record)]);
        points.filter(|[_, value]| value.is_finite()).collect()
    }

    /// One of the two measures of the latest few gates (0), probes (1) or markers (2).
    pub fn of_instruments(&self, kind: usize, measure: usize) -> Vec<(&str, Vec<[f64; 2]>)> {
        let latest = self
            .records
            .last()
            .into_iter()
            .flat_map(|it| it.instruments[kind].iter().rev().take(3).rev());
        let value = |record: &Record, name: &String| {
            record.instruments[kind]
                .iter()
                .find(|it| it.0 == *name)
                .map_or(f64::NAN, |it| it.1[measure])
        };
        latest.map(|(name, _)| (name.as_str(), self.series(|record| value(record, name)))).collect()
    }

    /// The speed (0), deformation (1) or size (2) of one solid.
    pub fn of_solid(&self, id: u64, measure: usize) -> Vec<[f64; 2]> {
        self.series(|record| {
            let found = record.solids.binary_search_by_key(&id, |solid| solid.0);
            found.map_or(f64::NAN, |index| record.solids[index].1[measure])
        })
    }
}
