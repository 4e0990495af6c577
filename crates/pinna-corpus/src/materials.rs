//! A corpus's heads and sounds one by one, for families that make examples of their own.

use pinna_dsp::Sound;
use pinna_hrtf::HrirSet;
use pinna_progress::Progress;

use crate::heads::{map_in_batches, read_usable};
use crate::listing::stored_path;
use crate::sampler::Choice;
use crate::split::Parts;
use crate::{Corpus, CorpusError, Part};

/// A file of `data.sounds`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SoundFile {
    /// Its path below the folder.
    pub name: String,
    /// Its cell in the column `kind` of `sounds.csv`, or else its topmost subfolder.
    pub kind: Option<String>,
    /// How many excerpts it gives, which is at least one.
    pub excerpts: usize,
    number: usize,
}

impl Corpus {
    /// Reads the sets of a part, a few at a time, and keeps what `reduce` makes of each one's name
    /// below `data.subjects` and its measurements. Levels and rates are as they were measured.
    ///
    /// Where people are held out, each set is whole, and a part without people takes the training
    /// ones. Otherwise there is one set without a name: the reference head's directions of that part.
    ///
    /// # Panics
    /// For the test part of a corpus that is scored on validation.
    pub fn map_heads<T: Send>(
        &self,
        part: Part,
        progress: &dyn Progress,
        reduce: impl Fn(Option<&str>, &HrirSet) -> T + Sync,
    ) -> Result<Vec<T>, CorpusError> {
        let Some(people) = self.people_with_some_held_out() else {
            let directions = Parts {
                train: self.training_directions().collect(),
                held_out: self.held_out_directions().collect(),
                validation: self.validation_directions().collect(),
            };
            let set = self.measured().subset(self.members(&directions, part));
            return Ok(vec![reduce(None, &set.expect("a corpus has training directions"))]);
        };
        let read = |name: &String| -> Result<T, CorpusError> {
            let (set, _) = read_usable(&stored_path(&self.config().data.subjects, name)?)?;
            Ok(reduce(Some(name), &set))
        };
        let names = self.members(people, part);
        map_in_batches("analysing heads", names, progress, read).into_iter().collect()
    }

    /// How many sets [`map_heads`](Self::map_heads) reads for a part.
    pub fn head_count(&self, part: Part) -> usize {
        self.people_with_some_held_out().map_or(1, |people| self.members(people, part).len())
    }

    /// The files of `data.sounds` in a part, or none without that folder. A part without files takes
    /// the training ones.
    ///
    /// # Panics
    /// As [`map_heads`](Self::map_heads).
    pub fn sound_files(&self, part: Part) -> Result<Vec<SoundFile>, CorpusError> {
        let Some(sounds) = self.sounds() else { return Ok(Vec::new()) };
        let data = &self.config().data;
        let kinds =
            if data.has_built_in_sounds() { Vec::new() } else { sounds.kinds(&data.sounds)? };
        let file = |&number: &usize| SoundFile {
            name: sounds.name(Choice { item: number, variant: 0 }).into(),
            kind: kinds.get(number).cloned().flatten(),
            excerpts: sounds.excerpt_count(number),
            number,
        };
        Ok(self.members(&sounds.split().files.numbered(), part).iter().map(file).collect())
    }

    /// An excerpt of one of its [files](Self::sound_files), counted from 0.
    ///
    /// # Panics
    /// If the corpus has no such file or excerpt.
    pub fn excerpt(&self, file: &SoundFile, index: usize) -> Sound {
        let sounds = self.sounds().expect("the file is of this corpus");
        sounds.read(Choice { item: file.number, variant: index })
    }

    fn people_with_some_held_out(&self) -> Option<&Parts<String>> {
        let people = &self.split().people.as_ref()?.files;
        (!people.held_out.is_empty()).then_some(people)
    }

    fn members<'a, T>(&self, parts: &'a Parts<T>, part: Part) -> &'a [T] {
        let own = match part {
            _ if part == self.scored_on() => &parts.held_out,
            Part::Train => &parts.train,
            Part::Validation => &parts.validation,
            Part::Test => panic!("a corpus that is scored on validation has no test part"),
        };
        if own.is_empty() { &parts.train } else { own }
    }
}
