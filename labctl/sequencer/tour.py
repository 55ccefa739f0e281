"""The quickest order in which to visit a set of places."""

from itertools import pairwise

from labctl.config.site import Site
from labctl.events import Position
from labctl.sequencer.route import move_s


def _cost_s(site: Site, start: Position, end: Position) -> float:
    # A flip can hide within a turn of the table, but it wears the boom, and nothing is measured during it.
    return move_s(site, start, end) + (start.polarization != end.polarization) * site.polarizer.flip_s


def plan_tour(
    site: Site, here: Position, errands: list[list[Position]]
) -> tuple[list[tuple[int, Position]], float]:
    """Each errand's number with one of its places, in order, and the travel time."""
    places = [here, *(place for errand in errands for place in errand)]
    owner = [-1, *(number for number, errand in enumerate(errands) for _ in errand)]
    cost = [[_cost_s(site, start, end) for end in places] for start in places]

    def length(path: list[int]) -> float:
        return sum(cost[start][end] for start, end in pairwise(path))

    def inserted(path: list[int], errand: int) -> list[int]:
        def detour(choice: tuple[int, int]) -> float:
            place, at = choice
            onward = cost[place][path[at]] - cost[path[at - 1]][path[at]] if at < len(path) else 0.0
            return cost[path[at - 1]][place] + onward

        choices = [
            (p, at) for p in range(len(places)) if owner[p] == errand for at in range(1, len(path) + 1)
        ]
        place, at = min(choices, key=detour)
        return [*path[:at], place, *path[at:]]

    def improved(path: list[int]) -> list[int]:
        """Reverse stretches and move single stops for as long as that helps."""
        while True:
            stretches = [(a, b) for a in range(1, len(path)) for b in range(a + 2, len(path) + 1)]
            variants = [path[:a] + path[a:b][::-1] + path[b:] for a, b in stretches]
            variants += [inserted([p for p in path if p != stop], owner[stop]) for stop in path[1:]]
            best = min(variants, key=length, default=path)
            if length(best) > length(path) - 1e-6:
                return path
            path = best

    def built(order: list[int]) -> list[int]:
        path = [0]
        for errand in order:
            path = inserted(path, errand)
        return path

    by_distance = sorted(range(len(errands)), key=lambda errand: cost[0][owner.index(errand)])
    best = min((improved(built(order)) for order in (by_distance, by_distance[::-1])), key=length)
    return [(owner[stop], places[stop]) for stop in best[1:]], length(best)
