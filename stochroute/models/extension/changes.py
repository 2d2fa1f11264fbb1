"""What a user's function did to a model, found by comparing the model before and after."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from stochroute.errors import InputError
from stochroute.models.extension.stages import Stages
from stochroute.models.solvers.matrix import check_kinds


class Linear(NamedTuple):
    """A linear expression. Its terms are by the `id` of their variable."""

    terms: dict[int, tuple[pyo.Var, float]]
    constant: float

    @property
    def variables(self) -> list[pyo.Var]:
        return [variable for variable, _ in self.terms.values()]


class Rule(NamedTuple):
    """A constraint that the user added or edited, and its body."""

    constraint: Any
    body: Linear


@dataclass(frozen=True)
class Changes:
    """The user's changes.

    Attributes
    ----------
    rules, first_stage_rules
        All of them, and those that no chain of rules ties to the recourse.
    narrowed
        The built-in variables with other bounds. Fixing one counts as that.
    surcharge
        The new objective less the old one.
    relaxes
        Whether the model may now admit a solution that it did not.
    reaches_recourse
        Whether anything changed in the second stage, so that the compiled evaluator no longer applies.
    ties_scenarios
        Whether the second stage no longer splits by scenario, as under a chance constraint.
    first_stage
        The new rules and bounds of the first stage, in a form that can be compared between models.
    recourse_scale
        The largest cost in the second stage, as a multiple of what it was.
    """

    model: pyo.ConcreteModel  # its parts refer to it only weakly
    rules: list[Rule]
    first_stage_rules: list[Rule]
    narrowed: list[pyo.Var]
    surcharge: Linear
    relaxes: bool
    reaches_recourse: bool
    ties_scenarios: bool
    first_stage: frozenset[object]
    recourse_scale: float

    @property
    def are_none(self) -> bool:
        return not (self.rules or self.narrowed or self.relaxes or self.surcharge.terms or self.surcharge.constant)

    def describe(self) -> list[str]:
        """All of them, for a hash."""
        parts = [*map(_form_of, self.rules), _named(self.surcharge), self.relaxes]
        return sorted(map(repr, [*parts, *((each.name, each.bounds) for each in self.narrowed)]))


class Snapshot:
    """A model as it was built."""

    def __init__(self, model: pyo.ConcreteModel, stages: Stages) -> None:
        self.model = model
        self.stages = stages
        self._constraints = {id(each): (each, each.expr) for each in _active(model, pyo.Constraint)}
        self._variables = {id(each): (each, _domain_of(each)) for each in model.component_data_objects(pyo.Var)}
        (objective,) = _active(model, pyo.Objective)
        self._sense = objective.sense
        self._objective = linear(objective.expr, objective)
        self._scenarios = stages.scenarios_by_block(model)

    def changes(self) -> Changes:
        """Fixed variables get equal bounds instead, so that setting a plan's values cannot undo them."""
        check_kinds(self.model, "--extend")
        variables = list(self.model.component_data_objects(pyo.Var))
        for variable in variables:
            _fix_by_bounds(variable)
        constraints = _active(self.model, pyo.Constraint)
        kept = {id(each) for each in constraints if self._constraints.get(id(each), (None, None))[1] is each.expr}
        dropped = [each for each, _ in self._constraints.values() if id(each) not in kept]
        rules = [Rule(each, linear(each.body, each)) for each in constraints if id(each) not in kept]
        objective = self._new_objective()
        surcharge = _difference(objective, self._objective)
        _check_known([surcharge, *(rule.body for rule in rules)], variables, self._variables)
        narrowed = [each for each, before in self._variables.values() if _domain_of(each) != before]
        widened = [each for each in narrowed if _is_wider(_domain_of(each), self._variables[id(each)][1])]
        for each in (each for each in widened if self._variables[id(each)][1][2] and not each.is_integer()):
            raise InputError(f"--extend: {each.name} must stay an integer, or a solution would be no plan")
        recourse, ties_scenarios = self._tied_to_recourse(rules)
        first_stage_rules = [rule for rule in rules if id(rule.constraint) not in recourse]
        relaxed = [*dropped, *widened]
        bounds = ((each.name, each.bounds) for each in narrowed if not self.is_recourse(each))
        dearest, was_dearest = map(self._dearest_recourse, (objective, self._objective))
        return Changes(
            model=self.model,
            rules=rules,
            first_stage_rules=first_stage_rules,
            narrowed=narrowed,
            surcharge=surcharge,
            relaxes=bool(relaxed),
            reaches_recourse=bool(relaxed or recourse) or any(map(self.is_recourse, narrowed + surcharge.variables)),
            ties_scenarios=ties_scenarios or (self.stages.is_multistage and any(map(self.is_recourse, relaxed))),
            first_stage=frozenset([*bounds, *(_form_of(rule) for rule in first_stage_rules if rule.body.terms)]),
            recourse_scale=dearest / was_dearest if was_dearest else 1.0,
        )

    def _dearest_recourse(self, objective: Linear) -> float:
        costs = (abs(cost) for variable, cost in objective.terms.values() if self.is_recourse(variable))
        return max(costs, default=0.0)

    def _new_objective(self) -> Linear:
        objectives = _active(self.model, pyo.Objective)
        if len(objectives) != 1:
            raise InputError(f"--extend: leaves the model with {len(objectives)} active objectives; it needs one")
        if objectives[0].sense != self._sense:
            raise InputError("--extend: the objective must keep its sense; negate the expression instead")
        return linear(objectives[0].expr, objectives[0])

    def is_recourse(self, part: Any) -> bool:
        """Whether a variable or a constraint belongs to a component of the second stage."""
        while (block := part.parent_block()) is not None and block is not self.model:
            part = block
        return block is not None and part.parent_component().local_name in self.stages.second_stage

    def is_built_in(self, constraint: Any) -> bool:
        return self._constraints.get(id(constraint), (None, None))[1] is constraint.expr

    def _tied_to_recourse(self, rules: list[Rule]) -> tuple[set[int], bool]:
        """The `id` of each rule that is tied to the recourse, and whether any are tied to different scenarios.

        The user's own variables pass a tie on. Built-in ones do not, since a plan or its recourse settles them.
        """
        graph = nx.Graph()
        scenarios: dict[int, list[frozenset[int]]] = defaultdict(list)  # of the blocks that each rule uses
        tied = set()
        for constraint, body in rules:
            graph.add_node(id(constraint))
            for key, (variable, _) in body.terms.items():
                if key not in self._variables:
                    graph.add_edge(id(constraint), key)
                if self.is_recourse(variable):
                    tied.add(id(constraint))
                    scenarios[id(constraint)] += self._scenarios_of(variable)
        ties_scenarios = False
        for group in nx.connected_components(graph):
            blocks = [block for node in group for block in scenarios[node]]
            ties_scenarios |= bool(blocks) and not frozenset.intersection(*blocks)
            if tied & group:
                tied |= group
        return tied, ties_scenarios

    def _scenarios_of(self, variable: pyo.Var) -> list[frozenset[int]]:
        """Those of its block, if it is in one."""
        block = variable.parent_block()
        while block is not None and id(block) not in self._scenarios:
            block = block.parent_block()
        return [] if block is None else [self._scenarios[id(block)]]


