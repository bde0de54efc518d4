//! The CSV files of a run.

use std::collections::BTreeMap;
use std::fmt::{self, Write as _};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::files::{FileError, OnFile};
use crate::measure::Sample;
use crate::scene::Scene;
use crate::scene::error::rounded;

/// Each file's name and header, in the order of [`Rows::of`].
pub(super) const TABLES: [(&str, &str); 9] = [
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
    ("markers.csv", "time,name,x,y,vx,vy"),
    ("gates.csv", "time,name,flow_rate,pressure,solids"),
    ("sides.csv", "time,side,fx,fy,flow_rate,pressure"),
    ("crossings.csv", "time,gate,id,material,x,y,speed,area,deformation"),
];

/// The headers of those files in 3D.
const HEADERS_3D: [&str; TABLES.len()] = [
    "time,id,name,x,y,z,vx,vy,vz,angle,spin,spin_x,spin_y,volume,deformation,tilt,max_stretch,\
     material,surface_area,contacts",
    "time,step,dt,kinetic_energy,strain_energy,max_speed,overlap,\
     stress_xx,stress_xy,stress_yy,stress_xz,stress_yz,stress_zz,\
     fluid_stress_xx,fluid_stress_xy,fluid_stress_yy,\
     fluid_stress_xz,fluid_stress_yz,fluid_stress_zz,\
     elastic_stress_xx,elastic_stress_xy,elastic_stress_yy,\
     elastic_stress_xz,elastic_stress_yz,elastic_stress_zz,\
     contact_stress_xx,contact_stress_xy,contact_stress_yy,\
     contact_stress_xz,contact_stress_yz,contact_stress_zz,\
     shear_rate,compression_energy,dissipation,momentum_x,momentum_y,momentum_z,\
     mean_contact_force,contacts,solids",
    "time,name,x,y,z,u,v,w,pressure",
    "time,name,fx,fy,fz,torque,torque_x,torque_y",
    "time,y,u,v,w,solid_fraction",
    "time,name,x,y,z,vx,vy,vz",
    "time,name,flow_rate,pressure,solids",
    "time,side,fx,fy,fz,flow_rate,pressure",
    "time,gate,id,material,x,y,z,speed,volume,deformation",
];

/// The columns that a table has only in a scene that divides or has solutes, each after its comma.
fn living_columns(table: &str, scene: &Scene) -> String {
    let solutes = |prefix| scene.solutes.keys().map(|name| format!(",{prefix}{name}")).collect();
    match table {
        "solids.csv" if scene.has_parents() => ",parent".into(),
        "history.csv" => solutes("total_"),
        "probes.csv" => solutes(""),
        _ => String::new(),
    }
}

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
    Net(i64),
    Text(&'a str),
    /// A count that may be missing, in a column that the table may lack.
    Extra(Option<Option<u64>>),
    /// What only the tables of a 3D run have.
    Deep(&'a Cell<'a>),
}

/// The rows of one sample, for each table.
#[derive(Default)]
pub(crate) struct Rows([Vec<u8>; TABLES.len()]);

