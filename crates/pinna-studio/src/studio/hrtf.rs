//! A set's directions, responses and maps.

use std::path::PathBuf;
use std::sync::Arc;

use axum::Json;
use pinna_dsp::fft;
use pinna_hrtf::{Degrees, Direction, Domain, Hrir, HrirSet, Interpolator, Method, ild_db, itd_s};
use pinna_report::{Axis, ColourScale, HeatMap};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Document, Studio, named, preview};
use crate::failure::Reply;

/// A map is grey this far from any measurement.
const HOLE_DEG: f64 = 16.0;
const MAP_STEP_DEG: f64 = 2.5;
const SHOWN_TAPS: usize = 4096;

pub(super) struct Loaded {
    pub path: PathBuf,
    pub set: HrirSet,
    /// One measurement for each direction.
    sphere: HrirSet,
    /// At the rate of previews.
    pub gain: f32,
}

#[derive(Deserialize)]
pub(super) struct Request {
    hrtf: String,
    #[serde(default)]
    at: [f64; 2],
    #[serde(default)]
    methods: Vec<String>,
}

pub(super) fn angles(direction: Direction) -> [f64; 2] {
    [180.0 - (180.0 - direction.azimuth().0).rem_euclid(360.0), direction.elevation().0]
        .map(|degrees| (100.0 * degrees).round() / 100.0)
}

pub(super) fn load(studio: &Studio, name: &str) -> Reply<Arc<Loaded>> {
    let path = studio.folder.set(name)?.unwrap_or_default();
    studio.sets.get(&path, "", || {
        let set =
            if path.as_os_str().is_empty() { HrirSet::kemar() } else { HrirSet::read(&path)? };
        // Resampled taps keep their spectrum, so their energy goes with the rate.
        let gain = preview::gain_for(set.measurements().iter().map(|found| &found.response))
            * (f64::from(preview::RATE) / f64::from(set.rate())).sqrt() as f32;
        Ok(Loaded {
            path: path.clone(),
            sphere: set.subset(&set.distinct_directions()).unwrap_or_else(|| set.clone()),
            set,
            gain,
        })
    })
}

impl Loaded {
    fn response(
        &self,
        studio: &Studio,
        method: &str,
        [azimuth, elevation]: [f64; 2],
        is_preview: bool,
    ) -> Reply<Hrir> {
        let direction = Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))?;
        Ok(self.interpolator(studio, method, is_preview)?.response(direction))
    }

    pub fn interpolator(
        &self,
        studio: &Studio,
        method: &str,
        is_preview: bool,
    ) -> Reply<Arc<Interpolator>> {
        studio.interpolators.get(&self.path, &format!("{method} {is_preview}"), || {
            let set = self.set.resampled(if is_preview { preview::RATE } else { self.set.rate() });
            Ok(Interpolator::new(
                &set,
                named(Method::ALL, Method::name, method)?,
                Domain::best_for(&set),
            ))
        })
    }
}

pub(super) fn set(studio: &Studio, request: Request) -> Document {
    Ok(Json(
        load(studio, &request.hrtf)?
            .sphere
            .directions()
            .into_iter()
            .map(|direction| json!(angles(direction)))
            .collect(),
    ))
}

pub(super) fn filter(studio: &Studio, request: Request) -> Document {
    let loaded = load(studio, &request.hrtf)?;
    let response = loaded.response(
        studio,
        request.methods.first().map_or(Method::default().name(), String::as_str),
        request.at,
        true,
    )?;
    Ok(Json(preview::safe_taps(&response, loaded.gain)))
}

pub(super) fn curves(studio: &Studio, request: Request) -> Document {
    let loaded = load(studio, &request.hrtf)?;
    let responses: Vec<_> = request
        .methods
        .iter()
        .take(Method::ALL.len())
        .map(|method| loaded.response(studio, method, request.at, false))
        .collect::<Reply<_>>()?;
    let (rate, delay) = (
        loaded.set.rate(),
        responses.first().map_or(0.0, |first| first.delays().left.min(first.delays().right)),
    );
    let of_method = |response: &Hrir| {
        let (taps, spectra) = (
            response.taps().as_ref().map(|taps| &taps[..taps.len().min(SHOWN_TAPS)]),
            preview::spectra(response, delay),
        );
        let ears: Vec<_> = taps.zip(spectra).into_iter().map(|(taps, [levels, turns])| json!({"taps": taps, "levels_db": levels, "turns": turns})).collect();
        json!({"ears": ears, "itd_us": itd_s(response.taps(), rate).map(|seconds| 1e6 * seconds), "ild_db": ild_db(response.taps())})
    };
    let (wanted, directions) = (
        Direction::from_azimuth_elevation(Degrees(request.at[0]), Degrees(request.at[1]))?,
        loaded.sphere.directions(),
    );
    let nearest = wanted.nearest(directions.iter().copied()).map(|place| angles(directions[place]));
    Ok(Json(
        json!({"sample_rate": rate.hz(), "frequencies_hz": preview::frequencies(rate), "nearest": nearest, "methods": responses.iter().map(of_method).collect::<Vec<_>>()}),
    ))
}

