//! Where each channel of a source's file goes.

use std::ops::Range;

use pinna_dsp::{AudioReader, BFormat};
use pinna_files::{FileError, Remark};
use pinna_hrtf::Direction;

use crate::loudspeakers::loudspeakers;
use crate::{AmbisonicDecoder, Placement, Source, Trajectory};

/// The channels whose mean is a voice, where it goes, and the only ear that hears it.
pub(super) type Route = (Range<usize>, Trajectory, Option<usize>);

pub(super) struct Routing {
    /// There is at least one.
    pub routes: Vec<Route>,
    /// If the routes are the channels of an Ambisonic field, whose places mean nothing.
    pub b_format: Option<BFormat>,
}

impl Routing {
    pub fn of(
        source: &Source,
        reader: &AudioReader,
        remarks: &mut Vec<Remark>,
    ) -> Result<Self, FileError> {
        let (name, channels) = (source.audio.display(), reader.channels());
        let b_format = match (&source.placement, reader.b_format()) {
            (&Placement::Ambisonics(given), declared) => {
                remarks.extend(declared.filter(|&declared| declared != given).map(|declared| {
                    let (declared, given) = (declared.name(), given.name());
                    Remark::Warning(format!(
                        "{name} declares itself {declared}, and is played as {given}."
                    ))
                }));
                Some(given)
            }
            (Placement::Channel(..), _) | (_, None) => None,
            (Placement::Loudspeakers(None), Some(declared)) => {
                remarks.push(Remark::Note(format!(
                    "{name} is played as {}, as it declares.",
                    declared.name()
                )));
                Some(declared)
            }
            (_, Some(declared)) => {
                let problem = format!(
                    "it is B-format, a whole sound field, which has no place or loudspeakers; play it with \
                     `--ambisonics {0}`, or in a scene with `ambisonics = \"{0}\"`",
                    declared.name()
                );
                return Err(FileError::unsupported(&source.audio, problem));
            }
        };
        if matches!(source.placement, Placement::Mixed(_)) && channels > 1 {
            let could_be_field = AmbisonicDecoder::order_of(channels, BFormat::AmbiX).is_ok();
            let hint = if could_be_field {
                " If they are B-format, give `--ambisonics` and no place."
            } else {
                ""
            };
            remarks.push(Remark::Note(format!(
                "The {channels} channels of {name} were mixed to mono.{hint}"
            )));
        }
        let routes = match b_format {
            Some(format) => field_routes(channels, format),
            None => routes(source, reader),
        };
        let routes = routes.map_err(|problem| {
            let noun = if channels == 1 { "channel" } else { "channels" };
            FileError::unsupported(&source.audio, format!("it has {channels} {noun}, {problem}"))
        })?;
        Ok(Self { routes, b_format })
    }
}

fn one_each(directions: Vec<Direction>) -> Vec<Route> {
    let route = |(channel, at)| (channel..channel + 1, Trajectory::still(at), None);
    directions.into_iter().enumerate().map(route).collect()
}

fn field_routes(channels: usize, format: BFormat) -> Result<Vec<Route>, String> {
    AmbisonicDecoder::order_of(channels, format)?;
    Ok(one_each(vec![Direction::FRONT; channels]))
}

/// The error ends a sentence that gives the number of channels.
fn routes(source: &Source, reader: &AudioReader) -> Result<Vec<Route>, String> {
    let channels = reader.channels();
    match &source.placement {
        Placement::Mixed(trajectory) => Ok(vec![(0..channels, trajectory.clone(), None)]),
        &Placement::Channel(channel, _) if channel >= channels => {
            Err(format!("so there is no channel {}; choose a lower one", channel + 1))
        }
        &Placement::Channel(channel, ref trajectory) => {
            Ok(vec![(channel..channel + 1, trajectory.clone(), None)])
        }
        Placement::PerEar(_) if channels != 2 => {
            Err("but one for each ear takes 2; mix them instead".into())
        }
        Placement::PerEar(trajectory) => {
            Ok((0..2).map(|ear| (ear..ear + 1, trajectory.clone(), Some(ear))).collect())
        }
        Placement::Loudspeakers(layout) => {
            Ok(one_each(loudspeakers(&source.audio, *layout, channels, reader.mask())?))
        }
        &Placement::Ambisonics(format) => field_routes(channels, format),
    }
}
