//! The released items that take no [`Lab`](crate::Lab), as thin forms of those that do.

mod built_in_lab;
mod moved;
mod subjects;

pub use built_in_lab::{evaluate, generate, make_listening_test, path_distances, reproduce};
pub use moved::{Difference, RoomSurvey, SurveyRequest, SurveyTable, Validation, Validator};
pub use pinna_learn::Guess;
pub use pinna_learn::{Colouring, Completed, Plan, PlannedDirection};
pub use subjects::{Choices, Subjects};
