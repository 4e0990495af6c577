//! Grids that are made of rings of equal elevation.

use crate::Direction;

/// Elevations closer than this belong to one ring.
const SAME_ELEVATION_DEG: f64 = 0.1;
/// A grid counts as rings if its steps along them are at most this many times those between them.
const MAX_ASPECT: f64 = 4.0;
/// A step this many times a ring's usual one is a hole, which upsampling leaves empty.
const HOLE_STEPS: f64 = 4.5;

/// From the lowest up.
#[derive(Clone, Debug)]
pub(crate) struct Rings(Vec<Ring>);

#[derive(Clone, Debug)]
struct Ring {
    elevation: f64,
    /// Rising azimuths, each with its direction's index.
    members: Vec<(f64, usize)>,
}

impl Rings {
    /// `None` unless the `directions`, which must be distinct, lie on rings.
    pub fn find(directions: &[Direction]) -> Option<Self> {
        let mut points: Vec<_> = directions
            .iter()
            .enumerate()
            .map(|(index, d)| (d.elevation().0, d.azimuth().0, index))
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ring = |points: &[(f64, f64, usize)]| {
            let mut members: Vec<_> =
                points.iter().map(|&(_, azimuth, index)| (azimuth, index)).collect();
            members.sort_by(|a, b| a.0.total_cmp(&b.0));
            Ring { elevation: points[points.len() / 2].0, members }
        };
        let rings: Vec<Ring> =
            points.chunk_by(|a, b| b.0 - a.0 < SAME_ELEVATION_DEG).map(ring).collect();
        let span = rings.last()?.elevation - rings[0].elevation;
        let spacing = if rings.len() > 1 { span / (rings.len() - 1) as f64 } else { 90.0 };
        let is_ring = |ring: &Ring| {
            let step = ring.usual_step() * ring.elevation.to_radians().cos();
            ring.is_pole() || (ring.members.len() >= 3 && step <= MAX_ASPECT * spacing)
        };
        rings.iter().all(is_ring).then_some(Self(rings))
    }

    /// Gives `add` indices and weights. Past the last ring they lead to that ring's mean at the pole.
    pub fn weigh(&self, direction: Direction, mut add: impl FnMut(usize, f64)) {
        let (azimuth, elevation) = (direction.azimuth().0, direction.elevation().0);
        let passed = self.0.partition_point(|ring| ring.elevation <= elevation);
        match (self.0[..passed].last(), self.0.get(passed)) {
            (Some(below), Some(above)) => {
                let share = (elevation - below.elevation) / (above.elevation - below.elevation);
                below.weigh(azimuth, 1.0 - share, &mut add);
                above.weigh(azimuth, share, &mut add);
            }
            (Some(ring), None) | (None, Some(ring)) => {
                let to_pole = (if passed == 0 { -90.0 } else { 90.0 }) - ring.elevation;
                let share =
                    if ring.is_pole() { 1.0 } else { (elevation - ring.elevation) / to_pole };
                ring.weigh(azimuth, 1.0 - share, &mut add);
                ring.members
                    .iter()
                    .filter(|_| share > 0.0)
                    .for_each(|&(_, index)| add(index, share / ring.members.len() as f64));
            }
            (None, None) => {}
        }
    }

    /// Whether there is only one ring, so that upsampling adds directions along one axis only.
    pub fn is_single(&self) -> bool {
        self.0.len() == 1
    }

    /// With `rate - 1` new directions between neighbours, and as many new rings between rings.
    /// A new ring takes the azimuths of its fuller neighbour.
    pub fn upsampled(&self, rate: usize) -> Vec<Direction> {
        let mut directions = Vec::new();
        for (index, ring) in self.0.iter().enumerate() {
            directions.extend(
                ring.azimuths(rate)
                    .map(|azimuth| Direction::from_any_angles(azimuth, ring.elevation)),
            );
            let Some(next) = self.0.get(index + 1) else { break };
            let fuller = if next.members.len() > ring.members.len() { next } else { ring };
            for step in 1..rate {
                let elevation =
                    ring.elevation + (next.elevation - ring.elevation) * step as f64 / rate as f64;
                directions.extend(
                    fuller
                        .azimuths(rate)
                        .map(|azimuth| Direction::from_any_angles(azimuth, elevation)),
                );
            }
        }
        directions
    }
}

impl Ring {
    fn is_pole(&self) -> bool {
        self.elevation.abs() > 90.0 - SAME_ELEVATION_DEG
    }

    /// From member `index` to the next, in degrees of azimuth.
    fn step_after(&self, index: usize) -> f64 {
        let next = self.members.get(index + 1).map_or(self.members[0].0 + 360.0, |member| member.0);
        next - self.members[index].0
    }

    fn usual_step(&self) -> f64 {
        let mut steps: Vec<f64> =
            (0..self.members.len()).map(|index| self.step_after(index)).collect();
        steps.sort_by(f64::total_cmp);
        steps[steps.len() / 2]
    }

    fn weigh(&self, azimuth: f64, share: f64, add: &mut impl FnMut(usize, f64)) {
        let count = self.members.len();
        let before =
            (self.members.partition_point(|member| member.0 <= azimuth) + count - 1) % count;
        let fraction =
            (azimuth - self.members[before].0).rem_euclid(360.0) / self.step_after(before);
        for (member, weight) in
            [(before, share * (1.0 - fraction)), ((before + 1) % count, share * fraction)]
        {
            if weight > 0.0 {
                add(self.members[member].1, weight);
            }
        }
    }

    fn azimuths(&self, rate: usize) -> impl Iterator<Item = f64> {
        let widest = HOLE_STEPS * self.usual_step();
        self.members.iter().enumerate().flat_map(move |(index, &(azimuth, _))| {
            let step = self.step_after(index);
            let parts = if self.is_pole() || step > widest { 1 } else { rate };
            (0..parts).map(move |part| azimuth + step * part as f64 / rate as f64)
        })
    }
}