def _named(expression: Linear) -> tuple[object, ...]:
    return expression.constant, *sorted((variable.name, factor) for variable, factor in expression.terms.values())


def _form_of(rule: Rule) -> tuple[object, ...]:
    return rule.constraint.lb, rule.constraint.ub, _named(rule.body)


def _active(model: pyo.ConcreteModel, kind: type) -> list[Any]:
    return list(model.component_data_objects(kind, active=True))


def linear(expression: Any, owner: Any) -> Linear:
    found = generate_standard_repn(expression, quadratic=False)
    if not found.is_linear():
        raise InputError(f"--extend: {owner.name} is not linear")
    pairs = zip(found.linear_vars, map(float, found.linear_coefs), strict=True)
    terms = {id(variable): (variable, coefficient) for variable, coefficient in pairs}
    if not all(math.isfinite(coefficient) for _, coefficient in terms.values()) or not math.isfinite(found.constant):
        raise InputError(f"--extend: {owner.name} has a number that is not finite")
    return Linear(terms, float(found.constant))


def _difference(new: Linear, old: Linear) -> Linear:
    terms = {}
    for key, (variable, _) in (old.terms | new.terms).items():
        before, after = (each.terms.get(key, (variable, 0.0))[1] for each in (old, new))
        if not math.isclose(before, after, rel_tol=1e-14):
            terms[key] = variable, after - before
    return Linear(terms, new.constant - old.constant)


def _check_known(expressions: list[Linear], variables: list[pyo.Var], built_in: dict[int, Any]) -> None:
    known = set(map(id, variables))
    if built_in.keys() - known:
        raise InputError("--extend: removes or replaces one of the model's variables; fix it, or use another name")
    for expression in expressions:
        for key in expression.terms.keys() - known:
            raise InputError(f"--extend: the variable {expression.terms[key][0].name} is not part of this model")


def _fix_by_bounds(variable: pyo.Var) -> None:
    if not variable.fixed:
        return
    if variable.value is None:
        raise InputError(f"--extend: {variable.name} is fixed, but has no value")
    variable.unfix()
    variable.setlb(variable.value)
    variable.setub(variable.value)


def _domain_of(variable: pyo.Var) -> tuple[float, float, bool]:
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper, variable.is_integer()


def _is_wider(new: tuple[float, float, bool], old: tuple[float, float, bool]) -> bool:
    return new[0] < old[0] or new[1] > old[1] or (old[2] and not new[2])
