//! Tests on ranks, all corrected for ties.

use statrs::distribution::ContinuousCDF;

use super::{Outcome, chi_squared, mean, normal};

/// Mid-ranks from 1, and the sum of t³ - t over the ties' sizes t.
pub(super) fn ranks(values: &[f64]) -> (Vec<f64>, f64) {
    let mut order: Vec<_> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut below, mut ties) = (vec![0.0; values.len()], 0.0, 0.0);
    for tie in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let size = tie.len() as f64;
        tie.iter().for_each(|&index| ranks[index] = below + (size + 1.0) / 2.0);
        (below, ties) = (below + size, ties + size.powi(3) - size);
    }
    (ranks, ties)
}

/// Each group's mean rank among all values.
pub fn mean_ranks(groups: &[Vec<f64>]) -> Vec<f64> {
    let (ranks, mut start) = (ranks(&groups.concat()).0, 0);
    let of = |group: &Vec<f64>| {
        start += group.len();
        mean(&ranks[start - group.len()..start])
    };
    groups.iter().map(of).collect()
}

/// The variance of one rank, if there is any.
fn rank_variance(groups: &[Vec<f64>]) -> Option<f64> {
    let all = groups.concat();
    let (count, ties) = (all.len() as f64, ranks(&all).1);
    all.iter().any(|&x| x != all[0]).then(|| (count * (count + 1.0) - ties / (count - 1.0)) / 12.0)
}

/// Whether independent groups differ.
pub fn kruskal_wallis(groups: &[Vec<f64>]) -> Option<Outcome> {
    let middle = (groups.iter().map(Vec::len).sum::<usize>() + 1) as f64 / 2.0;
    let spread: f64 = groups
        .iter()
        .zip(mean_ranks(groups))
        .map(|(group, rank)| group.len() as f64 * (rank - middle).powi(2))
        .sum();
    chi_squared(spread / rank_variance(groups)?, groups.len() - 1)
}

/// Two groups, after a Kruskal-Wallis test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contrast {
    /// Their places.
    pub groups: [usize; 2],
    /// Positive where the first ranks higher.
    pub z: f64,
    /// Two-sided.
    pub p: f64,
    /// After Holm's correction for all the pairs.
    pub p_holm: f64,
}

/// Dunn's test of every pair of groups, none of which is empty.
pub fn dunn(groups: &[Vec<f64>]) -> Option<Vec<Contrast>> {
    let (variance, ranks) = (
        rank_variance(groups).filter(|_| groups.iter().all(|group| !group.is_empty()))?,
        mean_ranks(groups),
    );
    let contrast = |[a, b]: [usize; 2]| {
        let z = (ranks[a] - ranks[b])
            / (variance * (1.0 / groups[a].len() as f64 + 1.0 / groups[b].len() as f64)).sqrt();
        Contrast { groups: [a, b], z, p: 2.0 * normal().sf(z.abs()), p_holm: 0.0 }
    };
    let mut all: Vec<_> = super::paired::pairs(groups.len()).map(contrast).collect();
    let (count, mut by_p, mut most) = (all.len(), all.iter_mut().collect::<Vec<_>>(), 0f64);
    by_p.sort_by(|a, b| a.p.total_cmp(&b.p));
    for (place, contrast) in by_p.into_iter().enumerate() {
        most = most.max((count - place) as f64 * contrast.p);
        contrast.p_holm = most.min(1.0);
    }
    Some(all)
}

/// Whether conditions differ, when each block holds one value for each of them.
pub fn friedman(blocks: &[Vec<f64>]) -> Option<Outcome> {
    let conditions = blocks
        .first()
        .map(Vec::len)
        .filter(|&count| blocks.iter().all(|block| block.len() == count))?;
    let (k, n, mut sums, mut ties) =
        (conditions as f64, blocks.len() as f64, vec![0.0; conditions], 0.0);
    for (ranks, tied) in blocks.iter().map(|block| ranks(block)) {
        sums.iter_mut().zip(ranks).for_each(|(sum, rank)| *sum += rank);
        ties += tied;
    }
    let spread: f64 = sums.iter().map(|sum| (sum - n * (k + 1.0) / 2.0).powi(2)).sum();
    chi_squared(12.0 * spread / (n * k * (k + 1.0) - ties / (k - 1.0)), conditions.checked_sub(1)?)
}