impl Rows {
    /// Leaves out the first `written` crossings, and the solids' parents unless the scene
    /// `has_parents`. `None` if any number is not finite.
    pub fn of(sample: &Sample, written: usize, has_parents: bool) -> Option<Self> {
        use Cell::{Count, Deep, Exact, Extra, Measured, Net, Text};
        let mut tables = TABLES.map(|_| csv::Writer::from_writer(Vec::new()));
        let [solids, history, probes, forces, profiles, markers, gates, sides, crossings] =
            &mut tables;
        let row =
            |table: &mut _, cells: &[Cell]| write_row(table, sample.time, sample.is_3d, cells);
        let size = |area, volume| if sample.is_3d { volume } else { area };
        for s in &sample.solids {
            let ((x, y), (vx, vy)) = (s.position, s.velocity);
            let cells = [
                Count(s.id),
                Text(&s.name),
                Exact(x),
                Exact(y),
                Deep(&Exact(s.z)),
                Measured(&[vx, vy]),
                Deep(&Measured(&[s.vz])),
                Measured(&[s.angle, s.spin]),
                Deep(&Measured(&[s.spin_x, s.spin_y])),
                Measured(&[size(s.area, s.volume), s.deformation, s.tilt, s.max_stretch]),
                Text(&s.material),
                Measured(&[s.perimeter]),
                Count(s.contacts as u64),
                Extra(has_parents.then_some(s.parent)),
            ];
            row(solids, &cells)?;
        }
        let s = sample;
        let stresses = [s.stress(), s.fluid_stress, s.elastic_stress, s.contact_stress];
        let rest = [s.stress_z(), s.fluid_stress_z, s.elastic_stress_z, s.contact_stress_z];
        let parts = stresses.iter().zip(rest).map(|(a, b)| [a.xx, a.xy, a.yy, b.xz, b.yz, b.zz]);
        let stresses: Vec<_> =
            parts.flat_map(|all| all.into_iter().take(if s.is_3d { 6 } else { 3 })).collect();
        let totals: Vec<_> = s.solutes.iter().map(|it| it.1).collect();
        let cells = [
            Count(s.step),
            Measured(&[s.dt, s.kinetic_energy, s.strain_energy, s.max_speed, s.overlap]),
            Measured(&stresses),
            Measured(&[s.shear_rate, s.compression_energy, s.dissipation]),
            Measured(&[s.momentum.0, s.momentum.1]),
            Deep(&Measured(&[s.momentum_z])),
            Measured(&[s.mean_contact_force]),
            Count(s.contacts as u64),
            Count(s.solids.len() as u64),
            Measured(&totals),
        ];
        row(history, &cells)?;
        for probe in &sample.probes {
            let ((x, y), (u, v)) = (probe.position, probe.velocity);
            row(
                probes,
                &[
                    Text(&probe.name),
                    Exact(x),
                    Exact(y),
                    Deep(&Exact(probe.z)),
                    Measured(&[u, v]),
                    Deep(&Measured(&[probe.w])),
                    Measured(&[probe.pressure]),
                    Measured(&probe.solutes),
                ],
            )?;
        }
        for load in &sample.loads {
            row(
                forces,
                &[
                    Text(&load.name),
                    Measured(&[load.force.0, load.force.1]),
                    Deep(&Measured(&[load.fz])),
                    Measured(&[load.torque]),
                    Deep(&Measured(&[load.torque_x, load.torque_y])),
                ],
            )?;
        }
        for layer in &sample.profile {
            let (y, (u, v)) = (rounded(layer.y, 14), layer.velocity);
            row(
                profiles,
                &[
                    Exact(y),
                    Measured(&[u, v]),
                    Deep(&Measured(&[layer.w])),
                    Measured(&[layer.solid_fraction]),
                ],
            )?;
        }
        for marker in &sample.markers {
            let ((x, y), (u, v)) = (marker.position, marker.velocity);
            row(
                markers,
                &[
                    Text(&marker.name),
                    Exact(x),
                    Exact(y),
                    Deep(&Exact(marker.z)),
                    Measured(&[u, v]),
                    Deep(&Measured(&[marker.vz])),
                ],
            )?;
        }
        for gate in &sample.gates {
            row(
                gates,
                &[Text(&gate.name), Measured(&[gate.flow_rate, gate.pressure]), Net(gate.solids)],
            )?;
        }
        for side in &sample.sides {
            row(
                sides,
                &[
                    Text(side.name),
                    Measured(&[side.force.0, side.force.1]),
                    Deep(&Measured(&[side.fz])),
                    Measured(&[side.flow_rate, side.pressure]),
                ],
            )?;
        }
        for it in sample.crossings.iter().skip(written) {
            let (x, y) = it.position;
            let cells = [
                Text(&it.gate),
                Count(it.id),
                Text(&it.material),
                Exact(x),
                Exact(y),
                Deep(&Exact(it.z)),
                Measured(&[it.speed, size(it.area, it.volume), it.deformation]),
            ];
            write_row(crossings, it.time, sample.is_3d, &cells)?;
        }
        Some(Self(tables.map(|table| table.into_inner().expect("it writes to memory"))))
    }
}

fn write_row(
    table: &mut csv::Writer<Vec<u8>>,
    time: f64,
    is_3d: bool,
    cells: &[Cell],
) -> Option<()> {
    let mut text = String::new();
    let mut put = |field: fmt::Arguments| {
        text.clear();
        text.write_fmt(field).ok().and_then(|()| table.write_field(&text).ok())
    };
    let finite = |value: f64| value.is_finite().then_some(value + 0.0);
    for cell in std::iter::once(&Cell::Exact(time)).chain(cells) {
        let cell = match *cell {
            Cell::Deep(cell) if is_3d => cell,
            _ => cell,
        };
        match *cell {
            Cell::Deep(_) | Cell::Extra(None) => Some(()),
            Cell::Extra(Some(None)) => put(format_args!("")),
            Cell::Exact(value) => put(format_args!("{:?}", finite(value)?)),
            Cell::Measured(values) => values
                .iter()
                .try_for_each(|&value| put(format_args!("{:?}", finite(rounded(value, 8))?))),
            Cell::Count(count) | Cell::Extra(Some(Some(count))) => put(format_args!("{count}")),
            Cell::Net(count) => put(format_args!("{count}")),
            Cell::Text(name) => put(format_args!("{}", text_cell(name))),
        }?;
    }
    table.write_record(None::<&[u8]>).expect("it writes rows of one length to memory");
    Some(())
}

