"""The data of a film, and the reductions that keep its least idle cost."""

from dataclasses import dataclass
from typing import TypeAlias

Order: TypeAlias = list[int]

MOST_SCENES = 500
MOST_ACTORS = 500


@dataclass(frozen=True)
class Film:
    """`casts[s]` is the actors of scene s."""

    casts: tuple[frozenset[int], ...]
    costs: tuple[int, ...]
    durations: tuple[int, ...]

    def scenes_of(self, actor: int) -> list[int]:
        return [scene for scene, cast in enumerate(self.casts) if actor in cast]

    def reduced(self) -> tuple["Film", list[list[int]]]:
        """A smaller film, and the scenes that each of its scenes stands for.

        An actor who is free or has one scene never costs anything idle, and scenes with the same
        cast are best shot together. Each step can enable the other.
        """
        film, members = self, [[scene] for scene in range(len(self.casts))]
        while True:
            actors = [a for a, cost in enumerate(film.costs) if cost and len(film.scenes_of(a)) > 1]
            merged: dict[frozenset[int], list[int]] = {}
            for cast, scenes in zip(film.casts, members):
                merged.setdefault(
                    frozenset(k for k, a in enumerate(actors) if a in cast), []
                ).extend(scenes)
            if (len(merged), len(actors)) == (len(members), len(film.costs)):
                return film, members
            members = list(merged.values())
            durations = tuple(sum(self.durations[scene] for scene in scenes) for scenes in members)
            film = Film(tuple(merged), tuple(film.costs[a] for a in actors), durations)
