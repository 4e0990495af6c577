//! Writing a set as SimpleFreeFieldHRIR 1.0, which most programs read.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::SystemTime;

use pinna_files::FileError;

use super::SofaFile;
use super::hdf5::NetCdf;
use crate::HrirSet;

/// Attributes that say whose data this is and on what terms, so they follow it into new files.
const INHERITED: [&str; 11] = [
    "AuthorContact",
    "Comment",
    "DatabaseName",
    "DateCreated",
    "History",
    "License",
    "ListenerShortName",
    "Organization",
    "Origin",
    "References",
    "Title",
];
const NO_LICENCE: &str = "No license provided, ask the author for permission";
/// The convention's default: half the distance between the ears.
const EAR_OFFSET_M: f64 = 0.09;

impl HrirSet {
    /// The most taps, over all directions and both ears, that are written: 1 GiB.
    const MAX_WRITTEN_TAPS: usize = 1 << 27;

    /// Writes a SOFA file with the licence and credits of `origin`, and `step` added to its
    /// history. Delays stay in the taps, so programs that ignore `Data.Delay` keep the ITD too.
    pub fn write(
        &self,
        path: &Path,
        origin: Option<&SofaFile>,
        step: &str,
    ) -> Result<(), FileError> {
        let (measurements, taps) = (self.measurements(), self.length());
        Self::check_writable(path, measurements.len(), taps)?;
        let sizes = [
            ('I', 1),
            ('C', 3),
            ('R', 2),
            ('E', 1),
            ('N', taps as u64),
            ('M', measurements.len() as u64),
        ];
        let mut file = NetCdf::new(&sizes);
        let cartesian = [("Type", "cartesian"), ("Units", "metre")];
        file.variable("ListenerPosition", "IC", [0.0; 3], &cartesian);
        file.variable("ListenerUp", "IC", [0.0, 0.0, 1.0], &[]);
        file.variable("ListenerView", "IC", [1.0, 0.0, 0.0], &cartesian);
        file.variable(
            "ReceiverPosition",
            "RCI",
            [0.0, EAR_OFFSET_M, 0.0, 0.0, -EAR_OFFSET_M, 0.0],
            &cartesian,
        );
        file.variable("EmitterPosition", "ECI", [0.0; 3], &cartesian);
        let positions = measurements
            .iter()
            .flat_map(|m| [m.direction.azimuth().0, m.direction.elevation().0, m.distance_m]);
        file.variable(
            "SourcePosition",
            "MC",
            positions,
            &[("Type", "spherical"), ("Units", "degree, degree, metre")],
        );
        file.variable("Data.SamplingRate", "I", [self.rate().into()], &[("Units", "hertz")]);
        file.variable("Data.Delay", "IR", [0.0; 2], &[]);
        let samples = measurements.iter().flat_map(|m| m.response.taps().as_ref()).flatten();
        file.variable("Data.IR", "MRN", samples.map(|&tap| tap.into()), &[]);
        let attributes = attributes(origin, step);
        pinna_files::write_atomically(
            path,
            &file.finish(attributes.iter().map(|(name, text)| (*name, text.as_str()))),
        )
    }

    /// Refuses a set that would be too large to write to `path`, before it is made.
    pub fn check_writable(path: &Path, directions: usize, taps: usize) -> Result<(), FileError> {
        pinna_files::check_ending(path, &["sofa"])?;
        let most = Self::MAX_WRITTEN_TAPS / (2 * taps.max(1));
        if directions <= most {
            return Ok(());
        }
        let problem = format!(
            "it would hold about {directions} directions of {taps} taps, and the limit of 1 GiB \
             allows {most}; ask for fewer directions or shorter responses"
        );
        Err(FileError::too_large(path, problem))
    }
}

fn attributes(origin: Option<&SofaFile>, step: &str) -> BTreeMap<&'static str, String> {
    let now = humantime::format_rfc3339_seconds(SystemTime::now())
        .to_string()
        .replace('T', " ")
        .replace('Z', "");
    let version = env!("CARGO_PKG_VERSION");
    let inherited =
        |name| (name, origin.and_then(|file| file.attribute(name)).unwrap_or_default().to_string());
    let mut attributes = BTreeMap::from(INHERITED.map(inherited));
    for (name, fallback) in [("DateCreated", now.as_str()), ("License", NO_LICENCE)] {
        if attributes[name].is_empty() {
            attributes.insert(name, fallback.into());
        }
    }
    let history = format!("{}\nPinna {version}: {step}", attributes["History"]);
    let own = [
        ("Conventions", "SOFA"),
        ("Version", "1.0"),
        ("SOFAConventions", "SimpleFreeFieldHRIR"),
        ("SOFAConventionsVersion", "1.0"),
        ("APIName", "Pinna"),
        ("APIVersion", version),
        ("DataType", "FIR"),
        ("RoomType", "free field"),
        ("DateModified", &now),
        ("History", history.trim_start()),
    ];
    attributes.extend(own.map(|(name, text)| (name, text.into())));
    attributes
}
