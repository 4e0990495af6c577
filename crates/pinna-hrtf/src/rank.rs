//! Which interpolation suits a set.

use rayon::prelude::*;

use crate::{
    Domain, Hrir, HrirSet, Interpolator, Listener, LocalisationErrors, Measurement, Method,
    SpatialErrors, itd_s, response_lsd_db,
};

/// Every tenth measurement is left out, from the fourth on.
const PERIOD: usize = 10;
const FIRST: usize = 3;
/// Small sets leave out further tenths in turn, until this many measurements have been predicted.
const ENOUGH: usize = 30;

/// One way of interpolating, and how it did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ranked {
    /// The weights.
    pub method: Method,
    /// What they weight. `None` for [`Method::Nearest`], which weights nothing.
    pub domain: Option<Domain>,
    /// On the left-out directions.
    pub errors: SpatialErrors,
    /// Those of a [`Listener`] who grew up with the whole set, at those directions. `None` if none can.
    pub localisation: Option<LocalisationErrors>,
}

impl HrirSet {
    /// Predicts the measurements whose index is 3 modulo 10 from the rest, and gives the errors of
    /// [`response_lsd_db`], [`itd_s`] and [`ild_db`](crate::ild_db). A set with under 300
    /// measurements also has its other tenths predicted in turn, until there are 30.
    /// `None` with fewer than four measurements.
    pub fn left_out_errors(&self, method: Method, domain: Domain) -> Option<SpatialErrors> {
        self.errors_of(&self.predict_left_out(method, domain)?)
    }

    /// Each left-out measurement's index, and its prediction.
    fn predict_left_out(
        &self,
        method: Method,
        domain: Domain,
    ) -> Option<Vec<(usize, Measurement)>> {
        let all = self.measurements();
        let mut predictions = Vec::new();
        for residue in (FIRST..FIRST + PERIOD).take_while(|_| all.len() > FIRST) {
            let (removed, kept): (Vec<_>, Vec<_>) =
                (0..all.len()).partition(|index| index % PERIOD == residue % PERIOD);
            if predictions.len() >= ENOUGH || removed.is_empty() {
                continue;
            }
            let interpolator = Interpolator::new(&self.subset(&kept)?, method, domain);
            let predict = |workspace: &mut _, &index: &usize| {
                let Measurement { direction, distance_m, .. } = all[index];
                let response = interpolator.response_in(workspace, direction, Some(distance_m));
                (index, Measurement::new(direction, distance_m, response.clone()))
            };
            predictions
                .par_extend(removed.par_iter().map_init(|| interpolator.workspace(), predict));
        }
        (!predictions.is_empty()).then_some(predictions)
    }

    fn errors_of(&self, predictions: &[(usize, Measurement)]) -> Option<SpatialErrors> {
        let errors = |(index, predicted): &(usize, Measurement)| {
            let (truth, estimate) = (&self.measurements()[*index].response, &predicted.response);
            let itd = |response: &Hrir| itd_s(response.taps(), response.rate());
            Some(SpatialErrors::between(truth, estimate, response_lsd_db(truth, estimate)?, itd))
        };
        Some(SpatialErrors::mean(&predictions.par_iter().map(errors).collect::<Option<Vec<_>>>()?))
    }

    /// Every method in every domain by [`left_out_errors`](Self::left_out_errors), with the lowest
    /// LSD first. Repeated positions count once, or they would predict each other.
    pub fn rank_interpolations(&self) -> Option<Vec<Ranked>> {
        let set = self.without_repeats();
        let domains = |&method: &Method| match method {
            Method::Nearest => vec![(method, None)],
            _ => Domain::ALL.iter().map(|&domain| (method, Some(domain))).collect(),
        };
        let listener = Listener::new(&set).ok();
        let rank = |(method, domain): (Method, Option<Domain>)| {
            let predictions = set.predict_left_out(method, domain.unwrap_or_default())?;
            let errors = set.errors_of(&predictions)?;
            let played = Self::new(predictions.into_iter().map(|(_, one)| one).collect()).ok();
            let heard = listener.as_ref().zip(played).map(|(listener, set)| listener.errors(&set));
            Some(Ranked { method, domain, errors, localisation: heard.and_then(Result::ok) })
        };
        let mut ranking: Vec<Ranked> =
            Method::ALL.iter().flat_map(domains).map(rank).collect::<Option<_>>()?;
        ranking.sort_by(|a, b| a.errors.lsd_db.total_cmp(&b.errors.lsd_db));
        Some(ranking)
    }
}