/// How much of a table is written: its length, and the CRC-32 of those bytes.
type Mark = (u64, u32);

/// The mark of each table, by the name of its file. One that is not there has not been begun.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Marks(BTreeMap<String, Mark>);

impl Marks {
    fn of(&self, table: &str) -> Mark {
        self.0.get(table).copied().filter(|mark| mark.0 > 0).unwrap_or_default()
    }

    /// The first table in `folder` that does not start with the bytes that are marked.
    pub fn first_mismatch(&self, folder: &Path) -> Option<&'static str> {
        let checksum = |name: &str, length| -> io::Result<Mark> {
            let mut file = File::open(folder.join(name))?.take(length);
            let (mut mark, mut buffer) = ((0, 0), vec![0; 1 << 16]);
            while let count @ 1.. = file.read(&mut buffer)? {
                mark = extended(mark, &buffer[..count]);
            }
            Ok(mark)
        };
        let mut tables = TABLES.iter().map(|table| (table.0, self.of(table.0)));
        let differs =
            |&(name, mark): &(_, (_, _))| mark.0 > 0 && checksum(name, mark.0).ok() != Some(mark);
        tables.find(differs).map(|table| table.0)
    }
}

fn extended((length, checksum): Mark, bytes: &[u8]) -> Mark {
    let mut hasher = crc32fast::Hasher::new_with_initial(checksum);
    hasher.update(bytes);
    (length + bytes.len() as u64, hasher.finalize())
}

/// One table, open for more rows.
struct Table {
    name: &'static str,
    path: PathBuf,
    file: File,
    mark: Mark,
    /// For a table that another release began with other columns: where each is in today's rows.
    columns: Option<Vec<Option<usize>>>,
}

