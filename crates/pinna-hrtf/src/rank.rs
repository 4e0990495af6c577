//! Which interpolation suits a set.

use rayon::prelude::*;

use crate::{Domain, Hrir, HrirSet, Interpolator, Method, SpatialErrors, itd_s, response_lsd_db};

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
}

impl HrirSet {
    /// Predicts the measurements whose index is 3 modulo 10 from the rest, and gives the errors of
    /// [`response_lsd_db`], [`itd_s`] and [`ild_db`](crate::ild_db). A set with under 300
    /// measurements also has its other tenths predicted in turn, until there are 30.
    /// `None` with fewer than four measurements.
    pub fn left_out_errors(&self, method: Method, domain: Domain) -> Option<SpatialErrors> {
        let all = self.measurements();
        let mut errors = Vec::new();
        for residue in (FIRST..FIRST + PERIOD).take_while(|_| all.len() > FIRST) {
            let (removed, kept): (Vec<_>, Vec<_>) =
                (0..all.len()).partition(|index| index % PERIOD == residue % PERIOD);
            if errors.len() >= ENOUGH || removed.is_empty() {
                continue;
            }
            let interpolator = Interpolator::new(&self.subset(&kept)?, method, domain);
            let predict = |workspace: &mut _, &index: &usize| {
                let truth = &all[index];
                let estimate =
                    interpolator.response_in(workspace, truth.direction, Some(truth.distance_m));
                let itd = |response: &Hrir| itd_s(response.taps(), response.rate());
                Some(SpatialErrors::between(
                    &truth.response,
                    estimate,
                    response_lsd_db(&truth.response, estimate)?,
                    itd,
                ))
            };
            errors.extend(
                removed
                    .par_iter()
                    .map_init(|| interpolator.workspace(), predict)
                    .collect::<Option<Vec<_>>>()?,
            );
        }
        (!errors.is_empty()).then(|| SpatialErrors::mean(&errors))
    }

    /// Every method in every domain by [`left_out_errors`](Self::left_out_errors), with the lowest
    /// LSD first. Repeated positions count once, or they would predict each other.
    pub fn rank_interpolations(&self) -> Option<Vec<Ranked>> {
        let set = self.without_repeats();
        let domains = |&method: &Method| match method {
            Method::Nearest => vec![(method, None)],
            _ => Domain::ALL.iter().map(|&domain| (method, Some(domain))).collect(),
        };
        let rank = |(method, domain): (Method, Option<Domain>)| {
            Some(Ranked {
                method,
                domain,
                errors: set.left_out_errors(method, domain.unwrap_or_default())?,
            })
        };
        let mut ranking: Vec<Ranked> =
            Method::ALL.iter().flat_map(domains).map(rank).collect::<Option<_>>()?;
        ranking.sort_by(|a, b| a.errors.lsd_db.total_cmp(&b.errors.lsd_db));
        Some(ranking)
    }
}
