"""The solvers' candidates, the best of them, and its publication.

They are one step. The choice then cannot see another run's candidate, and the links in the metadata
point to a version that exists.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import dagster as dg
import polars as pl

from fapflow.model.prepared import Prepared
from fapflow.network.network import Network
from fapflow.planning.options import with_settings
from fapflow.planning.price import paying_change_cost
from fapflow.planning.solve import Result, solve
from fapflow.report.files import REPORT
from fapflow.rollout.history import SupersededError
from fapflow.rollout.proposal import Proposal
from fapflow.rollout.standing import has_settings_of, standing_plan
from fapflow.solvers.budget import Progress
from fapflow_assets.config import PlanConfig
from fapflow_assets.metadata import FAILING_ROWS, check_result, check_spec, table_spec
from fapflow_assets.resources import PARTITIONS, Control, Inputs, Publisher, SearchControl
from fapflow_assets.runs import (
    INPUT_HASH_TAG,
    NETWORK_TAG,
    NIGHTLY_TAG,
    SCHEDULED_TAG,
    default_scheduler,
    explained,
    progress_logger,
)
from fapflow_schemas.outputs import Plan

SOLVERS = {
    "anneal": "The annealer's plan. This is the default solver, and the strongest.",
    "aco": "The plan of the ant colony optimisation by Luna et al.",
    "ea": "The plan of the evolutionary algorithm by Luna et al.",
}
_PLAN, _REPORT, _EXPORTS = map(dg.AssetKey, ["frequency_plan", "qos_report", "plan_exports"])
_FIGURES = (
    "total_interference",
    "interference",
    "co_channel",
    "adjacent_channel",
    "violations",
    "changes",
    "solve_seconds",
)

DEPLOYABLE = check_spec(
    "frequency_plan",
    "deployable",
    "The plan breaks no rule. If it does, only its report is published, and the last good plan stays.",
    blocking=True,
)
_SPECS = [
    *(table_spec(f"{name}_plan", Plan, text, ["sector_matrix"]) for name, text in SOLVERS.items()),
    table_spec(
        "frequency_plan",
        Plan,
        "The best of this run's candidates, published as a new version. It is a proposal: "
        "the next run starts from the live channels again, until the job `accept` says that it is on air.",
        [f"{name}_plan" for name in SOLVERS],
    ),
    dg.AssetSpec(
        _REPORT, description="The plan's QoS report: one offline HTML page.", deps=[_PLAN], kinds={"plotly"}
    ),
    dg.AssetSpec(
        _EXPORTS,
        description="The plan for other tools: a workbook, a COST 259 assignment and, where the bts numbers "
        "are known, an osmo-bsc fragment with its rollback.",
        deps=[_PLAN],
        kinds={"excel"},
    ),
]


@dg.multi_asset(
    specs=_SPECS,
    ins={"sector_matrix": dg.AssetIn()},
    check_specs=[DEPLOYABLE],
    partitions_def=PARTITIONS,
    group_name="planning",
    can_subset=True,
)
def plan(
    context: dg.AssetExecutionContext,
    config: PlanConfig,
    inputs: Inputs,
    publisher: Publisher,
    control: Control,
    sector_matrix: pl.DataFrame,
) -> Iterator[Any]:
    """Searches for a plan and publishes it. A setting that is left out comes from network.toml."""
    key, selected = context.partition_key, context.selected_asset_keys
    if {_REPORT, _EXPORTS} & selected and _PLAN not in selected:
        raise dg.Failure(
            "The report and the exports are published with their plan. Materialize frequency_plan too."
        )
    with explained():
        network = config.apply(inputs.network(key), nightly=NIGHTLY_TAG in context.run.tags)
        if _PLAN in selected:
            # So that the sensor does not plan this content once more.
            tags = {NETWORK_TAG: key, INPUT_HASH_TAG: network.input_hash}
            context.instance.add_run_tags(context.run.run_id, tags)
        is_scheduled = bool({SCHEDULED_TAG, NIGHTLY_TAG} & context.run.tags.keys())
        if is_scheduled and config.change_cost is None:
            network = _with_price(context, inputs.prepared(key), network)
        prepared = inputs.prepared(key).for_search(network)
        candidates: list[Result] = []
        for solver in _solvers_to_run(context, network):
            if candidates and control.stop.is_set():
                break
            result = _search(context, prepared, solver, config, control)
            candidates.append(result)
            if dg.AssetKey(f"{solver}_plan") in selected:
                yield dg.MaterializeResult(
                    asset_key=f"{solver}_plan", value=result.plan, metadata=_figures(result)
                )
        if _PLAN in selected:
            proposal = Proposal(prepared, tuple(candidates), config.iterations, _EXPORTS in selected)
            latest = publisher.latest_plan(network)
            # A planner who gives a budget in iterations is repeating an experiment.
            if is_scheduled or (has_settings_of(latest, prepared) and config.iterations is None):
                proposal = replace(proposal, standing=standing_plan(prepared, proposal.best, latest))
            if latest and proposal.standing:
                context.log.info(f"The plan of version {latest.number} stands: none is clearly better.")
            if not (is_scheduled and proposal.standing):
                yield from _publish(context, publisher, proposal)


def _with_price(context: dg.AssetExecutionContext, as_read: Prepared, network: Network) -> Network:
    """Unless network.toml names a price for a change, even one of 0."""
    if "change_cost" in as_read.network.settings.plan.model_fields_set:
        return network
    price = paying_change_cost(as_read)
    context.log.info(
        f"A retune must save {price:,.4g} to pay. Set change_cost in network.toml to change that."
    )
    return with_settings(network, plan={"change_cost": price})


def _solvers_to_run(context: dg.AssetExecutionContext, network: Network) -> list[str]:
    """The configured solver, unless the selection of assets leaves it out and asks for others."""
    setting = network.settings.plan.solver
    configured = [solver for solver in SOLVERS if setting in (solver, "all")]
    selected = [solver for solver in SOLVERS if dg.AssetKey(f"{solver}_plan") in context.selected_asset_keys]
    if not context.selected_asset_keys:
        return []
    solvers = [solver for solver in selected if solver in configured] or selected or configured
    context.log.info(f"Running {', '.join(solvers)}. The setting is solver = {setting}.")
    return solvers


def _search(
    context: dg.AssetExecutionContext,
    prepared: Prepared,
    solver: str,
    config: PlanConfig,
    control: SearchControl,
) -> Result:
    log = progress_logger(context)

    def show(progress: Progress) -> None:
        text = f"{solver}: interference {progress.interference:,.1f}, {progress.violations:,} broken rules"
        control.show(progress.fraction, text)
        log(progress.fraction, text)

    return solve(
        prepared.for_search(with_settings(prepared.network, plan={"solver": solver})),
        iterations=config.iterations,
        workers=config.workers,
        scheduler=config.scheduler or default_scheduler(),
        on_progress=show,
        stop=control.stop,
    )


def _figures(result: Result) -> dict[str, Any]:
    summary = result.summary()
    # The seed as text, or the UI would plot it.
    return {"solver": result.solver, "seed": str(result.seed)} | {name: summary[name] for name in _FIGURES}


def _publish(context: dg.AssetExecutionContext, publisher: Publisher, proposal: Proposal) -> Iterator[Any]:
    try:
        links = publisher.publish_plan(context, proposal)
    except SupersededError as error:
        context.log.warning(f"Not published: {error}.")
        return
    context.log.info(proposal.verdict)
    best, verdict = proposal.best, {"verdict": proposal.verdict}
    if proposal.deployable:
        figures = _figures(best)
        if live := proposal.assessment.live_plan:
            figures |= {
                "live_interference": live.interference,
                "live_total_interference": live.total_interference,
            }
            # With TRXs off air, the live plan carries less and is no fair measure.
            if live.total_interference and not live.unassigned:
                figures["gain_percent"] = 100 * (1 - figures["total_interference"] / live.total_interference)
        yield dg.MaterializeResult(
            asset_key=_PLAN, value=proposal.batches.plan, metadata=verdict | links | figures
        )
        for key in sorted({_REPORT, _EXPORTS} & context.selected_asset_keys):
            yield dg.MaterializeResult(asset_key=key, metadata=verdict | links)
    if DEPLOYABLE.key in context.selected_asset_check_keys:
        broken = proposal.broken_rules()
        report = {name: link for name, link in links.items() if name == REPORT}
        yield check_result(DEPLOYABLE, broken.height, broken.head(FAILING_ROWS).to_dicts(), **report)
    elif not proposal.deployable:
        raise dg.Failure(proposal.verdict, metadata=links)
