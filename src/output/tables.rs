//! The CSV files of a run.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::files::{FileError, OnFile};
use crate::measure::Sample;
use crate::scene::error::rounded;

/// Each file's name and header, in the order of [`Rows::of`].
pub(super) const TABLES: [(&str, &str); 5] = [
    (
        "solids.csv",
        "time,id,name,x,y,vx,vy,angle,spin,area,deformation,tilt,max_stretch,material,perimeter,\
         contacts",
    ),
    (
        "history.csv",
        "time,step,dt,kinetic_energy,strain_energy,max_speed,overlap,stress_xx,stress_xy,stress_yy,\
         fluid_stress_xx,fluid_stress_xy,fluid_stress_yy,\
         elastic_stress_xx,elastic_stress_xy,elastic_stress_yy,\
         contact_stress_xx,contact_stress_xy,contact_stress_yy,\
         shear_rate,compression_energy,dissipation,momentum_x,momentum_y,mean_contact_force,\
         contacts,solids",
    ),
    ("probes.csv", "time,name,x,y,u,v,pressure"),
    ("forces.csv", "time,name,fx,fy,torque"),
    ("profiles.csv", "time,y,u,v,solid_fraction"),
];

/// A name as a cell that no spreadsheet takes for a formula.
pub(crate) fn text_cell(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && name.parse::<f64>().is_err() { format!("'{name}") } else { name.into() }
}

enum Cell<'a> {
    /// A time or a position, with all its digits.
    Exact(f64),
    /// Measurements, with the digits that the solver's single precision can fill.
    Measured(&'a [f64]),
    Count(u64),
    Text(&'a str),
}

/// The rows of one sample, for each table.
pub(crate) struct Rows([Vec<u8>; 5]);

impl Rows {
    /// `None` if any number is not finite.
    pub fn of(sample: &Sample) -> Option<Self> {
        use Cell::{Count, Exact, Measured, Text};
        let mut tables = TABLES.map(|_| csv::Writer::from_writer(Vec::new()));
        let [solids, history, probes, forces, profiles] = &mut tables;
        let row = |table: &mut _, cells: &[Cell]| write_row(table, sample.time, cells);
        for s in &sample.solids {
            let ((x, y), (vx, vy)) = (s.position, s.velocity);
            let values = [vx, vy, s.angle, s.spin, s.area, s.deformation, s.tilt, s.max_stretch];
            let cells = [
                Count(s.id),
                Text(&s.name),
                Exact(x),
                Exact(y),
                Measured(&values),
                Text(&s.material),
                Measured(&[s.perimeter]),
                Count(s.contacts as u64),
            ];
            row(solids, &cells)?;
        }
        let s = sample;
        let stresses = [s.stress(), s.fluid_stress, s.elastic_stress, s.contact_stress];
        let stresses = stresses.map(|stress| [stress.xx, stress.xy, stress.yy]);
        let cells = [
            Count(s.step),
            Measured(&[s.dt, s.kinetic_energy, s.strain_energy, s.max_speed, s.overlap]),
            Measured(stresses.as_flattened()),
            Measured(&[s.shear_rate, s.compression_energy, s.dissipation]),
            Measured(&[s.momentum.0, s.momentum.1, s.mean_contact_force]),
            Count(s.contacts as u64),
            Count(s.solids.len() as u64),
        ];
        row(history, &cells)?;
        for probe in &sample.probes {
            let ((x, y), (u, v)) = (probe.position, probe.velocity);
            row(
                probes,
                &[Text(&probe.name), Exact(x), Exact(y), Measured(&[u, v, probe.pressure])],
            )?;
        }
        for load in &sample.loads {
            row(forces, &[Text(&load.name), Measured(&[load.force.0, load.force.1, load.torque])])?;
        }
        for layer in &sample.profile {
            let (y, (u, v)) = (rounded(layer.y, 14), layer.velocity);
            row(profiles, &[Exact(y), Measured(&[u, v, layer.solid_fraction])])?;
        }
        Some(Self(tables.map(|table| table.into_inner().expect("it writes to memory"))))
    }
}

fn write_row(table: &mut csv::Writer<Vec<u8>>, time: f64, cells: &[Cell]) -> Option<()> {
    let number = |value: f64| value.is_finite().then(|| format!("{:?}", value + 0.0));
    let mut fields = vec![number(time)?];
    for cell in cells {
        match *cell {
            Cell::Exact(value) => fields.push(number(value)?),
            Cell::Measured(values) => {
                for &value in values {
                    fields.push(number(rounded(value, 8))?);
                }
            }
            Cell::Count(count) => fields.push(count.to_string()),
            Cell::Text(name) => fields.push(text_cell(name)),
        }
    }
    table.write_record(fields).expect("it writes rows of one length to memory");
    Some(())
}

/// How much of each table is written: its length, and the CRC-32 of those bytes.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Marks([(u64, u32); 5]);

impl Marks {
    /// The first table in `folder` that does not start with the bytes that are marked.
    pub fn first_mismatch(&self, folder: &Path) -> Option<&'static str> {
        let checksum = |name: &str, length| -> io::Result<(u64, u32)> {
            let mut file = File::open(folder.join(name))?.take(length);
            let (mut mark, mut buffer) = ((0, 0), vec![0; 1 << 16]);
            while let count @ 1.. = file.read(&mut buffer)? {
                mark = extended(mark, &buffer[..count]);
            }
            Ok(mark)
        };
        let mut tables = TABLES.iter().map(|table| table.0).zip(self.0);
        let differs =
            |&(name, mark): &(_, (_, _))| mark.0 > 0 && checksum(name, mark.0).ok() != Some(mark);
        tables.find(differs).map(|table| table.0)
    }
}

