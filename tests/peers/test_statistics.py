"""Holds `listen analyse` against SciPy, on ratings with many ties."""

import json

import numpy as np
import pytest
from scipy import stats

from common import pinna


def analyse(path, rows, *flags):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return json.loads(pinna("listen", "analyse", path, "--json", *flags))


def same(found, ideal, rounding=0):
    return [found["statistic"], found["p"]] == pytest.approx(list(ideal), rel=1e-4, abs=rounding)


@pytest.mark.parametrize("shape", [(3, 1, 3), (5, 1, 4), (11, 1, 3), (12, 3, 5), (60, 8, 6)])
def test_ratings(tmp_path, shape):
    random = np.random.default_rng(shape[0])
    ratings = np.clip(10 * np.round(random.normal(3 + np.arange(shape[2]) / 2, 2, shape)), 0, 100)
    rows = [(*index, value) for index, value in np.ndenumerate(ratings)]
    scores = np.round(random.normal(size=shape[1:]) + np.arange(shape[2]))
    lines = [f"{item},{condition},{value}" for (item, condition), value in np.ndenumerate(scores)]
    (tmp_path / "scores.csv").write_text("\n".join(["item,condition,odg", *lines]))
    header, flags = (
        ("listener", "item", "condition", "rating"),
        ["--scores", tmp_path / "scores.csv"],
    )
    found = analyse(tmp_path / "ratings.csv", [header, *rows], *flags, "-o", tmp_path / "r.html")

    groups = ratings.reshape(-1, shape[2]).T
    assert same(found["kruskal_wallis"], stats.kruskal(*groups))
    assert same(found["friedman"], stats.friedmanchisquare(*groups))
    assert same(found["friedman_by_listener"], stats.friedmanchisquare(*ratings.mean(axis=1).T))
    for described, group in zip(found["conditions"], groups, strict=True):
        # For three values p can be exactly 0, which SciPy rounds to 8e-16.
        assert same(described["shapiro_wilk"], stats.shapiro(group), 1e-15)
        interval = stats.t.interval(0.95, len(group) - 1, group.mean(), stats.sem(group))
        assert described["interval"] == pytest.approx(interval, rel=1e-4)
        assert described["quartiles"] == pytest.approx(np.percentile(group, [0, 25, 50, 75, 100]))
    pairs = (scores.ravel(), ratings.mean(axis=0).ravel())
    for name, peer in [("pearson", stats.pearsonr), ("spearman", stats.spearmanr)]:
        ideal = peer(*pairs)
        assert found["correlations"][0][name]["statistic"] == pytest.approx(ideal[0], rel=1e-4)
        assert found["correlations"][0][name]["p"] == pytest.approx(
            ideal[1], rel=1e-4, abs=1e-7 * (ideal[0] > 0.9999)
        )

    # Dunn's z for two groups is the root of Kruskal and Wallis's H.
    two = analyse(tmp_path / "two.csv", [header, *(row for row in rows if row[2] < 2)])
    assert two["dunn"][0]["p"] == pytest.approx(stats.kruskal(*groups[:2]).pvalue, rel=1e-4)
    plain, holm = np.array(sorted((pair["p"], pair["p_holm"]) for pair in found["dunn"])).T
    stepped = np.maximum.accumulate(plain * np.arange(len(plain), 0, -1))
    assert holm == pytest.approx(np.minimum(stepped, 1))


@pytest.mark.parametrize(("wins", "trials"), [(0, 7), (8, 16), (12, 16), (700, 1000)])
def test_choices(tmp_path, wins, trials):
    rows = [("listener", "condition", "correct"), *((1, "a", int(n < wins)) for n in range(trials))]
    found = analyse(tmp_path / "abx.csv", rows)["conditions"][0]
    ideal = stats.binomtest(wins, trials)
    assert found["p"] == pytest.approx(stats.binom.sf(wins - 1, trials, 0.5), rel=1e-4, abs=0)
    assert found["interval"] == pytest.approx(ideal.proportion_ci(), abs=1e-4)
    rows = [("winner", "loser", "count"), ("a", "b", wins), ("b", "a", trials - wins)]
    pair = analyse(tmp_path / "pairs.csv", rows)["pairs"][0]
    assert pair["p"] == pytest.approx(ideal.pvalue, rel=1e-4, abs=0)
