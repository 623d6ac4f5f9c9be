"""What an operator must know of a network before trusting its proposal. Not knowing is said too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import dagster as dg

from fapflow.findings import Finding
from fapflow.report.blocks import Tone
from fapflow.report.files import REPORT
from fapflow.rollout.history import Version
from fapflow.web.inputs import InputState
from fapflow_assets.endings import events, ran_out_of_room, was_cut_short
from fapflow_assets.jobs import COMPARE, REFARM, REPLAN, job_of
from fapflow_assets.runs import FINDINGS, INPUT_HASH_TAG, NETWORK_TAG

_SUBJECTS = {REPLAN: "A planning run", COMPARE: "A comparison", REFARM: "A refarming study"}
_WAITING = (dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.QUEUED)
_MESSAGE_LENGTH = 2000


@dataclass(frozen=True)
class Notice:
    tone: Tone
    headline: str
    text: str = ""
    findings: Sequence[Finding] = ()
    # What it links to: a run in the Dagster UI, and a file of this server.
    run_id: str | None = None
    report: str | None = None


def runs_under_way(records: Sequence[dg.RunRecord]) -> Iterator[Notice]:
    for record in records:
        run = record.dagster_run
        if run.is_finished:
            continue
        state = "queued" if run.status in _WAITING else "going"
        state = "being stopped" if run.status == dg.DagsterRunStatus.CANCELING else state
        since = datetime.fromtimestamp(record.start_time or record.create_timestamp.timestamp(), UTC)
        headline = f"{_SUBJECTS[str(job_of(run))]} is {state}"
        yield Notice("neutral", headline, f"Since {since:%Y-%m-%d %H:%M} UTC.", run_id=run.run_id)


def last_answer(records: Sequence[dg.RunRecord], state: InputState) -> dg.DagsterRun | None:
    """The last planning run of the input as it is now that has ended."""
    for record in records:
        run = record.dagster_run
        if job_of(run) != REPLAN or not run.is_finished:
            continue
        # A run that made only some tables answers nothing.
        if run.is_success and NETWORK_TAG not in run.tags:
            continue
        # A manual run says which input it has only once that has passed validation.
        is_since_change = (record.start_time or record.create_timestamp.timestamp()) >= state.changed_at
        if run.tags.get(INPUT_HASH_TAG, is_since_change and state.content) == state.content:
            return run
    return None


def ending(instance: dg.DagsterInstance, run: dg.DagsterRun) -> Notice:
    """For a run that has ended with no proposal."""

    def notice(headline: str, text: str = "", findings: Sequence[Finding] = ()) -> Notice:
        return Notice("bad", headline, text, findings, run.run_id)

    if ran_out_of_room(instance, run):
        return notice("The last run found the disk full", "It is started again once there is room.")
    if was_cut_short(instance, run):
        return notice("The last run was killed", "A killed run is started again, twice at most.")
    failures = [e.step_failure_data for e in events(instance, run, {dg.DagsterEventType.STEP_FAILURE})]
    if run.status == dg.DagsterRunStatus.CANCELED or events(
        instance, run, {dg.DagsterEventType.RUN_CANCELING}
    ):
        return notice("The last run was terminated", "It published nothing, and is not started again.")
    if not failures:
        return notice("The last run failed", "Its log does not say why.")
    given, error = failures[0].user_failure_data, failures[0].error
    if given and FINDINGS in given.metadata:
        listed = given.metadata[FINDINGS].value
        findings = [Finding(**found) for found in listed] if isinstance(listed, list) else []
        is_setting = all(f.code in ("bad_setting", "two_budgets") and not f.file for f in findings)
        headline = "The last run's settings were refused" if is_setting else "The newest input was refused"
        return notice(headline, findings=[found for found in findings if found.severity == "error"])
    message = (given and given.description) or (error and (error.cause or error).message) or ""
    return notice("The last run failed", message[:_MESSAGE_LENGTH])


def not_deployable(version: Version) -> Notice:
    text = f"{version.summary().get('verdict', '')} Only its report is published."
    return Notice(
        "bad", "The last search found no plan that keeps the rules", text, report=version.url_path(REPORT)
    )


def freshness(proposal: Version | None, state: InputState, is_explained: bool) -> Notice:
    """`is_explained`: another notice says what becomes of the newest input."""
    next_step = (
        "" if is_explained else " The sensor plans it once its files are at rest, unless it is turned off."
    )
    if proposal is None:
        return Notice("neutral", "There is no proposal yet", f"The input has not given a plan.{next_step}")
    planned = proposal.summary().get("input_hash")
    if planned is None:
        text = f"The summary of version {proposal.number} cannot be read. Plan again."
        return Notice("bad", "It is not known which input the proposal is from", text)
    if planned != state.content:
        text = f"A file has changed, or a plan was accepted, since version {proposal.number}.{next_step}"
        return Notice("bad", "The proposal is older than the input", text)
    return Notice("good", "The proposal is from the newest input")