fn extended((length, checksum): (u64, u32), bytes: &[u8]) -> (u64, u32) {
    let mut hasher = crc32fast::Hasher::new_with_initial(checksum);
    hasher.update(bytes);
    (length + bytes.len() as u64, hasher.finalize())
}

/// The tables, open for more rows.
pub(super) struct Tables {
    files: Vec<(PathBuf, File)>,
    marks: Marks,
}

impl Tables {
    /// Opens the tables and drops whatever follows `marks`.
    pub fn open(folder: &Path, marks: Marks) -> Result<Self, FileError> {
        let open = |(name, _)| {
            let path = folder.join(name);
            let file = File::options().write(true).create(true).truncate(false).open(&path);
            file.on_file("write", &path).map(|file| (path, file))
        };
        let mut tables =
            Self { files: TABLES.into_iter().map(open).collect::<Result<_, _>>()?, marks };
        tables.cut_to_marks()?;
        if marks.0[0].0 == 0 {
            tables.append(&Rows(TABLES.map(|(_, header)| format!("{header}\n").into())))?;
        }
        Ok(tables)
    }

    fn cut_to_marks(&mut self) -> Result<(), FileError> {
        for ((path, file), (length, _)) in self.files.iter_mut().zip(self.marks.0) {
            file.set_len(length).and(file.seek(SeekFrom::Start(length))).on_file("write", path)?;
        }
        Ok(())
    }

    /// Adds the rows to all the tables or, if that fails, to none.
    pub fn append(&mut self, rows: &Rows) -> Result<(), FileError> {
        let mut parts = self.files.iter_mut().zip(&rows.0);
        parts
            .try_for_each(|((path, file), bytes)| file.write_all(bytes).on_file("write", path))
            .inspect_err(|_| drop(self.cut_to_marks()))?;
        for (mark, bytes) in self.marks.0.iter_mut().zip(&rows.0) {
            *mark = extended(*mark, bytes);
        }
        Ok(())
    }

    /// Waits until the rows so far are on the disk, and says how far that is.
    pub fn mark(&self) -> Result<Marks, FileError> {
        self.files.iter().try_for_each(|(path, file)| file.sync_data().on_file("write", path))?;
        Ok(self.marks)
    }
}
