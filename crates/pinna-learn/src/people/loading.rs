//! A run's people, by database.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndarray::{Array2, Array3, s};
use pinna_family::{Context, FamilyError, People, Progress};
use pinna_files::FileError;
use pinna_hrtf::{Direction, HrirSet};

use super::database::Grid;
use super::measured::{Measured, usable_part};
use super::spectrum::{BINS, FEATURES, MODELLED};
use crate::completion::{
    DatabaseMembers, Form, SPARSITY_LEVELS, find_outliers, group_by_database, map_sets,
    read_checked,
};

/// A denser database is thinned to this many directions.
const MAX_NODES: usize = 1300;
/// Over all people: 1 GiB.
const MAX_VALUES: usize = 1 << 28;
/// A set must cover this share of its database's grid.
const MIN_COVER: f32 = 0.85;
const SILENT: &str = "every response has a silent ear; take it out of the folder";

/// The people of one database.
pub(super) struct Cohort {
    pub name: String,
    pub number: usize,
    pub grid: Grid,
    /// The nodes that `sparse.json` lists or that are spread evenly, by how many they are.
    pub listed: BTreeMap<usize, Vec<usize>>,
    pub members: Vec<Member>,
}

pub(super) struct Member {
    /// Among the run's people.
    pub number: usize,
    /// At each node of the cohort's grid.
    pub measured: Measured,
}

pub(super) struct Everyone {
    pub cohorts: Vec<Cohort>,
    /// Those who lie far from the rest, each with words that follow their name.
    pub outliers: Vec<(usize, String)>,
}

impl Everyone {
    /// It reads the sets once for each run.
    pub fn of(context: &Context, progress: &dyn Progress) -> Result<Arc<Self>, FamilyError> {
        context.shared(|| Self::read(context.people()?, progress))
    }

    pub fn is_outlier(&self, person: usize) -> bool {
        self.outliers.iter().any(|(outlier, _)| *outlier == person)
    }

    fn read(people: &People, progress: &dyn Progress) -> Result<Self, FamilyError> {
        let paths = people.sets();
        // Each set is read twice, so that only a few are in memory at once.
        progress.begin("reading", 0, 2 * paths.len());
        let forms = map_sets(paths, progress, |_, set| Ok(Form::of(set)))?;
        let subfolders: Vec<_> = (0..paths.len()).map(|person| people.subfolder(person)).collect();
        let databases = group_by_database(&subfolders, &forms);
        let mut cohorts = Vec::new();
        let mut cohort_of = vec![0; paths.len()];
        let mut values = 0;
        for (number, database) in databases.iter().enumerate() {
            let cohort = Cohort::without_members(people, database, number)?;
            database.members.iter().for_each(|&person| cohort_of[person] = number);
            values += database.members.len() * 2 * cohort.grid.len() * FEATURES;
            if values > MAX_VALUES {
                let problem = "the sets would take over 1 GiB of memory; use fewer people";
                return Err(FileError::too_large(&paths[database.members[0]], problem).into());
            }
            cohorts.push(cohort);
        }
        let measured =
            map_sets(paths, progress, |person, set| cohorts[cohort_of[person]].take(set))?;
        progress.end();
        for (number, measured) in measured.into_iter().enumerate() {
            cohorts[cohort_of[number]].members.push(Member { number, measured });
        }
        let outliers = cohorts.iter().flat_map(Cohort::outliers).collect();
        Ok(Self { cohorts, outliers })
    }
}

impl Cohort {
    fn without_members(
        people: &People,
        database: &DatabaseMembers,
        number: usize,
    ) -> Result<Self, FileError> {
        let first = database.members[0];
        let path = &people.sets()[first];
        let set = read_checked(path)?;
        let usable =
            usable_part(&set, MAX_NODES).ok_or_else(|| FileError::unsupported(path, SILENT))?;
        let grid = Grid::new(&usable.directions());
        let nodes_of = |count: usize| {
            let given = people.given(first, &set, count).directions();
            let nearest = |at: Direction| at.nearest(grid.directions.iter().copied());
            (count, given.into_iter().filter_map(nearest).collect())
        };
        let listed = SPARSITY_LEVELS.map(nodes_of).into();
        Ok(Self { name: database.name.clone(), number, grid, listed, members: Vec::new() })
    }

    /// A set at this grid's nodes. The error is why it cannot be used.
    fn take(&self, set: &HrirSet) -> Result<Measured, String> {
        let own = Measured::of(&usable_part(set, 2 * MAX_NODES).ok_or(SILENT)?);
        if own.known_bins < BINS {
            return Err(format!(
                "its rate of {} is under 44100 Hz, so it lacks the treble; take it out of the folder",
                set.rate()
            ));
        }
        let grid = Grid::new(&own.directions);
        let covers = self.grid.directions.iter().map(|&at| grid.cover(at, &grid.place(at)));
        let cover = covers.sum::<f32>() / self.grid.len() as f32;
        if cover < MIN_COVER {
            return Err(format!(
                "it covers only {:.0} % of the directions of {}; take it out of the folder",
                100.0 * cover,
                self.name
            ));
        }
        Ok(own.interpolated(&grid, &self.grid.directions))
    }

    /// `[node, ear, feature]`, with the right ear taken from each node's mirror image.
    pub fn as_left_ears(&self, member: &Member) -> Array3<f32> {
        let nodes = self.grid.len();
        let rows = &member.measured.rows;
        let mut ears = Array3::zeros((nodes, 2, FEATURES));
        ears.slice_mut(s![.., 0, ..]).assign(&rows.slice(s![..nodes, ..]));
        for (node, direction) in self.grid.directions.iter().enumerate() {
            let place = self.grid.place(direction.mirrored());
            place.add_to(ears.slice_mut(s![node, 1, ..]), |image| rows.row(nodes + image));
        }
        ears
    }

    fn outliers(&self) -> Vec<(usize, String)> {
        let gains =
            || self.members.iter().map(|member| member.measured.rows.slice(s![.., MODELLED]));
        let zeros = Array2::<f32>::zeros((2 * self.grid.len(), MODELLED.len()));
        let mean = gains().fold(zeros, |sums, gains| sums + gains) / self.members.len() as f32;
        let distances_db: Vec<f32> = gains()
            .map(|gains| (&gains - &mean).mapv(|x| x * x).mean().unwrap_or(0.0).sqrt())
            .collect();
        let members = self.members.iter().map(|member| member.number).collect();
        find_outliers(&DatabaseMembers { name: self.name.clone(), members }, &distances_db)
    }
}

impl Measured {
    /// At other `directions`. `grid` must be made of its own.
    pub fn interpolated(&self, grid: &Grid, directions: &[Direction]) -> Self {
        let mut rows = Array2::zeros((2 * directions.len(), FEATURES));
        let mut noise_powers = ndarray::Array1::zeros(directions.len());
        let own_noise = ndarray::aview1(&self.noise_powers);
        for (index, &direction) in directions.iter().enumerate() {
            let place = grid.place(direction);
            place.add_to(rows.row_mut(index), |node| self.rows.row(node));
            place.add_to(rows.row_mut(directions.len() + index), |node| {
                self.rows.row(grid.len() + node)
            });
            place.add_to(noise_powers.slice_mut(s![index..=index]), |node| {
                own_noise.slice(s![node..=node])
            });
        }
        Self {
            directions: directions.into(),
            rows,
            noise_powers: noise_powers.to_vec(),
            known_bins: self.known_bins,
        }
    }
}
