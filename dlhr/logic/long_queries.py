"""Homomorphisms between long queries, such as the paths that unfolding a recursion gives.

Trying one atom after another takes a high power of their length. Here each variable has a set of
possible images, which its atoms narrow down; in a tree that leaves no wrong choice.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property

from dlhr.support.graphs import grouped

#: The terms that each term may be mapped to. A term that is missing may be mapped to any.
Images = dict[int, set[int]]
#: A label and a direction. A concept is a loop.
_Step = tuple[int, int]


class LongQuery:
    """Variables are numbers from 0 up, constants are negative, and an atom starts with a label."""

    def __init__(self, head: Sequence[int], atoms: Sequence[tuple[int, ...]]) -> None:
        self._head = head
        self._around: defaultdict[int, list[tuple[_Step, int]]] = defaultdict(list)
        self._loops = {(atom[0], atom[1]) for atom in atoms if atom[1] == atom[-1]}
        self._concepts = {atom[0] for atom in atoms if len(atom) == 2}
        for atom in atoms:
            self._around[atom[1]].append(((atom[0], 1), atom[-1]))
            self._around[atom[-1]].append(((atom[0], -1), atom[1]))

    def maps_into(self, other: "LongQuery") -> bool:
        marks, (others, is_whole) = self._landmarks[0], other._landmarks
        if is_whole and not marks <= others:
            return False
        choices = [(self.images_in(other), list[int]())]
        while choices:
            images, changed = choices.pop()
            if images is None or not self._narrow(images, changed, other):
                continue
            term = next((term for term, own in images.items() if len(own) > 1), None)
            if term is None:
                return True
            image = min(images[term])
            choices.append((images | {term: images[term] - {image}}, [term]))
            choices.append((images | {term: {image}}, [term]))
        return False

    def images_in(self, other: "LongQuery") -> Images | None:
        """For each term, at least all its images under homomorphisms. None if there can be none."""
        images: Images = {term: {term} for term in (*self._head, *self._around) if term < 0}
        for term, image in zip(self._head, other._head, strict=True):
            if images.setdefault(term, {image}) != {image}:
                return None
        if not self._narrow(images, list(images), other):
            return None
        # A part without a constant or an answer variable is entered by its rarest label.
        loose = self._around.keys() - images.keys()
        starts = [(other._ends.get(s, {}), term) for term in loose for s, _ in self._around[term]]
        for possible, term in sorted(starts, key=lambda start: len(start[0])):
            if term not in images:
                images[term] = set(possible)
                if not self._narrow(images, [term], other):
                    return None
        return images

    def _narrow(self, images: Images, changed: list[int], other: "LongQuery") -> bool:
        """Drop the images that some atom rules out. False if a term is left with none."""
        while changed:
            term = changed.pop()
            for step, neighbour in self._around.get(term, ()):
                if neighbour == term:
                    reached = {image for image in images[term] if (step[0], image) in other._loops}
                else:
                    ends = other._ends.get(step, {})
                    reached = {end for image in images[term] for end in ends.get(image, ())}
                if neighbour in images:
                    reached &= images[neighbour]
                if not reached:
                    return False
                if reached != images.get(neighbour):
                    images[neighbour] = reached
                    changed.append(neighbour)
        return True

    @cached_property
    def _ends(self) -> dict[_Step, dict[int, list[int]]]:
        edges = ((s, (term, end)) for term, around in self._around.items() for s, end in around)
        return {step: grouped(pairs) for step, pairs in grouped(edges).items()}

    @cached_property
    def _landmarks(self) -> tuple[set[Hashable], bool]:
        """What lies at which distance from each fixed term, and whether that is all.

        A distance adds up a weight for each role, and takes it off going backwards. Homomorphisms
        keep it. Where two ways to a term differ in it, only one is listed.
        """
        constants = (term for term in {*self._head, *self._around} if term < 0)
        fixed = [*enumerate(self._head), *((term, term) for term in constants)]
        marks, is_whole = set[Hashable](), True
        for anchor, start in fixed:
            distances, order = {start: 0}, [start]
            for term in order:
                for (label, way), end in self._around.get(term, ()):
                    marks.add((anchor, label, way, distances[term]))
                    weight = 0 if label in self._concepts else way * (label + 1) ** 3
                    if end not in distances:
                        distances[end] = distances[term] + weight
                        order.append(end)
                    is_whole &= distances[end] == distances[term] + weight
            marks.update((anchor, name, distances[t]) for name, t in fixed if t in distances)
        return marks, is_whole