impl Table {
    /// Opens the table and drops whatever follows `mark`.
    fn open(
        folder: &Path,
        (name, header): (&'static str, &str),
        mark: Mark,
    ) -> Result<Self, FileError> {
        let path = folder.join(name);
        let open = || {
            let mut options = File::options();
            let file = options.read(true).write(true).create(true).truncate(false).open(&path)?;
            let mut table = Self { name, path: path.clone(), file, mark, columns: None };
            let mut reader = csv::Reader::from_reader(Read::take(&table.file, mark.0));
            let found = reader.byte_headers()?;
            if mark.0 > 0 && !found.iter().eq(header.split(',').map(str::as_bytes)) {
                let index = |found| header.split(',').position(|name| name.as_bytes() == found);
                table.columns = Some(found.iter().map(index).collect());
            }
            table.cut_to(mark)?;
            if mark.0 == 0 {
                table.append(format!("{header}\n").as_bytes())?;
            }
            Ok(table)
        };
        open().on_file("write", &path)
    }

    fn cut_to(&mut self, mark: Mark) -> io::Result<()> {
        self.mark = mark;
        self.file.set_len(mark.0).and(self.file.seek(SeekFrom::Start(mark.0))).map(drop)
    }

    /// Adds rows of today's columns. The table keeps the columns that it began with.
    fn append(&mut self, rows: &[u8]) -> io::Result<()> {
        let fitted = self.columns.as_ref().map(|columns| select(rows, columns)).transpose()?;
        let rows = fitted.as_deref().unwrap_or(rows);
        self.file.write_all(rows)?;
        self.mark = extended(self.mark, rows);
        Ok(())
    }
}

/// These `columns` of `rows`.
fn select(rows: &[u8], columns: &[Option<usize>]) -> io::Result<Vec<u8>> {
    let mut selected = csv::Writer::from_writer(Vec::new());
    for row in csv::ReaderBuilder::new().has_headers(false).from_reader(rows).byte_records() {
        let row = row?;
        let cell = |column: &Option<usize>| column.and_then(|it| row.get(it)).unwrap_or_default();
        selected.write_record(columns.iter().map(cell))?;
    }
    selected.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// The tables, open for more rows.
pub(super) struct Tables(Vec<Table>);

impl Tables {
    /// Opens the tables and drops whatever follows `marks`.
    pub fn open(folder: &Path, scene: &Scene, marks: &Marks) -> Result<Self, FileError> {
        let tables = TABLES.into_iter().zip(HEADERS_3D).map(|((name, flat), deep)| {
            let header = if scene.domain.is_3d() { deep } else { flat };
            Table::open(
                folder,
                (name, &(header.to_owned() + &living_columns(name, scene))),
                marks.of(name),
            )
        });
        tables.collect::<Result<_, _>>().map(Self)
    }

    /// Adds the rows to all the tables or, if that fails, to none.
    pub fn append(&mut self, rows: &Rows) -> Result<(), FileError> {
        let marks: Vec<_> = self.0.iter().map(|table| table.mark).collect();
        let mut parts = self.0.iter_mut().zip(&rows.0);
        let appended =
            parts.try_for_each(|(table, rows)| table.append(rows).on_file("write", &table.path));
        appended.inspect_err(|_| {
            self.0.iter_mut().zip(marks).for_each(|(table, mark)| drop(table.cut_to(mark)));
        })
    }

    /// Waits until the rows so far are on the disk, and says how far that is.
    pub fn mark(&self) -> Result<Marks, FileError> {
        self.0.iter().try_for_each(|table| table.file.sync_data().on_file("write", &table.path))?;
        Ok(Marks(self.0.iter().map(|table| (table.name.into(), table.mark)).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::{
        Crossing, Layer, Load, MarkerSample, ProbeSample, SideSample, SolidSample, StressZ,
    };

    #[test]
    fn each_z_stands_under_its_name_and_only_in_3d() {
        let sample = Sample {
            is_3d: true,
            momentum_z: 1.0,
            elastic_stress_z: StressZ { xz: 0.0, yz: 2.0, zz: 0.0 },
            solids: vec![SolidSample {
                z: 1.0,
                vz: 2.0,
                spin_y: 3.0,
                volume: 4.0,
                perimeter: 5.0,
                ..Default::default()
            }],
            probes: vec![ProbeSample { z: 1.0, w: 2.0, pressure: 3.0, ..Default::default() }],
            loads: vec![Load { fz: 1.0, torque: 2.0, torque_x: 3.0, ..Default::default() }],
            profile: vec![Layer { w: 1.0, ..Default::default() }],
            markers: vec![MarkerSample { z: 1.0, vz: 2.0, ..Default::default() }],
            gates: vec![Default::default()],
            sides: vec![SideSample { fz: 1.0, ..Default::default() }],
            crossings: vec![Crossing { z: 1.0, volume: 2.0, ..Default::default() }],
            ..Sample::default()
        };
        let set = |sample: &Sample, headers: [&str; 9]| {
            let mut set = Vec::new();
            for (header, row) in headers.iter().zip(Rows::of(sample, 0, false).unwrap().0) {
                let row = String::from_utf8(row).unwrap();
                assert_eq!(header.split(',').count(), row.split(',').count(), "{header}");
                let cells = header.split(',').zip(row.trim().split(','));
                let cells = cells.filter(|it| it.1.contains('.') && it.1 != "0.0");
                set.extend(cells.map(|(name, value)| format!("{name}={}", &value[..1])));
            }
            set.join(" ")
        };
        assert_eq!(
            set(&sample, HEADERS_3D),
            "z=1 vz=2 spin_y=3 volume=4 surface_area=5 stress_yz=2 elastic_stress_yz=2 momentum_z=1 \
             z=1 w=2 pressure=3 fz=1 torque=2 torque_x=3 w=1 z=1 vz=2 fz=1 z=1 volume=2"
        );
        let flat = set(&Sample { is_3d: false, ..sample }, TABLES.map(|table| table.1));
        assert_eq!(flat, "perimeter=5 pressure=3 torque=2");
    }

    #[test]
    fn a_table_keeps_the_columns_that_it_began_with_and_a_new_table_gets_its_header() {
        let (folder, old) = (tempfile::tempdir().unwrap(), "time,name,gone,id\n0.0,a,1,7\n");
        std::fs::write(folder.path().join("solids.csv"), format!("{old}0.1,half a ro")).unwrap();
        let marks = Marks([("solids.csv".into(), extended((0, 0), old.as_bytes()))].into());
        let solid = SolidSample { id: 7, name: "a, b".into(), ..SolidSample::default() };
        let sample = Sample { time: 0.5, solids: vec![solid], ..Sample::default() };
        let scene = Scene::from_ron("(domain: (min: (0, 0), max: (1, 1), cells: 16), duration: 1)")
            .unwrap();
        let mut tables = Tables::open(folder.path(), &scene, &marks).unwrap();
        tables.append(&Rows::of(&sample, 0, false).unwrap()).unwrap();

        let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!(read("solids.csv"), format!("{old}0.5,\"a, b\",,7\n"));
        assert!(read("history.csv").starts_with(&format!("{}\n0.5,", TABLES[1].1)));
        assert_eq!(tables.mark().unwrap().first_mismatch(folder.path()), None);
    }
}
