"""Follows a CalculiX deck from step to step: which loads each step keeps, and what makes it nonlinear."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ...base.errors import StudyError
from ..deck.cards import Card, Line, squeezed
from .solved_deck import SolvedDeck

# Each keyword that loads a model, and the kind of load that its OP=NEW clears.
_LOADS = {name: name for name in ("CLOAD", "DLOAD", "BOUNDARY", "TEMPERATURE")} | {"DSLOAD": "DLOAD"}
_HEATING = {"HEATTRANSFER", "COUPLEDTEMPERATURE-DISPLACEMENT", "UNCOUPLEDTEMPERATURE-DISPLACEMENT"}
_WITHOUT_EARLIER_LOADS = {"FREQUENCY", "COMPLEXFREQUENCY", "MODALDYNAMIC", "STEADYSTATEDYNAMICS"}
_INELASTIC = ("CREEP", "DEFORMATIONPLASTICITY", "MOHRCOULOMB", "USERMATERIAL")
_VALUES_FROM_ELSEWHERE = {"USER", "SUBMODEL", "FILE", "FIXED"}
_LAST_FREEDOM = 6


class DeckStep(NamedTuple):
    kept_loads: str = ""
    """The earlier loads that still act in the step, such as "*CLOAD of step 1"."""
    nonlinearity: str = ""
    """The keyword that makes the step's stresses elastic, but not proportional to its load."""
    inelasticity: str = ""
    """The keyword of a material law that is not elastic. *PLASTIC is judged by the stresses instead."""
    has_amplitude: bool = False


def deck_steps(deck: SolvedDeck) -> dict[int, DeckStep]:
    """What the deck says of each step, by the step's number."""
    steps, loads, has_nlgeom = {}, _ActingLoads(deck), False
    nonlinearity = next(_nonlinear_parts(deck), "")
    inelasticity = next((card.title for card in deck.named(*_INELASTIC)), "")
    for number, cards in enumerate(_cards_by_step(deck)):
        loads.apply(cards, max(number, 1))
        if not number:
            continue
        if "NLGEOM" in cards[0].parameters:  # it stays on in later steps
            has_nlgeom = cards[0].word("NLGEOM") != "NO"
        starts_afresh = any(card.keyword in _WITHOUT_EARLIER_LOADS for card in cards)
        steps[number] = DeckStep(
            "" if starts_afresh else loads.older_than(number),
            "" if starts_afresh else "NLGEOM" if has_nlgeom else nonlinearity,
            inelasticity,
            any("AMPLITUDE" in card.parameters for card in cards[1:]),
        )
    return steps


def _cards_by_step(deck: SolvedDeck) -> list[list[Card]]:
    """The cards before the first step, and then those of each step."""
    steps: list[list[Card]] = [[]]
    for card in deck.cards:
        if card.keyword == "STEP":
            steps.append([])
        steps[-1].append(card)
    return steps


def _nonlinear_parts(deck: SolvedDeck) -> Iterator[str]:
    if any(card.word("PRESSURE-OVERCLOSURE") != "TIED" for card in deck.named("SURFACEBEHAVIOR")):
        yield "contact"
    yield from (card.title for card in deck.named("GAP", "HYPERELASTIC", "HYPERFOAM"))
    yield from ("a nonlinear *SPRING" for card in deck.named("SPRING") if "NONLINEAR" in card.parameters)


class _ActingLoads:
    """The loads that are not zero, each with the step that gave it. A new value at its place replaces a load."""

    def __init__(self, deck: SolvedDeck) -> None:
        self._deck = deck
        self._steps: dict[str, dict[Hashable, int]] = {kind: {} for kind in _LOADS.values()}
        self._initial_temperatures: dict[Hashable, float] = {}

    def older_than(self, step: int) -> str:
        firsts = {kind: min(loads.values(), default=step) for kind, loads in self._steps.items()}
        return " and ".join(f"*{kind} of step {first}" for kind, first in firsts.items() if first < step)

    def apply(self, cards: list[Card], step: int) -> None:
        seen = set()
        for card in cards:
            if kind := _LOADS.get(card.keyword):
                if card.word("OP") == "NEW" and kind not in seen:  # CalculiX heeds it on the first card only
                    self._steps[kind].clear()
                seen.add(kind)
                with suppress(StudyError):  # CalculiX reads some malformed numbers
                    self._add(card, kind, step)
            elif card.keyword == "STEP" and "PERTURBATION" in card.parameters:
                self._steps["CLOAD"].clear()
                self._steps["TEMPERATURE"].clear()
            elif card.keyword in _HEATING:  # heat transfer alone has no stresses, and loads the next step
                self._steps["TEMPERATURE"] = {"everywhere": step + (card.keyword == "HEATTRANSFER")}
            elif card.keyword == "INITIALCONDITIONS" and card.word("TYPE") == "TEMPERATURE":
                with suppress(StudyError):
                    self._note_initial_temperatures(card)

    def _note_initial_temperatures(self, card: Card) -> None:
        for line in card.lines():
            self._initial_temperatures |= dict.fromkeys(
                self._deck.members("nset", line.fields[0]), line.real(1)
            )

    def _add(self, card: Card, kind: str, step: int) -> None:
        loads, is_from_elsewhere = self._steps[kind], bool(_VALUES_FROM_ELSEWHERE & card.parameters.keys())
        if "FILE" in card.parameters and kind == "TEMPERATURE":
            self._steps[kind] = {"everywhere": step}
            return
        step -= "FIXED" in card.parameters  # it holds the nodes where the step before has left them
        for line in card.lines():
            for place, size in self._sizes(kind, line):
                if size or is_from_elsewhere:
                    loads[place] = max(step, 1)
                else:
                    loads.pop(place, None)

    def _sizes(self, kind: str, line: Line) -> Iterator[tuple[Hashable, float]]:
        """Each place that one line loads, with the size of the load there."""
        members = self._deck.members("elset" if kind == "DLOAD" else "nset", line.fields[0])
        if kind == "TEMPERATURE":
            temperature, gradient = line.real(1), line.real(2) or line.real(3)
            return (
                (node, temperature - self._initial_temperatures.get(node, 0) or gradient) for node in members
            )
        if kind == "BOUNDARY":
            first = int(line.real(1))
            freedoms = range(max(first, 1), min(int(line.real(2)) or first, _LAST_FREEDOM) + 1)
            ways, size = [*freedoms], line.real(3)
        else:  # gravity in another direction is another load
            label = squeezed("".join(line.fields[1:2]))
            ways, size = [(label, *(line.real(i) for i in (3, 4, 5) if label == "GRAV"))], line.real(2)
        return (((member, way), size) for member in members for way in ways)
