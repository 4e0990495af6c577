//! All that the model keeps of its people, and its file.

use ndarray::{Array, Dimension, IntoDimension};
use pinna_corpus::BodyTable;
use pinna_family::{ArrayFile, Arrays};
use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use super::body::BodyRegression;
use super::config::PeopleConfig;
use super::database::{Database, Grid, vectors_of};
use super::fitting::fit_database;
use super::loading::{Cohort, Everyone, Member};
use super::spectrum::{FEATURES, SLICES};
use super::variation::{Variation, itd_scale};

pub(super) struct Statistics {
    /// There is at least one.
    pub databases: Vec<Database>,
    pub variation: Variation,
    pub body: BodyRegression,
}

#[derive(Serialize, Deserialize)]
struct Header {
    databases: Vec<DatabaseHeader>,
    variation_nodes: usize,
    body: BodyRegression,
}

#[derive(Serialize, Deserialize)]
struct DatabaseHeader {
    name: String,
    number: usize,
    nodes: usize,
    noise_db: f32,
}

impl Statistics {
    /// From the people that `is_used` accepts, less the outliers. `None` if no database has two of them.
    pub fn fit(
        everyone: &Everyone,
        is_used: impl Fn(usize) -> bool,
        table: Option<&BodyTable>,
        config: &PeopleConfig,
    ) -> Option<Self> {
        let is_used = |person: usize| is_used(person) && !everyone.is_outlier(person);
        let grid = Variation::usual_grid();
        let mut databases = Vec::new();
        let mut residuals = Vec::new();
        let mut targets = Vec::new();
        for cohort in &everyone.cohorts {
            let Some(database) = fit_database(cohort, is_used, config) else { continue };
            for member in cohort.members.iter().filter(|member| is_used(member.number)) {
                let residual = Variation::residual(&grid, cohort, member, Some(&database));
                targets.push((member.number, vec![itd_scale(&grid, &residual, &database)]));
                residuals.push(residual);
            }
            databases.push(database);
        }
        if databases.is_empty() {
            return None;
        }
        let variation = Variation::fit(grid, &residuals, config.latent);
        for ((_, values), residual) in targets.iter_mut().zip(&residuals) {
            values.extend(variation.encode(residual));
        }
        let body = table.map(|table| BodyRegression::fit(table, &targets)).unwrap_or_default();
        Some(Self { databases, variation, body })
    }

    /// A person's standard scores. They are zero if it lacks their database.
    pub fn encode(&self, cohort: &Cohort, member: &Member) -> Vec<f32> {
        let database = self.databases.iter().find(|database| database.number == cohort.number);
        self.variation.encode(&Variation::residual(&self.variation.grid, cohort, member, database))
    }

    pub fn to_file(&self) -> ArrayFile {
        let mut arrays = Arrays::new();
        let mut databases = Vec::new();
        for database in &self.databases {
            let Database { name, number, grid, noise_db, .. } = database;
            for (key, array) in [
                ("directions", stored_grid(grid)),
                ("colouring_db", stored(&database.colouring_db)),
                ("means", stored(&database.means)),
                ("factors", stored(&database.factors)),
                ("remainders", stored(&database.remainders)),
            ] {
                arrays.insert(format!("database.{number}.{key}"), array);
            }
            let (name, nodes) = (name.clone(), grid.len());
            databases.push(DatabaseHeader { name, number: *number, nodes, noise_db: *noise_db });
        }
        arrays.insert("variation.directions".into(), stored_grid(&self.variation.grid));
        arrays.insert("variation.components".into(), stored(&self.variation.components));
        let variation_nodes = self.variation.grid.len();
        ArrayFile::new(&Header { databases, variation_nodes, body: self.body.clone() }, arrays)
    }

    pub fn from_file(mut file: ArrayFile, config: &PeopleConfig) -> Result<Self, FileError> {
        let header: Header = file.header()?;
        let [shared_factors, opposed_factors] = config.ranks;
        let mut databases = Vec::new();
        for DatabaseHeader { name, number, nodes, noise_db } in header.databases {
            let key = |key: &str| format!("database.{number}.{key}");
            databases.push(Database {
                name,
                number,
                grid: take_grid(&mut file, &key("directions"), nodes)?,
                colouring_db: take(&mut file, &key("colouring_db"), FEATURES)?,
                means: take(&mut file, &key("means"), (nodes, 2, FEATURES))?,
                factors: take(
                    &mut file,
                    &key("factors"),
                    (nodes, SLICES, shared_factors + opposed_factors),
                )?,
                shared_factors,
                remainders: take(&mut file, &key("remainders"), (nodes, SLICES))?,
                noise_db,
            });
        }
        if databases.is_empty() || !header.body.fits(config.latent) {
            return Err(file.mismatch("the header"));
        }
        let nodes = header.variation_nodes;
        let variation = Variation {
            grid: take_grid(&mut file, "variation.directions", nodes)?,
            components: take(&mut file, "variation.components", (nodes, FEATURES, config.latent))?,
        };
        Ok(Self { databases, variation, body: header.body })
    }
}

fn stored<D: Dimension>(array: &Array<f32, D>) -> pinna_family::Array {
    pinna_family::Array { shape: array.shape().into(), values: array.iter().copied().collect() }
}

fn stored_grid(grid: &Grid) -> pinna_family::Array {
    pinna_family::Array { shape: vec![grid.len(), 3], values: vectors_of(&grid.directions) }
}

fn take<S: IntoDimension>(
    file: &mut ArrayFile,
    name: &str,
    shape: S,
) -> Result<Array<f32, S::Dim>, FileError> {
    let shape = shape.into_dimension();
    let values = file.take(name, shape.size_checked().unwrap_or(usize::MAX))?;
    Ok(Array::from_shape_vec(shape, values).expect("the number of values was checked"))
}

fn take_grid(file: &mut ArrayFile, name: &str, nodes: usize) -> Result<Grid, FileError> {
    Grid::from_vectors(&file.take(name, nodes.saturating_mul(3))?)
        .ok_or_else(|| file.mismatch(name))
}