/// As SVG: ITD and ILD over all directions, and the left ear's spectrum round the median plane.
pub(super) fn maps(studio: &Studio, request: Request) -> Document {
    let loaded = load(studio, &request.hrtf)?;
    let (directions, measurements, rate) =
        (loaded.sphere.directions(), loaded.sphere.measurements(), loaded.set.rate());
    let near = |direction: Option<Direction>| {
        direction?.nearest(directions.iter().copied()).filter(|&place| {
            direction.is_some_and(|at| at.angle_to(directions[place]).0 <= HOLE_DEG)
        })
    };
    let steps = |from: f64, span: f64| {
        (0..(span / MAP_STEP_DEG) as usize)
            .map(move |step| from + MAP_STEP_DEG * (step as f64 + 0.5))
    };
    let row = |elevation| {
        steps(-180.0, 360.0)
            .map(|azimuth| {
                near(Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation)).ok())
            })
            .collect::<Vec<_>>()
    };
    let grid: Vec<_> = steps(-90.0, 180.0).map(row).collect();
    let cue_map = |title: &str, label: &str, cue: &dyn Fn(&Hrir) -> Option<f64>| {
        let values: Vec<_> =
            measurements.iter().map(|found| cue(&found.response).unwrap_or(f64::NAN)).collect();
        let (most, axis) =
            (values.iter().fold(0.0, |most, value| value.abs().max(most)), |label, edge: f64| {
                Axis::linear(label).spanning(-edge..edge).ticks_every(edge / 2.0)
            });
        let rows: Vec<_> = grid
            .iter()
            .map(|row| {
                row.iter().map(|place| place.map_or(f64::NAN, |place| values[place])).collect()
            })
            .collect();
        HeatMap::new(
            title,
            axis("Azimuth (°), left is positive", 180.0),
            axis("Elevation (°)", 90.0),
            ColourScale::sequential(label, -most..most),
        )
        .svg(&rows)
    };
    let itd = cue_map("Interaural time difference", "ITD (µs)", &|response| {
        Some(1e6 * itd_s(response.taps(), rate)?)
    })?;
    let ild =
        cue_map("Interaural level difference", "ILD (dB)", &|response| ild_db(response.taps()))?;

    let (top_hz, size) =
        ((f64::from(rate) / 2.0).min(20_000.0), fft::fast_size(loaded.set.length().max(1024)));
    let column = |polar: f64| {
        let spectrum =
            near(Direction::from_vector([polar.to_radians().cos(), 0.0, polar.to_radians().sin()]))
                .map(|place| fft::forward(&measurements[place].response.taps().left, size));
        let level = |row: usize| {
            spectrum.as_ref().map_or(f64::NAN, |bins| {
                f64::from(
                    10.0 * bins[((row as f64 + 0.5) / 200.0 * top_hz / f64::from(rate)
                        * size as f64) as usize]
                        .norm_sqr()
                        .log10(),
                )
            })
        };
        (0..200).map(level).collect::<Vec<_>>()
    };
    let columns: Vec<_> = steps(-90.0, 360.0).map(column).collect();
    let highest = columns.iter().flatten().fold(-200.0, |highest: f64, &db| highest.max(db)).ceil();
    let axes = (
        Axis::linear("Polar angle (°): 0 ahead, 90 above").spanning(-90.0..270.0).ticks_every(90.0),
        Axis::linear("Frequency (kHz)").spanning(0.0..top_hz / 1000.0),
    );
    let median = HeatMap::new(
        "Median plane, left ear",
        axes.0,
        axes.1,
        ColourScale::sequential("Level (dB)", highest - 45.0..highest),
    );
    let median = median.svg(
        &(0..200).map(|row| columns.iter().map(|column| column[row]).collect()).collect::<Vec<_>>(),
    )?;
    Ok(Json([itd, ild, median].iter().map(|svg| Value::from(svg.as_str())).collect()))
}
