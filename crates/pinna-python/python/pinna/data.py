"""The corpus of a run, as a data set."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any

from . import _bridge, _native
from ._arrays import Floats, PathLike, whole
from ._messages import heard_by, narration
from ._settings import overrides
from .model import Model


class Dataset:
    """The clips that a run of `config` has in one `split`: train, validation or test.

    Each item is a dictionary of the `fields` that `Batch` describes, without their first axis.
    Clips are made when they are asked for. PyTorch's `DataLoader` takes it as it is, with workers
    too.

    `settings` changes config keys, as in `{"data.sounds": "sounds/"}`. If the config names models
    of your `own`, give their classes.
    """

    def __init__(
        self,
        config: PathLike = "quickstart",
        split: str = "train",
        *,
        settings: Mapping[str, Any] | None = None,
        fields: Sequence[str] = ("clip", "direction"),
        own: Sequence[type[Model]] = (),
    ) -> None:
        self._arguments = (config, split, {"settings": settings, "fields": fields, "own": own})
        self.fields = [fields] if isinstance(fields, str) else list(fields)
        self.notes: list[str] = []
        """What was converted or chosen while the files were read."""
        with heard_by(narration(self.notes.append)):
            self._corpus = _native.Corpus(config, overrides(settings), _bridge.declare(own))
        self._clips = range(*self._corpus.clips(split))
        if not self._clips:
            raise _native.Error(f"the {split} split is empty; raise `data.validation_fraction`")
        self._epoch = 0
        # A field that does not exist is refused here, and not in a worker.
        self[0]

    @property
    def sample_rate(self) -> int:
        """Of every clip, in Hz."""
        return self._corpus.rate()

    def set_epoch(self, epoch: int) -> None:
        """With many sounds, heads or rooms, each epoch draws them anew. Runs are scored on epoch 0.

        Call it before each pass. Workers that are persistent keep the epoch that they started with.
        """
        self._epoch = whole(epoch, "epoch")

    def __len__(self) -> int:
        return len(self._clips)

    def __getitem__(self, index: int) -> dict[str, Floats]:
        return self.__getitems__([index])[0]

    def __getitems__(self, indices: Sequence[int]) -> list[dict[str, Floats]]:
        """Several items, made on all cores. `DataLoader` calls this."""
        clips = [self._clips[operator.index(index)] for index in indices]
        items = self._corpus.items(clips, self._epoch, self.fields)
        return [dict(zip(self.fields, (one[0] for one in item), strict=True)) for item in items]

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker that is spawned, and not forked, reads the files again."""
        return _reopened, (*self._arguments, self._epoch)

    def __repr__(self) -> str:
        return f"<Dataset of {len(self)} {self._arguments[1]} clips at {self.sample_rate} Hz>"


def _reopened(config: PathLike, split: str, options: dict[str, Any], epoch: int) -> Dataset:
    dataset = Dataset(config, split, **options)
    dataset.set_epoch(epoch)
    return dataset
