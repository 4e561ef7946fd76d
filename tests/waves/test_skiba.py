"""Skiba points, branches and diagrams, against the paper and the second method."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex

from epicore import waves
from epicore._errors import ParameterError
from epicore.waves import plots

VALUES = ("value_of_life", 3_650, 20_000)


@pytest.fixture(scope="module")
def ties():
    return waves.skiba(waves.Params(), *VALUES)


@pytest.fixture(scope="module")
def chart():
    return waves.diagram(waves.Params(time_step=5), VALUES, ("lethality_decline", 0, 0.05), rows=2)


def test_the_skiba_points_are_those_of_section_3_2(ties):
    assert [tie.strategies for tie in ties] == [("economic", "1 wave"), ("1 wave", "health")]
    assert [tie.value for tie in ties] == pytest.approx([12_589, 12_680], abs=1)
    assert max(tie.residual for tie in ties) < 1e-4


def test_the_second_method_finds_a_tie_from_paths_that_are_off_it(ties):
    moved = replace(ties[0].params, value_of_life=ties[0].value + 20)
    off = tuple(waves.solve_local(moved, solution) for solution in ties[0].solutions)
    found = waves.audit_tie(waves.SkibaPoint("value_of_life", off), 10)
    assert found == pytest.approx(ties[0].value, abs=0.2)


def test_along_a_branch_the_slope_is_that_of_the_envelope_theorem(ties):
    tie = ties[0]
    lax = tie.solutions[0]
    below, above = (waves.branch(lax, tie.name, [tie.value + step])[0] for step in (-1, 1))
    assert (above.cost - below.cost) / 2 == pytest.approx(lax.health_cost / tie.value, rel=1e-4)


def test_a_branch_ends_where_its_optimum_vanishes(ties):
    followed = waves.branch(ties[1].solutions[1], "value_of_life", range(12_000, 0, -1_000))
    assert 0 < len(followed) < 12
    assert {solution.strategy for solution in followed} == {"health"}


def test_another_parameter_can_be_varied():
    # Figure 6's caption: three waves tie with two at M = 8,067 and kappa = 70.
    (tie,) = waves.skiba(
        waves.Params(value_of_life=8_067, time_step=5), "mutation_pace", 60, 80, samples=2
    )
    assert tie.strategies == ("3 waves", "2 waves")
    assert tie.value == pytest.approx(70, abs=0.05)


def test_the_triple_point_of_figure_11_ends_the_one_wave_region(chart):
    (triple,) = chart.triple_points
    assert triple.strategies == ("economic", "1 wave", "health")
    assert triple.residual < 1e-4
    assert sum(triple in curve for curve in chart.curves) == len(chart.curves) == 3
    above = replace(triple.params, lethality_decline=2 * triple.params.lethality_decline)
    assert [tie.strategies for tie in waves.skiba(above, *VALUES)] == [("economic", "health")]


def test_the_map_is_painted_with_the_strategy_that_a_global_solve_finds(chart):
    fig = plots.regions(chart)
    patches = fig.axes[0].patches
    plt.close(fig)
    for across, up in ((0.57, 0.05), (0.57, 0.95)):
        params = waves.Params(value_of_life=3_650 + across * 16_350, lethality_decline=0.05 * up)
        place = params.value_of_life, params.lethality_decline
        (patch,) = (patch for patch in patches if patch.get_path().contains_point(place))
        assert to_hex(patch.get_facecolor()) == plots.color(waves.solve(params).strategy)


def test_the_maps_colours_change_exactly_on_its_curves(chart):
    fig = plots.regions(chart)
    areas = {patch.get_label(): patch.get_path() for patch in fig.axes[0].patches}
    plt.close(fig)
    for curve in chart.curves:
        pair = min((point.strategies for point in curve), key=len)
        ends = [(point.value, point.params.lethality_decline) for point in curve[:2]]
        x, y = np.average(ends, axis=0, weights=[0.3, 0.7])
        for name, shift in zip(pair, (-0.01, 0.01), strict=True):
            assert areas[name].contains_point((x + shift, y))


def test_the_four_wave_triple_point_is_found_among_its_saddles():
    # The paper's Figure 15 has these three strategies, near kappa = 50.
    x, y = ("value_of_life", 6_400, 7_000), ("mutation_pace", 48, 50)
    (triple,) = waves.diagram(waves.Params(), x, y, rows=2).triple_points
    assert triple.strategies == ("economic", "4 waves", "3 waves")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: waves.skiba(p, "value_of_live", 1, 2), "value_of_life"),
        (lambda p: waves.skiba(p, "value_of_life", 2, 1), "must rise"),
        (lambda p: waves.skiba(p, "inflow", 0, 1), "inflow"),
        (lambda p: waves.skiba(p, *VALUES, samples=10**9), "samples"),
        (lambda p: waves.diagram(p, VALUES, VALUES), "different"),
        (lambda p: waves.diagram(p, VALUES, ("inflow", 0, 1e-5), rows=10**9), "rows"),
        (lambda p: waves.diagram(p, VALUES, ("inflow", 0, 1e-5), rows=[1.0]), "rows"),
        (lambda p: plots.paths(waves.simulate(p), ["deaths"]), "panel"),
    ],
)
def test_a_bad_request_is_refused(call, message):
    with pytest.raises(ParameterError, match=message):
        call(waves.Params())
